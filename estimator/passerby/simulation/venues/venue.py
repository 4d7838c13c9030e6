"""What every venue has. A point is a complex number: metres east + 1j * metres north."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from passerby.arrays import Bools, Floats, Ints

Points = NDArray[np.complex128]
# Given some walkers, the time and their places: where each goes next, and for how many seconds.
Habit = Callable[[Ints, Floats, Points], tuple[Points, Floats]]


@dataclass(frozen=True)
class Entrance:
    name: str
    at: complex
    outward: complex  # Of length 1.
    share: float
    has_probe: bool


class Venue(ABC):
    outline: Points  # Convex and anticlockwise, so a straight walk never leaves the site.
    zones: Mapping[str, Points]
    entrances: tuple[Entrance, ...]
    counters: Points  # Where a till or a beacon may stand.
    posts: Points = np.empty(0, complex)  # Where probes stand on a site that has no gates.

    @abstractmethod
    def visitors(self, count: int, rng: np.random.Generator) -> Habit:
        """How this many groups of visitors spend their time."""

    def agents(self, count: int, rng: np.random.Generator) -> Habit:
        return self.visitors(count, rng)

    def roadside(self) -> tuple[Entrance, Entrance]:
        """A street outside would run from the side of the first to that of the second."""
        return self.entrances[0], self.entrances[-1]

    def contains(self, points: Points) -> Bools:
        sides = np.roll(self.outline, -1) - self.outline
        leftward = ((points[:, None] - self.outline) * sides.conj()).imag
        inside: Bools = leftward.min(axis=1) >= 0
        return inside

    def anywhere(self, count: int, rng: np.random.Generator) -> Points:
        """Points spread evenly over the site, which holds the origin."""
        corners = np.column_stack([self.outline, np.roll(self.outline, -1)])
        areas = (corners[:, 0].conj() * corners[:, 1]).imag
        wedges = corners[rng.choice(len(areas), count, p=areas / areas.sum())]
        points: Points = (wedges * rng.dirichlet(np.ones(3), count)[:, :2]).sum(axis=1)
        return points

    def entrance(self, name: str, side: int, share: float) -> Entrance:
        start, end = self.outline[side], self.outline[(side + 1) % len(self.outline)]
        outward = -1j * (end - start) / abs(end - start)
        return Entrance(name, (start + end) / 2, outward, share, has_probe=True)

    def within(self, points: Points, anchors: Points) -> Points:
        """Pull the points that lie past the fence back towards their anchors."""
        while len(outside := np.flatnonzero(~self.contains(points))):
            points[outside] = anchors[outside] + 0.6 * (points[outside] - anchors[outside])
        return points

    def nearest_zones(self, centres: dict[str, complex]) -> dict[str, Points]:
        site = shapely.Polygon(np.column_stack([self.outline.real, self.outline.imag]))
        seeds = shapely.MultiPoint([(centre.real, centre.imag) for centre in centres.values()])
        cells = shapely.get_parts(shapely.voronoi_polygons(seeds, extend_to=site))
        zones = {}
        for name, seed in zip(centres, seeds.geoms, strict=True):
            cell = next(cell for cell in cells if cell.contains(seed))
            zones[name] = shapely.get_coordinates(cell.intersection(site))[:-1] @ np.array([1, 1j])
        return zones


def scatter(count: int, rng: np.random.Generator) -> Points:
    """Offsets that are standard normal along each axis."""
    return rng.standard_normal(2 * count).view(np.complex128)


def choose(weights: Floats, rng: np.random.Generator) -> Ints:
    """A column for each row, in proportion to its weight."""
    sums = weights.cumsum(axis=1)
    chosen: Ints = (sums < rng.random((len(sums), 1)) * sums[:, -1:]).sum(axis=1)
    return chosen


def to_degrees(points: Points, lat: float, lon: float) -> tuple[Floats, Floats]:
    """Latitudes and longitudes on WGS 84, for points measured from this origin."""
    from pyproj import Proj

    flat = Proj(proj="tmerc", lat_0=lat, lon_0=lon, ellps="WGS84")
    east, north = flat(np.real(points), np.imag(points), inverse=True)
    return np.reshape(north, np.shape(points)), np.reshape(east, np.shape(points))
