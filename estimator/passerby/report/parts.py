"""What a report is made of. The page and the exported files are both drawn from these."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import numpy as np

from passerby.arrays import Floats
from passerby.report.drawing.crowd_map import CrowdMap

# From Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREY = "#0072b2", "#d55e00", "#5b6570"
PALETTE = BLUE, ORANGE, "#009e73", "#cc79a7", "#e69f00"


class Mark(StrEnum):
    LINE = "line"
    DASHES = "dashes"
    BARS = "bars"
    DOTS = "dots"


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

    @property
    def bar_width(self) -> float:
        return 0.8 * float(np.diff(self.x).min()) if len(self.x) > 1 else 0.8


@dataclass(frozen=True)
class Chart:
    name: str  # Of its file, when exported.
    title: str
    x: Axis
    y: Axis
    series: tuple[Series, ...]
    shaded: tuple[tuple[float, float], ...] = ()  # Stretches of x.
    shaded_label: str = ""


class Shown(StrEnum):
    ALWAYS = "always"
    WIDE = "wide"  # Not on a phone.
    NEVER = "never"  # Only in the CSV file.


@dataclass(frozen=True)
class Column:
    key: str  # Its header in the CSV file.
    title: str = ""
    text: Callable[[Any], str] = str
    shown: Shown = Shown.ALWAYS
    numeric: bool = True


@dataclass(frozen=True)
class ReportTable:
    name: str  # Of its file. With none, it is not exported.
    columns: tuple[Column, ...]
    rows: Iterable[Sequence[object]]  # Read once, if the table is only for export.
    folded: str = ""  # If given, the page shows the table only once this line is clicked.

    @classmethod
    def for_export(cls, name: str, keys: str, rows: Iterable[Sequence[object]]) -> "ReportTable":
        return cls(name, tuple(Column(key, shown=Shown.NEVER) for key in keys.split()), rows)

    @classmethod
    def of_records(cls, name: str, records: Sequence[object]) -> "ReportTable":
        """For export, from dataclasses of one kind."""
        keys = " ".join(vars(records[0])) if records else ""
        return cls.for_export(name, keys, [tuple(vars(record).values()) for record in records])

    @property
    def on_page(self) -> bool:
        return any(column.shown is not Shown.NEVER for column in self.columns)


@dataclass(frozen=True)
class Figure:
    """A number that stands on its own, with what it counts and a line beneath."""

    label: str
    value: str
    detail: str


@dataclass(frozen=True)
class Section:
    """Where its input is missing, a section has only its lead, which says so."""

    name: str
    title: str
    lead: str
    figures: tuple[Figure, ...] = ()
    crowd_map: CrowdMap | None = None
    charts: tuple[Chart, ...] = ()
    tables: tuple[ReportTable, ...] = ()
    command: str = ""
    notes: tuple[str, ...] = ()
