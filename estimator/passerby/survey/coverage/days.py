"""The hours that a survey speaks of, and the days that it falls into."""

from itertools import pairwise

import numpy as np

from passerby.arrays import Floats, Ints
from passerby.survey.survey import Survey

Span = tuple[float, float]  # Start and end, in Unix seconds.

_HOUR_S = 3600.0
NIGHT_S = 4 * _HOUR_S  # A silence this long starts another day.
_LONGEST_DAY_S = 26 * _HOUR_S
_SHORTEST_DAY_S = 6 * _HOUR_S


def event_span(survey: Survey) -> Span:
    """From the first opening with scans in it to the last such closing, or else the scans' span."""
    scans = survey.scans
    start_s, end_s = float(scans.time_s[0]), float((scans.time_s + scans.duty_s).max())
    hours = [(a, b) for a, b in survey.event.hours if b > start_s and a <= scans.time_s[-1]]
    return (hours[0][0], hours[-1][1]) if hours else (start_s, end_s)


def find_days(survey: Survey) -> list[Span]:
    """Spans within which a device can be taken to stay on site between its sightings.

    People go home and come back, so a day ends at closing, when nothing is heard for hours, or
    else, where the probes never fall silent, at the quietest hour. Long silences are in no day.
    """
    heard = survey.heard()
    heard_s, heard = survey.scans.time_s[heard > 0], heard[heard > 0]
    days: list[Span] = []
    for opens_s, closes_s in survey.event.hours or (event_span(survey),):
        times_s = heard_s[(heard_s >= opens_s) & (heard_s < closes_s)]
        if not len(times_s):
            continue
        runs = np.split(times_s, np.flatnonzero(np.diff(times_s) > NIGHT_S) + 1)
        for run in runs:
            start_s = opens_s if run is runs[0] and run[0] - opens_s <= NIGHT_S else run[0]
            end_s = closes_s if run is runs[-1] and closes_s - run[-1] <= NIGHT_S else run[-1] + 1
            days += pairwise(_cuts(float(start_s), float(end_s), heard_s, heard))
    return days


def _cuts(start_s: float, end_s: float, heard_s: Floats, heard: Ints) -> list[float]:
    cuts_s = [start_s]
    while end_s - cuts_s[-1] > _LONGEST_DAY_S:
        latest_s = min(cuts_s[-1] + _LONGEST_DAY_S, end_s - _SHORTEST_DAY_S)
        edges_s = np.arange(cuts_s[-1] + _SHORTEST_DAY_S, latest_s, _HOUR_S)
        by_hour = np.histogram(heard_s, edges_s, weights=heard)[0]
        # The latest of equally quiet hours, so that a cut at night is followed by the next night.
        cuts_s.append(float(edges_s[-2 - np.argmin(by_hour[::-1])]) + _HOUR_S / 2)
    return [*cuts_s, end_s]
