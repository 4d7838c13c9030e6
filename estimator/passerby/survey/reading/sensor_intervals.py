"""The time that each of a sensor's counts stands for, and their means over a long run."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from passerby.arrays import Columns, Floats, run_starts
from passerby.inputs.contents.readings import Readings
from passerby.survey.reading.scan_periods import LATE

MOST_SCANS = 400_000
_BINS_S = (60, 300, 900, 1800, 3600, 7200, 21_600, 86_400)  # Each divides the next.
_USUAL_INTERVAL_S = 60.0
_LONGEST_HOLD_S = 3600.0  # After a longer silence, the sensor may well have been off.
_ROWS_AT_ONE_PACE = 48


@dataclass(frozen=True, eq=False)
class Intervals(Columns):
    """Of one sensor on one radio, in order of time. None overlaps the next."""

    start_s: Floats
    length_s: Floats
    devices: Floats


def intervals_of(rows: Readings, period_s: float | None, *, running: bool) -> Intervals:
    """An interval begins at the row before. After a gap, it is as long as those around it."""
    since_s = np.diff(rows.end_s, prepend=-np.inf)
    pace_s = _pace_s(since_s[1:], period_s)
    follows = since_s < LATE * pace_s
    length_s = np.where(follows, since_s, pace_s)
    devices, before = rows.devices, np.roll(rows.devices, 1)  # The first row follows none.
    is_held = rows.holds & ~follows & (since_s <= _LONGEST_HOLD_S)
    if running:
        # What a total gained over a gap or a reset belongs to no one interval.
        is_known = (follows | is_held) & ~rows.restarted & (devices >= before)
        devices, before = np.where(is_known, devices - before, np.nan), 0 * before
    found = Intervals(rows.end_s - length_s, length_s, devices)
    if is_held.any():
        held = Intervals(rows.end_s - since_s, since_s - length_s, before).take(is_held)
        found = Intervals.concatenate([found, _cut(held, pace_s[is_held])])
        found = found.take(np.argsort(found.start_s))
    return found.take(~np.isnan(found.devices))


def _cut(rows: Intervals, pace_s: Floats) -> Intervals:
    """Into the rows that the file left out because they said the same."""
    parts = np.maximum(np.round(rows.length_s / pace_s), 1).astype(np.int64)
    row = np.repeat(np.arange(len(rows)), parts)
    length_s, nth = (
        (rows.length_s / parts)[row],
        np.arange(len(row)) - (parts.cumsum() - parts)[row],
    )
    return Intervals(rows.start_s[row] + nth * length_s, length_s, rows.devices[row])


def _pace_s(steps_s: Floats, period_s: float | None) -> Floats:
    """For each row, the usual step near it, since a sensor's setting may change during a run.

    Lost messages lengthen many steps, so it is the median of those near the lower quartile.
    """
    if period_s or not len(steps_s):
        return np.full(len(steps_s) + 1, period_s or _USUAL_INTERVAL_S)
    size = min(len(steps_s), _ROWS_AT_ONE_PACE)
    whole = len(steps_s) // size * size
    runs = np.sort(np.append(steps_s[:whole], steps_s[-size:]).reshape(-1, size))
    short = runs[:, (size - 1) // 4, None]
    middle = ((runs <= short / LATE).sum(axis=1) + (runs < short * LATE).sum(axis=1) - 1) // 2
    pace_s = np.repeat(runs[np.arange(len(runs)), middle], size)
    return np.append(pace_s[0], pace_s[: len(steps_s)])


def bin_for(series: Sequence[Intervals]) -> int | None:
    """The shortest bin that leaves few enough scans. None where they are few enough as they are."""
    if sum(map(len, series)) <= MOST_SCANS:
        return None
    middles_s = [rows.start_s + rows.length_s / 2 for rows in series]
    for bin_s in _BINS_S:
        middles_s = [at_s[run_starts(np.floor(at_s / bin_s))] for at_s in middles_s]
        if sum(map(len, middles_s)) <= MOST_SCANS:
            break
    return bin_s


def averaged(rows: Intervals, bin_s: int) -> Intervals:
    """One for each bin that has any. It is as long as they are together, so a gap adds no time."""
    if not len(rows):
        return rows
    middle_s = rows.start_s + rows.length_s / 2
    starts = np.flatnonzero(run_starts(np.floor(middle_s / bin_s)))
    length_s = np.add.reduceat(rows.length_s, starts)
    middle_s, devices = (
        np.add.reduceat(values * rows.length_s, starts) / length_s
        for values in (middle_s, rows.devices)
    )
    return Intervals(np.round(middle_s - length_s / 2, 3), length_s, devices)
