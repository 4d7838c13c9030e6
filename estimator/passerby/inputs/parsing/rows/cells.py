"""Cuts a table's rows into columns that hold each distinct text once.

Polars takes the regular blocks of a large file. The csv module takes the rest, and all of a small
file, which it has read by the time that Polars would be imported.
"""

import csv
import sys
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, count, islice

import numpy as np

from passerby import limits
from passerby.arrays import Bools, Ints
from passerby.errors import InputError
from passerby.inputs.files.sources import SPLIT_IT, Source
from passerby.inputs.parsing.rows.headers import SPACES, Header, Row
from passerby.inputs.parsing.text import count_lines, text_blocks

Tidy = Callable[[Iterator[str]], Iterator[str]]  # Changes blocks of text, but no line's number.

MANY_LINES = 75_000
_BATCH_CELLS = 200_000


@dataclass(frozen=True, eq=False)
class TextColumn:
    """Row `k` holds `texts[codes[k]]`. Most texts stand once, but none is sure to."""

    texts: list[str]
    codes: Ints

    def rows_with(self, *texts: str) -> Bools:
        return np.fromiter(map(texts.__contains__, self.texts), bool, len(self.texts))[self.codes]

    def take(self, rows: Bools) -> "TextColumn":
        codes = self.codes[rows]
        used = np.zeros(len(self.texts), bool)
        used[codes] = True
        texts = [self.texts[code] for code in np.flatnonzero(used).tolist()]
        return TextColumn(texts, (np.cumsum(used, dtype=np.int32) - 1)[codes])


