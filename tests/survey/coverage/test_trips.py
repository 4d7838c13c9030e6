import numpy as np
import pytest

from tests.survey.builders import survey_of

SCANS = 60


def survey_with(**north_m):
    """Each probe mills about a square, this far north of it."""
    rng = np.random.default_rng(0)
    positions = {
        name: np.array([46.4, 6.2]) + (rng.uniform(0, 150, (SCANS, 2)) + np.c_[m, 0 * m]) / 111_000
        for name, m in north_m.items()
    }
    return survey_of({name: [[1]] * SCANS for name in north_m}, positions=positions)


def left_out(survey):
    return [health.off_site for health in survey.health]


STAYS = np.zeros(SCANS)
TRAIN = np.r_[np.zeros(40), 1000.0 * np.arange(1, 21)]
WALK = np.r_[np.zeros(40), 100.0 * np.arange(1, 21)]


@pytest.mark.parametrize("trip", [TRAIN, TRAIN[::-1], np.r_[STAYS[:20], [900] * 20, STAYS[:20]]])
def test_a_trip_is_cut_off_and_reported(trip):
    survey = survey_with(a=trip, b=STAYS, c=STAYS)
    assert left_out(survey) == [20, 0, 0]
    assert [w for w in survey.warnings if "20 scans by a, made on a trip" in w]
    assert not [w for w in survey.warnings if "Set aside the position" in w]


def test_scans_without_a_fix_on_the_way_go_with_the_trip():
    tunnel = np.r_[np.zeros(40), [np.nan] * 10, [9000] * 10]
    assert left_out(survey_with(a=tunnel, b=STAYS, c=STAYS)) == [20, 0, 0]


def test_a_whole_team_on_one_train_has_left():
    assert left_out(survey_with(a=TRAIN, b=TRAIN, c=TRAIN)) == [20, 20, 20]


def test_a_whole_team_that_walks_off_has_gone_with_the_crowd():
    assert left_out(survey_with(a=WALK, b=WALK, c=WALK)) == [0, 0, 0]


def test_a_jump_of_the_receiver_is_no_trip():
    jump = np.r_[STAYS[:30], [3000] * 2, STAYS[:28]]
    assert left_out(survey_with(a=jump, b=STAYS)) == [0, 0]


def test_a_probe_that_is_posted_far_off_stays():
    assert left_out(survey_with(a=STAYS + 2000, b=STAYS, c=STAYS, d=STAYS)) == [0] * 4
