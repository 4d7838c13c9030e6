"""Cuts the lines below a header into cells, and mends the rows that loggers write unescaped.

A device's name is whatever a stranger typed, and is never used. So where a row does not fit, its
cells are counted from both ends and the name is dropped, if the rest then looks like other rows.
"""

import re
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import islice

from passerby.inputs.parsing.rows.cells import Row, Rows
from passerby.inputs.parsing.rows.headers import SPACES, Header, plain_name, split

_FREE_TEXT = re.compile(r"\w*(name|ssids?|vendor|manufacturer)")
_SHAPES = re.compile(
    r"(?P<address>([0-9a-f]{1,2}[:-]){5}[0-9a-f]{1,2}$)|(?P<time>.*\d:\d|\d{9})"
    r"|(?P<whole>[-+]?\d+$)|(?P<decimal>[-+]?\d*[.,]\d+$)|(?P<word>.)",
    re.IGNORECASE,
)
_KEY_SHAPES = {"time": "time", "device": "address"}
# tshark's `frame.time`, and its signal for each antenna, have commas that it does not quote.
COMMA_IN_DATE = re.compile(
    r"(?<=[A-Z][a-z]{2} [ \d]\d),(?= \d{4} )|(?<=[A-Z][a-z]{2} \d),(?= \d{4} )"
)
_SIGNAL = re.compile(r"-\d+|0")
_MOST_LINES, _LONGEST_ROW = 20, 8000  # That a name or a note is taken to run over.


@lru_cache(maxsize=4096)
def _shape(cell: str) -> str | None:
    found = _SHAPES.match(cell[:80].strip(' "'))
    return found.lastgroup if found else None


def _has_keys(cells: Row) -> bool:
    return any(_shape(cell) in _KEY_SHAPES.values() for cell in cells)


