"""Capture histories: a row an individual, and a 0/1 column for each occasion or observer."""

import re
from collections.abc import Sequence

import numpy as np

from passerby import limits
from passerby.arrays import Bools
from passerby.errors import InputError
from passerby.inputs.contents.tallies import CaptureHistories
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing.rows.cells import Row
from passerby.inputs.parsing.rows.headers import Header, find_headers, plain_name, the_header
from passerby.inputs.parsing.rows.table import Table
from passerby.inputs.parsing.text import shown

_CAUGHT = re.compile(r"1([.,]0+)?(e\+?0+)?|true|yes|x|wahr|vrai", re.IGNORECASE)
_MISSED = re.compile(r"0([.,]0+)?(e\+?0+)?|false|no|falsch|faux", re.IGNORECASE)
_ID_NAMES = ("id", "individual", "animal", "tag", "device", "name", "mac", "")
_WEIGHT_NAMES = ("freq", "frequency", "count")  # How many share the row's history.
_TOTAL_NAMES = ("total", "sum", "timesseen")
_NUMBERED = re.compile(r"(\D*)(\d{1,9})")


def recognises(source: Source) -> bool:
    return bool(find_headers(source, _fits))


def read(source: Source) -> CaptureHistories:
    header = the_header(source, _fits)
    occasions = _in_order(header, _occasions(header))
    positions = {str(place): place for place in occasions} | _labels(header, occasions)
    table = Table(header, positions, forgiving=False)
    table.drop_totals()
    for place, cell in enumerate(header.cells):
        if cell and (place not in positions.values() or place == positions.get("label")):
            table.warn(f"the column {shown(cell)} is not taken as an occasion.", header.line)
    caught = _individuals(table, _caught(table, [str(place) for place in occasions]))
    names = [header.cells[place] for place in occasions]
    table.check_code_page(names)
    return CaptureHistories(
        caught, tuple(names), files=(source.path,), warnings=tuple(table.warnings)
    )


def _is_mark(text: str) -> bool:
    return bool(_CAUGHT.fullmatch(text) or _MISSED.fullmatch(text))


def _mostly_marks(texts: Sequence[str]) -> bool:
    filled = [text for text in texts if text]
    return 2 * sum(map(_is_mark, filled)) >= len(filled)


def _cells(row: Row, places: Sequence[int]) -> list[str]:
    return [row[place] for place in places if place < len(row)]


def _fits(header: Header) -> bool:
    """A row of names above rows of marks. Occasions may be named 1, 2, 3."""
    below = header.rows_below
    if not below or 3 * sum(map(_is_mark, below[0])) < sum(map(bool, below[0])):
        return False
    places = _occasions(header)
    names = _cells(header.cells, places)
    is_numbered = all(map(str.isdecimal, names)) and len(set(names)) == len(names)
    is_numbered = is_numbered and not all(map(_is_mark, names))
    return (
        len(places) >= max(2, sum(map(bool, header.cells)) / 2)
        and (is_numbered or not _mostly_marks(names))
        and _mostly_marks(_cells(below[0], places))
        and 2 * sum(any(map(_is_mark, _cells(row, places))) for row in below) > len(below)
    )


def _occasions(header: Header) -> list[int]:
    """One mark or small count makes a column an occasion, so that wrong values are errors."""
    below = header.rows_below
    return [
        place
        for place, cell in enumerate(header.cells)
        if plain_name(cell) not in (*_ID_NAMES, *_WEIGHT_NAMES, *_TOTAL_NAMES)
        and not (place == 0 and _ids_lead(below))
        and _could_be_marks({row[place] for row in below if place < len(row)} - {""})
    ]


def _could_be_marks(texts: set[str]) -> bool:
    return not texts or any(_is_mark(text) or re.fullmatch(r"\d", text) for text in texts)


def _ids_lead(rows: Sequence[Row]) -> bool:
    """Whether the first column tells the rows apart, whatever its name."""
    firsts = {row[0] for row in rows}
    return len(firsts) == len(set(map(tuple, rows))) and not all(map(_is_mark, firsts - {""}))


def _in_order(header: Header, places: list[int]) -> list[int]:
    """The file's order, unless the names number the occasions, as c1, c2, c3 do."""
    numbered = {p: found for p in places if (found := _NUMBERED.fullmatch(header.cells[p]))}
    if len(numbered) < len(places) or len({m[1].lower() for m in numbered.values()}) > 1:
        return places
    return sorted(places, key=lambda place: int(numbered[place][2]))


def _labels(header: Header, occasions: list[int]) -> dict[str, int]:
    labels = header.positions({"count": _WEIGHT_NAMES, "id": _ID_NAMES[:-1]})
    if 0 not in (*occasions, *labels.values()):
        labels["id" if "id" not in labels and _ids_lead(header.rows_below) else "label"] = 0
    return labels


def _caught(table: Table, names: list[str]) -> Bools:
    # Someone who writes only the captures leaves the other cells empty.
    writes_zeros = any(any(map(_MISSED.fullmatch, table.columns[name].texts)) for name in names)
    caught = np.empty((len(table), len(names)), bool)
    for index, name in enumerate(names):
        column = table.columns[name]
        for code, text in enumerate(column.texts):
            if not _is_mark(text) and (text or writes_zeros):
                raise table.error(
                    table.first_row_with(name, code),
                    f"{shown(text)} in the column {shown(table.title(name))} is neither 0 nor 1.",
                )
        caught[:, index] = column.rows_with(*filter(_CAUGHT.fullmatch, column.texts))
    return caught


def _individuals(table: Table, caught: Bools) -> Bools:
    """Each individual once, and only those that were caught."""
    count = table.counts("count") if "count" in table else np.ones(len(table), np.int64)
    if "id" in table:
        ids = table.columns["id"]
        keys = np.unique(np.array(ids.texts, object), return_inverse=True)[1][ids.codes]
        keys = np.where(ids.rows_with(""), -1 - np.arange(len(keys)), keys)
        is_first = np.zeros(len(table), bool)
        is_first[table.one_row_for_each(keys, caught, "id")] = True
        count = count * is_first
    never = ~caught.any(axis=1)
    if count[never].any():
        cause = "a history of zeros alone cannot have been observed. Rows like that are set aside"
        table.warn(f"{cause}: {count[never].sum():,} in all.", table.lines[never][0])
    count[never] = 0
    if not count.any():
        raise InputError(f"{table.source.path}: nobody was caught, as every cell is 0.")
    limits.TABLE_CELLS.check(count.sum(dtype=float) * caught.shape[1], table.source.path)
    return np.repeat(caught, count, axis=0)
