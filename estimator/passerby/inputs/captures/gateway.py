"""BLE gateways' messages, a line of JSON each, as OpenMQTTGateway and Theengs publish them.

A line is the message alone; or it follows a time and a topic, as `mosquitto_sub -F '%I %t %p'`
prints it; or it is the payload in the object that `mosquitto_sub -F %J` prints.
"""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from passerby import limits
from passerby.errors import InputError
from passerby.inputs.contents.pseudonyms import address_in, classify_imported
from passerby.inputs.contents.recording import RADIOS, RawScans, RawSightings, Recording
from passerby.inputs.contents.scans_from_listen import as_scans
from passerby.inputs.files.sources import SPLIT_IT, Source
from passerby.inputs.parsing.packets.hci import IS_RANDOM
from passerby.inputs.parsing.rows import log_columns
from passerby.inputs.parsing.rows.table import Table
from passerby.inputs.parsing.text import head_text, numbered_lines, read_json
from passerby_agent.privacy.addresses import ROTATING_CLASSES, Radio

_COLUMNS = ("time", "device", "rssi", "type", "gateway")
_MESSAGE = re.compile(r'"id\\?" *: *\\?"([0-9a-f]{2}:){5}[0-9a-f]{2}|/BTtoMQTT\b', re.IGNORECASE)
_TIME_KEYS = ("tst", "unixtime", "UTCtime", "timestamp", "time", "ts")
_TOPIC = re.compile(r"[^\s,;\"']*[A-Za-z][^\s,;\"']*/[^\s,;\"']*|/BTtoMQTT\S*")
_GATEWAY = re.compile(r"([^/]+)/BTtoMQTT|presence/([^/]+)$")
_UNNAMED = ("", "OpenMQTTGateway", "TheengsGateway")
_DATED = re.compile(r"\d{9}|\d{4}\D.*:\d|\d[./]\d+[./]\d.*:\d")
_YES = (1, "1", "true")
_ARRAY = re.compile(r"\s*\[\s*\{")
_RANDOM_MODEL = "RMAC"  # The decoder's type for devices that it knows to rotate.
_IS_RANDOM = {str(kind): is_random for kind, is_random in IS_RANDOM.items()}
_SCANNING = re.compile(r'"rssi|"mac_type|BTtoMQTT')


def recognises(source: Source) -> bool:
    text = head_text(source)
    lines = [text] if _ARRAY.match(text) else [ln for ln in text.split("\n") if "{" in ln]
    return any(_MESSAGE.search(line) and _SCANNING.search(line) for line in lines)


def read(source: Source) -> Recording:
    damaged: list[int] = []
    table = Table.of(source, _COLUMNS, _rows(source, damaged), "messages about BLE devices")
    if damaged:
        where = table.place(damaged[0])
        table.warnings.append(f"{where}: {len(damaged):,} lines of broken JSON are set aside.")
    if not any(table.columns["time"].texts):
        raise InputError(
            f"{source.path}: its messages have no date and time. Record them with "
            "`mosquitto_sub -F '%I %t %p'`, which puts the time before each."
        )
    times_s, no_zone_at = log_columns.read_time_column(table, source.options.time_zone)
    radio = np.full(len(table), RADIOS.index(Radio.BLE), np.int8)
    rows, devices = log_columns.receptions(table, times_s, radio), table.columns["device"]
    addresses = [address_in(text) or bytes(6) for text in devices.texts]
    for is_random in (False, True):
        # What one message says of an address holds for its others.
        said = devices.codes[table.columns["type"].rows_with(str(is_random))]
        typed = np.isin(devices.codes, said)
        classes = np.array([classify_imported(Radio.BLE, a, is_random) for a in addresses])
        rows.address_class[typed] = classes[devices.codes[typed]]
    if not np.isin(rows.address_class, list(ROTATING_CLASSES)).any():
        table.warnings.append(
            f"{source.path} has no rotating address, so it misses most phones. Gateways leave "
            'those out unless told otherwise: on OpenMQTTGateway, set "randommacs" to true.'
        )
    gateways = table.columns["gateway"]
    limits.PROBES.check(len(gateways.texts), source.path)
    parts = [
        as_scans(source.path, source.options, own, (), name=name, switches={})
        for name in sorted(set(gateways.texts))
        for own in [rows.take(gateways.rows_with(name))]
    ]
    warnings = (*table.warnings, *(warning for part in parts for warning in part.warnings))
    return replace(_side_by_side(parts), warnings=warnings, no_zone_at=no_zone_at)


def _rows(source: Source, damaged: list[int]) -> Iterator[tuple[int, list[str]]]:
    for number, line in _lines(source):
        before, brace, rest = line.partition("{")
        outer = _object(brace + rest) if brace else {}
        if outer is None:
            damaged.append(number)
            continue
        message = outer.get("payload", outer)
        message = _object(message) if isinstance(message, str) else message
        # The broker repeats a retained message to each new listener, long after it was heard.
        if (
            not isinstance(message, dict)
            or outer.get("retain") in _YES
            or not _is_a_hearing(message)
        ):
            continue
        named = _TOPIC.search(before[:500])
        topic = named[0] if named else str(outer.get("topic", outer.get("origin", "")))[:500]
        stamp = before[: named.start() if named else 80].strip(" \t,;|\"'[]")
        times = (fields.get(key) for fields in (outer, message) for key in _TIME_KEYS)
        time = stamp if _DATED.search(stamp) else str(next(filter(None, times), ""))
        gateway = "".join(found.groups("")) if (found := _GATEWAY.search(topic)) else ""
        is_random = _IS_RANDOM.get(
            str(message.get("mac_type")), message.get("type") == _RANDOM_MODEL or None
        )
        yield (
            number,
            [
                time,
                _device(message),
                str(message.get("rssi", "")),
                str(is_random),
                source.name if gateway in _UNNAMED else gateway.encode(errors="replace").decode(),
            ],
        )


def _lines(source: Source) -> Iterator[tuple[int, str]]:
    """Messages that were saved as one array are numbered as if each had a line."""
    if not _ARRAY.match(head_text(source)):
        return numbered_lines(source)
    messages = read_json(source, limits.JSON_BYTES, "JSON", SPLIT_IT)
    return enumerate(map(json.dumps, messages), start=1)


def _object(text: str) -> dict[str, Any] | None:
    with suppress(ValueError, RecursionError):
        value, _ = json.JSONDecoder(strict=False).raw_decode(text)
        return value if isinstance(value, dict) else {}
    return None


def _device(message: dict[str, Any]) -> str:
    """A beacon may go by its UUID, with its address beside that."""
    keys = ("id", "mac") if "id" in message else ()
    return next((text for key in keys if address_in(text := str(message.get(key)))), "")


def _is_a_hearing(message: dict[str, Any]) -> bool:
    """Gateways also publish their own state, and say when a device has gone."""
    has_gone = message.get("state") == "offline" or message.get("presence") == "absent"
    return ("rssi" in message or "mac_type" in message) and not has_gone and bool(_device(message))


def _side_by_side(parts: list[Recording]) -> Recording:
    scans = [replace(part.scans, probe=part.scans.probe + n) for n, part in enumerate(parts)]
    before = np.cumsum([0, *map(len, scans)], dtype=np.int32)
    return replace(
        parts[0],
        probes=tuple(part.probes[0] for part in parts),
        scans=RawScans.concatenate(scans),
        sightings=RawSightings.concatenate(
            [replace(p.sightings, scan=p.sightings.scan + before[n]) for n, p in enumerate(parts)]
        ),
    )
