"""The answers that must outlive the data. None of them holds a pseudonym."""

import itertools
import json
import shutil
from collections.abc import Callable
from pathlib import Path

from passerby.errors import InputError, PasserbyError
from passerby.outputs import whole_file
from passerby.results import to_json
from passerby.survey.survey import Survey


def choose_folder(beside: Path, out: Path | None) -> Path:
    """A new or empty folder, so that the aggregates of an earlier purge are never replaced."""
    if out is None:
        parent = beside if beside.is_dir() else beside.parent
        names = ("aggregates" + (f"-{n}" if n > 1 else "") for n in itertools.count(1))
        return next(parent / name for name in names if not (parent / name).exists())
    if out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise InputError(f"{out} is not an empty folder. Choose a new one for the aggregates.")
    return out


def draft(survey: Survey, folder: Path) -> list[str]:
    """Write the aggregates. Returns a warning for each that this survey cannot give."""
    from passerby.answers.density.density import density
    from passerby.answers.size.estimate import estimate
    from passerby.answers.timeline.timeline import timeline
    from passerby.report.page import write_report

    _write_json(estimate(survey), folder / "estimate.json")
    writers: dict[str, Callable[[Path], object]] = {
        "timeline.json": lambda path: _write_json(timeline(survey), path),
        "density.geojson": lambda path: density(survey).write(path),
        "report.html": lambda path: write_report(survey, path),
    }
    warnings = []
    for name, write in writers.items():
        try:
            write(folder / name)
        except PasserbyError as error:
            warnings.append(f"The aggregates have no {name}: {error}")
    return warnings


def publish(drafts: Path, out: Path) -> None:
    for path in sorted(drafts.iterdir()):
        with whole_file(out / path.name) as scratch:
            shutil.copyfile(path, scratch)


def _write_json(result: object, path: Path) -> None:
    path.write_text(json.dumps(to_json(result), indent=2, allow_nan=False) + "\n", encoding="utf-8")
