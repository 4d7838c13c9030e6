"""Benchmarks print Markdown tables, from which `benchmarks.manual` cuts the manual's."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

Row = tuple[str, ...]


@dataclass(frozen=True)
class Table:
    title: str
    header: Row
    rows: tuple[Row, ...]

    @classmethod
    def parse(cls, title: str, markdown: str) -> "Table":
        header, _, *rows = (
            tuple(cell.strip() for cell in line.strip()[1:-1].split("|"))
            for line in markdown.strip().splitlines()
        )
        return cls(title, header, tuple(rows))

    def markdown(self) -> str:
        return "".join([_head(self.header), *map(_line, self.rows)])

    def cell(self, keys: Sequence[str], column: str) -> str:
        """From the one row that has every key among its cells."""
        rows = [row for row in self.rows if set(keys) <= set(row)]
        if len(rows) != 1 or self.header.count(column) != 1:
            raise LookupError(f"{self.title!r} has no one cell in {column!r} for {keys}.")
        return rows[0][self.header.index(column)]


_recordings: list[list[Table]] = []


@contextmanager
def recorded() -> Iterator[list[Table]]:
    """The tables that are printed meanwhile."""
    _recordings.append([])
    try:
        yield _recordings[-1]
    finally:
        _recordings.pop()


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Each row shows as soon as it is measured."""
    print(f"\n### {title}\n\n{_head(header)}", end="", flush=True)
    done = []
    for row in rows:
        done.append(tuple(map(str, row)))
        print(_line(done[-1]), end="", flush=True)
    for recording in _recordings:
        recording.append(Table(title, tuple(map(str, header)), tuple(done)))


def _head(header: Sequence[str]) -> str:
    return f"{_line(header)}{'|---' * len(header)}|\n"


def _line(cells: Sequence[str]) -> str:
    return f"| {' | '.join(cells)} |\n"


def data_folder() -> Path | None:
    folder = os.environ.get("PASSERBY_DATA")
    return Path(folder) if folder else None


def real_data(purpose: str) -> Path | None:
    """The folder of public data sets, or None after saying what is skipped without it."""
    if not (folder := data_folder()):
        print(f"\nSkipped {purpose}: PASSERBY_DATA is unset.")
    return folder
