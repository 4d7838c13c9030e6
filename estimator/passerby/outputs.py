"""Output files are written whole or not at all, and never over an input."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from passerby.errors import InputError, UsageError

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
    """Refuse a path that is a folder or one of the inputs, under any name.

    With the format that the file `holds`, also refuse a name that promises another.
    """
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file to write.")
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        raise InputError(f"{path} is also an input. Choose another name for the output.")
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is not an ordinary file. Choose another name for the output.")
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
    check_output(path, inputs, holds)
    scratch = path.with_name(f".{secrets.token_hex(4)}.partial{path.suffix}")
    try:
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
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from error
