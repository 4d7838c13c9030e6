from dataclasses import replace

import numpy as np
import pytest

from passerby.errors import NoAnswerError
from passerby.survey.coverage.positions import locate
from tests.size.walks import degrees
from tests.survey.builders import survey_of

LINE_M = np.column_stack([np.arange(40) * 60.0, np.zeros(40)])
STILL_M = np.zeros((40, 2))


def placed(track_m, lost=(), vague=()):
    survey = survey_of({"a": [[1]] * len(track_m)}, positions={"a": degrees(track_m)})
    lat, accuracy_m = survey.scans.lat.copy(), np.full(len(track_m), 5.0)
    lat[list(lost)], accuracy_m[list(vague)] = np.nan, 400.0
    return locate(replace(survey, scans=replace(survey.scans, lat=lat, accuracy_m=accuracy_m)))


def unknown(places):
    return np.flatnonzero(~places.known).tolist()


def test_a_short_gap_is_bridged_in_a_straight_line():
    places = placed(LINE_M, lost=[10, 11])
    assert places.points_m - places.points_m[0] == pytest.approx(LINE_M, abs=1)
    assert not places.warnings


def test_a_long_gap_is_left_out_and_reported():
    places = placed(LINE_M, lost=range(10, 20))
    assert unknown(places) == list(range(10, 20))
    assert "10 of 40 scans" in places.warnings[0]


def test_a_long_gap_is_bridged_where_the_agent_stood_still():
    assert unknown(placed(STILL_M, lost=range(10, 30))) == []


def test_nothing_is_guessed_before_the_first_fix():
    assert unknown(placed(STILL_M, lost=[0, 1, 39])) == [0, 1, 39]


@pytest.mark.parametrize(
    ("track_m", "rows", "jump_m"),
    [(LINE_M, [7], 900), (LINE_M, [7, 8, 9], 900), (LINE_M, [0], 900), (STILL_M, [7], 150)],
)
def test_jumps_are_set_aside(track_m, rows, jump_m):
    track_m = track_m.copy()
    track_m[rows, 1] += jump_m
    places = placed(track_m)
    assert unknown(places) == rows
    assert "jumped" in places.warnings[0]


def test_a_vague_fix_is_set_aside():
    assert unknown(placed(LINE_M, vague=[5])) == [5]


def test_turning_back_and_cycling_are_not_jumps():
    there_and_back_m = np.vstack([LINE_M[:20], LINE_M[18::-1]])
    assert unknown(placed(there_and_back_m)) == unknown(placed(there_and_back_m * 7)) == []


def test_without_any_position_it_says_what_to_add():
    with pytest.raises(NoAnswerError, match="GPX"):
        locate(survey_of({"a": [[1], [2]]}))
