import numpy as np

from passerby.event import Event
from passerby.survey.coverage.days import event_span, find_days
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
