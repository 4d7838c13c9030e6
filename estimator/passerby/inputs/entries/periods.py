"""Adds scans, or lanes' intervals, into counts of about a quarter of an hour."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from passerby.arrays import Floats, groups, run_starts
from passerby.event import HandCount
from passerby.inputs.entries.passages import NIGHT_S, NO_TICKET, Passages
from passerby.inputs.parsing.date_forms import DAY_S

_PERIOD_S = 900.0
_FEW = 10  # Beside a count this small, a missing row is one with nobody in it.


def days_of(scans: Passages) -> list[Passages]:
    """Each day's scans in order, with those of a ticket that had been in marked as `again`.

    A day turns in the longest stretch of the clock that has no scan on any date.
    """
    clock_s = np.unique(scans.start_s % DAY_S)
    quiet_s = np.diff(clock_s, append=clock_s[0] + DAY_S)
    turn_s = clock_s[quiet_s.argmax()] + quiet_s.max() / 2
    scans = scans.take(np.lexsort((scans.left, scans.start_s, scans.ticket)))
    is_new = run_starts(scans.ticket, scans.start_s, scans.left) | (scans.ticket == NO_TICKET)
    scans, days = scans.take(is_new), []
    for day in map(scans.take, groups((scans.start_s - turn_s) // DAY_S)):
        if (day.ticket != NO_TICKET).any():
            again, entries = np.zeros(len(day)), np.flatnonzero(day.entered)
            again[entries] = ~run_starts(day.ticket[entries]) & (day.ticket[entries] != NO_TICKET)
            day = replace(day, again=again)
        days.append(day.take(np.argsort(day.start_s, kind="stable")))
    return days


def of_scans(day: Passages) -> list[HandCount]:
    """From the day's first scan to its last."""
    first_s, last_s = day.start_s[0], day.start_s[-1]
    last_s += 1 if (day.start_s % 60).any() else 60  # Some logs give only the minute.
    marks_s = np.arange(np.ceil(first_s / _PERIOD_S + 0.5), last_s / _PERIOD_S - 0.5) * _PERIOD_S
    edges_s = np.array([first_s, *marks_s, max(last_s, first_s + _PERIOD_S / 2)])
    rows = np.searchsorted(day.start_s, edges_s)
    totals = (np.append(0, values.cumsum())[rows] for values in (day.entered, day.left, day.again))
    return _counts(edges_s, *totals)


def runs_of_intervals(rows: Passages) -> Iterator[Passages]:
    """Stretches in which some lane was counting all the time."""
    rows = rows.take(np.argsort(rows.start_s, kind="stable"))
    length_s = rows.end_s - rows.start_s
    is_night = (length_s > max(NIGHT_S, 2 * np.median(length_s))) & ~(rows.entered > 0)
    rows = rows.take(~is_night)
    gap_s = rows.start_s[1:] - np.maximum.accumulate(rows.end_s)[:-1]
    are_few = (rows.entered[1:] <= _FEW) & (rows.entered[:-1] <= _FEW) & (rows.entered > 0).all()
    breaks = gap_s > np.where(are_few, NIGHT_S, 60)
    return filter(len, map(rows.take, np.split(np.arange(len(rows)), np.flatnonzero(breaks) + 1)))


def of_intervals(run: Passages) -> list[HandCount]:
    """Lanes that keep different times are shared out evenly, but a long count is never cut."""
    length_s = run.end_s - run.start_s
    step_s = max(_PERIOD_S, float(np.median(length_s)))
    whole = run.take((length_s > 1.5 * step_s) & (run.entered > 0))
    grid_s = np.arange(run.start_s[0], run.end_s.max(), step_s)
    marks_s = np.unique(
        [
            *run.start_s,
            *run.end_s,
            *grid_s[_under_way(run.take(run.entered != 0), grid_s, grid_s) == 0],
        ]
    )
    edges = [marks_s[0]]
    for mark_s in marks_s[_under_way(whole, marks_s, marks_s) == 0].tolist():
        if mark_s - edges[-1] > 0.97 * step_s:
            edges.append(mark_s)
    is_sliver = len(edges) > 1 and marks_s[-1] - edges[-1] < step_s / 2
    edges_s = np.array([*edges[: -1 if is_sliver else None], marks_s[-1]])
    counts = _counts(
        edges_s, *(_total(run, v, edges_s) for v in (run.entered, run.left, run.again))
    )
    unknown = _under_way(run.take(np.isnan(run.entered)), edges_s[:-1], edges_s[1:])
    return [count for count, lanes in zip(counts, unknown, strict=True) if not lanes]


def _under_way(rows: Passages, start_s: Floats, end_s: Floats) -> Floats:
    """How many of the rows overlap each period."""
    begun = np.searchsorted(np.sort(rows.start_s), end_s, "left")
    return np.asarray(begun - np.searchsorted(np.sort(rows.end_s), start_s, "right"), float)


def _total(run: Passages, values: Floats, at_s: Floats) -> Floats:
    """The sum of the values up to each time, with each spread evenly over its interval."""
    if np.isnan(values[~np.isnan(run.entered)]).any():
        return np.full(len(at_s), np.nan)
    rate = np.nan_to_num(values) / (run.end_s - run.start_s)
    knots_s, knot = np.unique([run.start_s, run.end_s], return_inverse=True)
    rates = np.bincount(knot.ravel(), np.append(rate, -rate)).cumsum()[:-1]
    total = np.interp(at_s, knots_s, np.append(0, (rates * np.diff(knots_s)).cumsum()))
    return np.maximum.accumulate(total.round())  # A tally that was corrected falls a little.


def _counts(edges_s: Floats, *totals: Floats) -> list[HandCount]:
    entered, left, again = (
        [None if np.isnan(values[-1]) else int(n) for n in np.diff(values).tolist()]
        for values in totals
    )
    periods = zip(edges_s[:-1].tolist(), edges_s[1:].tolist(), entered, left, again, strict=True)
    return [
        HandCount(
            None, start_s, end_s, people or 0, out, back and min(back, people or 0), scanned=True
        )
        for start_s, end_s, people, out, back in periods
    ]
