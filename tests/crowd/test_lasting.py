from dataclasses import replace

import numpy as np
import pytest

import passerby
from passerby.crowd.curve import draws_of, summarise
from passerby.crowd.evidence.address_lives import follow
from passerby.crowd.fit import fit_crowd
from passerby.crowd.source import CrowdSource
from passerby.event import Event, HandCount, Ratio
from passerby.results import Estimate
from passerby.size.sized import Sized
from passerby_agent.store.records import Role
from tests.survey.crowds import HOUR_S, START_S, Gateway, Kind, crowd

SIZE = Estimate("any", 1000, 980, 1020)


def count_people(survey, size, ratio=None):
    source = CrowdSource(survey, [], lambda _: Sized(size, "", ()))
    draws = fit_crowd(source, follow(survey), ratio or survey.event.ratio)
    people = summarise(draws.method, draws_of(size, "size") / draws.per_person) if draws else None
    return people, draws.warnings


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


def test_a_given_ratio_is_never_exact_and_its_own_interval_only_widens_that():
    survey = counted().by(Role.AGENT)
    ratios = Ratio(0.1, 0.1, 0.1), Ratio(0.1, 0.08, 0.125), Ratio(0.1)
    found = [passerby.estimate(survey, ratio=ratio) for ratio in ratios]
    widths = [each.attendance.high / each.attendance.low for each in found]
    assert 1.8 < widths[0] < widths[1] < widths[2]
    for each in found:
        assert each.attendance.estimate == pytest.approx(10 * each.size.estimate, rel=0.001)
        assert each.attendance.method == "given-ratio"


def test_a_given_ratio_is_a_prior_that_the_counts_outweigh_or_contradict():
    survey = counted()
    alone, near, far = (passerby.estimate(survey, ratio=ratio) for ratio in (None, 0.12, 0.025))
    assert near.attendance.estimate == pytest.approx(alone.attendance.estimate, rel=0.03)
    assert (near.grade, far.grade, far.size.grade) == ("sound", "doubtful", "sound")
    assert "contradict the given ratio" in far.grade_reasons[0]
    assert far.attendance.estimate == pytest.approx(alone.attendance.estimate, rel=0.01)


def test_there_is_no_default_ratio():
    people, warnings = count_people(crowd(Kind(100)), SIZE)
    assert people is None
    assert "hand counts" in warnings[0]


@pytest.mark.parametrize(
    ("hand_count", "reason"),
    [
        (HandCount("north", START_S, START_S + HOUR_S, 500), "no gate probe has that name"),
        (HandCount("gate", START_S - 2 * HOUR_S, START_S - HOUR_S, 500), "no probe was listening"),
        (HandCount(None, START_S, START_S + HOUR_S, 0), "hardly anybody was counted"),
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
    assert people.estimate == pytest.approx(5000, rel=0.01)
    assert "need a gate probe" in " ".join(warnings)


def test_a_ratio_given_upside_down_is_questioned():
    survey = crowd(Kind(50))
    assert "hard to believe" in passerby.estimate(survey, ratio=12).grade_reasons[0]
    assert passerby.estimate(survey, ratio=1.2).grade == "rough"
