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
COMMA_IN_DATE = re.compile(r"\b([A-Z][a-z]{2} [ \d]?\d),(?= \d{4} )")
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
        cell = rf'(?: *+"(?:[^"\n]|"")*+" *+|(?! *")[^{mark}\n]*+)'
        self._before, self._after = f"(?:{cell}{mark})", f"(?:{mark}{cell})"
        # In a row that is quoted as it should be, a note may run over several lines.
        self._quoted = re.compile(f"{cell}{self._after}*+".replace('[^"\\n]', '[^"]'))
        rows = [
            row for row in header.rows_below if len(row) == len(self._names) and row != header.cells
        ]
        self._shapes = {name: {_shape(row[n]) for row in rows} for name, n in positions.items()}
        unused = set(header.names) - {header.names[place] for place in positions.values()}
        self.free = set(filter(_FREE_TEXT.fullmatch, unused))

    def rows(self, lines: Iterator[tuple[int, str]]) -> Rows:
        """The lines keep their line feeds, which only a last one can lack."""
        ahead, short_rows = deque(islice(lines, _MOST_LINES)), 0
        while ahead:
            number, line = ahead.popleft()
            ahead.extend(islice(lines, _MOST_LINES - len(ahead)))
            text, width = line.removesuffix("\n"), len(self._names)
            cells = split(text, self._delimiter)
            is_closed = '"' not in text or self._delimiter == SPACES or self._quoted.fullmatch(text)
            if self.mark in text and self._is_header(cells):
                self._names = list(map(plain_name, cells))
            elif not text.strip() or (self._titles and self._is_title(cells)):
                continue
            elif is_closed and len(cells) == width:
                yield number, self._in_order(cells, self._names)
            elif text.startswith("#"):
                continue
            elif row := self._mended(text, ahead):
                yield number, row
            elif self._is_rest_of_a_name(text.split(self._delimiter)):
                continue
            elif not is_closed and text.count('"') % 2:
                yield number, "a quote is opened and not closed on this line"
            elif "".join(cells[width:]).strip():
                hint = " (put quotes around a name or number that holds a comma)"
                cause = f"there are more cells than the {width} of the header"
                yield number, cause + hint * (self._delimiter == ",")
            # Some programs leave out empty cells at the end, but then on more than one row.
            elif len(cells) < width and line == text and not short_rows:
                yield number, "the last row is cut short"
            else:
                short_rows += 1
                yield number, self._in_order(cells + [""] * width, self._names)

    def _in_order(self, cells: Row, names: Row) -> Row:
        if names is self._header.names:
            return cells
        return [cells[names.index(name)] if name in names else "" for name in self._header.names]

    def _is_header(self, cells: Row) -> bool:
        places = (n for name, n in self._positions.items() if name in (*_KEY_SHAPES, "devices"))
        keys = {self._header.names[place] for place in places}
        return len(keys) > 1 and keys <= set(map(plain_name, cells))

    def _is_title(self, cells: Row) -> bool:
        """Where files were joined, the title comes again, perhaps with another date."""
        return _without_digits(cells[0]) in self._titles and not _has_keys(cells[1:])

    def _is_rest_of_a_name(self, pieces: Row) -> bool:
        """Where a name stands first or last, the rest of it is a line with nothing else on it."""
        is_bare = len(pieces) < len(self._names) and not (
            _has_keys(pieces) or pieces[0][:1].isdigit()
        )
        return is_bare and not self.free.isdisjoint((self._names[0], self._names[-1]))

    def _mended(self, text: str, ahead: deque[tuple[int, str]]) -> Row | None:
        """The row that starts with this line. Its further lines are taken from `ahead`."""
        more = [line.removesuffix("\n") for _, line in ahead] if self.free or '"' in text else []
        for further in range(len(more) + 1):
            if len(joined := "\n".join([text, *more[:further]])) > _LONGEST_ROW:
                break
            if row := self._as_quoted(joined) or next(self._without_a_name(joined), None):
                for _ in range(further):
                    ahead.popleft()
                return row
        return None

    def _as_quoted(self, text: str) -> Row | None:
        """If quotes, tshark's commas or delimiters at the end explain it, and swallow no row."""
        cells, width = split(COMMA_IN_DATE.sub(r"\1", text), self._delimiter), len(self._names)
        rssi = self._positions.get("rssi", width) + 1
        others = slice(rssi, rssi + len(cells) - width)
        if "radiotapdbmantsignal" in self._names and all(map(_SIGNAL.fullmatch, cells[others])):
            del cells[others]
        if not self._quoted.fullmatch(text) or len(cells) < width or "".join(cells[width:]).strip():
            return None
        row = self._in_order(cells, self._names)
        inner = (line for cell in cells for line in cell.split("\n")[1:])
        swallows = any(line.count(self._delimiter) >= width - 1 for line in inner)
        swallows |= any("\n" in row[place].strip() for place in self._positions.values())
        return (
            row if not swallows and (len(cells) == width or self._is_like_others(row, "")) else None
        )

    def _without_a_name(self, text: str) -> Iterator[Row]:
        for names in (self._names, *self._versions):
            for place in (n for n, name in enumerate(names) if name in self.free):
                around = (
                    f"({self._before}{{{place}}})(.*)({self._after}{{{len(names) - 1 - place}}})"
                )
                if not (found := re.fullmatch(around, text, re.DOTALL)):
                    continue
                cells, name = split(found[1] + found[3], self._delimiter), found[2]
                swallows = "\n" in name and _has_keys(
                    name.replace("\n", self._delimiter).split(self._delimiter)
                )
                if len(cells) == len(names) and not swallows:
                    row = self._in_order(cells, names)
                    if self._is_like_others(row, name):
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
