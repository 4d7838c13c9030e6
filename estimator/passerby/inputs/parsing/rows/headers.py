"""Finds a table's header among the first rows of a text file, a workbook or a DataFrame."""

import csv
import re
import shlex
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from itertools import islice
from typing import Any

from passerby.errors import InputError
from passerby.inputs.files.sources import HEAD_BYTES, Source
from passerby.inputs.parsing.rows.cells import Row, Rows
from passerby.inputs.parsing.text import head_text, shown

Titles = Mapping[str, Sequence[str]]  # For each column, patterns of its plain name, best first.

SPACES = " "  # As a delimiter: any run of spaces or tabs.
FIRST_ROWS = 200
_DELIMITERS = (",", ";", "\t", "|")
_MOST_COLUMNS = 20_000


@dataclass(frozen=True, eq=False)
class RowSplit:
    """One way to see a file as rows: cut at a delimiter, as one of its sheets, or as records."""

    first_rows: Sequence[tuple[int, Row]]  # With their line numbers. None is empty.
    delimiter: str | None = None
    sheet: str | None = None
    rows: Callable[[int], Rows] | None = None  # All the rows to a width, unless they are delimited.
    frame: Any = None
    is_records: bool = False


@dataclass(frozen=True, eq=False)
class Header:
    source: Source
    layout: RowSplit
    line: int  # The data starts on a later line.
    cells: Row

    @cached_property
    def names(self) -> list[str]:
        return list(map(plain_name, self.cells))

    @cached_property
    def rows_below(self) -> list[Row]:
        return [row for line, row in self.layout.first_rows if line > self.line]

    @property
    def heads_zeros_and_ones(self) -> bool:
        """Whether this is a table of capture histories, whatever its columns are called."""
        return bool(self.rows_below) and all(set(row) <= {"0", "1"} for row in self.rows_below)

    def sample(self, place: int) -> list[str]:
        """A column's first cells that are not empty."""
        return [row[place] for row in self.rows_below if place < len(row) and row[place]]

    def named(self, *patterns: str) -> list[int]:
        """The columns whose plain names match, those of the first pattern first."""
        numbered = list(enumerate(self.names))
        return [n for pattern in patterns for n, name in numbered if re.fullmatch(pattern, name)]

    def positions(self, titles: Titles) -> dict[str, int]:
        """Where each column stands, for those that the table has. --columns outweighs `titles`."""
        found = self.chosen(titles)
        for column, patterns in titles.items():
            free = [place for place in self.named(*patterns) if place not in found.values()]
            if free and self.source.options.columns.get(column) != "":
                found.setdefault(column, free[0])
        return found

    def chosen(self, columns: Mapping[str, object]) -> dict[str, int]:
        """Those of these columns that --columns names."""
        found = {}
        for column, title in self.source.options.columns.items():
            spelt = [n for n, cell in enumerate(self.cells) if cell == title]
            if title and column in columns and (places := spelt or self.named(plain_name(title))):
                found[column] = places[0]
        return found

    def option(self, column: str, place: int) -> str:
        """What a user types to say that a column stands here."""
        return f"--columns {shlex.quote(f'{column}={shown(self.cells[place])[1:-1]}')}"

    def place(self, line: int) -> str:
        """How a message points to a row."""
        path = self.source.path
        if self.layout.frame is not None:
            return f"{path}, column names" if line < 0 else f"{path}, row {line}"
        sheet = f", sheet {self.layout.sheet!r}" if self.layout.sheet else ""
        return f"{path}{sheet}, line {line}" if line else str(path)


def plain_name(cell: str) -> str:
    """A column's name without its case, punctuation, or a unit in brackets."""
    return re.sub(r"\([^()]*\)|\[[^\[\]]*\]|[\W_]", "", cell[:120].casefold())


def find_headers(source: Source, fits: Callable[[Header], bool]) -> list[Header]:
    """The first row that fits: one at most in a text file, and one at most in each sheet."""
    found = [first for rows in _candidates(source) if (first := next(filter(fits, rows), None))]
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


def first_header(source: Source, fits: Callable[[Header], bool]) -> Header | None:
    """As `the_header`, for a table that may have a single column."""
    if find_headers(source, fits):
        return the_header(source, fits)
    # A single column has no delimiter to go by, so its commas part nothing.
    for layout in sorted(layouts(source), key=lambda layout: layout.delimiter != ";")[:1]:
        for line, row in layout.first_rows:
            if len(row) == 1 and fits(header := Header(source, layout, line, row)):
                return header
    return None


@lru_cache(maxsize=1)
def _candidates(source: Source) -> list[list[Header]]:
    def headers(layout: RowSplit) -> Iterator[Header]:
        for line, row in layout.first_rows[: None if layout.frame is None else 1]:
            if sum(map(bool, row)) > 1:
                yield Header(source, layout, line, row)

    return [list(headers(layout)) for layout in layouts(source)]


@lru_cache(maxsize=1)  # Each table format looks at the same file in turn.
def layouts(source: Source) -> list[RowSplit]:
    if source.frame is not None or source.head.startswith(b"PAR1"):
        from passerby.inputs.parsing.rows.frames import frame_of

        frame = frame_of(source)
        return [RowSplit([*enumerate(frame.first_rows(FIRST_ROWS), -1)], frame=frame)]
    if source.head.startswith(b"PK\x03\x04"):
        from passerby.inputs.parsing.rows.workbooks import first_rows, sheet_rows

        return [
            RowSplit(rows, sheet=name, rows=partial(sheet_rows, source, name))
            for name, rows in first_rows(source, FIRST_ROWS).items()
        ]
    lines = list(islice(head_lines(source), FIRST_ROWS))
    delimited = sum(any(mark in line for mark in _DELIMITERS) for _, line in lines)
    # Cut at its spaces, the title of a delimited table could pass for a header.
    marks = _DELIMITERS if 2 * delimited > len(lines) else (*_DELIMITERS, SPACES)
    cut = {mark: [(n, list(map(str.strip, split(ln, mark)))) for n, ln in lines] for mark in marks}
    return [
        RowSplit([(n, row) for n, row in rows if any(row) and len(row) <= _MOST_COLUMNS], mark)
        for mark, rows in cut.items()
    ]


def forget() -> None:
    """Let go of the last file, which may be a large DataFrame."""
    for cached in (_candidates, layouts, head_text):
        cached.cache_clear()


def head_lines(source: Source) -> Iterator[tuple[int, str]]:
    """The first lines that hold anything. The head may end in mid-line, which is left out."""
    lines = head_text(source).split("\n")[: -1 if len(source.head) == HEAD_BYTES else None]
    return ((number, line) for number, line in enumerate(lines, 1) if line.strip(" \t,;|"))


def split(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return line.split(None if delimiter == SPACES else delimiter)
    if delimiter == SPACES:
        line = line.replace("\t", SPACES).strip()
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:  # A cell past the module's limit.
        return [line]
