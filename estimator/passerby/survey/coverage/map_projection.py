"""A flat map around the site, in metres east and north, and the way back to GeoJSON."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import shapely
from pyproj import Proj
from shapely.geometry.base import BaseGeometry

from passerby.arrays import Floats
from passerby.event import Area
from passerby.survey.coverage.outliers import on_sphere

FARTHEST_M = 100_000.0  # From the middle of the fixes: no event on foot is larger.
_MARGIN_M = 2_000.0  # A map reaches less than this beyond the points that it was made for.
_ON_AXIS_M = 1e-6
_DECIMALS = 8  # About a millimetre.


@dataclass(frozen=True)
class Plane:
    """Lambert's equal-area projection of WGS 84 about an origin.

    Where the antimeridian or a pole is near, the origin lies on it. A grid through the origin then
    has no cell that crosses the one or surrounds the other, which GeoJSON could not express.
    """

    lat: float
    lon: float

    @classmethod
    def around(cls, lat: Floats, lon: Floats) -> Self:
        middle = np.median(on_sphere(lat, lon), axis=0)
        middle_lat = float(np.degrees(np.arctan2(middle[2], np.hypot(*middle[:2]))))
        middle_lon = float(np.degrees(np.arctan2(middle[1], middle[0])))
        reach_m = np.linalg.norm(on_sphere(lat, lon) - middle, axis=1).max() + _MARGIN_M
        from_axis_m = np.hypot(*middle[:2])
        if from_axis_m < reach_m:
            return cls(float(np.copysign(90, middle_lat)), 180.0)
        if middle[0] < 0 and abs(middle[1]) < reach_m:
            return cls(middle_lat, 180.0)
        return cls(middle_lat, middle_lon)

    @property
    def on_antimeridian(self) -> bool:
        return self.lon == 180

    @cached_property
    def _projection(self) -> Proj:
        # PROJ's polar form of it loses decimetres at the pole, where stereographic is as good.
        name = "stere" if abs(self.lat) > 89 else "laea"
        return Proj(proj=name, lat_0=self.lat, lon_0=self.lon, ellps="WGS84")

    def metres(self, lat: Floats, lon: Floats) -> Floats:
        """Points x (east, north)."""
        return np.column_stack(self._projection(lon.tolist(), lat.tolist()))

    def degrees(self, east_m: float, north_m: float) -> tuple[float, float]:
        """A point's latitude and longitude."""
        lon, lat = self._projection(east_m, north_m, inverse=True)
        return lat, lon

    def shape(self, area: Area) -> BaseGeometry:
        # GeoJSON edges are straight in degrees, so near a pole they curve on the ground.
        outline = shapely.segmentize(area.shape(), 1.0)
        flat = shapely.transform(outline, lambda points: self.metres(points[:, 1], points[:, 0]))
        return polygonal(shapely.make_valid(flat))

    def geojson(self, shapes: tuple[BaseGeometry, ...]) -> list[dict[str, Any]]:
        """RFC 7946 geometries: outer rings anticlockwise, and cut at the antimeridian."""
        whole = [self._cut(shape) for shape in shapes] if self.on_antimeridian else shapes
        parts, shape_of_part = shapely.get_parts(whole, return_index=True)
        rings, part_of_ring = shapely.get_rings(parts, return_index=True)
        outer = np.diff(part_of_ring, prepend=-1) > 0
        rings = np.where(shapely.is_ccw(rings) == outer, rings, shapely.reverse(rings))
        points, ring_of_point = shapely.get_coordinates(rings, return_index=True)
        lon, lat = self._projection(points[:, 0], points[:, 1], inverse=True)
        degrees = np.round(np.column_stack([lon, lat]), _DECIMALS)
        ends = np.flatnonzero(np.diff(ring_of_point)) + 1
        polygons: list[list[Any]] = [[] for _ in parts]
        for part, ring in zip(part_of_ring, np.split(degrees, ends), strict=True):
            polygons[part].append(_mended(ring) if self.on_antimeridian else ring.tolist())
        grouped: list[list[Any]] = [[] for _ in shapes]
        for shape, polygon in zip(shape_of_part, polygons, strict=True):
            grouped[shape].append(polygon)
        return [
            {"type": "Polygon", "coordinates": group[0]}
            if len(group) == 1
            else {"type": "MultiPolygon", "coordinates": group}
            for group in grouped
        ]

    def _cut(self, shape: BaseGeometry) -> BaseGeometry:
        west, south, east, north = shape.bounds
        if west > -_ON_AXIS_M or east < _ON_AXIS_M:
            return shape
        halves = shapely.box([west, 0], [south] * 2, [0, east], [north] * 2)
        return polygonal(shapely.GeometryCollection(list(shapely.intersection(shape, halves))))


def polygonal(shape: BaseGeometry) -> BaseGeometry:
    """Without the lines and points that cutting and repairing leave behind."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    return shapely.MultiPolygon([part for part in parts if part.area > 0])


def _mended(ring: Floats) -> list[list[float]]:
    """A ring that touches the antimeridian or a pole, with longitudes from its own side of them."""
    lon, lat = ring[:-1].T
    at_pole = np.abs(lat) == 90
    on_seam = np.abs(lon) == 180
    side = lon[~at_pole & ~on_seam].sum()
    points = np.column_stack([np.where(on_seam, np.copysign(180, side), lon), lat]).tolist()
    mended = []
    for index, point in enumerate(points):
        # In degrees a pole is a line, which the ring follows from one meridian to the next.
        beside = points[index - 1], points[(index + 1) % len(points)]
        mended += [[other[0], point[1]] for other in beside] if at_pole[index] else [point]
    return [*mended, mended[0]]
