"""An output is written whole or not at all, and replaces only an earlier one of its own kind."""

import errno
import os
import re
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from passerby import scratch
from passerby.errors import InputError, OutputError, UsageError
from passerby.output_kinds import OutputKind
from passerby.whole_files import write_whole

# The endings that promise a format, and where to find it instead.
_FORMATS = {
    "CSV": ((".csv",), "`passerby report --tables DIR` saves tables."),
    "JSON": ((".geojson", ".json"), "--json prints JSON."),
    "HTML": ((".html", ".htm"), "`passerby report` writes a page."),
    "SQLite": ((".db", ".sqlite", ".sqlite3"), "`passerby merge` writes a database."),
    "a picture": ((".png", ".svg", ".jpg", ".jpeg"), "`passerby report --figures DIR` draws them."),
    "PDF": ((".pdf",), "`passerby report --summary FILE.pdf` writes one page."),
    "a workbook": ((".xlsx", ".xls", ".ods"), "Spreadsheets open CSV."),
}
_DATABASE_LOGS = ("-wal", "-shm", "-journal")
_REMEDY = "Choose another name for the output, or move that file away."


class OutputFile(NamedTuple):
    path: Path
    kind: OutputKind
    content: bytes


def write_output(path: Path, kind: OutputKind, content: bytes, inputs: Sequence[Path] = ()) -> None:
    write_outputs([OutputFile(path, kind, content)], inputs)


def write_outputs(files: Sequence[OutputFile], inputs: Sequence[Path] = ()) -> None:
    """If one is refused or finds no room, none is written."""
    for file in files:
        check_output(file.path, file.kind, inputs)
    private = any(file.kind.private for file in files)
    write_whole({file.path: file.content for file in files}, private=private)


def check_output(path: Path, kind: OutputKind, inputs: Iterable[Path] = ()) -> None:
    """Refuse a path that holds anything but this kind of output, or promises another format."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file to write.")
    if os.path.lexists(path) and (reason := _reason_to_keep(path, kind, inputs)):
        raise InputError(f"{path} {reason}, so it is not replaced. {_REMEDY}")
    holds = kind.holds
    for promised, (endings, instead) in _FORMATS.items():
        if holds and holds != promised and path.suffix.lower() in endings:
            better = path.with_suffix(_FORMATS[holds][0][0]).name
            raise UsageError(
                f"{path.name} would hold {holds}, not {promised}. Name it {better}. {instead}"
            )


def _reason_to_keep(path: Path, kind: OutputKind, inputs: Iterable[Path]) -> str | None:
    if not path.is_file():
        return "is not an ordinary file"
    if any(source.exists() and path.samefile(source) for source in inputs):
        return "is also an input"
    if path.name.endswith(_DATABASE_LOGS):
        return "is part of a database"
    if any(Path(f"{path.resolve()}{suffix}").exists() for suffix in _DATABASE_LOGS):
        return "is a database that is open or was not closed"
    try:
        # An empty file holds nothing to lose, and programs make one to reserve a name.
        if path.stat().st_size and not kind.describes(path):
            return f"exists and is not {kind.what} as Passerby writes it"
    except OSError:
        return "cannot be read and may hold anything"
    if event_file := _named_by(path):
        return f"is part of the event file {event_file}"
    return None


def _named_by(path: Path) -> Path | None:
    """An event file beside it that takes its outlines or picture from this file."""
    from passerby_agent.config.toml_files import SettingsError, read_text

    quoted = re.compile(rf"^[^#\n]*[\"'](\./)?{re.escape(path.name)}[\"']", re.MULTILINE)
    for file in sorted(path.parent.glob("*.toml")):
        with suppress(SettingsError):
            if file.is_file() and quoted.search(read_text(file)):
                return file
    return None


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Yield a temporary folder that is its owner's alone. A failure to fill it is explained."""
    where = "a temporary folder"
    try:
        folder = Path(tempfile.gettempdir(), scratch.scratch_name(hidden=False))
        where = f"the temporary folder {folder.parent}"
        with scratch.signposted(folder), scratch.folder_at(folder):
            # One level down, since a hub that starts in it must be able to reserve it.
            (inside := folder / "files").mkdir(0o700)
            yield inside
    except OSError as error:
        raise OutputError(
            f"Cannot use {where}: {error.strerror or error}. Set TMPDIR to a folder with room."
        ) from error


def sync_folder(folder: Path) -> None:
    """Put the names in a folder on the disk, as `os.fsync` does a file's content."""
    # Windows opens no folder, and some network file systems sync none.
    with suppress(PermissionError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP):
                raise
        finally:
            os.close(descriptor)
