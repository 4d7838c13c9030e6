"""The answers that must outlive the data. None of them holds a pseudonym."""

import itertools
import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from passerby.errors import InputError, OutputError, PasserbyError
from passerby.event import Event
from passerby.inputs.databases import merged_database
from passerby.inputs.files.options import ReadOptions
from passerby.output_kinds import NEW_FILE
from passerby.outputs import sync_folder, write_output
from passerby.results import to_json
from passerby.survey.load import load, loaded_survey
from passerby.survey.reading.keywords import Reading
from passerby.survey.survey import Survey

_WITH_EVENT = "with-event"


def choose_folder(beside: Path, out: Path | None) -> Path:
    """A new or empty folder, so that the aggregates of an earlier purge are never replaced."""
    if out is None:
        parent = beside if beside.is_dir() else beside.parent
        names = ("aggregates" + (f"-{n}" if n > 1 else "") for n in itertools.count(1))
        return next(parent / name for name in names if not (parent / name).exists())
    if out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise InputError(f"{out} is not an empty folder. Choose a new one for the aggregates.")
    return out


def draft(
    data: Sequence[Path], reading: Reading, folder: Path, merged: Sequence[Path] = ()
) -> list[str]:
    """Write the aggregates. Returns a warning for each that this survey cannot give.

    `merged` were not named but will go too, each with any event that it was merged with.
    """
    survey = loaded_survey(load(data, **reading))
    has_attendance, warnings = _draft(survey, folder)
    has_event = survey.event != Event()
    del survey
    # Another event may not be the one meant, so it decides nothing. But later it would be too late.
    if not has_event and (unused := _event_file_near(data)):
        warning = f"{unused} was not given with --event, so the aggregates do without it."
        return [*warnings, f"{warning} {_second_set(data, {**reading, 'event': unused}, folder)}"]
    if not has_event and (keepers := list(filter(_keeps_an_event, merged))):
        warning = f"There is no --event, so the aggregates do without the event in {keepers[0]}."
        return [*warnings, f"{warning} {_second_set([*data, *keepers], reading, folder)}"]
    if not has_attendance:
        warnings.append(
            "The aggregates have no attendance, and none can be worked out once the data is gone. "
            "If you have hand counts, head counts or a ratio, give them with --event first."
        )
    return warnings


def _second_set(data: Sequence[Path], reading: Reading, folder: Path) -> str:
    try:
        _draft(loaded_survey(load(data, **reading)), folder / _WITH_EVENT)
    except OutputError:
        raise
    except PasserbyError as error:
        return f"It cannot be used with this data: {error}"
    return f"A second set that uses it goes to {_WITH_EVENT} among them."


def _keeps_an_event(merged: Path) -> bool:
    return merged_database.read(merged, ReadOptions()).event is not None


def _draft(survey: Survey, folder: Path) -> tuple[bool, list[str]]:
    from passerby.answers.density.density import density
    from passerby.answers.estimate import estimate
    from passerby.answers.timeline.timeline import timeline
    from passerby.report.page import write_report

    crowd = estimate(survey)
    _write_json(crowd, folder / "estimate.json")
    writers: dict[str, Callable[[Path], object]] = {
        "timeline.json": lambda path: _write_json(timeline(survey), path),
        "density.geojson": lambda path: density(survey).write(path),
        "report.html": lambda path: write_report(survey, path),
    }
    warnings = []
    for name, write in writers.items():
        try:
            write(folder / name)
        except OutputError:
            raise
        except PasserbyError as error:
            warnings.append(f"The aggregates have no {name}: {error}")
    return crowd.attendance is not None, warnings


def _event_file_near(data: Sequence[Path]) -> Path | None:
    """`event.toml` in or beside the data, or else the only settings in the data's own folder."""
    homes = [path if path.is_dir() else path.parent for path in data]
    usual = (folder / "event.toml" for folder in (*homes, *(path.parent for path in data)))
    others = list(homes[0].glob("*.toml"))
    return next(filter(Path.is_file, [*usual, *(others if len(others) == 1 else ())]), None)


@contextmanager
def published(drafts: Path, out: Path) -> Iterator[None]:
    """Put every draft safely on the disk. If that or the block fails, none is left there."""
    files = [path.relative_to(drafts) for path in sorted(drafts.rglob("*")) if path.is_file()]
    choose_folder(out, out)  # It may have been filled while the question waited.
    folders = {folder for name in files for folder in (out / name).resolve().parents}
    new_folders = sorted((folder for folder in folders if not folder.exists()), reverse=True)
    try:
        for name in files:
            write_output(out / name, NEW_FILE, (drafts / name).read_bytes())
        for folder in {out.resolve(), *new_folders, *(new.parent for new in new_folders)}:
            sync_folder(folder)
        for name in files:
            if (out / name).read_bytes() != (drafts / name).read_bytes():
                raise OutputError(f"{out / name} does not hold what was written to it.")
        yield
    except BaseException as error:
        for remove in (*((out / name).unlink for name in files), *(f.rmdir for f in new_folders)):
            with suppress(OSError):
                remove()
        if isinstance(error, OSError):
            raise OutputError(f"Cannot write to {out}: {error.strerror or error}.") from error
        raise


def _write_json(result: object, path: Path) -> None:
    text = json.dumps(to_json(result), indent=2, allow_nan=False)
    write_output(path, NEW_FILE, f"{text}\n".encode())
