"""What tools print, as records."""

import re
from functools import partial
from itertools import islice
from statistics import mode

from passerby.inputs.contents.pseudonyms import address_in
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing.rows.delimited import COMMA_IN_DATE
from passerby.inputs.parsing.rows.headers import FIRST_ROWS, SPACES, head_lines, plain_name
from passerby.inputs.parsing.rows.looks import look
from passerby.inputs.parsing.rows.records import Lines, Reader, Records, json_records
from passerby.inputs.parsing.text import head_text

_COLOURS = re.compile(r"\x1b\[[\d;?]*[A-Za-z]|[\x01\x02]")
_ADDRESS = r"(?:[0-9A-Fa-f]{1,2}[:-]){5}[0-9A-Fa-f]{1,2}"
_ANY_ADDRESS = re.compile(rf"{_ADDRESS}|\b(?=\d*[A-Fa-f])[0-9A-Fa-f]{{12}}\b")
_CTL_LINE = re.compile(rf"\[(NEW|CHG)\] Device ({_ADDRESS}) ?(.*)")
_CTL_TIME = re.compile(r"\[?(\w[^\[\]]*)\]?\s*\[")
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
        if radio and key == "RSSI" and "Address" in fields:
            record = {"time": time, "radio": radio, "HCI address": fields["Address"]}
            yield number, record | {name: fields.get(name, "") for name in ("Address type", "RSSI")}
            fields = {}


def _bluetoothctl(waits: bool, lines: Lines) -> Records:
    """Until discovery starts, it lists the devices that it knew from before."""
    time = ""
    for number, line in lines:
        line = _COLOURS.sub("", line)[:500]
        waits = waits and "Discovery started" not in line
        # It wipes its prompt with a carriage return, which leaves the time on the line before.
        if stamp := _CTL_TIME.match(line):
            time = stamp[1].strip()
        if not waits and (found := _CTL_LINE.search(line)):
            change, address, rest = found.groups()
            heard = _CTL_HEARD.match(rest) if change == "CHG" else None
            if heard or change == "NEW":
                rssi = heard[1] or "" if heard else ""
                yield number, {"time": time, "BlueZ device": address, "rssi": rssi}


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
    heard = [line for line in lines if _ANY_ADDRESS.search(line[:2000])]
    if not heard or 3 * len(heard) < len(lines):
        return None
    for delimiter in ("\t", ";", "|", ",", SPACES):
        rows = [_cells(line, delimiter) for line in heard[:10]]
        spans = [_time_in(row, delimiter) for row in rows if "address" in map(look, row)]
        if (span := mode(spans or [None])) and 2 * spans.count(span) > len(rows):
            break
    else:
        return None
    # A line above with as many cells and no time is a header, which could not be used.
    for above in (_cells(line, delimiter) for line in lines[: lines.index(heard[0])]):
        is_as_wide = delimiter != SPACES and sum(map(bool, above)) >= len(rows[0])
        if is_as_wide and not _time_in(above, delimiter):
            return None
    titles = [f"column {number}" for number in range(1, _MOST_CELLS)]
    if span[0] == 0 and all(_names_a_probe(*row[span[1] :], "", "") for row in rows):
        titles[1] = "probe"
    return partial(_headerless, delimiter, slice(*span), titles)


def _names_a_probe(word: str, following: str, *_: str) -> bool:
    """As a word between the time and the address does, unless it is a radio or a kind of frame."""
    return (look(word), look(following)) == ("text", "address") and not _RADIO.fullmatch(word)


def _headerless(delimiter: str, time: slice, titles: list[str], lines: Lines) -> Records:
    """The signal may follow a name that holds the delimiter, so the last cell stands apart too."""
    has_begun = False
    for number, line in lines:
        cells = _cells(line, delimiter)
        cells[time] = [" ".join(cells[time])]
        # A title, or the rest of a network's name that had a line break in it, has neither.
        has_keys = line[:1] != "#" and not {"time", "address"}.isdisjoint(map(look, cells))
        if has_keys or (has_begun and line[:1].isdigit()):
            signal = cells[-1] if look(cells[-1]) == "signal" else ""
            yield number, dict(zip(titles, cells, strict=False)) | {"last column": signal}
            has_begun = True


def _cells(line: str, delimiter: str) -> list[str]:
    cells = COMMA_IN_DATE.sub(r"\1", line).split(None if delimiter == SPACES else delimiter)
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
