import numpy as np
import pytest

import passerby
from passerby.event import Area, Event
from passerby.survey.summaries.contacts import find_contacts
from tests.survey.builders import PERIOD_S, START_S, scan_at, survey_of, write_probe

RING = [[6.2, 46.4], [6.21, 46.4], [6.21, 46.41], [6.2, 46.41], [6.2, 46.4]]
SITE = Event(site=Area("site", {"type": "Polygon", "coordinates": [RING]}))
INSIDE, AT_THE_FENCE, OUTSIDE = (46.405, 6.205), (46.39995, 6.205), (46.39, 6.205)
NO_FIX = (np.nan, np.nan)


def slots(survey):
    return ((survey.scans.time_s - START_S) / PERIOD_S).tolist()


def test_failed_scans_and_time_switched_off_are_not_duty(tmp_path):
    scans = [scan_at(0, [1]), scan_at(1, [2], error="hung"), scan_at(2), scan_at(10, [1])]
    survey = passerby.load(write_probe(tmp_path / "a.db", scans))
    duty = find_contacts(survey).duty
    assert duty.until(START_S + np.array([-5, 40, 120, 240, 9999.0])).tolist() == [
        [0, 40, 80, 160, 240]
    ]
    assert (len(survey.devices), survey.health[0].failed) == (1, 1)


def test_only_opening_hours_count():
    event = Event(hours=((START_S + 80, START_S + 240), (START_S + 400, START_S + 480)))
    survey = survey_of({"a": [[n] for n in range(8)]}, event=event)
    assert slots(survey) == [1, 2, 5]
    assert (len(survey.devices), survey.health[0].out_of_hours) == (3, 5)


def test_only_time_on_site_counts_and_a_gap_in_gps_goes_by_the_nearest_fix():
    walk = [NO_FIX, OUTSIDE, NO_FIX, NO_FIX, INSIDE, NO_FIX, AT_THE_FENCE, OUTSIDE]
    assert slots(survey_of({"a": [[1]] * 8}, positions={"a": walk}, event=SITE)) == [3, 4, 5, 6]


def test_a_gate_counts_outside_the_outline():
    survey = survey_of({"g": [[1]]}, gates={"g"}, positions={"g": OUTSIDE}, event=SITE)
    assert len(survey.scans) == 1


@pytest.mark.parametrize(
    ("event", "cause"), [(SITE, "outline"), (Event(hours=((0, 100),)), "opening hours")]
)
def test_an_event_that_excludes_everything_is_named(event, cause):
    with pytest.raises(passerby.InputError, match=cause):
        survey_of({"a": [[1]]}, positions={"a": OUTSIDE}, event=event)


@pytest.mark.parametrize("stray", [(0, 0), (91, 6.2), (6.205, 46.405)])
def test_a_stray_fix_is_set_aside_and_its_scan_kept(stray):
    survey = survey_of({"a": [[1]] * 9}, positions={"a": [INSIDE] * 8 + [stray]})
    assert np.isnan(survey.scans.lat).tolist() == [False] * 8 + [True]
    assert "position of 1 scan by a" in survey.warnings[0]


def test_a_radio_that_never_heard_anything_is_pointed_out():
    assert "b's ble radio heard nothing" in survey_of({"a": [[1]], "b": [[], []]}).warnings[0]
