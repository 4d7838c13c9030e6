"""The density maps as coloured shapes, in metres from the map's top left corner."""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from passerby.answers.density.crowd_map import Density
from passerby.answers.density.density import DensitySeries
from passerby.arrays import Bools, Floats, Ints
from passerby.event import Area
from passerby.report.wording import Clock, about, round_down

# ColorBrewer's YlOrRd: it darkens steadily, so it reads in grey and with colour blindness.
COLOURS = ("#ffffcc", "#ffeda0", "#fed976", "#feb24c", "#fc6a32", "#d7191c", "#800026")
_MOST_LABELS = 25
_MARGIN = 0.02
_FEW_CELLS = 0.995  # The darkest colour is not kept for a lone cell in a single hour.

Rings = tuple[Floats, ...]


@dataclass(frozen=True, eq=False)
class Frame:
    label: str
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
    unit: str
    breaks: tuple[float, ...]  # Between one colour and the next.
    frames: tuple[Frame, ...]  # The whole event, then each window.

    @property
    def scale_m(self) -> float:
        return round_down(self.width_m / 4)


def crowd_map(series: DensitySeries, zones: tuple[Area, ...], clock: Clock) -> CrowdMap:
    layout, maps = series.whole.layout, (series.whole, *series.windows)
    assert layout.cell_m
    west, south, east, north = layout.ground.bounds
    margin_m = _MARGIN * max(east - west, north - south)
    origin_m, flip = np.array([west - margin_m, north + margin_m]), np.array([1, -1])

    def rings(shape: BaseGeometry) -> Rings:
        every = shapely.get_rings(shapely.get_parts(shape.simplify(margin_m / 50)))
        return tuple((shapely.get_coordinates(ring) - origin_m) * flip for ring in every)

    shapes = [(zone.name, layout.plane.shape(zone) & layout.ground) for zone in zones]
    shapes = [(name, shape) for name, shape in shapes if shape.area]
    labels = [
        Label(name, *((shapely.get_coordinates(shape.point_on_surface())[0] - origin_m) * flip))
        for name, shape in shapes
    ]
    in_people = all(each.cells[0].people_per_m2 is not None for each in maps)
    values = [crowding(each, in_people=in_people) for each in maps]
    breaks = _breaks(max(float(np.quantile(value, _FEW_CELLS)) for value in values))
    frames = (
        Frame(
            _label(each, clock, whole=each is series.whole),
            np.searchsorted(breaks, value),
            np.array([cell.visited for cell in each.cells]),
        )
        for each, value in zip(maps, values, strict=True)
    )
    return CrowdMap(
        width_m=east - west + 2 * margin_m,
        height_m=north - south + 2 * margin_m,
        cell_m=layout.cell_m,
        corners_m=(layout.bounds_m[:, [0, 3]] - origin_m) * flip,
        ground=rings(layout.ground),
        zones=tuple(rings(shape) for _, shape in shapes),
        labels=tuple(labels) if len(labels) <= _MOST_LABELS else (),
        unit="People per m²" if in_people else "Times the site's average density",
        breaks=breaks,
        frames=tuple(frames),
    )


def crowding(density: Density, *, in_people: bool) -> Floats:
    """Each area's people per m², or else its density over the average."""
    if in_people:
        return np.array([cell.people_per_m2 for cell in density.cells], np.float64)
    area_m2 = density.layout.area_m2
    relative: Floats = np.array([cell.share for cell in density.cells]) / area_m2 * area_m2.sum()
    return relative


def svg_path(rings: Rings) -> str:
    return "".join(f"M{' '.join(f'{x:.1f},{y:.1f}' for x, y in ring)}z" for ring in rings)


def _breaks(largest: float) -> tuple[float, ...]:
    breaks = [round_down(max(largest, 1e-6))]
    while len(breaks) < len(COLOURS) - 1:
        breaks.append(round_down(0.9 * breaks[-1]))
    return tuple(reversed(breaks))


def _label(density: Density, clock: Clock, *, whole: bool) -> str:
    when = clock.span(density.start, density.end)
    label = f"Average, {when}" if whole else when
    present = density.people_present
    return f"{label} · about {about(present.estimate)} people" if present else label
