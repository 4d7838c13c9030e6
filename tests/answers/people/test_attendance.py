from dataclasses import replace

import numpy as np
import pytest

from passerby.answers.people.attendance import count_people
from passerby.event import Event, HandCount, Ratio
from passerby.results import Estimate
from passerby_agent.store.records import Role
from tests.survey.crowds import HOUR_S, START_S, Gateway, Kind, crowd

SIZE = Estimate("any", 1000, 980, 1020)


def counted(seed=0, **gate):
    return crowd(Kind(1000), seed=seed, hours=6, gate=Gateway(**gate), per_person=0.1)


def test_attendance_intervals_hold_although_gates_miss_and_hear_passers_by():
    found = [count_people(counted(seed, heard=0.7, passers_by=400), SIZE)[0] for seed in range(25)]
    assert np.mean([people.estimate for people in found]) == pytest.approx(10_000, rel=0.03)
    assert sum(people.low < 10_000 < people.high for people in found) >= 22
    assert max(people.high / people.low for people in found) < 1.4


def test_people_who_came_in_another_way_are_not_taken_for_misses():
    people, warnings = count_people(counted(heard=1.0, watched=0.5, scans=3), SIZE)
    assert people.estimate == pytest.approx(10_000, rel=0.15)
    assert "another way" in warnings[0]


def test_a_given_ratio_carries_its_interval():
    people, warnings = count_people(
        counted(), Estimate("any", 3326, 3326, 3326), Ratio(0.082, 0.07, 0.1)
    )
    expected = 3326 / 0.082, 3326 / 0.1, 3326 / 0.07
    assert (people.estimate, people.low, people.high) == pytest.approx(expected)
    assert (people.method, warnings) == ("given-ratio", ())
    assert "too narrow" in count_people(counted(), SIZE, Ratio(0.082))[1][0]


def test_there_is_no_default_ratio():
    people, warnings = count_people(crowd(Kind(100)), SIZE)
    assert people is None
    assert "hand counts" in warnings[0]


@pytest.mark.parametrize(
    ("hand_count", "reason"),
    [
        (HandCount("north", START_S, START_S + HOUR_S, 500), "no gate probe has that name"),
        (HandCount("gate", START_S - 2 * HOUR_S, START_S - HOUR_S, 500), "listening for only 0%"),
        (HandCount(None, START_S, START_S + HOUR_S, 0), "counted nobody"),
    ],
)
def test_a_hand_count_that_cannot_be_used_says_why(hand_count, reason):
    people, warnings = count_people(
        replace(counted(), event=Event(hand_counts=(hand_count,))), SIZE
    )
    assert people is None
    assert reason in warnings[0]


def test_hand_counts_without_a_gate_fall_back_on_the_events_ratio():
    survey = counted().by(Role.AGENT)
    survey = replace(survey, event=replace(survey.event, ratio=Ratio(0.2, 0.1, 0.3)))
    people, warnings = count_people(survey, SIZE)
    assert people.estimate == pytest.approx(5000)
    assert "need a gate probe" in warnings[0]


def test_a_ratio_given_upside_down_is_questioned():
    survey = crowd(Kind(50))
    assert "hard to believe" in count_people(survey, SIZE, Ratio(12, 11, 13))[1][0]
    assert not count_people(survey, SIZE, Ratio(1.2, 1.1, 1.3))[1]
