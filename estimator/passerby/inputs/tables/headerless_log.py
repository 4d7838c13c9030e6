"""A log with no header, a line a frame, as probemon, probequest and `tshark -T fields` write it.

The time, the sender and the signal are told by how they look in the first lines.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from passerby.inputs.contents.pseudonyms import address_in, is_private, look_like_ble
from passerby.inputs.contents.recording import RADIOS, Recording
from passerby.inputs.contents.scans_from_listen import NOBODY, as_scans
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing.date_forms import read_written
from passerby.inputs.parsing.rows import log_columns
from passerby.inputs.parsing.rows.headers import FIRST_ROWS, SPACES
from passerby.inputs.parsing.rows.mending import without_date_commas
from passerby.inputs.parsing.rows.table import Table
from passerby.inputs.parsing.text import head_text, numbered_lines
from passerby.inputs.tables import sightings_table
from passerby_agent.privacy.addresses import Radio

_DELIMITERS = ("\t", ";", "|", ",", SPACES)
_ADDRESS = re.compile(r"([0-9a-f]{1,2}[:-]){5}[0-9a-f]{1,2}", re.IGNORECASE)
_UNIX_TIME = re.compile(r"[12]\d{9}(\d{3}){0,3}([.,]\d+)?")
_SIGNAL = re.compile(r"-\d{1,3}(\.0+)?(,-?\d+)*( ?dBm)?")
_NAME = re.compile(r"[^\W\d][^:]*")
_MOST_CELLS, _MOST_WORDS_IN_A_TIME = 40, 6


@dataclass(frozen=True)
class _Layout:
    delimiter: str
    time: tuple[
        int, int
    ]  # Spaces cut a time into several cells: from the first to before the last.
    device: int
    rssi: int | None = None  # Negative where it is counted from the end, past any names.
    probe: int | None = None
    first_line: int = 1


def recognises(source: Source) -> bool:
    # With --agents, a time and two addresses are a contact trace.
    return not source.options.agents and _layout(source) is not None


def read(source: Source) -> Recording:
    layout = _layout(source)
    assert layout is not None
    names = ("time", "device", "rssi", *(() if layout.probe is None else ("probe",)))
    table = Table.of(source, names, _rows(source, layout), "rows")
    taken = f"{source.path} has no header, so it is read as"
    remedy = "If that is wrong, add a header such as time,probe,device,radio."
    if layout.probe is not None:
        table.warnings.append(f"{taken} a time, a probe's name and an address. {remedy}")
        return sightings_table.from_table(table)
    table.require("device", lambda text: not text or bool(address_in(text)), "is not a MAC address")
    times_s, no_zone_at = log_columns.read_time_column(table, source.options.time_zone)
    devices = table.columns["device"]
    # No Wi-Fi station has the group bit, and half of all private BLE addresses do.
    grouped = [a for a in map(address_in, devices.texts) if a and a[0] & 1 and is_private(a)]
    is_ble = len(grouped) > len(devices.texts) / 10 and look_like_ble(devices.texts) is not False
    radio, what = (Radio.BLE, "BLE advertisements") if is_ble else (Radio.WIFI, "Wi-Fi frames")
    table.warnings.append(f"{taken} one probe's {what}. {remedy}")
    rows = log_columns.receptions(table, times_s, np.full(len(table), RADIOS.index(radio), np.int8))
    rows.address_class[devices.rows_with("")] = NOBODY
    recording = as_scans(source.path, source.options, rows, tuple(table.warnings))
    return replace(recording, no_zone_at=no_zone_at)


def _cells(line: str, delimiter: str) -> list[str]:
    cells = without_date_commas(line).split(None if delimiter == SPACES else delimiter)
    return [cell.strip(' "[]') for cell in cells]


def _rows(source: Source, layout: _Layout) -> Iterator[tuple[int, list[str]]]:
    others = [place for place in (layout.probe,) if place is not None]
    for number, line in numbered_lines(source):
        if number >= layout.first_line and line.strip() and not line.startswith("#"):
            cells = _cells(line, layout.delimiter)
            signal = "" if layout.rssi is None else _at(cells, layout.rssi)
            time, device = " ".join(cells[slice(*layout.time)]), _at(cells, layout.device)
            signal = signal if _SIGNAL.fullmatch(signal) else ""
            # The rest of a network's name that had a line break in it has neither.
            if _ADDRESS.fullmatch(device) or _is_time(time) or line[0].isdigit():
                yield number, [time, device, signal, *(_at(cells, place) for place in others)]


def _at(cells: Sequence[str], place: int) -> str:
    return cells[place] if -len(cells) <= place < len(cells) else ""


def _layout(source: Source) -> _Layout | None:
    lines = head_text(source).split("\n", FIRST_ROWS)[:FIRST_ROWS]
    numbered = [(n, line) for n, line in enumerate(lines, 1) if line.strip() and line[0] != "#"]
    if not any(_ADDRESS.search(line[:2000]) for _, line in numbered):
        return None
    for delimiter in _DELIMITERS:
        rows = {number: _cells(line, delimiter)[:_MOST_CELLS] for number, line in numbered}
        if layout := _fitted(rows, delimiter):
            return layout
    return None


def _fitted(numbered: dict[int, list[str]], delimiter: str) -> _Layout | None:
    rows = list(numbered.values())
    # A frame's receiver may stand before its sender, and is then mostly the broadcast address.
    senders = Counter(
        place
        for row in rows
        for place, cell in enumerate(row)
        if _ADDRESS.fullmatch(cell) and not cell.lower().startswith("ff:ff")
    )
    most = max(senders.values(), default=0)
    device = min((place for place, count in senders.items() if count > 0.8 * most), default=None)
    if device is None or 3 * most < len(rows):
        return None
    heard = [row for row in rows if _ADDRESS.fullmatch(_at(row, device))]
    words = range(_MOST_WORDS_IN_A_TIME if delimiter == SPACES else 2, 0, -1)
    spans = ((start, start + size) for start in range(len(heard[0])) for size in words)
    for start, end in spans:
        is_timed = (_is_time(" ".join(row[start:end])) for row in heard[:10])
        if (
            not start <= device < end
            and end <= len(heard[0])
            and sum(is_timed) > len(heard[:10]) / 2
        ):
            break
    else:
        return None
    first_line = next(n for n, row in numbered.items() if _is_time(" ".join(row[start:end])))
    # A line above the data that has as many cells is a header, which other readers could not use.
    above = [row for number, row in numbered.items() if number < first_line]
    if above and delimiter != SPACES and len(above[-1]) == len(heard[0]):
        return None

    def share(place: int, pattern: re.Pattern[str]) -> float:
        return sum(bool(pattern.fullmatch(_at(row, place))) for row in heard) / len(heard)

    rssi = max([*range(len(heard[0])), -1], key=lambda place: share(place, _SIGNAL))
    is_named = (start, end + 1) == (0, device) and share(end, _NAME) == 1
    return _Layout(
        delimiter,
        (start, end),
        device,
        rssi if share(rssi, _SIGNAL) > 0.5 else None,
        end if is_named else None,
        first_line,
    )


def _is_time(text: str) -> bool:
    return bool(_UNIX_TIME.fullmatch(text) or (":" in text[:40] and read_written(text[:80])))
