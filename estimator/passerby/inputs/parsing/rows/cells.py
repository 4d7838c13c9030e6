"""Columns that hold each distinct text once, so that each is read or hashed only once."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, time, timedelta
from itertools import count, islice

import numpy as np

from passerby.arrays import Bools, Ints, distinct

Row = Sequence[str]
Rows = Iterator[tuple[int, Row | str]]  # A line's number, with its cells or what is wrong with it.

_BATCH_ROWS = 20_000


@dataclass(frozen=True, eq=False)
class TextColumn:
    """Row `k` holds `texts[codes[k]]`. Most texts stand once, but none is sure to."""

    texts: list[str]
    codes: Ints

    def where(self, test: Callable[[str], object]) -> Bools:
        return np.fromiter(map(bool, map(test, self.texts)), bool, len(self.texts))[self.codes]

    def rows_with(self, *texts: str) -> Bools:
        return self.where(set(texts).__contains__)

    def matches(self, pattern: str) -> Bools:
        return self.where(re.compile(pattern, re.IGNORECASE).fullmatch)

    def changed(self, change: Callable[[str], str]) -> "TextColumn":
        return TextColumn(list(map(change, self.texts)), self.codes)

    def take(self, rows: Bools) -> "TextColumn":
        used, codes = distinct(self.codes[rows], len(self.texts))
        return TextColumn([self.texts[code] for code in used.tolist()], codes)

    def then(self, more: "TextColumn") -> "TextColumn":
        if not more.texts:
            return self
        codes = np.append(self.codes, more.codes + len(self.texts))
        return TextColumn(self.texts + more.texts, codes)


def gathered(
    rows: Rows, positions: Mapping[str, int]
) -> tuple[dict[str, TextColumn], Ints, dict[str, list[int]]]:
    """The wanted columns, each row's line, and for each kind of fault the lines that have it."""
    code_of: dict[str, dict[str, int]] = {name: defaultdict(count().__next__) for name in positions}
    codes = {name: [np.empty(0, np.int32)] for name in positions}
    lines, broken = [np.empty(0, np.int32)], defaultdict(list)
    while batch := list(islice(rows, _BATCH_ROWS)):
        whole = [(line, row) for line, row in batch if not isinstance(row, str)]
        for line, row in batch:
            if isinstance(row, str):
                broken[row].append(line)
        lines.append(np.array([line for line, _ in whole], np.int32))
        for name, place in positions.items():
            codes[name].append(np.array([code_of[name][row[place]] for _, row in whole], np.int32))
    columns = {
        name: TextColumn(list(map(tidy, code_of[name])), np.concatenate(codes[name]))
        for name in positions
    }
    return columns, np.concatenate(lines), broken


def as_text(value: object) -> str:
    """A cell of a workbook or DataFrame, as a CSV file would hold it."""
    if value is None or value != value:
        return ""
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):  # A time of day in a cell formatted as [h]:mm.
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, float) and value.is_integer():  # One gap makes whole numbers floats.
        return str(int(value))
    if isinstance(value, bytes):
        return value.hex()
    return tidy(str(value).encode(errors="replace").decode())


def tidy(text: str) -> str:
    """macOS stores an accent as a character of its own, which would make two names of one."""
    return unicodedata.normalize("NFC", text.strip())
