"""What a cell, or a column, seems to hold."""

import math
import re
from collections import Counter
from collections.abc import Collection, Sequence
from functools import lru_cache

from passerby.inputs.contents.pseudonyms import address_in
from passerby.inputs.parsing.date_forms import DATE_ALONE, read_clock, read_written
from passerby.inputs.parsing.numbers import is_blank, read_number
from passerby.inputs.parsing.rows.headers import Header, plain_name

_PATTERNS = {
    "time": re.compile(
        r"\d{8}T\d{6}\S*|\S+\dZ[-+]\d{4}"
    ),  # ISO 8601's short form, and Mosquitto's.
    "date": DATE_ALONE,
    "degrees": re.compile(r"-?\d{1,3}[.,]\d{4,}"),
    "signal": re.compile(r"\[?-\d\d?(, ?-?\d+)+\]?"),  # One for each antenna.
}


@lru_cache(maxsize=8192)
def look(cell: str) -> str:
    """One of address, time, clock, date, degrees, signal, number and text."""
    if len(cell) > 100:
        return "text"
    if found := next((name for name, form in _PATTERNS.items() if form.fullmatch(cell)), None):
        return found
    if ":" in cell and read_clock(cell) is not None:
        return "clock"
    if ":" in cell and read_written(cell):  # 2026-07-21 18:00 has twelve digits too.
        return "time"
    # Without its colons, an address with one E in it is a number too.
    if math.isnan(value := read_number(cell)) or (cell.isalnum() and not cell.isdecimal()):
        return "address" if address_in(cell) else "text"
    if any(1e9 <= value / unit < 3e9 for unit in (1, 1e3, 1e6, 1e9)):
        return "time"
    return "signal" if -120 < value < 0 else "number"


def look_of(cells: Sequence[str]) -> str:
    """What most of a column's cells look like. Empty where none holds anything."""
    looks = Counter(look(cell) for cell in cells if not is_blank(cell))
    # Twelve digits without a letter are a number, unless they stand among addresses.
    looks["address"] += looks["address"] and sum(
        len(c) == 12 and look(c) == "number" for c in cells
    )
    name, count = looks.most_common(1)[0]
    return name if count else ""


def holds(header: Header, place: int, names: Collection[str]) -> bool:
    """Whether most of a column's cells are among these plain names."""
    cells = header.sample(place)
    return 2 * sum(plain_name(cell) in names for cell in cells) > len(cells)
