"""A row an occasion: Schnabel's `n,m,R`, or Jolly-Seber's `n,m,R,r,z`."""

import re

import numpy as np

from passerby.arrays import Bools, Floats, Ints
from passerby.errors import InputError
from passerby.inputs.contents.tallies import JollySeberSummary, SchnabelSummary
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing.date_forms import DAY_S
from passerby.inputs.parsing.numbers import is_blank, read_numbers
from passerby.inputs.parsing.rows.headers import Header, find_headers, plain_name, the_header
from passerby.inputs.parsing.rows.table import Table
from passerby.inputs.parsing.times import read_times

_WORDS = {
    "occasion": ("occasion", "i", "t", "sample", "period", "date", "day", "week", "year", "time"),
    "caught": ("caught", "catch", "captured", "captures"),
    "recaptured": ("recaptured", "recaps", "recaptures"),
    "released": ("released", "retmarks", "releases"),
    "caught_again": ("caughtagain",),
    "missed": ("missed",),
}
_LETTER = re.compile(r"([ncmrz])[ _(\[]?[it]?[)\]]?", re.IGNORECASE)
# Which of the first and last occasions may leave a column empty, because it is undefined there.
_UNDEFINED_AT = {"recaptured": [0], "released": [-1], "caught_again": [-1], "missed": [0, -1]}


def recognises(source: Source) -> bool:
    return bool(find_headers(source, _fits))


def read(source: Source) -> SchnabelSummary | JollySeberSummary:
    header = the_header(source, _fits)
    table = Table(header, _positions(header), forgiving=False)
    table.drop_totals()
    names = [name for name in table.columns if name != "occasion"]
    counts = {name: table.counts(name, blank_is_zero=name != "caught") for name in names}
    rows = _in_order(table, np.column_stack(list(counts.values())))
    _check_blanks(table, rows)
    counts = {name: values[rows] for name, values in counts.items()}
    caught, recaptured = counts["caught"], counts["recaptured"]
    _check(table, rows, recaptured > caught, "more were recaptured than caught.")
    files, warnings = (source.path,), tuple(table.warnings)
    if "missed" in counts and "caught_again" in counts:
        columns = (caught, recaptured, *_open_columns(table, rows, counts))
        return JollySeberSummary(*columns, files=files, warnings=warnings)
    if "missed" in counts or "caught_again" in counts:
        raise InputError(f"{table.place(header.line)}: a Jolly-Seber table needs both r and z.")
    return SchnabelSummary(*_closed_columns(table, rows, counts), files=files, warnings=warnings)


def _fits(header: Header) -> bool:
    columns = _positions(header).keys()
    return {"caught", "recaptured"} <= columns and not header.heads_zeros_and_ones


def _positions(header: Header) -> dict[str, int]:
    """Columns by their words, or by the textbooks' letters, in which case matters if it can."""
    found = header.positions(_WORDS)
    letters: dict[str, list[int]] = {letter: [] for letter in "ncmrz"}
    # Small letters first, as N and M are a population's and n and m a sample's.
    for place, cell in sorted(enumerate(header.cells), key=lambda item: not item[1][:1].islower()):
        if match := _LETTER.fullmatch(cell):
            letters[match[1].lower()].append(place)
    if letters["c"] and not letters["z"]:  # Krebs's C, R and M.
        meanings = {"c": ["caught"], "r": ["recaptured"], "m": ["marked"]}
    else:
        has_two = len(letters["r"]) > 1 or ("released" in found and bool(letters["z"]))
        r = ["caught_again", "released"] if has_two else ["released"]
        meanings = {"n": ["caught"], "m": ["recaptured", "marked"], "r": r, "z": ["missed"]}
    for letter, names in meanings.items():
        unfilled = [name for name in names if name not in found]
        found.update(zip(unfilled, letters[letter], strict=False))
    if "occasion" not in found and header.cells and not plain_name(header.cells[0]):
        found["occasion"] = 0  # R and pandas leave the row numbers without a name.
    return found


def _in_order(table: Table, counts: Ints) -> Ints:
    """The rows in order of occasion, or as they stand if the occasions have no order."""
    if "occasion" not in table:
        return np.arange(len(table))
    column = table.columns["occasion"]
    with table.blaming("occasion") as texts:
        when = read_numbers([re.sub(r"^[^\W\d]+[ _]?", "", text) for text in texts])
        is_numbered = len({text.rstrip("0123456789.,").lower() for text in texts}) == 1
        if np.isnan(when).any() or not is_numbered:
            when = _days_of_a_season(texts)
        if np.isnan(when).any():
            when = read_times(texts, "UTC", table.source.options.date_order).seconds
    if np.isnan(when).any():
        return np.arange(len(table))
    return table.one_row_for_each(when[column.codes], counts, "occasion")


def _days_of_a_season(texts: list[str]) -> Floats:
    """Dates with no year, such as 28-Mar. The season starts after the longest pause."""
    days = read_times(
        [f"{text} 2000" * bool(re.search("[A-Za-z]{3}", text)) for text in texts], "UTC", "dmy"
    ).seconds
    ordered, year = np.sort(days), 366 * DAY_S
    start = ordered[np.argmax(np.diff(ordered, prepend=ordered[-1] - year))]
    since_start: Floats = (days - start) % year
    return since_start


def _check(table: Table, rows: Ints, wrong: Bools, cause: str) -> None:
    if wrong.any():
        raise table.error(rows[wrong.argmax()], cause)


def _check_blanks(table: Table, rows: Ints) -> None:
    for name, column in table.columns.items():
        if name != "occasion":
            blank = column.where(is_blank)[rows]
            blank[_UNDEFINED_AT.get(name, [0])] = False
            _check(table, rows, blank, f"the column {table.title(name)!r} is empty.")


def _open_columns(table: Table, rows: Ints, counts: dict[str, Ints]) -> tuple[Ints, Ints, Ints]:
    released, caught_again = counts.get("released", counts["caught"]), counts["caught_again"]
    both_r = "released" in table and _LETTER.fullmatch(table.title("released"))
    if both_r and (caught_again >= released).all():  # Only their case told R from r, and was lost.
        released, caught_again = caught_again, released
    _check(table, rows, caught_again > released, "more were caught again (r) than released (R).")
    return released, caught_again, counts["missed"]


def _closed_columns(table: Table, rows: Ints, counts: dict[str, Ints]) -> tuple[Ints, Ints, Ints]:
    caught, recaptured = counts["caught"], counts["recaptured"]
    released = counts.get("released", caught)
    if "marked" in counts:  # At large before each occasion.
        marked = counts["marked"]
        if "released" not in counts:
            released = np.append(np.diff(marked) + recaptured[:-1], caught[-1])
            _check(table, rows, released < 0, "the marked fall by more than were recaptured.")
        if marked[0]:  # They were caught on an occasion that the table leaves out.
            caught, released = (np.append(marked[0], column) for column in (caught, released))
            recaptured, rows = np.append(0, recaptured), np.append(rows[0], rows)
    at_large = np.append(0, np.cumsum(released - recaptured)[:-1])
    _check(table, rows, recaptured > at_large, "more were recaptured than had been marked before.")
    return caught, recaptured, released
