"""Numbers as spreadsheets in any country write them."""

import math
import re
from collections.abc import Sequence

import numpy as np

from passerby.arrays import Floats
from passerby.inputs.files.options import DecimalMark

MISSING = frozenset({"", "-", "–", "na", "n/a", "#n/a", "nan", "null", "none", "\\n", "?", "."})
_LONGEST_NUMBER = 40
_LARGEST_COUNT = 10**12
_SPACES_IN_NUMBERS = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'\u2019](?=\d{3}(?!\d))")
_UNIT = re.compile(r"\s*(dBm|°?\s*(?P<side>[NESW])|°)$", re.IGNORECASE)
_GROUPED = {
    ",": re.compile(r"[-+]?\d{1,3}(,\d{2,3})*,\d{3}(\.\d*)?"),
    ".": re.compile(r"[-+]?\d{1,3}(\.\d{3})+(,\d*)?"),
}
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")


class CellError(Exception):
    """One text of many cannot be read. The message completes a sentence that starts with it."""

    def __init__(self, index: int, problem: str) -> None:
        super().__init__(problem)
        self.index = index


def is_blank(text: str) -> bool:
    return text.casefold() in MISSING


def read_numbers(texts: Sequence[str]) -> Floats:
    """Measurements, in which a single comma is a decimal comma. Anything else is NaN."""
    try:
        values = np.fromiter(map(float, texts), np.float64, len(texts))
    except ValueError:
        values = np.fromiter(map(read_number, texts), np.float64, len(texts))
    values[np.isinf(values)] = np.nan
    return values


def read_number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        if len(text) > _LONGEST_NUMBER:
            return math.nan
    text = _SPACES_IN_NUMBERS.sub("", text).replace("−", "-").replace("–", "-").lstrip("'")
    sign = 1
    if unit := _UNIT.search(text):
        text, sign = text[: unit.start()], -1 if (unit["side"] or "N").upper() in "SW" else 1
    if text.count(",") + text.count(".") > 1:
        for separator, pattern in _GROUPED.items():
            if pattern.fullmatch(text):
                text = text.replace(separator, "")
    try:
        return sign * float(text.replace(",", "."))
    except ValueError:
        return math.nan


def read_whole_numbers(
    texts: Sequence[str], decimal: DecimalMark | None, delimiter: str | None
) -> Floats:
    """Counts, in which 1,234 may be over a thousand. Anything else is NaN."""
    values = read_numbers(texts)
    for index, text in enumerate(texts):
        if either := _EITHER_WAY.fullmatch(text):
            decimal = decimal or _decimal_mark(texts, delimiter)
            if decimal is None:
                raise CellError(
                    index,
                    "may have a decimal mark or a thousands separator. Say which mark is the "
                    "decimal one with --decimal point or --decimal comma.",
                )
            if either[1] != {"point": ".", "comma": ","}[decimal]:
                values[index] = int(text.replace(either[1], ""))
    values[~((values >= 0) & (values <= _LARGEST_COUNT) & (values == np.floor(values)))] = np.nan
    return values


def _decimal_mark(texts: Sequence[str], delimiter: str | None) -> DecimalMark | None:
    """What the column itself shows. Where commas part cells, they do not also mark decimals."""
    for text in texts:
        if decimals := re.search(r"\d([.,])(\d{1,2}|\d{4,})$", text):
            return "point" if decimals[1] == "." else "comma"
    return "point" if delimiter == "," else None
