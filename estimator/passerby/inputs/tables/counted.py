"""Tables that have times and names, yet are not sightings: sensors' counts, and ticket scans.

Read as sightings, their few sensors or scanners would be counted as the crowd.
"""

from enum import StrEnum
from typing import NoReturn

import numpy as np

from passerby.errors import NoDataError
from passerby.inputs.parsing.rows.table import Table
from passerby.inputs.tables.columns import Meanings
from passerby.inputs.tables.dialects import has_marks


class Counted(StrEnum):
    DEVICE_COUNTS = "sensors' counts of devices"
    TICKET_SCANS = "ticket scans"


_MARKS = {
    "checkinliste?|ordercode": (Counted.TICKET_SCANS, "pretix"),
    "barcode|ticket(id|code|number|type)?|checkedin(at)? !probe": (Counted.TICKET_SCANS, ""),
}
_REMEDIES = {
    Counted.DEVICE_COUNTS: "Name the column of the counts with --columns devices=TITLE.",
    Counted.TICKET_SCANS: "Name it as `tickets` in the file given with --event.",
}
_COUNT = r"\w*(count|devices|people|visitors|total|value|occupancy)\w*"
_HANDFUL, _RECURRENCES = 50, 3
_LONGEST_COUNT = 5  # Digits. A longer number is a code.


def by_titles(columns: Meanings) -> tuple[Counted, str] | None:
    """The kind of table, and the tool that wrote it if that is known."""
    if "time" not in columns.places or columns.header.chosen({"device": ()}):
        return None
    return next((kind for marks, kind in _MARKS.items() if has_marks(columns.header, marks)), None)


def by_content(columns: Meanings, table: Table) -> tuple[Counted, str] | None:
    """A handful of names that recur, each in one place, beside numbers or beside codes."""
    header, devices = columns.header, table.columns["device"]
    names = len(devices.texts)
    is_said = header.chosen({"device": ()}) or has_marks(header, "probe device")
    if is_said or names > min(_HANDFUL, len(table) / _RECURRENCES):
        return None
    probes = table.columns["probe"].codes if "probe" in table else 0
    if len(np.unique(probes * names + devices.codes)) > names:
        return None
    signs_of_radio = ("rssi" in table) + (columns.looks[columns.places["device"]] == "address")
    if signs_of_radio < 2 and {*header.named(_COUNT)} & {*columns.unused("number")}:
        return Counted.DEVICE_COUNTS, ""
    for place in () if signs_of_radio else columns.unused("number", "text"):
        cells = header.sample(place)
        if columns.looks[place] == "text" or len(cells[0]) > _LONGEST_COUNT:
            if 2 * len(set(cells)) > len(cells) > _RECURRENCES:
                return Counted.TICKET_SCANS, ""
        elif len(set(cells)) > 1 and not _numbers_the_rows(cells):
            return Counted.DEVICE_COUNTS, ""
    return None


def _numbers_the_rows(cells: list[str]) -> bool:
    return any(cells == [str(n + first) for n in range(len(cells))] for first in (0, 1))


def refuse(columns: Meanings, kind: Counted, tool: str) -> NoReturn:
    header, origin = columns.header, f" from {tool}" * bool(tool)
    message = f"{header.source.path} holds {kind}{origin}, not sightings. {_REMEDIES[kind]}"
    if "device" in columns.places:
        option = header.option("device", columns.places["device"])
        message += f" If each row is in fact a device that was heard, say so with {option}."
    raise NoDataError(message)
