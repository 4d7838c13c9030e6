"""Output files are written whole or not at all, and never over what cannot be made again."""

import errno
import os
import secrets
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from passerby.errors import InputError, OutputError, UsageError

# The endings that promise a format, and where to find it instead.
_FORMATS = {
    "CSV": ((".csv",), "`passerby report --tables DIR` saves tables."),
    "JSON": ((".geojson", ".json"), "--json prints JSON."),
    "HTML": ((".html", ".htm"), "`passerby report` writes a page."),
    "SQLite": ((".db", ".sqlite", ".sqlite3"), "`passerby merge` writes a database."),
    "a picture": ((".png", ".svg", ".jpg", ".jpeg"), "`passerby report --figures DIR` draws them."),
    "PDF": ((".pdf",), "A browser prints the report as PDF."),
    "a workbook": ((".xlsx", ".xls", ".ods"), "Spreadsheets open CSV."),
}


def check_output(path: Path, inputs: Iterable[Path] = (), holds: str | None = None) -> None:
    """Refuse a path that is a folder, an input under any name, a key, an event file or scans.

    With the format that the file `holds`, also refuse a name that promises another.
    """
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file to write.")
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        raise InputError(f"{path} is also an input. Choose another name for the output.")
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is not an ordinary file. Choose another name for the output.")
    if path.exists():
        from passerby.inputs.files.irreplaceable import described

        if what := described(path, merging=holds == "SQLite"):
            raise InputError(f"{path} {what}, which no output may replace. Choose another name.")
    for promised, (endings, instead) in _FORMATS.items():
        if holds and holds != promised and path.suffix.lower() in endings:
            better = path.with_suffix(_FORMATS[holds][0][0]).name
            raise UsageError(
                f"{path.name} would hold {holds}, not {promised}. Name it {better}. {instead}"
            )


@contextmanager
def whole_file(
    path: Path, inputs: Iterable[Path] = (), holds: str | None = None, *, private: bool = False
) -> Iterator[Path]:
    """Yield a scratch file that takes the place of `path` if the block ends without an error."""
    try:
        check_output(path, inputs, holds)
        scratch = path.with_name(f".{secrets.token_hex(4)}.partial{path.suffix}")
        path.parent.mkdir(parents=True, exist_ok=True)
        scratch.touch(0o600 if private else 0o666, exist_ok=False)
        try:
            yield scratch
            with scratch.open("rb+") as file:
                os.fsync(file.fileno())
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise OutputError(f"Cannot write {path}: {error.strerror or error}.") from error


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Yield a temporary folder that is its owner's alone. A failure to fill it is explained."""
    where = "a temporary folder"
    try:
        with tempfile.TemporaryDirectory(prefix="passerby-") as folder:
            where = f"the temporary folder {Path(folder).parent}"
            yield Path(folder)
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
