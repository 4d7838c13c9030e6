"""Rough positions on a site, for tests that need distances but draw no map.

A point is a complex number: metres east + 1j * metres north. It is NaN without a fix.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import NDArray

from passerby.arrays import Floats
from passerby.survey.coverage.outliers import EARTH_RADIUS_M

if TYPE_CHECKING:
    from pyproj import Proj

Points = NDArray[np.complex128]
_LAST_PARALLEL = 89.999  # At a pole itself, the projection has no width.


@dataclass(frozen=True)
class Ground:
    lat: float
    lon: float

    @classmethod
    def under(cls, lat: Floats, lon: Floats) -> Self:
        """Centred on the fix of middling latitude, which no stray fix can move far."""
        fixed = np.flatnonzero(np.isfinite(lat) & np.isfinite(lon))
        if not len(fixed):
            return cls(0.0, 0.0)
        middle = fixed[np.lexsort((lon[fixed], lat[fixed]))[len(fixed) // 2]]
        return cls(float(lat[middle]), float(lon[middle]))

    @cached_property
    def _projection(self) -> "Proj":
        """Equirectangular, so that an outline's edges stay straight, however far away it lies."""
        from pyproj import Proj

        lat = min(max(self.lat, -_LAST_PARALLEL), _LAST_PARALLEL)
        return Proj(proj="eqc", lat_ts=lat, lat_0=self.lat, lon_0=self.lon, R=EARTH_RADIUS_M)

    def points(self, lat: Floats, lon: Floats) -> Points:
        points = np.full(np.shape(lat), complex(np.nan, np.nan))
        if (fixed := (np.abs(lat) <= 90) & np.isfinite(lon)).any():
            east, north = self._projection(lon[fixed], lat[fixed])
            points[fixed] = east + 1j * north
        return points

    def degrees(self, points: Points) -> tuple[Floats, Floats]:
        lon, lat = self._projection(points.real, points.imag, inverse=True)
        return np.asarray(lat), np.asarray(lon)


def middle_of(points: Points) -> complex:
    return complex(np.median(points.real), np.median(points.imag))
