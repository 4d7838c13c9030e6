"""Sensors' rows as a file holds them. They become scans once every file has been read."""

from dataclasses import dataclass

import numpy as np

from passerby.arrays import Bools, Columns, Floats, Ints

CLOCK_SET_FROM_S = 946_684_800  # 2000-01-01. An earlier time is one since the sensor started.


@dataclass(frozen=True, eq=False)
class Readings(Columns):
    """A row for each sensor, radio and time, in any order. There may be tens of millions."""

    probe: Ints  # int16
    radio: Ints  # int8
    end_s: Floats
    devices: Floats  # float32. NaN where the row says that the sensor gave nothing.
    holds: Bools  # The file has no row while the count stays the same.
    restarted: Bools  # Since the row before.


NO_READINGS = Readings(*(np.empty(0, kind) for kind in ("i2", "i1", "f8", "f4", "?", "?")))
