"""The areas that a map shares the crowd between: square cells, or named zones."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from passerby.arrays import Floats, Ints
from passerby.errors import InputError
from passerby.event import Area
from passerby.limits import GRID_CELLS
from passerby.survey.coverage.map_projection import FARTHEST_M, Plane, polygonal

_SLIVER = 1e-3  # Of the whole shape: what rounding leaves where two borders coincide.


@dataclass(frozen=True, eq=False)
class Layout:
    """Cells or zones in metres east and north of `plane`'s origin. They do not overlap."""

    plane: Plane
    ground: BaseGeometry  # Where the crowd can be. Zones may cover only part of it.
    shapes: tuple[BaseGeometry, ...]  # A cell is a whole square, even at the edge of the ground.
    area_m2: Floats  # Of the part on the ground.
    cell_m: float | None = None  # None for zones.
    names: tuple[str, ...] | None = None  # None for cells.
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.shapes)

    @cached_property
    def bounds_m(self) -> Floats:
        """Areas x (west, south, east, north)."""
        return np.asarray(shapely.bounds(self.shapes), np.float64)

    @cached_property
    def geometries(self) -> list[dict[str, Any]]:
        """Each area as GeoJSON."""
        return self.plane.geojson(self.shapes)

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.shapes)

    def rest(self) -> BaseGeometry:
        """The ground that no area covers."""
        if self.cell_m is not None:
            return shapely.MultiPolygon()
        return polygonal(self.ground.difference(shapely.union_all(self.shapes)))

    def index(self, points_m: Floats) -> Ints:
        """The area that holds each point; `len(self)` for a point in none, or an unknown one."""
        known = np.flatnonzero(np.isfinite(points_m[:, 0]))
        point, area = self._tree.query(shapely.points(points_m[known]), predicate="intersects")
        index = np.full(len(points_m), len(self))
        np.minimum.at(index, known[point], area)
        return index


def roaming_m(points_m: Floats) -> float:
    """How far the agents ranged: the root mean square of the scans' distances from their middle."""
    return float(np.sqrt(points_m.var(axis=0).sum()))


def walked_ground(points_m: Floats, earshot_m: float) -> BaseGeometry:
    """A stand-in for the site's outline: all within earshot of a track, and what tracks enclose.

    Ground between tracks that are much farther apart than `roaming_m` is left out.
    """
    enclosed_m = roaming_m(points_m) / np.sqrt(2)
    step_m, middle_m = max(earshot_m / 2, enclosed_m / 12), points_m.mean(axis=0)
    spots_m = middle_m + np.unique(np.round((points_m - middle_m) / step_m), axis=0) * step_m
    discs = shapely.buffer(shapely.points(spots_m), enclosed_m + 2 * step_m, quad_segs=4)
    return polygonal(shapely.union_all(discs).buffer(-enclosed_m, quad_segs=4))


def square_cells(plane: Plane, ground: BaseGeometry, cell_m: float) -> Layout:
    """The squares that touch the ground, in rows from its south-west corner."""
    remedy = "Use larger cells (--cell), or give the site's outline in the event file."
    GRID_CELLS.check(ground.area / cell_m / cell_m, f"Cells of {cell_m:g} m", remedy)
    origin_m = np.zeros(2) if plane.on_antimeridian else np.array(ground.bounds[:2])
    steps = squares_touching(ground, origin_m, cell_m)
    west, south = (origin_m + steps * cell_m).T
    east, north = (origin_m + (steps + 1) * cell_m).T
    squares = shapely.box(west, south, east, north)
    area_m2 = np.full(len(squares), cell_m**2, np.float64)
    at_edge = ~shapely.contains(ground, squares)
    area_m2[at_edge] = shapely.area(shapely.intersection(squares[at_edge], ground))
    kept = area_m2 > _SLIVER * area_m2.max()
    GRID_CELLS.check(kept.sum(), f"Cells of {cell_m:g} m", remedy)
    return Layout(plane, ground, tuple(squares[kept]), area_m2[kept], cell_m)


def squares_touching(ground: BaseGeometry, origin_m: Floats, side_m: float) -> Ints:
    """The (column, row) of each square that touches the ground, row by row.

    Squares are found by quartering, so a long thin site costs its area and not its bounding box's.
    """
    shapely.prepare(ground)
    first, last = np.floor((np.reshape(ground.bounds, (2, 2)) - origin_m) / side_m).astype(np.int64)
    size = 1 << int((last - first).max()).bit_length()
    steps: Ints = first[None]
    while size > 1:
        size //= 2
        steps = (steps[:, None] + size * np.array([[0, 0], [1, 0], [0, 1], [1, 1]])).reshape(-1, 2)
        low_m, high_m = origin_m + steps * side_m, origin_m + (steps + size) * side_m
        steps = steps[shapely.intersects(ground, shapely.box(*low_m.T, *high_m.T))]
    return steps[np.lexsort(steps.T)]


def named_zones(plane: Plane, ground: BaseGeometry, zones: Sequence[Area]) -> Layout:
    """The zones in the order given. Ground that two share goes to the smaller one."""
    whole = [plane.shape(zone) for zone in zones]
    _check_near(ground, zones, whole)
    tree = shapely.STRtree(whole)
    rank = np.argsort(np.argsort(shapely.area(whole), kind="stable"))
    shapes, names, cut, covered = [], [], [], []
    for index, (zone, shape) in enumerate(zip(zones, whole, strict=True)):
        smaller = [whole[other] for other in tree.query(shape) if rank[other] < rank[index]]
        own = polygonal(shape.difference(shapely.union_all(smaller))) if smaller else shape
        if own.area <= _SLIVER * shape.area:
            covered.append(zone.name)
            continue
        if own.area < (1 - _SLIVER) * shape.area:
            cut.append(zone.name)
        shapes.append(own)
        names.append(zone.name)
    if not shapes:
        raise InputError("No zone has any area.")
    warnings = []
    if cut:
        warnings.append(
            f"Zones overlap. So that nobody counts twice, smaller zones are cut out of: "
            f"{', '.join(cut)}."
        )
    if covered:
        warnings.append(f"Left out, as other zones cover all of them: {', '.join(covered)}.")
    wider = polygonal(shapely.union_all([ground, *shapes]))
    if wider.area > (1 + _SLIVER) * ground.area:
        ground = wider
    return Layout(
        plane, ground, tuple(shapes), shapely.area(shapes), None, tuple(names), tuple(warnings)
    )


def _check_near(ground: BaseGeometry, zones: Sequence[Area], shapes: list[BaseGeometry]) -> None:
    for zone, shape in zip(zones, shapes, strict=True):
        away_m = ground.distance(shape)
        if away_m > FARTHEST_M:
            raise InputError(
                f"The zone {zone.name} is {away_m / 1000:,.0f} km from the agents. "
                "GeoJSON gives longitude first, then latitude."
            )
