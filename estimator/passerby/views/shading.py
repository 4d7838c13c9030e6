"""How a map's areas are coloured, wherever it is shown."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from passerby.arrays import Floats, Ints
from passerby.grading.grade import Grade

# ColorBrewer's YlOrRd: it darkens steadily, so it reads in grey and with colour blindness.
COLOURS = ("#ffffcc", "#ffeda0", "#fed976", "#feb24c", "#fc6a32", "#d7191c", "#800026")
OPACITIES = (0.15, 0.3, 0.42, 0.52, 0.62, 0.7, 0.78)  # Over a picture, which shows where few were.
_FEW_CELLS = 0.995  # The darkest colour is not kept for a lone cell in a single hour.
_DARKEST = 5  # Times the median at least, or an evenly spread crowd would look packed.


@dataclass(frozen=True, eq=False)
class Shading:
    """One scale for several maps."""

    unit: str
    values: tuple[Floats, ...]  # For each map, each area's.
    breaks: tuple[float, ...]  # Between one colour and the next.
    grades: tuple[Grade, ...]  # Of each map's colours.

    @classmethod
    def of(cls, maps: Sequence[Any]) -> Self:
        """The first is of the whole event. A colour is one figure, so it needs sound people."""
        in_people = all(each.features[0].properties.people_per_m2 is not None for each in maps)
        in_people = in_people and maps[0].people_present.grade == Grade.SOUND
        grades = tuple(each.people_grade if in_people else each.grade for each in maps)
        values = tuple(crowding(each, in_people=in_people) for each in maps)
        highest = (float(np.quantile(each, _FEW_CELLS)) for each in values)
        breaks = [round_down(max(1e-6, _DARKEST * float(np.median(values[0])), *highest))]
        while len(breaks) < len(COLOURS) - 1:
            breaks.append(round_down(0.9 * breaks[-1]))
        unit = "People per m²" if in_people else "Times the site's average density"
        return cls(unit, values, tuple(reversed(breaks)), grades)

    @property
    def colours(self) -> list[Ints]:
        """For each map, each area's index into COLOURS."""
        return [np.searchsorted(self.breaks, values) for values in self.values]


def crowding(density: Any, *, in_people: bool) -> Floats:
    """Each area's people per m², or else its density over the average."""
    if in_people:
        return np.array([cell.people_per_m2 for cell in density.cells], np.float64)
    area_m2 = density.layout.area_m2
    relative: Floats = np.array([cell.share for cell in density.cells]) / area_m2 * area_m2.sum()
    return relative


def round_down(value: float) -> float:
    """The largest of ..., 1, 2, 5, 10, 20, ... that does not exceed a positive value."""
    decade = 10.0 ** math.floor(math.log10(value))
    return decade * max((m for m in (2, 5) if m * decade <= value), default=1)
