"""Mends the rows that loggers write without escaping, before a CSV parser meets them.

A device's name is whatever a stranger typed, and is never used. So where a row does not fit, the
cells are counted from both ends and the name is dropped, if the rest then looks like other rows.
Every line keeps its number.
"""

import csv
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache

from passerby.inputs.parsing.rows.headers import Header, plain_name

_FREE_TEXT = re.compile(r"(device|local|bt|ble|probed)?(name|e?ssids?)|(src)?vendor|manufacturer")
_SHAPES = re.compile(
    r"(?P<address>([0-9a-f]{1,2}[:-]){5}[0-9a-f]{1,2}$)|(?P<time>.*\d:\d|\d{9})"
    r"|(?P<whole>[-+]?\d+$)|(?P<decimal>[-+]?\d*[.,]\d+$)|(?P<word>.)",
    re.IGNORECASE,
)
# tshark's `frame.time`, and its signal for each antenna, have commas that it does not quote.
_COMMA_IN_DATE = re.compile(r"\b([A-Z][a-z]{2} [ \d]?\d), (?=\d{4} )")
_KEY_SHAPES = {"time": "time", "device": "address"}
_SIGNAL = re.compile(r"-\d+|0")
_MOST_LINES = 8  # That one name is taken to run over.
_LONGEST_LINE, _WIDEST = 4000, 200


def without_date_commas(text: str) -> str:
    return _COMMA_IN_DATE.sub(r"\1 ", text)


def mended(blocks: Iterator[str], header: Header, positions: Mapping[str, int]) -> Iterator[str]:
    """The blocks of text below a header, with their rows in that header's layout."""
    if len(header.cells) > _WIDEST:
        yield from blocks
        return
    mender, block = _Mender(header, positions), next(blocks, "")
    while block:
        following = next(blocks, "")
        if mender.may_need(block) or (not following.endswith("\n") and mender.may_need(following)):
            if not following.endswith("\n"):  # The last line may end a name from the line before.
                block, following = block + following, ""
            *lines, last = mender.lines(block.split("\n"))
            yield from filter(None, ("".join(f"{line}\n" for line in lines), last))
        else:
            yield block
        block = following


@lru_cache(maxsize=4096)
def _shape(cell: str) -> str | None:
    found = _SHAPES.match(cell[:80].strip(' "'))
    return found.lastgroup if found else None