class Cells:
    """The wanted columns of the rows below a header, gathered a batch at a time."""

    def __init__(self, source: Source, header: Header, positions: Mapping[str, int]) -> None:
        self._source, self._header, self._positions = source, header, positions
        self._width = len(header.cells)
        self._code_of: dict[str, dict[str, int]] = {
            name: defaultdict(count().__next__) for name in positions
        }
        self._earlier_texts: dict[str, list[str]] = {name: [] for name in positions}
        self._codes: dict[str, list[Ints]] = {name: [np.empty(0, np.int32)] for name in positions}
        self._lines: list[Ints] = [np.empty(0, np.int32)]
        self._short_rows = 0
        self._ends_mid_line = False
        self.overlong_lines = array("i")
        self.cut_line: int | None = None

    def columns(self) -> dict[str, TextColumn]:
        return {
            name: TextColumn(
                list(map(str.strip, chain(self._earlier_texts[name], self._code_of[name]))),
                np.concatenate(parts),
            )
            for name, parts in self._codes.items()
        }

    def lines(self) -> Ints:
        return np.concatenate(self._lines)

    def read_sheet(self, sheet: str) -> None:
        from passerby.inputs.parsing.rows.workbooks import sheet_rows

        # A note to the right of a sheet's table shifts no cell, so it is not even read.
        rows = sheet_rows(self._source, sheet, self._width)
        self.add_rows(islice(enumerate(rows, start=1), self._header.line, None))

    def read_text(self, encoding: str, delimiter: str, tidies: Sequence[Tidy]) -> None:
        lines = count_lines(self._source)
        limits.TABLE_CELLS.check(lines * len(self._positions), self._source.path, SPLIT_IT)
        blocks = _after_lines(text_blocks(self._source, encoding), self._header.line)
        for tidy in tidies:
            blocks = tidy(blocks)
        done = self._header.line
        if lines >= MANY_LINES and delimiter != SPACES and _has_room_for_polars():
            blocks, done = self._add_regular_blocks(blocks, delimiter, done)
        self.add_rows(self._parsed(blocks, delimiter, done))

    def _add_regular_blocks(
        self, blocks: Iterator[str], delimiter: str, done: int
    ) -> tuple[Iterator[str], int]:
        """Return the blocks from the first irregular one on, and the lines before them."""
        from passerby.inputs.parsing.rows.large_tables import BlockCutter

        cutter = BlockCutter(delimiter, self._width, self._positions)
        self._earlier_texts = cutter.texts
        for block in blocks:
            codes = cutter.cut(block) if block.endswith("\n") else None
            if codes is None:
                return chain([block], blocks), done
            for name, column in codes.items():
                self._codes[name].append(column)
            self._lines.append(np.arange(done + 1, done + 1 + len(column), dtype=np.int32))
            done += len(column)
        return blocks, done

    def _parsed(
        self, blocks: Iterable[str], delimiter: str, done: int
    ) -> Iterator[tuple[int, list[str]]]:
        reader = csv.reader(
            self._split(blocks, delimiter), delimiter=delimiter, skipinitialspace=True
        )
        line = done + 1
        try:
            for row in reader:
                if done + reader.line_num > line:
                    self._check_quotes(row, line, delimiter)
                yield line, row
                line = done + reader.line_num + 1
        except csv.Error as error:
            raise InputError(
                f"{self._source.path}, line {line}: a cell runs on for more than the limit of "
                f"{csv.field_size_limit():,} characters. Is a quote left open?"
            ) from error

    def _split(self, blocks: Iterable[str], delimiter: str) -> Iterator[str]:
        for block in blocks:
            # str.splitlines would also cut at characters that a name may hold.
            *lines, rest = block.split("\n")
            if rest:
                self._ends_mid_line, lines = True, [rest]
            for line in lines:
                yield (line.replace("\t", SPACES).strip() if delimiter == SPACES else line) + "\n"

    def _check_quotes(self, row: Row, line: int, delimiter: str) -> None:
        """A note may run over several lines, but a stray quote must not swallow rows."""
        inner_lines = (part for cell in row for part in cell.split("\n")[1:])
        if any(part.count(delimiter) >= self._width - 1 for part in inner_lines) or any(
            "\n" in row[place].strip() for place in self._positions.values() if place < len(row)
        ):
            raise InputError(
                f"{self._source.path}, line {line}: a quote is opened and not closed on this line."
            )

    def add_rows(self, numbered: Iterator[tuple[int, list[str]]]) -> None:
        regular = self._regular(numbered)
        while batch := list(islice(regular, _BATCH_CELLS // self._width + 1)):
            self._lines.append(np.array([line for line, _ in batch], np.int32))
            for name, place in self._positions.items():
                self._codes[name].append(self._encoded(name, [row[place] for _, row in batch]))

    def _regular(self, numbered: Iterator[tuple[int, list[str]]]) -> Iterator[tuple[int, Row]]:
        width = self._width
        for line, row in numbered:
            if len(row) > width and "".join(row[width:]).strip():
                self.overlong_lines.append(line)
            elif len(row) >= width:
                yield line, row
            elif "".join(row).strip():
                # Some programs leave out empty cells at the end, but then on more than one row.
                if self._ends_mid_line and not self._short_rows:
                    self.cut_line = line
                    continue
                self._short_rows += 1
                yield line, row + [""] * (width - len(row))

    def _encoded(self, name: str, texts: Sequence[str]) -> Ints:
        codes = np.fromiter(map(self._code_of[name].__getitem__, texts), np.int32, len(texts))
        return codes + len(self._earlier_texts[name])


def _has_room_for_polars() -> bool:
    """Polars reserves over a gigabyte of addresses, and under a cap it aborts the process."""
    if sys.platform == "win32":
        return True
    import resource

    cap_bytes = resource.getrlimit(resource.RLIMIT_AS)[0]
    return cap_bytes == resource.RLIM_INFINITY or cap_bytes >= 2**31


def _after_lines(blocks: Iterator[str], lines: int) -> Iterator[str]:
    for block in blocks:
        parts = block.split("\n", lines)
        lines -= len(parts) - 1
        if not lines and parts[-1]:
            yield parts[-1]
