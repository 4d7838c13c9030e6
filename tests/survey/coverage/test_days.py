from dataclasses import replace
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from passerby.event import Event
from passerby.survey.coverage.days import event_span, find_days
from passerby.survey.summaries.gate_visits import find_visits
from tests.survey.builders import START_S, survey_of


def hourly(heard, hours=()):
    """One probe that scans once an hour and hears so many devices."""
    event = Event(hours=tuple((START_S + 3600 * a, START_S + 3600 * b) for a, b in hours))
    return survey_of({"a": [range(n) for n in heard]}, period_s=3600, event=event)


def in_hours(spans):
    return np.round((np.array(spans) - START_S) / 3600, 1).tolist()


def test_a_lull_does_not_end_a_day():
    assert in_hours(find_days(hourly([0, 2, 0, 0, 2, 0]))) == [[0, 6]]


def test_a_long_silence_is_in_no_day():
    assert in_hours(find_days(hourly([2] * 4 + [0] * 10 + [2] * 4))) == [[0, 3], [14, 18]]


def test_closing_ends_a_day_and_hours_without_scans_are_left_out():
    survey = hourly([2] * 10, [(-30, -20), (-1, 4), (5, 11)])
    assert in_hours(find_days(survey)) == [[-1, 4], [5, 11]]
    assert in_hours(event_span(survey)) == [-1, 11]


def test_a_site_that_never_falls_silent_is_cut_at_night():
    days = find_days(hourly(([9] * 14 + [3, 2, 1, 2] + [9] * 6) * 3))
    assert len(days) == 4
    assert all(15 <= start % 24 <= 17 for start, _ in in_hours(days)[1:])


ZONE = ZoneInfo("Europe/Zurich")


def sensor(first, hours, busiest, by_night, seed):
    """A sensor that is switched on at this local time, and scans every half hour."""
    time_s = first.replace(tzinfo=ZONE).timestamp() + 1800 * np.arange(2 * hours)
    hour = np.array([datetime.fromtimestamp(at_s, ZONE).hour for at_s in time_s])
    rate = by_night + 20 * (abs((hour - busiest + 12) % 24 - 12) <= 4)
    heard = [range(n) for n in np.random.default_rng(seed).poisson(rate)]
    survey = survey_of({"a": heard}, period_s=1800, event=Event(time_zone=ZONE.key))
    return replace(survey, scans=replace(survey.scans, time_s=time_s))


def dates(days):
    return [datetime.fromtimestamp(start_s, ZONE).date() for start_s, _ in days]


@pytest.mark.parametrize("month", [3, 7, 10])  # The clocks change in March and October.
@pytest.mark.parametrize("by_night", [0.1, 3])
def test_a_sensor_that_never_pauses_has_one_day_for_each_date(month, by_night):
    for seed in range(10):
        first = datetime(2026, month, 20)
        days = find_days(sensor(first, 14 * 24 - 1, 13, by_night, seed))
        assert dates(days) == [first.date() + timedelta(n) for n in range(14)]


def test_nights_that_run_past_midnight_are_whole():
    for seed in range(10):
        first = datetime(2026, 10, 22, 15)
        days = find_days(sensor(first, 5 * 24 - 7, 0, 2, seed))
        assert dates(days) == [first.date() + timedelta(n) for n in range(5)]
        assert all(datetime.fromtimestamp(end_s, ZONE).hour >= 5 for _, end_s in days)


def test_a_silent_afternoon_does_not_give_a_date_twice():
    day = [0] * 14 + [5] * 2 + [0] * 5 + [5] * 3
    assert in_hours(find_days(hourly(day * 2))) == [[14, 23], [38, 48]]


def test_a_gate_that_scans_all_night_hears_a_visit_a_day():
    day = [[1]] + [[]] * 3 + [[1]] + [[]] * 19
    visits = find_visits(survey_of({"gate": day * 3}, gates=["gate"], period_s=3600))
    assert visits.passes.tolist() == [2, 2, 2]
