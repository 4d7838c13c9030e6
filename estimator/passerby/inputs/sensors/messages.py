"""One live MQTT message from a sensor that only counts."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from passerby.errors import InputError
from passerby.inputs.contents.readings import CLOCK_SET_FROM_S
from passerby.inputs.files.options import ReadOptions
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing.numbers import CellError, read_number
from passerby.inputs.parsing.rows.headers import Header, RowSplit, plain_name
from passerby.inputs.parsing.rows.records import json_records
from passerby.inputs.parsing.text import shown
from passerby.inputs.parsing.times import read_times
from passerby.inputs.sensors.dialects import count_columns
from passerby.inputs.sensors.labels import sensor_name
from passerby.inputs.sensors.payloads import unpacked
from passerby.inputs.sensors.series import MOST_DEVICES
from passerby.inputs.tables.words import WORDS
from passerby_agent.privacy.addresses import Radio

_LONGEST_BYTES = 2**16
_COUNTS_PORT = "1"


@dataclass(frozen=True)
class SensorCount:
    sensor: str
    radio: Radio
    devices: float
    time_s: float | None = None  # The end of its interval, where the message has a time and zone.
    uptime_s: float | None = None


def read_message(topic: str, payload: bytes) -> tuple[SensorCount, ...]:
    """A count for each radio. None for a message about something else, such as a battery."""
    subject = f"The message on {shown(topic)}"
    if len(payload) > _LONGEST_BYTES:
        raise InputError(f"{subject} is too long to be a count.")
    text = payload.decode("utf-8-sig", errors="replace").strip("\0 \t\r\n")
    if text.startswith("{"):
        return _from_json(topic, text, subject)
    prefix, _, port = topic.rpartition("/")
    if port != _COUNTS_PORT or not text:
        return ()
    name = sensor_name(prefix.rpartition("/")[2] or "paxout")
    return tuple(SensorCount(name, *count) for count in _from_bytes(text, subject).items())


def _from_bytes(text: str, subject: str) -> dict[Radio, float]:
    found = zip((Radio.WIFI, Radio.BLE), unpacked([text])[0].tolist(), strict=True)
    if counts := {radio: devices for radio, devices in found if not math.isnan(devices)}:
        return counts
    raise InputError(
        f"{subject} cannot be read as a Paxcounter's count. If that goes on, set its payload "
        'encoder to "packed".'
    )


def _from_json(topic: str, text: str, subject: str) -> tuple[SensorCount, ...]:
    _, record = next(json_records([(1, text)]))
    if isinstance(record, str):
        raise InputError(f"{subject} is not valid JSON.")
    layout = RowSplit([(1, list(record.values()))], is_records=True)
    header = Header(Source(Path("message"), ReadOptions(), False, b""), layout, 0, list(record))
    if not (columns := count_columns(header)):
        if header.named("devices"):
            raise InputError(f"{subject} needs a number, zero or more, as its `devices`.")
        return ()
    cells = {name: record[header.cells[place]] for name, place in columns.places.items()}
    dialect = columns.dialect
    if not all(re.fullmatch(form, cells.get(n, ""), re.I) for n, form in dialect.only.items()):
        return ()
    stated = WORDS["radio"].get(plain_name(cells.get("radio", "")))
    usual = Radio.UNKNOWN if stated is None else tuple(Radio)[stated]
    counts = dict.fromkeys((Radio.WIFI, Radio.BLE) if dialect.omits_zeros else (), 0.0)
    counts |= {
        label.radio or usual: read_number(cells[name])
        for name, label in columns.counts.items()
        if cells[name]
    }
    if len(counts) > 1:  # Their sum.
        counts.pop(Radio.UNKNOWN, None)
    if "payload" in cells and not (counts or "decoded" in cells):
        counts = _from_bytes(cells["payload"], subject)
    if not all(0 <= devices <= MOST_DEVICES for devices in counts.values()):
        raise InputError(f"{subject} has a count that is not a number from 0 to {MOST_DEVICES:,}.")
    name = cells.get("probe") or topic.rpartition("/")[2] or "sensor"
    name, uptime_s = sensor_name(name, is_node=dialect.numbers_nodes), cells.get("uptime", "")
    known = _time_s(cells.get("time", "")), float(uptime_s) if uptime_s.isdecimal() else None
    return tuple(SensorCount(name, radio, devices, *known) for radio, devices in counts.items())


def _time_s(text: str) -> float | None:
    try:
        times = read_times([text], None, None)
    except CellError:
        return None
    is_known = times.no_zone is None and times.seconds[0] >= CLOCK_SET_FROM_S
    return float(times.seconds[0]) if is_known else None
