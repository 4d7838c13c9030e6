"""The whole path, on a simulated festival."""

import os
from dataclasses import dataclass
from pathlib import Path

from passerby.answers.size.estimate import Crowd
from passerby.report.page import write_report
from passerby.simulation.run import simulate
from passerby.survey.merge import merge
from passerby.views.records import Table
from passerby.views.result import Result


@dataclass(frozen=True)
class Demo(Result):
    folder: Path
    merged: Path
    report: Path
    crowd: Crowd
    true_size: int
    true_attendance: int

    def _table(self) -> Table:
        return self.crowd._table()


def demo(out: str | os.PathLike[str] = "passerby-demo", *, seed: int = 0) -> Demo:
    """Simulate today's crowd into `out`, a database a probe, then merge, estimate and report."""
    folder = Path(out)
    merged, report = folder / "merged" / "event.db", folder / "report.html"
    truth = simulate(folder, preset="today", seed=seed)
    merge(sorted(folder.glob("*.db")), merged, event=folder / "event.toml")
    crowd = write_report(merged, report).estimate
    return Demo(folder, merged, report, crowd, truth.size, truth.attendance)
