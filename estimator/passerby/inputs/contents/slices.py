"""When, within its scans, a continuous log was listening, and where.

The counts need scans of a minute or so, in which a walker covers 100 m. So a log that is gathered
into such scans also keeps each hearing under a slice of a few seconds, for the map.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from passerby.arrays import Columns, Floats, Ints, distinct

SLICE_S = 5.0  # Rows that come faster are hearings in a stream, and not scans of their own.


@dataclass(frozen=True, eq=False)
class Slices(Columns):
    """Those that have a row in the log or a point on the track. Repeats are allowed."""

    scan: Ints  # int32
    number: Ints  # int32. It starts this many times SLICE_S after its scan.
    lat: Floats
    lon: Floats

    @classmethod
    def of(cls, scan: Ints, after_s: Floats, lat: Floats, lon: Floats) -> tuple[Self, Ints]:
        """The slices that hold these rows, each at its rows' mean fix, and the slice of each."""
        number = (np.maximum(after_s, 0) / SLICE_S).astype(np.int64)
        most = int(number.max(initial=0)) + 1
        keys: Ints = scan.astype(np.int64) * most + number
        keys, row = distinct(keys, int(keys.max(initial=0)) + 1)
        fixed = np.flatnonzero(
            (np.abs(lat) <= 90) & (np.abs(lon) <= 360) & ((lat != 0) | (lon != 0))
        )
        fixed = fixed[np.lexsort((lon[fixed], lat[fixed]))]  # No order of the rows changes a sum.
        place, near = row[fixed], np.full(len(keys), np.nan)
        near[place] = lon[fixed]
        east = (lon[fixed] - near[place] + 180) % 360 - 180
        fixes = np.where(np.isnan(near), np.nan, np.bincount(place, minlength=len(keys)))
        lat, east = (np.bincount(place, x, len(keys)) / fixes for x in (lat[fixed], east))
        scans, numbers = np.divmod(keys, most)
        return cls(scans.astype(np.int32), numbers.astype(np.int32), lat, near + east), row


NO_SLICES = Slices(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0), np.empty(0))
