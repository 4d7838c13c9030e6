"""Surveys whose agents were on duty for only a part of the opening hours."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import passerby
from benchmarks.situations.day import OPENS_S, Situation, simulate
from passerby.event import Ratio
from passerby.size.methods import DEFAULT, size_by


@cache
def market(visits, walk, **options):
    day = simulate(Situation("market", "hall", visits, walk, **options), seed=3)
    return day, passerby.estimate(day.survey)


@pytest.mark.parametrize("walk", ["half the hours", "a late start"])
@pytest.mark.parametrize(("visits", "error"), [("short", 0.25), ("long", 0.05)])
def test_those_outside_the_agents_time_are_guessed_at_but_not_at_the_low_end(visits, walk, error):
    day, crowd = market(visits, walk)
    assert crowd.grade == "at-least"
    assert crowd.size.estimate == pytest.approx(day.size, rel=error)
    watched = size_by(DEFAULT, day.survey).size
    assert crowd.size.low == watched.low < watched.estimate < day.size
    assert any("The size includes a guess" in warning for warning in crowd.warnings)


def test_the_guess_reaches_the_attendance_and_compare_but_not_the_timeline():
    day, crowd = market("short", "half the hours")
    unknown_hours = replace(day.survey, event=replace(day.survey.event, hours=()))
    people = passerby.estimate(day.survey, ratio=Ratio(0.5, 0.45, 0.55, "lasting"))
    assert people.attendance.estimate == pytest.approx(2 * crowd.size.estimate, rel=0.001)
    assert (people.attendance.grade, people.mean_stay_min.grade) == ("at-least", "doubtful")
    assert passerby.compare(day.survey).methods[0].estimate == crowd.size.estimate
    peaks = [passerby.timeline(survey).peak.estimate for survey in (day.survey, unknown_hours)]
    assert peaks[0] == pytest.approx(peaks[1], rel=0.1)


def test_a_window_that_was_watched_needs_no_guess():
    day, _ = market("short", "half the hours")
    crowd = passerby.estimate(day.survey, start=OPENS_S, end=OPENS_S + 6000)
    assert crowd.grade == "sound" and "guess" not in crowd.how


def test_nothing_is_guessed_from_under_a_third_of_the_day():
    survey = market("short", "half the hours")[0].survey.between(OPENS_S, OPENS_S + 4000)
    crowd = passerby.estimate(survey)
    assert crowd.grade == "at-least" and "guess" not in crowd.how
    assert any("leave out the rest" in warning for warning in crowd.warnings)


def test_a_long_break_is_not_sound_even_where_most_visits_outlast_it():
    day, crowd = market("long", "a long break")
    assert crowd.grade == "at-least"
    assert crowd.size.low < day.size


@pytest.mark.parametrize("walk", ["half the hours", "a long break"])
def test_todays_device_hours_are_carried_across_the_gaps(walk):
    day, crowd = market("long", walk, today=True)
    assert crowd.device_hours.grade == "at-least"
    people = passerby.estimate(day.survey, ratio=Ratio(0.5, 0.45, 0.55))
    assert people.person_hours.estimate == pytest.approx(2 * crowd.device_hours.estimate, rel=0.1)
    watched = np.median(crowd.draws.devices.every.hours())
    assert 1.5 * watched < crowd.device_hours.estimate < day.device_hours < crowd.device_hours.high
    assert crowd.device_hours.low < 0.6 * day.device_hours
    assert any("device-hours include a guess" in warning for warning in crowd.warnings)
