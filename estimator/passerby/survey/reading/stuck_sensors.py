"""Finds where a sensor hung, or an export filled a gap with the last count or with zeros.

An empty place can give one count for days, from its machines, so a long run is not enough. Either
the count is that of a busy place, or it fell from there to a silence that is unlike the sensor.
"""

import numpy as np

from passerby.arrays import Bools, run_starts
from passerby.survey.reading.sensor_intervals import Intervals

# In real rooms, a busy count has held for at most half an hour, and 6 rows.
_SHORTEST_S, _FEWEST_ROWS = 7200.0, 12
_BUSY = 0.25  # Of the way from a sensor's low counts to its high ones.
_UNLIKE_IT = 10  # Times as long as its other runs of zeros.


def are_stuck(rows: Intervals) -> Bools:
    if not len(rows):
        return np.zeros(0, bool)
    starts = np.flatnonzero(run_starts(rows.devices))
    level, length_s = rows.devices[starts], np.add.reduceat(rows.length_s, starts)
    sizes = np.diff(starts, append=len(rows))
    low, high = np.quantile(level, [0.05, 0.95])  # Of runs, so that a long one counts once.
    busy, silent = level > low + _BUSY * (high - low), level == 0
    second_silence_s = np.sort(np.r_[0, 0, length_s[silent]])[-2]
    cut_off = silent & np.r_[False, busy[:-1]] & (length_s > _UNLIKE_IT * second_silence_s)
    return np.repeat((busy | cut_off) & (length_s >= _SHORTEST_S) & (sizes >= _FEWEST_ROWS), sizes)
