"""The rows of an xlsx workbook, as the text that a CSV file would hold."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice
from typing import TYPE_CHECKING, BinaryIO

from passerby import limits
from passerby.errors import InputError, PasserbyError
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing.rows.cells import Row, as_text

if TYPE_CHECKING:
    from openpyxl import Workbook

_ROWS_IN_A_SHEET = limits.Limit(2**20, "rows in a sheet")  # The format's own (ECMA-376).
_SMALL_BYTES = 4 * 2**20  # Up to here, any compression is harmless.
_SAVE_AS_CSV = "Save the sheet as CSV."


def first_rows(source: Source, count: int) -> dict[str, list[tuple[int, Row]]]:
    """The start of each sheet, or only of the one that the user chose."""
    with _opened(source) as book:
        names = [sheet.title for sheet in book.worksheets]
        wanted = source.options.sheet
        chosen = [name for name in names if not wanted or name.casefold() == wanted.casefold()]
        if wanted and not chosen:
            raise InputError(f"{source.path} has no sheet {wanted!r}, only {names}.")
        return {name: list(islice(_rows(source, book, name), count)) for name in chosen}


def sheet_rows(source: Source, sheet: str, width: int) -> Iterator[tuple[int, Row]]:
    """A note to the right of a sheet's table shifts no cell, so it is not even read."""
    with _opened(source) as book:
        yield from _rows(source, book, sheet, width)


def _rows(
    source: Source, book: "Workbook", name: str, width: int | None = None
) -> Iterator[tuple[int, Row]]:
    sheet = book[name]
    # Programs write a wrong size into the sheet, and openpyxl would stop there.
    sheet.reset_dimensions()
    for line, row in enumerate(sheet.iter_rows(max_col=width, values_only=True), start=1):
        _ROWS_IN_A_SHEET.check(line, source.path)
        if any(cells := list(map(as_text, row))):
            yield line, cells


@contextmanager
def _opened(source: Source) -> Iterator["Workbook"]:
    try:
        with _seekable(source) as file, warnings.catch_warnings():
            _check_archive(source, file)
            import openpyxl

            warnings.simplefilter("ignore")  # About styles and extensions, which hold no data.
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            with closing(book):
                yield book
    except PasserbyError:
        raise
    # openpyxl passes on whatever its zip, XML and number parsers raise, and may quote a cell.
    except Exception as error:
        raise InputError(
            f"{source.path} is a damaged workbook ({type(error).__name__}). {_SAVE_AS_CSV}"
        ) from error


def _seekable(source: Source) -> BinaryIO:
    if not source.gzipped:
        return source.path.open("rb")
    source.check_size()
    with source.open() as file:
        content = file.read(limits.WORKBOOK_BYTES.most + 1)
    limits.WORKBOOK_BYTES.check(len(content), source.path, _SAVE_AS_CSV)
    return io.BytesIO(content)


def _check_archive(source: Source, file: BinaryIO) -> None:
    """The sizes that an archive declares are binding: zipfile reads no further."""
    with zipfile.ZipFile(file) as archive:
        parts = archive.infolist()
        if "[Content_Types].xml" not in archive.namelist():
            raise InputError(
                f"{source.path} is a zip archive but not an xlsx workbook. Unpack it, or if it is "
                "a spreadsheet, save it as xlsx or CSV."
            )
        unpacked = sum(part.file_size for part in parts)
        limits.WORKBOOK_BYTES.check(unpacked, source.path, _SAVE_AS_CSV)
        if unpacked > _SMALL_BYTES:
            limits.COMPRESSION.check(
                unpacked / source.path.stat().st_size, source.path, _SAVE_AS_CSV
            )
        for part in parts:
            with archive.open(part) as content:
                if b"<!DOCTYPE" in content.read(2**16).replace(b"\0", b""):
                    raise InputError(
                        f"{source.path} declares XML entities, as no spreadsheet program does."
                    )
