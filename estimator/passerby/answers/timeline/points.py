"""A timeline as its readers get it."""

import csv
import os
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from passerby.answers.people.figures import PeopleFlow
from passerby.grading.grade import Graded
from passerby.outputs import whole_file
from passerby.results import LEVEL, NOT_IN_JSON, Estimate, to_json
from passerby.views.answers import TimelineView

_COLUMNS = ("time", "estimate", "low", "high", "source", "agents", "heard_per_scan")
_SCALED = ("devices", "people")


@dataclass(frozen=True)
class Band:
    estimate: float
    low: float | None
    high: float | None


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
    peak: Point | None
    timeline: tuple[Point, ...]
    warnings: tuple[str, ...]
    level: float = LEVEL
    inputs: tuple[Path, ...] = field(default=(), metadata=NOT_IN_JSON)
    flow: tuple[PeopleFlow, ...] = ()  # People in and out, or past each line.

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save the points as CSV. What is unknown is an empty cell."""
        ends = "estimate", "low", "high"
        header = [f"{name}_{end}".removesuffix("_estimate") for name in _SCALED for end in ends]
        with (
            whole_file(Path(path), self.inputs, "CSV") as scratch,
            scratch.open("w", encoding="utf-8", newline="") as file,
        ):
            writer = csv.writer(file)
            writer.writerow([*_COLUMNS, *header, "counts"])
            for point in to_json(self.timeline):
                cells = [point[name] for name in _COLUMNS]
                cells += [(point[name] or {}).get(end) for name in _SCALED for end in ends]
                rounded = [round(cell, 3) if isinstance(cell, float) else cell for cell in cells]
                writer.writerow([*rounded, self.counts])
