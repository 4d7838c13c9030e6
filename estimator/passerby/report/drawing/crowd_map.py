"""The density maps as coloured shapes, in metres from the map's top left corner."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import compress

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from passerby.answers.density.density import DensitySeries
from passerby.arrays import Bools, Floats, Ints
from passerby.errors import NoAnswerError
from passerby.event import Event
from passerby.grading.grade import Grade
from passerby.views.shading import Shading, round_down

_MOST_LABELS = 25
# Each is a share of the site's length.
_MARGIN, _PICTURE_MARGIN = 0.02, 0.06
_FARTHEST_GATE = 0.25

Rings = tuple[Floats, ...]


@dataclass(frozen=True, eq=False)
class MapFrame:
    grade: Grade
    colour: Ints  # For each cell, an index into COLOURS.
    visited: Bools

    @property
    def code(self) -> str:
        """A letter a cell, for the slider: a, b, c, ... by colour, in capitals if unvisited."""
        letters = np.where(self.visited, ord("a"), ord("A")) + self.colour
        return letters.astype(np.uint8).tobytes().decode()


@dataclass(frozen=True, eq=False)
class Label:
    text: str
    x_m: float
    y_m: float


@dataclass(frozen=True, eq=False)
class CrowdMap:
    width_m: float
    height_m: float
    cell_m: float
    corners_m: Floats  # The top left of each cell.
    ground: Rings
    zones: tuple[Rings, ...]
    labels: tuple[Label, ...]
    gates: tuple[Label, ...]
    unit: str
    breaks: tuple[float, ...]  # Between one colour and the next.
    frames: tuple[MapFrame, ...]  # The whole event, then each window.
    jpeg: bytes | None  # The site picture, which fills the map.
    credit: str | None
    warnings: tuple[str, ...]

    @property
    def scale_m(self) -> float:
        return round_down(self.width_m / 4)


def crowd_map(
    series: DensitySeries, event: Event, gates: Mapping[str, tuple[float, float]]
) -> CrowdMap:
    layout, maps = series.whole.layout, (series.whole, *series.windows)
    assert layout.cell_m

    def metres(points: Iterable[tuple[float, float]]) -> Floats:
        lon, lat = np.array(list(points)).reshape(-1, 2).T
        return layout.plane.metres(lat, lon)

    ground_m = np.reshape(layout.ground.bounds, (2, 2))
    span_m, gates_m = np.ptp(ground_m, axis=0).max(), metres(gates.values())
    near = shapely.distance(layout.ground, shapely.points(gates_m)) < _FARTHEST_GATE * span_m
    shown_m = np.vstack([ground_m, gates_m[near]])
    margin_m = span_m * (_PICTURE_MARGIN if event.picture else _MARGIN)
    size_m = np.ptp(shown_m, axis=0) + 2 * margin_m
    origin_m = np.array([shown_m[:, 0].min() - margin_m, shown_m[:, 1].max() + margin_m])

    def on_map(points_m: Floats) -> Floats:
        return np.asarray((points_m - origin_m) * [1, -1])

    def rings(shape: BaseGeometry) -> Rings:
        every = shapely.get_rings(shapely.get_parts(shape.simplify(span_m / 2500)))
        return tuple(on_map(shapely.get_coordinates(ring)) for ring in every)

    zones = {zone.name: layout.plane.shape(zone) & layout.ground for zone in event.zones}
    zones = {name: shape for name, shape in zones.items() if shape.area}
    middles_m = on_map(shapely.get_coordinates([s.point_on_surface() for s in zones.values()]))
    labels = [Label(name, *spot_m) for name, spot_m in zip(zones, middles_m, strict=True)]
    marks = [Label(name, *spot_m) for name, spot_m in zip(gates, on_map(gates_m), strict=True)]
    jpeg, warnings = None, []
    if event.picture:
        from passerby.report.drawing.backdrop import backdrop

        try:
            jpeg = backdrop(event.picture, on_map(metres(event.picture.corners)), size_m)
        except NoAnswerError as error:
            warnings.append(str(error))
    shading = Shading.of(maps)
    frames = (
        MapFrame(grade, colour, np.array([cell.visited for cell in each.cells]))
        for each, grade, colour in zip(maps, shading.grades, shading.colours, strict=True)
    )
    return CrowdMap(
        width_m=size_m[0],
        height_m=size_m[1],
        cell_m=layout.cell_m,
        corners_m=on_map(layout.bounds_m[:, [0, 3]]),
        ground=rings(layout.ground),
        zones=tuple(map(rings, zones.values())),
        labels=tuple(labels) if len(labels) <= _MOST_LABELS else (),
        gates=tuple(compress(marks, near)),
        unit=shading.unit,
        breaks=shading.breaks,
        frames=tuple(frames),
        jpeg=jpeg,
        credit=event.picture.credit if jpeg and event.picture else None,
        warnings=tuple(warnings),
    )


def svg_path(rings: Rings) -> str:
    return "".join(f"M{' '.join(f'{x:.1f},{y:.1f}' for x, y in ring)}z" for ring in rings)
