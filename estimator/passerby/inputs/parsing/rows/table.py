"""The one table reader. It accounts for every row: used, named in a warning, or an error."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from passerby.arrays import Bools, Floats, Ints
from passerby.errors import InputError, NoDataError
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing.numbers import MISSING, CellError, read_numbers, read_whole_numbers
from passerby.inputs.parsing.rows.cells import Cells, Tidy
from passerby.inputs.parsing.rows.headers import SPACES, Header, RowSplit, plain_name
from passerby.inputs.parsing.rows.mending import mended
from passerby.inputs.parsing.text import WESTERN_CODE_PAGE, encoding_of, shown

# A log may have a few broken rows. More than this means that it is being misread.
_BROKEN_SHARE = 0.01
_LINES_NAMED = 5
_TOTALS = ("total", "totals", "sum", "grandtotal")
_NOT_WESTERN = re.compile(r"[^\0-\x7f]{3}|\\x[89]|[\xa1-\xbf\xd7\xf7]")


class Table:
    """Some columns of the rows below a header, without the empty rows.

    With `forgiving`, a few broken rows are set aside with a warning. Without, each is an error.
    """

    def __init__(
        self,
        source: Source,
        header: Header,
        positions: Mapping[str, int],
        *,
        forgiving: bool,
        tidy: Tidy | None = None,
        rows: Iterator[tuple[int, list[str]]] | None = None,
    ) -> None:
        self.source, self.header = source, header
        self.warnings: list[str] = []
        self._positions, self._forgiving = positions, forgiving
        self._encoding = None
        cells = Cells(source, header, positions)
        if rows is not None:
            cells.add_rows(rows)
        elif header.layout.delimiter is None:
            cells.read_sheet(header.layout.sheet or "")
        else:
            self._encoding = encoding_of(source)
            tidies = [tidy] if tidy else []
            if forgiving and header.layout.delimiter != SPACES:
                tidies.append(partial(mended, header=header, positions=positions))
            cells.read_text(self._encoding, header.layout.delimiter, tidies)
        self.columns, self.lines = cells.columns(), cells.lines()
        self._drop_rows_without_data()
        self._rows = len(self) + len(cells.overlong_lines)
        self._report_ragged_rows(cells)
        if not len(self):
            raise NoDataError(f"{self.place(header.line)}: there are no rows below the header.")

    @classmethod
    def of(
        cls, source: Source, names: Sequence[str], rows: Iterator[tuple[int, list[str]]], what: str
    ) -> Self:
        """A log whose own reader cuts its lines into cells. `what` is what they tell of."""
        header, positions = Header(RowSplit([]), 1, names), {n: p for p, n in enumerate(names)}
        try:
            return cls(source, header, positions, forgiving=True, rows=rows)
        except NoDataError:
            raise NoDataError(f"{source.path} holds no {what}.") from None

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def title(self, name: str) -> str:
        """A column's name as the file spells it."""
        return self.header.cells[self._positions[name]]

    def place(self, line: int) -> str:
        if sheet := self.header.layout.sheet:
            return f"{self.source.path}, sheet {sheet!r}, line {line}"
        return f"{self.source.path}, line {line}"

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

    def keep(self, rows: Bools) -> None:
        if not rows.all():
            self.columns = {name: column.take(rows) for name, column in self.columns.items()}
            self.lines = self.lines[rows]

    def reject(self, rows: Bools, name: str, problem: str) -> None:
        """Set aside the rows whose cell in this column has a problem, or refuse the table."""
        if rows.any():
            text = self.text(name, int(rows.argmax()))
            cause = f"the {name} {shown(text)} {problem}" if text else f"the {name} is empty"
            self._report(self.lines[rows], cause)
            self.keep(~rows)

    def require(self, name: str, is_valid: Callable[[str], bool], problem: str) -> None:
        """Reject the rows whose text in this column is not valid."""
        column = self.columns[name]
        invalid = np.array([not is_valid(text) for text in column.texts], bool)
        if invalid.any():
            self.reject(invalid[column.codes], name, problem)

    def measurements(self, name: str, low: float, high: float) -> Floats:
        """An optional number for each distinct text. What cannot be one is NaN, with a warning."""
        column = self.columns[name]
        values = read_numbers(column.texts)
        wrong = ~((values >= low) & (values <= high))
        values[wrong] = np.nan
        wrong[wrong] = [column.texts[k].casefold() not in MISSING for k in np.flatnonzero(wrong)]
        if wrong.any():
            rows = np.flatnonzero(wrong[column.codes])
            self.warnings.append(
                f"{self.place(self.lines[rows[0]])}: the {name} {shown(self.text(name, rows[0]))} "
                f"is not a number from {low:g} to {high:g}. {_rows(self.lines[rows])} kept "
                f"without a {name}."
            )
        return values

    def counts(self, name: str, *, blank_is_zero: bool = False) -> Ints:
        """A whole number, zero or more, for each row."""
        column = self.columns[name]
        with self.blaming(name) as texts:
            mark = self.source.options.decimal
            values = read_whole_numbers(texts, mark, self.header.layout.delimiter)
        if blank_is_zero:
            values[[text.casefold() in MISSING for text in texts]] = 0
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
                self.warnings.append(
                    f"{self.place(self.lines[rows.argmax()])}: the totals are set aside."
                )
                self.keep(~rows)
                return

    def one_row_for_each(self, keys: NDArray[Any], values: NDArray[Any], name: str) -> Ints:
        """The first row with each key, in order of key. A repeat must say the same."""
        _, first, key_of = np.unique(keys, return_index=True, return_inverse=True)
        if (differs := (values != values[first[key_of]]).any(axis=1)).any():
            row = int(differs.argmax())
            raise self.error(
                row,
                f"the {name} {shown(self.text(name, row))} is also on line "
                f"{self.lines[first[key_of[row]]]}, with other values. Keep one of the two rows.",
            )
        if len(first) < len(keys):
            repeats = self.lines[first[key_of] != np.arange(len(keys))]
            self.warnings.append(
                f"{self.place(repeats[0])} repeats an earlier row. {_rows(repeats)} counted once."
            )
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

    def _report_ragged_rows(self, cells: Cells) -> None:
        if cells.overlong_lines:
            cause = f"there are more cells than the {len(self.header.cells)} of the header"
            if self.header.layout.delimiter == ",":
                cause += " (put quotes around a name or number that holds a comma)"
            self._report(np.array(cells.overlong_lines), cause)
        if cells.cut_line is not None:
            self._report(np.array([cells.cut_line]), "the last row is cut short")

    def _report(self, lines: Ints, cause: str) -> None:
        message = f"{self.place(lines[0])}: {cause}."
        # One broken row at the very end is a footer, or the moment that the logger lost power.
        is_last = len(lines) == 1 and len(self) > 1 and lines[0] >= self.lines[-1]
        if self._forgiving and len(lines) == 1 and not len(self):
            raise NoDataError(message)
        if not (self._forgiving and (is_last or len(lines) <= _BROKEN_SHARE * self._rows)):
            more = f" {_rows(lines)} like that." if len(lines) > 1 else ""
            raise InputError(message + more)
        self.warnings.append(f"{message} {_rows(lines)} set aside.")


def _rows(lines: Ints) -> str:
    if len(lines) == 1:
        return "This row is"
    named = ", ".join(map(str, lines[:_LINES_NAMED].tolist()))
    return f"{len(lines):,} rows (lines {named}{', ...' if len(lines) > _LINES_NAMED else ''}) are"
