"""The whole path, on a simulated festival."""

import os
from dataclasses import dataclass
from pathlib import Path

from passerby.answers.estimate import Crowd
from passerby.output_kinds import MERGED, REPORT, OutputKind
from passerby.outputs import check_output
from passerby.report.page import write_report
from passerby.simulation.folder import was_simulated
from passerby.simulation.run import simulate
from passerby.survey.merge import merge
from passerby.views.records import Table
from passerby.views.result import Result

_DEMO = OutputKind("part of a demo", ())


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
    for path, kind in ((merged, MERGED), (report, REPORT)):
        # Outside a simulation's folder, these would be a real event's.
        check_output(path, kind if was_simulated(folder) else _DEMO)
    truth = simulate(folder, preset="today", seed=seed)
    merge(sorted(folder.glob("*.db")), merged, event=folder / "event.toml")
    crowd = write_report(merged, report).estimate
    return Demo(folder, merged, report, crowd, truth.size, truth.attendance)
