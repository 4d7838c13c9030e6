"""A box is one scan, sealed: a line of JSON, then its sightings as packed integers.

Each says whose it is, so that any box that survives a card's damage is enough for its scan.
"""

import json
import struct
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from passerby_agent.privacy.keys import EventKey
from passerby_agent.privacy.sealing import BrokenSealError, Purpose, seal, unseal
from passerby_agent.store.records import Sighting

SIGHTING = struct.Struct("<qhh")  # pseudonym, address_class, rssi_dbm
NO_RSSI = -(2**15)
BROKEN = "its sealed sightings were damaged"


class Contents(NamedTuple):
    probe: Sequence[str]  # Its row of `probe`.
    scan: Sequence[Any]  # Its row of `scans`, without the id.
    own_devices: Sequence[int]  # Any that no earlier box is known to have.
    sightings: bytes


def pack(sightings: Iterable[Sighting]) -> bytes:
    return b"".join(
        SIGHTING.pack(pseudonym, kind, NO_RSSI if rssi_dbm is None else rssi_dbm)
        for pseudonym, kind, rssi_dbm in sorted(sightings)
    )


def seal_box(key: EventKey, contents: Contents) -> bytes:
    values = contents._asdict()
    packed = values.pop("sightings")
    line = json.dumps(values, separators=(",", ":")).encode()
    return seal(key, Purpose.SCAN, line + b"\n" + packed)


def open_box(key: EventKey, box: bytes) -> Contents | None:
    """None if it is damaged. Anyone can seal, so a reader must still check the values."""
    try:
        line, _, packed = unseal(key, Purpose.SCAN, box).partition(b"\n")
        values = json.loads(line)
        lists = [values[name] for name in ("probe", "scan", "own_devices")]
    except (BrokenSealError, ValueError, TypeError, KeyError, RecursionError):
        return None
    if len(packed) % SIGHTING.size or not all(isinstance(each, list) for each in lists):
        return None
    probe, scan, own_devices = lists
    return Contents(probe, scan, own_devices, packed)
