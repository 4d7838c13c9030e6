"""Finds a table's header among the first rows of a text file or a workbook."""

import csv
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

from passerby.errors import InputError
from passerby.inputs.files.sources import HEAD_BYTES, Source
from passerby.inputs.parsing.text import head_text

Row = Sequence[str]
Synonyms = Mapping[str, Sequence[str]]  # For each column, the names it goes by, best first.

SPACES = " "  # As a delimiter: any run of spaces or tabs.
FIRST_ROWS = 100
_DELIMITERS = (",", ";", "\t", "|")
_ZIP_MAGIC = b"PK\x03\x04"
_MOST_COLUMNS = 20_000


@dataclass(frozen=True)
class RowSplit:
    """One way to cut a file into rows: at a delimiter, or as one of its sheets."""

    first_rows: Sequence[Row]
    delimiter: str | None = None
    sheet: str | None = None


@dataclass(frozen=True)
class Header:
    layout: RowSplit
    line: int  # The data starts on the next line.
    cells: Row

    @property
    def rows_below(self) -> list[Row]:
        return [row for row in self.layout.first_rows[self.line :] if any(row)]

    @property
    def heads_zeros_and_ones(self) -> bool:
        """Whether this is a table of capture histories, whatever its columns are called."""
        below = self.rows_below
        return bool(below) and all(set(row) <= {"0", "1"} for row in below)

    def positions(self, synonyms: Synonyms) -> dict[str, int]:
        """Where each column stands, for those that the table has."""
        names = [plain_name(cell) for cell in self.cells]
        found: dict[str, int] = {}
        for column, spellings in synonyms.items():
            places = (names.index(name) for name in spellings if name in names)
            place = next((place for place in places if place not in found.values()), None)
            if place is not None:
                found[column] = place
        return found


def plain_name(cell: str) -> str:
    """A column's name without its case, punctuation, or a unit in brackets."""
    return re.sub(r"\([^()]*\)|\[[^\[\]]*\]|[\W_]", "", cell.casefold())


def find_headers(source: Source, fits: Callable[[Header], bool]) -> list[Header]:
    """The first row that fits: one at most in a text file, and one at most in each sheet."""
    found = []
    for layout in layouts(source):
        rows = enumerate(layout.first_rows, start=1)
        headers = (Header(layout, line, row) for line, row in rows if sum(map(bool, row)) > 1)
        if header := next(filter(fits, headers), None):
            found.append(header)
    if found and found[0].layout.sheet is None:
        return [min(found, key=lambda header: header.line)]
    return found


def the_header(source: Source, fits: Callable[[Header], bool]) -> Header:
    """The header of a file that is known to have one."""
    header, *others = find_headers(source, fits)
    if others:
        sheets = ", ".join(repr(found.layout.sheet) for found in (header, *others))
        raise InputError(f"{source.path} has data in the sheets {sheets}. Choose one with --sheet.")
    return header


@lru_cache(maxsize=1)  # Each table format looks at the same file in turn.
def layouts(source: Source) -> list[RowSplit]:
    if source.head.startswith(_ZIP_MAGIC):
        from passerby.inputs.parsing.rows.workbooks import first_rows

        return [RowSplit(rows, sheet=name) for name, rows in first_rows(source, FIRST_ROWS).items()]
    lines = head_text(source).split("\n", FIRST_ROWS)
    # The head may end in the middle of a line, which is then left out.
    lines = lines[:-1] if len(lines) > FIRST_ROWS or len(source.head) == HEAD_BYTES else lines
    delimited = sum(any(mark in line for mark in _DELIMITERS) for line in lines)
    # Cut at its spaces, the title of a delimited table could pass for a header.
    marks = _DELIMITERS if 2 * delimited > sum(map(bool, lines)) else (*_DELIMITERS, SPACES)
    return [RowSplit([_cells(line, mark) for line in lines], mark) for mark in marks]


def _cells(line: str, delimiter: str) -> Row:
    if delimiter == SPACES:
        line = line.replace("\t", SPACES).strip()
    with suppress(csv.Error):
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        if len(cells) <= _MOST_COLUMNS:
            return [cell.strip() for cell in cells]
    return []
