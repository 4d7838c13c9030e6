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
_ROWS_AT_ONE_PACE = 48


@dataclass(frozen=True, eq=False)
class Intervals(Columns):
    """Of one sensor on one radio, in order of time. None overlaps the next."""

    start_s: Floats
    length_s: Floats
    devices: Floats


def intervals_of(rows: Readings, period_s: float | None) -> Intervals:
    """An interval begins at the row before. After a gap, it is as long as those around it."""
    since_s = np.diff(rows.end_s, prepend=-np.inf)
    pace_s = _pace_s(since_s[1:], period_s)
    length_s = np.where(since_s < LATE * pace_s, since_s, pace_s)
    found = Intervals(rows.end_s - length_s, length_s, rows.devices)
    return found.take(~np.isnan(rows.devices))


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
