"""The one table reader. It accounts for every row: used, named in a warning, or an error."""

import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from passerby import limits
from passerby.arrays import Bools, Floats, Ints
from passerby.errors import InputError, NoDataError
from passerby.inputs.files.options import ReadAs
from passerby.inputs.files.sources import SPLIT_IT
from passerby.inputs.parsing.numbers import (
    MISSING,
    CellError,
    is_blank,
    read_numbers,
    read_whole_numbers,
)
from passerby.inputs.parsing.rows.cells import Row, Rows, TextColumn, gathered
from passerby.inputs.parsing.rows.delimited import Cutter
from passerby.inputs.parsing.rows.headers import SPACES, Header, plain_name
from passerby.inputs.parsing.text import (
    WESTERN_CODE_PAGE,
    count_lines,
    encoding_of,
    shown,
    text_blocks,
)

MANY_LINES = 75_000  # Fewer are read by the time that Polars would be imported.
# A log may have a few broken rows. More than this means that it is being misread.
BROKEN_SHARE = 0.01
_LINES_NAMED = 5
_TOTALS = ("total", "totals", "sum", "grandtotal")
_NOT_WESTERN = re.compile(r"[^\0-\x7f]{3}|\\x[89]|[\xa1-\xbf\xd7\xf7]")


class Table:
    """Some columns of the rows below a header, without the empty rows.

    With `forgiving`, a few broken rows are set aside with a warning. Without, each is an error.
    `versions` are other headers that the rows may follow, and `noise` is text to take out first.
    """

    def __init__(
        self,
        header: Header,
        positions: Mapping[str, int],
        *,
        forgiving: bool,
        versions: Sequence[Row] = (),
        noise: str = "",
    ) -> None:
        self.source, self.header, self.place = header.source, header, header.place
        self.warnings: list[str] = []
        self._positions, self._forgiving = positions, forgiving
        self._encoding: str | None = None
        self._unit = "line" if header.layout.frame is None else "row"
        layout = header.layout
        first: dict[str, TextColumn] = {}
        rows: Rows = iter(())
        if layout.frame is not None:
            first = {name: layout.frame.column(place) for name, place in positions.items()}
        elif layout.rows:
            rows = (row for row in layout.rows(len(header.cells)) if row[0] > header.line)
        else:
            first, rows = self._cut(Cutter(header, positions, versions), noise)
        self.columns, self.lines, broken = gathered(rows, positions)
        if first:
            lines = np.arange(len(next(iter(first.values())).codes), dtype=np.int32)
            self.columns = {name: first[name].then(rest) for name, rest in self.columns.items()}
            self.lines = np.append(lines + header.line + 1, self.lines)
        self._drop_rows_without_data()
        self._rows = len(self) + sum(map(len, broken.values()))
        for cause, its_lines in broken.items():
            self._report(np.array(its_lines), cause, always_few=layout.is_records)
        if not len(self):
            raise NoDataError(f"{self.place(header.line)}: there are no rows below the header.")

    def _cut(self, cutter: Cutter, noise: str) -> tuple[dict[str, TextColumn], Rows]:
        """The columns that Polars can take from the start of a large file, and the other rows."""
        source, header, first = self.source, self.header, dict[str, TextColumn]()
        lines, delimiter = count_lines(source), header.layout.delimiter or ""
        limits.TABLE_CELLS.check(lines * len(self._positions), source.path, SPLIT_IT)
        self._encoding = encoding_of(source)
        blocks = after_lines(text_blocks(source, self._encoding), header.line)
        blocks = (re.sub(noise, "", block) if noise else block for block in blocks)
        if lines >= MANY_LINES and delimiter != SPACES and has_room_for_polars():
            from passerby.inputs.parsing.rows.large_tables import regular_blocks

            first, blocks = regular_blocks(blocks, header, self._positions, cutter)
        done = header.line + max((len(column.codes) for column in first.values()), default=0)
        # str.splitlines would also cut at characters that a name may hold.
        rest = (line for block in blocks for line in re.findall(r".*\n|.+", block))
        return first, cutter.rows(enumerate(rest, done + 1))

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def title(self, name: str) -> str:
        """A column's name as the file spells it."""
        return self.header.cells[self._positions[name]]

    def read_as(self, kind: str, time_zone: str | None) -> ReadAs:
        used = {name: self.title(name) for name in self._positions}
        unused = (title for title in self.header.cells if title and title not in used.values())
        return ReadAs(
            self.source.path, kind, used, tuple(shown(title)[1:-1] for title in unused), time_zone
        )

    def warn(self, message: str, line: int | None = None) -> None:
        self.warnings.append(f"{self.source.path if line is None else self.place(line)}: {message}")

    def text(self, name: str, row: int) -> str:
        column = self.columns[name]
        return column.texts[int(column.codes[row])]

    def error(self, row: int, cause: str) -> InputError:
        return InputError(f"{self.place(self.lines[row])}: {cause}")

    def first_row_with(self, name: str, text_index: int) -> int:
        return int(np.argmax(self.columns[name].codes == text_index))

    @contextmanager
    def blaming(self, name: str) -> Iterator[list[str]]:
        """Yield a column's distinct texts. A CellError about one gets its file and line."""
        try:
            yield self.columns[name].texts
        except CellError as error:
            row = self.first_row_with(name, error.index)
            raise self.error(row, f"{shown(self.text(name, row))} {error}") from error

    def matching(self, patterns: Mapping[str, str]) -> Bools:
        """The rows whose cells match, in those of these columns that the table has."""
        rows = np.ones(len(self), bool)
        for name in patterns.keys() & self.columns:
            rows &= self.columns[name].matches(patterns[name])
        return rows

    def keep(self, rows: Bools) -> None:
        if not rows.all():
            self.columns = {name: column.take(rows) for name, column in self.columns.items()}
            self.lines = self.lines[rows]

    def reject(self, rows: Bools, name: str, problem: str) -> None:
        """Set aside the rows whose cell in this column has a problem, or refuse the table."""
        if rows.any():
            text = self.text(name, int(rows.argmax()))
            told = (
                name if name == "device" else f"{name} {shown(text)}"
            )  # It may be someone's name.
            cause = f"the {told} {problem}" if text else f"the {name} is empty"
            self._report(self.lines[rows], cause)
            self.keep(~rows)

    def measurements(self, name: str, low: float, high: float) -> Floats:
        """An optional number for each distinct text. What cannot be one is NaN, with a warning."""
        column = self.columns[name]
        values = read_numbers(column.texts)
        wrong = ~((values >= low) & (values <= high))
        values[wrong] = np.nan
        wrong[wrong] = [column.texts[k].casefold() not in MISSING for k in np.flatnonzero(wrong)]
        if wrong.any():
            rows = np.flatnonzero(wrong[column.codes])
            cause = f"the {name} {shown(self.text(name, rows[0]))} is not a number from {low:g} to"
            kept = f"{self._these(self.lines[rows])} kept without a {name}"
            self.warn(f"{cause} {high:g}. {kept}.", self.lines[rows[0]])
        return values

    def counts(self, name: str, *, blank_is_zero: bool = False) -> Ints:
        """A whole number, zero or more, for each row."""
        column = self.columns[name]
        with self.blaming(name) as texts:
            mark = self.source.options.decimal
            values = read_whole_numbers(texts, mark, self.header.layout.delimiter)
        if blank_is_zero:
            values[list(map(is_blank, texts))] = 0
        if (wrong := np.isnan(values)[column.codes]).any():
            row = int(wrong.argmax())
            cell = f"{shown(self.text(name, row))} in the column {shown(self.title(name))}"
            raise self.error(row, f"{cell} is not a whole number, zero or more.")
        return values.astype(np.int64)[column.codes]

    def drop_totals(self) -> None:
        """A row of totals is no observation."""
        for column in list(self.columns.values()):
            labels = [text for text in column.texts if plain_name(text) in _TOTALS]
            if labels and not (rows := column.rows_with(*labels)).all():
                self.warn("the totals are set aside.", self.lines[rows.argmax()])
                self.keep(~rows)
                return

    def one_row_for_each(self, keys: NDArray[Any], values: NDArray[Any], name: str) -> Ints:
        """The first row with each key, in order of key. A repeat must say the same."""
        _, first, key_of = np.unique(keys, return_index=True, return_inverse=True)
        if (differs := (values != values[first[key_of]]).any(axis=1)).any():
            row = int(differs.argmax())
            raise self.error(
                row,
                f"the {name} {shown(self.text(name, row))} is also on {self._unit} "
                f"{self.lines[first[key_of[row]]]}, with other values. Keep one of the two rows.",
            )
        if len(first) < len(keys):
            again = self.lines[first[key_of] != np.arange(len(keys))]
            self.warn(f"an earlier row comes again. {self._these(again)} counted once.", again[0])
        return first

    def check_code_page(self, names: list[str]) -> None:
        """Warn where names that will be shown suggest that the code page was guessed wrong."""
        guessed = self._encoding == WESTERN_CODE_PAGE and not self.source.options.encoding
        if guessed and (odd := next(filter(_NOT_WESTERN.search, names), None)):
            self.warnings.append(
                f"{self.source.path} is not Unicode and was read as Windows-1252, which gives the "
                f"name {shown(odd)}. If that is wrong, name the code page with --encoding."
            )

    def _drop_rows_without_data(self) -> None:
        """Empty rows, comments, and the header again where files were joined."""
        empty, repeated = np.ones(len(self), bool), np.ones(len(self), bool)
        for name, column in self.columns.items():
            if self._positions[name] and empty.any():
                empty &= column.rows_with("")
            if repeated.any():
                repeated &= column.rows_with(self.title(name))
        for name, place in self._positions.items():
            if place == 0 and empty.any():
                texts, codes = self.columns[name].texts, self.columns[name].codes[empty]
                empty[empty] = np.array([text[:1] in ("", "#") for text in texts])[codes]
        # A header of numbers, such as occasions 0 and 1, is also a possible row.
        if not any(plain_name(self.title(name)).strip("0123456789") for name in self.columns):
            repeated[:] = False
        self.keep(~(empty | repeated))

    def _report(self, lines: Ints, cause: str, *, always_few: bool = False) -> None:
        message = f"{self.place(lines[0])}: {cause}."
        # One broken row at the very end is a footer, or the moment that the logger lost power.
        is_last = len(lines) == 1 and len(self) > 1 and lines[0] >= self.lines[-1]
        if self._forgiving and len(lines) == 1 and not len(self):
            raise NoDataError(message)
        are_few = always_few or is_last or len(lines) <= BROKEN_SHARE * self._rows
        if not (self._forgiving and are_few):
            raise InputError(message + f" {self._these(lines)} like that." * (len(lines) > 1))
        self.warnings.append(f"{message} {self._these(lines)} set aside.")

    def _these(self, lines: Ints) -> str:
        if len(lines) == 1:
            return "This row is"
        named = ", ".join(map(str, lines[:_LINES_NAMED].tolist()))
        more = ", ..." * (len(lines) > _LINES_NAMED)
        return f"{len(lines):,} rows ({self._unit}s {named}{more}) are"


def has_room_for_polars() -> bool:
    """Polars reserves over a gigabyte of addresses, and under a cap it aborts the process."""
    if sys.platform == "win32":
        return True
    import resource

    cap_bytes = resource.getrlimit(resource.RLIMIT_AS)[0]
    return cap_bytes == resource.RLIM_INFINITY or cap_bytes >= 2**31


def after_lines(blocks: Iterator[str], lines: int) -> Iterator[str]:
    for block in blocks:
        parts = block.split("\n", lines)
        lines -= len(parts) - 1
        if not lines and parts[-1]:
            yield parts[-1]