class _Mender:
    def __init__(self, header: Header, positions: Mapping[str, int]) -> None:
        self._delimiter = header.layout.delimiter or ","
        self._titles = list(map(plain_name, header.cells))
        self._used = {name: self._titles[place] for name, place in positions.items()}
        # Where files were joined, the header comes again, and so may the title above it.
        self._mark = header.cells[positions.get("time", 0)] or self._delimiter
        above = header.layout.first_rows[: header.line - 1]
        self._above = {_without_digits(row[0]) for row in above if row} - {""}
        mark = re.escape(self._delimiter)
        self._cell = rf'(?: *+"(?:[^"\n]|"")*+" *+|(?! *")[^{mark}\n]*+)'
        self._before, self._after = f"(?:{self._cell}{mark})", f"(?:{mark}{self._cell})"
        self._shapes: dict[str, set[str | None]] = {name: set() for name in positions}
        self._lay_out(self._titles)
        for row in header.rows_below:
            if len(row) == len(self._titles) and list(map(plain_name, row)) != self._titles:
                self._learn(row)

    def _lay_out(self, titles: list[str]) -> None:
        self._width = width = len(titles)
        self._places = {n: titles.index(t) for n, t in self._used.items() if t in titles}
        self._order = [titles.index(t) if t in titles else width for t in self._titles]
        self._is_moved = titles != self._titles
        self._whole = re.compile(f"{self._cell}{self._after}{{{width - 1}}}")
        free = (n for n, title in enumerate(titles) if _FREE_TEXT.fullmatch(title))
        self._free = {
            n: re.compile(f"({self._before}{{{n}}})(.*)({self._after}{{{width - 1 - n}}})", re.S)
            for n in free
            if n not in self._places.values()
        }
        self._is_tsharks = self._delimiter == "," and any(
            title in ("frametime", "radiotapdbmantsignal") for title in titles
        )

    def may_need(self, block: str) -> bool:
        return bool(self._free) or self._is_moved or self._is_tsharks or self._mark in block

    def lines(self, lines: list[str]) -> list[str]:
        delimiter, taken = self._delimiter, 0
        for at, line in enumerate(lines):
            if at < taken or not line or len(line) > _LONGEST_LINE:
                continue
            if self._mark in line and self._is_header(line):
                lines[at] = ""
                self._drop_title(lines, at)
                continue
            if self._is_tsharks:
                lines[at] = line = self._without_lists(line)
            if '"' in line:
                fits = bool(self._whole.fullmatch(line))
            else:
                fits = line.count(delimiter) == self._width - 1
            if not fits and self._free:
                taken = at + self._mend(lines, at)
            if self._is_moved and len(cells := self._cells(lines[at])) == self._width:
                cells = [cell.replace('"', '""') for cell in (*cells, "")]
                lines[at] = delimiter.join(f'"{cells[place]}"' for place in self._order)
        return lines

    def _cells(self, line: str) -> list[str]:
        with suppress(csv.Error):
            return next(csv.reader([line], delimiter=self._delimiter, skipinitialspace=True))
        return []

    def _is_header(self, line: str) -> bool:
        titles = list(map(plain_name, self._cells(line)))
        needed = [title for name, title in self._used.items() if name in ("time", "device")]
        if len(needed) < 2 or not set(needed) <= set(titles) or len(titles) > _WIDEST:
            return False
        self._lay_out(titles)
        return True

    def _drop_title(self, lines: list[str], header_at: int) -> None:
        for at in range(max(0, header_at - _MOST_LINES), header_at):
            if _without_digits("".join(self._cells(lines[at])[:1])) in self._above:
                lines[at] = ""

    def _without_lists(self, line: str) -> str:
        line = without_date_commas(line)
        cells, first = line.split(","), self._places.get("rssi", self._width)
        others = slice(first + 1, first + 1 + len(cells) - self._width)
        if '"' not in line and cells[others] and all(map(_SIGNAL.fullmatch, cells[others])):
            del cells[others]
        return ",".join(cells)

    def _mend(self, lines: list[str], at: int) -> int:
        """Mend the row that starts on this line, if that can be done. Returns its lines."""
        cells = self._cells(lines[at])
        ends_in_delimiters = len(cells) > self._width and not "".join(cells[self._width :]).strip()
        if ends_in_delimiters and self._is_like_others(cells):
            return 1
        for end in range(at + 1, min(at + _MOST_LINES, len(lines)) + 1):
            text = "\n".join(lines[at:end])
            for place, pattern in self._free.items():
                if end > at + 1 and self._starts_row(lines[end - 1], place):
                    continue
                found = pattern.fullmatch(text) if len(text) <= _LONGEST_LINE else None
                if found and self._is_like_others(
                    self._cells(found[1] + found[3]), found[2], place
                ):
                    lines[at:end] = [found[1] + found[3], *[""] * (end - at - 1)]
                    return end - at
            if end < len(lines) and all(self._starts_row(lines[end], n) for n in self._free):
                break
        # The rest of a name that stands first or last is a line with nothing else on it.
        is_at_an_end = not self._free.keys().isdisjoint((0, self._width - 1))
        pieces = lines[at].split(self._delimiter)
        is_bare = {"address", "time"}.isdisjoint(map(_shape, pieces)) and len(pieces) < self._width
        if is_at_an_end and is_bare and not lines[at][0].isdigit():
            lines[at] = ""
        return 1

    def _starts_row(self, line: str, free: int) -> bool:
        """Judged by the time or device before the name. Without one, any line may be a row."""
        cells = line.split(self._delimiter)
        keys = [
            (_KEY_SHAPES[n], p) for n, p in self._places.items() if n in _KEY_SHAPES and p < free
        ]
        return not keys or any(_shape("".join(cells[p : p + 1])) == shape for shape, p in keys)

    def _learn(self, row: Sequence[str]) -> None:
        for name, place in self._places.items():
            self._shapes[name].add(_shape(row[place]))

    def _is_like_others(self, row: Sequence[str], name: str = "", free: int = 0) -> bool:
        """Decimal commas make a row too long as well, and must not pass for part of a name."""
        if len(row) < self._width:
            return False
        if not any(self._shapes.values()):
            if (time := self._places.get("time", 0)) > free:
                return _shape(row[time]) == "time"
            pieces = name.split(self._delimiter)
            return len(pieces) == 1 or "whole" not in (_shape(pieces[0]), _shape(pieces[-1]))
        return all(
            _shape(row[place]) in (*self._shapes[column], _KEY_SHAPES.get(column))
            or (column == "device" and not row[place])
            for column, place in self._places.items()
        )


def _without_digits(cell: str) -> str:
    return plain_name(re.sub(r"\d", "", cell))
