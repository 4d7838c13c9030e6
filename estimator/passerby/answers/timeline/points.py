"""A timeline as its readers get it."""

import os
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from passerby.answers.flows import PeopleFlow
from passerby.crowd.draws import NOTHING, CrowdDraws
from passerby.grading.grade import Graded
from passerby.output_kinds import table_kind
from passerby.outputs import write_output
from passerby.results import LEVEL, NOT_IN_JSON, Band, Estimate, to_json
from passerby.views.answers import TimelineView
from passerby.views.csv_files import csv_bytes
from passerby.views.figure import Figure

_COLUMNS = ("time", "estimate", "low", "high", "source", "agents", "heard_per_scan")
_SCALED, _ENDS = ("devices", "people"), ("estimate", "low", "high")
_BANDS = [f"{name}_{end}".removesuffix("_estimate") for name in _SCALED for end in _ENDS]
_HEADER = (*_COLUMNS, *_BANDS, "counts", "grade")
TIMELINE_CSV = table_kind("a timeline", _HEADER, marked=False)


@dataclass(frozen=True)
class Point:
    """One moment. Where no probe covered it, the estimate and the source are None."""

    time: datetime
    estimate: float | None
    low: float | None
    high: float | None
    source: str | None  # "agents" or "gates".
    agents: int  # On duty.
    heard_per_scan: float | None  # Addresses of every kind, in the step around this moment.
    devices: Band | None  # With those that rotate their address.
    people: Band | None


@dataclass(frozen=True)
class Timeline(TimelineView, Graded):
    # What each estimate is. "size": the devices with a lasting address that were present.
    # "relative": a share of the peak, of all devices where they can be counted, and otherwise of
    # the addresses heard per scan.
    counts: str
    how: str
    radio: str
    step_s: float
    size: Estimate  # The default size of the whole survey.
    peak: Point | None  # Of people or all devices, it is `estimate`'s, and may lie between points.
    timeline: tuple[Point, ...]
    warnings: tuple[str, ...]
    level: float = LEVEL
    inputs: tuple[Path, ...] = field(default=(), metadata=NOT_IN_JSON)
    flow: tuple[PeopleFlow, ...] = ()  # People in and out, or past each line.
    fixed_probes: bool = field(default=False, metadata=NOT_IN_JSON)  # Nobody walked with one.
    draws: CrowdDraws = field(default=NOTHING, compare=False, metadata=NOT_IN_JSON)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save the points as CSV. What is unknown is an empty cell.

        A row's grade is that of the best that is known: people, else devices, else `estimate`.
        """
        rows = []
        for point, best in zip(to_json(self.timeline), self.bands(self.best_counts), strict=True):
            cells = [point[name] for name in _COLUMNS]
            cells += [(point[name] or {}).get(end) for name in _SCALED for end in _ENDS]
            rounded = [round(cell, 3) if isinstance(cell, float) else cell for cell in cells]
            rows.append([*rounded, self.counts, best and Figure.part(best, self.grade).grade])
        write_output(Path(path), TIMELINE_CSV, csv_bytes(_HEADER, rows, marked=False), self.inputs)
