"""What a report is made of. The page, the summary and the exported files are drawn from these.

An estimate enters only as a `Figure`, or in a chart, a map or a file that has a grade.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Self

import numpy as np

from passerby.arrays import Floats
from passerby.grading.grade import Grade
from passerby.report.drawing.crowd_map import CrowdMap
from passerby.report.text import Piece, Text
from passerby.views.figure import Figure

# From Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREY = "#0072b2", "#d55e00", "#5b6570"
PALETTE = BLUE, ORANGE, "#009e73", "#cc79a7", "#e69f00"
GRADE_COLOURS = {
    Grade.SOUND: "#1a7046",
    Grade.ROUGH: "#9a5400",
    Grade.AT_LEAST: "#9a5400",
    Grade.DOUBTFUL: "#b3261e",
}
# What a chart of estimates draws at each grade.
DRAWN = {
    Grade.SOUND: "The shading is the 95% range.",
    Grade.ROUGH: "Only the range is drawn.",
    Grade.AT_LEAST: "Only the low end is drawn.",
    Grade.DOUBTFUL: "Do not quote it.",
}
_A_GUIDE = "The colours are only a guide."
MAP_ADVICE = DRAWN | {Grade.SOUND: "", Grade.ROUGH: _A_GUIDE, Grade.AT_LEAST: _A_GUIDE}


class Mark(StrEnum):
    LINE = "line"
    DASHES = "dashes"
    BARS = "bars"
    DOTS = "dots"
    BAND = "band"  # The range alone.
    RINGS = "rings"


@dataclass(frozen=True)
class Tick:
    at: float
    label: str


@dataclass(frozen=True)
class Axis:
    label: str
    least: float
    most: float
    ticks: tuple[Tick, ...]
    panels: tuple[Tick, ...] = ()  # The name of each day, at its middle,
    breaks: tuple[float, ...] = ()  # and where one ends and the next begins.

    def share(self, values: Floats) -> Floats:
        """From 0 at the least to 1 at the most."""
        return np.clip((values - self.least) / (self.most - self.least), 0, 1)


@dataclass(frozen=True, eq=False)
class Series:
    """NaN leaves a gap. `low` and `high` make a band, or whiskers on dots."""

    label: str
    mark: Mark
    colour: str
    x: Floats
    y: Floats
    low: Floats | None = None
    high: Floats | None = None

    @classmethod
    def graded(cls, label: str, colour: str, x: Floats, bands: Floats, grade: Grade) -> Self:
        """As much of a curve as its grade allows. `bands` has rows of estimate, low and high."""
        best, low, high = bands.T
        has_ends = np.isfinite(low).any()
        if grade is Grade.DOUBTFUL:
            return cls(label, Mark.DASHES, colour, x, best)
        if grade is Grade.AT_LEAST and has_ends:
            return cls(label, Mark.LINE, colour, x, low)
        if grade is Grade.ROUGH and has_ends:
            return cls(label, Mark.BAND, colour, x, np.full_like(best, np.nan), low, high)
        return cls(label, Mark.LINE, colour, x, best, low, high)

    @property
    def reach(self) -> Floats:
        """What its axis must hold. A band that is far higher than its curve runs off the top."""
        if self.low is None or self.high is None:
            return self.y
        floor = np.fmax(self.y, self.low)
        most = floor[np.isfinite(floor)].max(initial=0) * (8 if self.mark is Mark.BAND else 2)
        return np.concatenate([floor, np.minimum(self.high, most)])

    @property
    def bar_width(self) -> float:
        steps = np.diff(self.x[np.isfinite(self.y)])
        return 0.8 * float(np.median(steps)) if len(steps) else 0.8


@dataclass(frozen=True)
class Chart:
    name: str  # Of its file, when exported.
    title: str
    grade: Grade
    x: Axis
    y: Axis
    series: tuple[Series, ...]
    shaded: tuple[tuple[float, float], ...] = ()  # Stretches of x.
    shaded_label: str = ""
    is_check: bool = False  # It sets a model beside what was observed, and is drawn whole.

    @property
    def advice(self) -> str:
        return "" if self.is_check and self.grade is not Grade.DOUBTFUL else DRAWN[self.grade]


@dataclass(frozen=True)
class Column:
    title: str
    numeric: bool = True
    wide: bool = False  # Not on a phone.


@dataclass(frozen=True)
class PageTable:
    name: str
    columns: tuple[Column, ...]
    rows: Sequence[Sequence[Piece | int | None]]
    folded: str = ""  # If given, the page shows the table only once this line is clicked.


@dataclass(frozen=True)
class FileTable:
    """Unrounded, for a CSV file."""

    name: str
    keys: tuple[str, ...]
    rows: Iterable[Sequence[object]]  # Read once.

    @classmethod
    def graded(cls, name: str, keys: str, rows: Iterable[tuple[Sequence[object], str]]) -> Self:
        """Each row comes with its grade, which is the last column."""
        return cls(name, (*keys.split(), "grade"), ((*row, str(grade)) for row, grade in rows))

    @classmethod
    def of_records(cls, name: str, records: Sequence[object], grade: Grade) -> Self:
        """From dataclasses of one kind."""
        keys = " ".join(vars(records[0])) if records else ""
        return cls.graded(name, keys, ((tuple(vars(each).values()), grade) for each in records))


@dataclass(frozen=True)
class Tile:
    """A figure that stands on its own, under what it is of."""

    label: str
    figure: Figure


@dataclass(frozen=True)
class MapScene:
    """What stands beside one frame of the map."""

    when: str
    present: Text  # How many were on the site then, if that is known.
    sentence: Text
    zones: PageTable | None


@dataclass(frozen=True)
class MapPart:
    drawn: CrowdMap
    scenes: tuple[MapScene, ...]  # One for each of its frames.
    slider: Axis  # Frame 0 is the whole event. Its panel, if any, marks the peak.


@dataclass(frozen=True)
class Section:
    """Where its input is missing, a section has only its lead, which says so."""

    name: str
    title: str
    lead: Text
    tiles: tuple[Tile, ...] = ()
    map: MapPart | None = None
    charts: tuple[Chart, ...] = ()
    tables: tuple[PageTable, ...] = ()
    files: tuple[FileTable, ...] = ()
    command: str = ""
    notes: tuple[str, ...] = ()
