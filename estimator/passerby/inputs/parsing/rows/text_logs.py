"""What tools print, as records."""

import re
from collections import Counter
from functools import partial
from itertools import islice

from passerby.inputs.contents.pseudonyms import address_in
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing.rows.delimited import COMMA_IN_DATE
from passerby.inputs.parsing.rows.headers import FIRST_ROWS, SPACES, head_lines, plain_name
from passerby.inputs.parsing.rows.looks import look
from passerby.inputs.parsing.rows.records import Lines, Reader, Records, json_records
from passerby.inputs.parsing.text import head_text

_COLOURS = re.compile(r"\x1b\[[\d;?]*[A-Za-z]|[\x01\x02]")
_ADDRESS = r"(?:[0-9A-Fa-f]{1,2}[:-]){5}[0-9A-Fa-f]{1,2}"
_CTL_LINE = re.compile(rf"(\[?[^\[]*).*\[(NEW|CHG)\] Device ({_ADDRESS}) ?(.*)")
_CTL_HEARD = re.compile(
    r"RSSI: (?:0x\w+ \()?(-\d+)|(?:TxPower|ManufacturerData|ServiceData)(?! is nil)"
)
_RADIO = re.compile(r"wi-?fi|bluetooth|bt|ble|classic|probe.?req\w*|adv_\w+|scan_rsp", re.I)
_MOST_CELLS, _MOST_WORDS_IN_A_TIME = 40, 6


def reader_of(source: Source) -> Reader | None:
    text = _COLOURS.sub("", head_text(source))
    readers: dict[str, Reader] = {
        r"(?m)^> HCI Event: ": _btmon,
        r"\[(NEW|CHG)\] (Device|Controller) ": partial(_bluetoothctl, "Discovery started" in text),
        r"(?i)(BSSID|Station MAC)\W+First time seen\W+Last time seen": _airodump_stations,
        r'\{\s*"': json_records,
    }
    return next((reader for sign, reader in readers.items() if re.search(sign, text)), None)


def _btmon(lines: Lines) -> Records:
    """Only the controller's reports count. The kernel repeats each, and commands name others."""
    time, radio, fields = "", "", dict[str, str]()
    for number, line in lines:
        line = _COLOURS.sub("", line)
        if line[:1].strip():
            dated = re.search(r"\d{4}-\d\d-\d\d [\d:.]+$", line.rstrip())
            time, radio, fields = dated[0] if dated else "", "", {}
        if found := re.match(r"> HCI Event: .*(Inquiry Result)|\s+LE .*Advertising Report", line):
            radio = "classic" if found[1] else "ble"
        key, _, value = line.strip().partition(": ")
        fields[key] = value.split(" ")[0]
        is_last = key == "RSSI" or (key == "Clock offset" and "Page scan mode" in fields)
        if radio and is_last and "Address" in fields:
            heard = {"HCI address": fields["Address"], "rssi": fields.get("RSSI", "")}
            yield (
                number,
                {
                    "time": time,
                    "radio": radio,
                    "address type": fields.get("Address type", ""),
                    **heard,
                },
            )
            fields = {}


def _bluetoothctl(waits: bool, lines: Lines) -> Records:
    """Until discovery starts, it lists the devices that it knew from before."""
    for number, line in lines:
        waits = waits and "Discovery started" not in line
        if not waits and (found := _CTL_LINE.match(_COLOURS.sub("", line)[:500])):
            time, change, address, rest = found.groups()
            heard = _CTL_HEARD.match(rest) if change == "CHG" else None
            if heard or change == "NEW":
                rssi = heard[1] or "" if heard else ""
                yield number, {"time": time.strip(" []:\t"), "BlueZ device": address, "rssi": rssi}


def _airodump_stations(lines: Lines) -> Records:
    """A record for each station's first time and one for its last. Access points come before."""
    in_stations = False
    for number, line in lines:
        station, first, last, power = (c.strip(' "') for c in re.split("[,;\t]", line + ",,,")[:4])
        if plain_name(first) == "firsttimeseen":
            in_stations = plain_name(station) == "stationmac"
        elif in_stations and (address_in(station) or look(first) == "time"):
            for time, rssi in ((first, ""), (last or first, power)):
                yield number, {"time seen": time, "Station MAC": station, "Power": rssi}


def headerless_reader(source: Source) -> Reader | None:
    """For a log with a time and an address on most lines, as probemon and tshark write them."""
    lines = [line for _, line in islice(head_lines(source), FIRST_ROWS) if line[0] != "#"]
    heard = [line for line in lines if re.search(_ADDRESS, line[:2000])]
    if not heard or 3 * len(heard) < len(lines):
        return None
    for delimiter in ("\t", ";", "|", ",", SPACES):
        rows = [_cells(line, delimiter) for line in heard[:10]]
        spans = Counter(
            filter(None, (_time_in(row, delimiter) for row in rows if "address" in map(look, row)))
        )
        if 2 * spans.total() > len(rows):
            ((span, _),) = spans.most_common(1)
            # A first line with as many cells and no time is a header, which could not be used.
            above = [_cells(line, delimiter) for line in lines[: lines.index(heard[0])]]
            titles = [
                row for row in above if len(row) == len(rows[0]) and not _time_in(row, delimiter)
            ]
            if titles and delimiter != SPACES:
                return None
            # A word between the time and the address names the probe, unless it names a radio.
            after = [row[span[1] :][:2] for row in rows if not span[0]]
            is_named = [
                [*map(look, cells)] == ["text", "address"] and not _RADIO.fullmatch(cells[0])
                for cells in after
            ]
            return partial(_headerless, delimiter, span, bool(after) and all(is_named))
    return None


def _headerless(delimiter: str, time: tuple[int, int], is_named: bool, lines: Lines) -> Records:
    """The signal may follow a name that holds the delimiter, so the last cell stands apart too."""
    has_begun = False
    for number, line in lines:
        cells = _cells(line, delimiter)
        cells[slice(*time)] = [" ".join(cells[slice(*time)])]
        # A title, or the rest of a network's name that had a line break in it, has neither.
        if (has_begun and line[:1].isdigit()) or (
            line[:1] != "#" and {"time", "address"} & set(map(look, cells))
        ):
            record = {
                "probe" if is_named and n == 2 else f"column {n}": cell
                for n, cell in enumerate(cells[:_MOST_CELLS], 1)
            }
            yield number, record | {"last column": cells[-1] if look(cells[-1]) == "signal" else ""}
            has_begun = True


def _cells(line: str, delimiter: str) -> list[str]:
    cells = COMMA_IN_DATE.sub("", line).split(None if delimiter == SPACES else delimiter)
    return [cell.strip(' "[]') for cell in cells]


def _time_in(row: list[str], delimiter: str) -> tuple[int, int] | None:
    """From its first cell to before its last, since spaces cut a time into several."""
    sizes = range(_MOST_WORDS_IN_A_TIME if delimiter == SPACES else 2, 0, -1)
    spans = ((start, start + size) for start in range(len(row[:_MOST_CELLS])) for size in sizes)
    times = (span for span in spans if span[1] <= len(row) and _is_time(row[slice(*span)]))
    return next(times, None)


def _is_time(words: list[str]) -> bool:
    """A word after it belongs to it only as a zone's name, and a signal is no offset."""
    is_tail = len(words) == 1 or re.fullmatch(r".*:.*|[A-Z]{1,4}[TCM]|[-+]?\d{4}", words[-1])
    return bool(is_tail) and look(" ".join(words)) == "time"
