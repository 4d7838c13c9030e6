"""Rough positions on a site, for tests that need distances but draw no map.

A point is a complex number: metres east + 1j * metres north. It is NaN without a fix.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from passerby.arrays import Floats
from passerby.survey.coverage.outliers import EARTH_RADIUS_M

Points = NDArray[np.complex128]
_DEGREE_M = EARTH_RADIUS_M * np.pi / 180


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

    @property
    def _east_m(self) -> float:
        return _DEGREE_M * float(np.cos(np.radians(self.lat)))

    def points(self, lat: Floats, lon: Floats) -> Points:
        east = ((lon - self.lon + 180) % 360 - 180) * self._east_m
        return np.asarray(east + 1j * (lat - self.lat) * _DEGREE_M, np.complex128)

    def degrees(self, points: Points) -> tuple[Floats, Floats]:
        return self.lat + points.imag / _DEGREE_M, self.lon + points.real / self._east_m


def middle_of(points: Points) -> complex:
    return complex(np.median(points.real), np.median(points.imag))
