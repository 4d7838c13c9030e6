import numpy as np
import pytest

from passerby import UsageError
from passerby.classical.study import study_of
from passerby.results import utc
from passerby.survey.summaries.occasions import by_agent, by_slot, usual_slot_s
from tests.survey.builders import START_S, survey_of

HEARD = {"ana": [[1], [1, 2], [], [3]], "ben": [[], [], [1], [1, 4]]}


def test_an_agent_catches_a_device_once_when_it_first_hears_it():
    captures = by_agent(survey_of(HEARD))
    assert captures.labels == ("ana", "ben")
    assert sorted(captures.times_seen()) == [1, 1, 1, 2]
    when = sorted(zip(captures.occasion, captures.time_s - START_S, strict=True))
    assert when == [(0, 0), (0, 80), (0, 240), (1, 160), (1, 240)]


def test_a_slot_pools_the_agents():
    captures = by_slot(survey_of(HEARD), 160)
    assert captures.labels == (utc(START_S + 80), utc(START_S + 240))
    assert captures.per_occasion().tolist() == [2, 3]


def test_slots_in_which_nobody_scanned_are_no_occasions():
    survey = survey_of({"ana": [[1], [], *[None] * 20, [1], [2]]})
    assert by_slot(survey, 80).per_occasion().tolist() == [1, 0, 1, 1]


@pytest.mark.parametrize(("scans", "slot_s"), [(4, 112.5), (45, 450), (600, 1800), (3000, 3600)])
def test_the_usual_slot_suits_the_length_of_the_survey(scans, slot_s):
    assert usual_slot_s(survey_of({"ana": [[1]] * scans})) == slot_s


def test_too_many_slots_are_refused():
    with pytest.raises(UsageError, match="longer slots"):
        by_slot(survey_of({"ana": [[1]] * 2001}), 80)


def test_draws_come_in_order_of_time_across_agents():
    draws = study_of(survey_of(HEARD)).draws
    assert draws.orders(np.random.default_rng(0))[0].tolist() == [0, 0, 1, 0, 0]