class Cutter:
    """`versions` are other headers that the tool's rows may follow without saying so."""

    def __init__(
        self, header: Header, positions: Mapping[str, int], versions: Sequence[Row] = ()
    ) -> None:
        self._header, self._positions, self._versions = header, positions, versions
        self._delimiter = header.layout.delimiter or ","
        self._names: Row = header.names  # Where files were joined, those of the latest header.
        self.mark = header.cells[positions.get("time", 0)] or max(header.cells, key=len)
        above = (row[0] for line, row in header.layout.first_rows if line < header.line)
        self._titles = {_without_digits(title) for title in above} - {""}
        mark = re.escape(self._delimiter)
        self._cell, self._mark = rf'(?: *+"(?:[^"]|"")*+" *+|(?! *")[^{mark}\n]*+)', mark
        self._quoted = re.compile(f"{self._cell}(?:{mark}{self._cell})*+")
        rows = [row for row in header.rows_below if len(row) == len(header.cells)]
        rows = [row for row in rows if row != header.cells]
        self._shapes = {name: {_shape(row[n]) for row in rows} for name, n in positions.items()}
        used = {header.names[place] for place in positions.values()}
        self.free = [
            name for name in header.names if _FREE_TEXT.fullmatch(name) and name not in used
        ]

    def rows(self, lines: Iterator[tuple[int, str]]) -> Rows:
        """A last line without a line feed is known by that: the others keep theirs."""
        ahead = deque(islice(lines, _MOST_LINES))
        short_rows = 0
        while ahead:
            number, line = ahead.popleft()
            text = line.removesuffix("\n")
            cells: Row = split(text, self._delimiter)
            is_closed = '"' not in text or self._delimiter == SPACES or self._quoted.fullmatch(text)
            if self.mark in text and self._is_header(cells):
                self._names = list(map(plain_name, cells))
            elif (
                self._titles
                and cells
                and _without_digits(cells[0]) in self._titles
                and not _has_keys(cells[1:])
            ):
                pass
            elif is_closed and len(cells) == len(self._names):
                yield number, self._in_order(cells, self._names)
            elif not text.strip(' \t,;|"') or text.startswith("#"):
                pass
            elif row := self._mended(text, ahead):
                yield number, row
            elif self._is_rest_of_a_name(text):
                pass
            elif not is_closed and text.count('"') % 2:
                yield number, "a quote is opened and not closed on this line"
            elif "".join(cells[len(self._names) :]).strip():
                hint = " (put quotes around a name or number that holds a comma)"
                cause = f"there are more cells than the {len(self._names)} of the header"
                yield number, cause + hint * (self._delimiter == ",")
            # Some programs leave out empty cells at the end, but then on more than one row.
            elif len(cells) < len(self._names) and line == text and not short_rows:
                yield number, "the last row is cut short"
            else:
                short_rows += 1
                yield number, self._in_order([*cells, *[""] * len(self._names)], self._names)
            ahead.extend(islice(lines, _MOST_LINES - len(ahead)))

    def _in_order(self, cells: Row, names: Row) -> Row:
        if names is self._header.names:
            return cells
        return [cells[names.index(name)] if name in names else "" for name in self._header.names]

    def _is_header(self, cells: Row) -> bool:
        keys = {self._header.names[n] for name, n in self._positions.items() if name in _KEY_SHAPES}
        return len(keys) > 1 and keys <= set(map(plain_name, cells))

    def _is_rest_of_a_name(self, text: str) -> bool:
        """Where a name stands first or last, the rest of it is a line with nothing else on it."""
        pieces, is_at_an_end = (
            text.split(self._delimiter),
            {*self.free} & {self._names[0], self._names[-1]},
        )
        is_bare = len(pieces) < len(self._names) and not (_has_keys(pieces) or text[0].isdigit())
        return bool(is_at_an_end) and is_bare

    def _mended(self, text: str, ahead: deque[tuple[int, str]]) -> Row | None:
        """The row that starts with this line. Its further lines are taken from `ahead`."""
        for further in range(len(ahead) + 1 if self.free or '"' in text else 1):
            text += "\n" + ahead[further - 1][1].removesuffix("\n") if further else ""
            if len(text) > _LONGEST_ROW:
                break
            if row := next(self._readings(text), None):
                for _ in range(further):
                    ahead.popleft()
                return row
        return None

    def _readings(self, text: str) -> Iterator[Row]:
        """Each way to make one row of this text that swallows no other row."""
        cells, width = split(COMMA_IN_DATE.sub("", text), self._delimiter), len(self._names)
        rssi = self._positions.get("rssi", width) + 1
        others = slice(rssi, rssi + len(cells) - width)
        if "radiotapdbmantsignal" in self._names and all(map(_SIGNAL.fullmatch, cells[others])):
            del cells[others]
        if (
            self._quoted.fullmatch(text)
            and len(cells) >= width
            and not "".join(cells[width:]).strip()
        ):
            row = self._in_order(cells, self._names)
            inner = (line for cell in cells for line in cell.split("\n")[1:])
            swallows = any(line.count(self._delimiter) >= width - 1 for line in inner)
            swallows |= any("\n" in row[place].strip() for place in self._positions.values())
            if not swallows and (len(cells) == width or self._is_like_others(row, "")):
                yield row
        for names in (self._names, *self._versions):
            for place in (n for n, name in enumerate(names) if name in self.free):
                before, after = f"(?:{self._cell}{self._mark})", f"(?:{self._mark}{self._cell})"
                around = f"({before}{{{place}}})(.*)({after}{{{len(names) - 1 - place}}})"
                if (found := re.fullmatch(around, text, re.DOTALL)) and "\n" not in found[
                    1
                ] + found[3]:
                    cells = split(found[1] + found[3], self._delimiter)
                    swallows = "\n" in text and _has_keys(re.split(f"\n|{self._mark}", found[2]))
                    if len(cells) == len(names) and not swallows:
                        row = self._in_order(cells, names)
                        if self._is_like_others(row, found[2]):
                            yield row

    def _is_like_others(self, row: Row, name: str) -> bool:
        """Decimal commas make a row too long as well, and must not pass for part of a name."""
        if self._versions:  # Only the version that the row follows puts a time where it belongs.
            return _shape(row[self._positions["time"]]) == "time"
        if not any(self._shapes.values()):
            pieces = name.split(self._delimiter)
            return len(pieces) == 1 or "whole" not in (_shape(pieces[0]), _shape(pieces[-1]))
        return all(
            _shape(row[place]) in (*self._shapes[column], _KEY_SHAPES.get(column))
            or (column == "device" and not row[place])
            for column, place in self._positions.items()
        )


def _without_digits(cell: str) -> str:
    return plain_name(re.sub(r"\d", "", cell))
