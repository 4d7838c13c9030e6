"""The hours that a survey speaks of, and the days that it falls into."""

from datetime import datetime, time, timedelta, tzinfo

import numpy as np

from passerby.arrays import Floats, Ints
from passerby.local_time import clock_zone
from passerby.survey.survey import Survey

Span = tuple[float, float]  # Start and end, in Unix seconds.
WHOLE: Span = (-np.inf, np.inf)

_HOUR_S = 3600.0
NIGHT_S = 4 * _HOUR_S  # A silence this long can be a night.
_LONGEST_DAY_S = 26 * _HOUR_S


def event_span(survey: Survey) -> Span:
    """From the first opening with scans in it to the last such closing, or else the scans' span."""
    scans = survey.scans
    start_s, end_s = float(scans.time_s[0]), float((scans.time_s + scans.duty_s).max())
    hours = [(a, b) for a, b in survey.event.hours if b > start_s and a <= scans.time_s[-1]]
    return (hours[0][0], hours[-1][1]) if hours else (start_s, end_s)


def local_zone(survey: Survey) -> tzinfo:
    return clock_zone(survey.event.time_zone, survey.options.time_zone)


def find_days(survey: Survey) -> list[Span]:
    """Spans within which a device can be taken to stay on site between its sightings.

    People go home and come back, so a day ends at closing, or else at the site's quietest hour,
    which is the same by the local clocks on every date. A silent night is in no day.
    """
    heard = survey.heard()
    heard_s, heard = survey.scans.time_s[heard > 0], heard[heard > 0]
    days: list[Span] = []
    for opens_s, closes_s in survey.event.hours or (event_span(survey),):
        rows = (heard_s >= opens_s) & (heard_s < closes_s)
        if not rows.any():
            continue
        times_s = heard_s[rows]
        start_s = opens_s if times_s[0] - opens_s <= NIGHT_S else times_s[0]
        for end_s, next_s in _nights(times_s, heard[rows], local_zone(survey)):
            days.append((float(start_s), end_s))
            start_s = next_s
        end_s = closes_s if closes_s - times_s[-1] <= NIGHT_S else times_s[-1] + 1
        days.append((float(start_s), float(end_s)))
    return days


def _nights(times_s: Floats, heard: Ints, zone: tzinfo) -> list[Span]:
    """From each day's end to the next one's start. That is no time at all without a silence."""
    several = times_s[-1] - times_s[0] > _LONGEST_DAY_S
    if not several and not (np.diff(times_s) > NIGHT_S).any():
        return []
    first, last = (datetime.fromtimestamp(at_s, zone).date() for at_s in times_s[[0, -1]])
    turn = time(_quietest_hour(times_s, heard, zone), 30)
    dates = (first + timedelta(days) for days in range((last - first).days + 1))
    turns_s = np.array([datetime.combine(date, turn, zone).timestamp() for date in dates])
    day = np.searchsorted(turns_s, times_s, "right")
    nights = []
    for row in np.flatnonzero(np.diff(day)):
        before_s, after_s, turn_s = times_s[row], times_s[row + 1], turns_s[day[row]]
        if after_s - before_s > NIGHT_S:
            nights.append((float(before_s + 1), float(after_s)))
        elif several and times_s[-1] - turn_s > NIGHT_S:
            nights.append((float(turn_s), float(turn_s)))
    # The small hours in which a sensor was switched on belong to the date that they begin.
    if several and nights and datetime.fromtimestamp(nights[0][1], zone).date() == first:
        return nights[1:] if nights[0][1] - times_s[0] < 12 * _HOUR_S else nights
    return nights


def _quietest_hour(times_s: Floats, heard: Ints, zone: tzinfo) -> int:
    """Over all dates. It is before noon if any such hour is quiet, so a day begins on its date."""
    hours, of_scan = np.unique(times_s // _HOUR_S, return_inverse=True)
    local = np.array([datetime.fromtimestamp(hour * _HOUR_S, zone).hour for hour in hours])
    apart = abs((np.arange(24)[:, None] - np.arange(24) + 12) % 24 - 12)
    # Neighbours count a little, so that the middle of a silent night is its quietest hour.
    busy = np.exp(-apart) @ np.bincount(local[of_scan], heard, 24)
    quiet_morning = busy[:12].min() <= (busy.min() + busy.mean()) / 2
    return int(np.argmin(busy[:12] if quiet_morning else busy))
