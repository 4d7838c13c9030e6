"""The rows of a probe database: by SQL from a sound file, page by page from a damaged one."""

import sqlite3
from array import array
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from passerby import limits
from passerby.arrays import Ints
from passerby.inputs.contents.recording import NO_RSSI, RADIOS
from passerby.inputs.parsing.sqlite.damaged_pages import readable_rows
from passerby.inputs.parsing.sqlite.integer_pages import integer_rows
from passerby.inputs.parsing.sqlite.read_only import Settled
from passerby_agent.privacy.addresses import AddressClass
from passerby_agent.store.records import Role
from passerby_agent.store.schema import SCHEMA

_SIGHTINGS_A_QUERY = 1_000_000
_LARGEST_TIME_S = 1e11
_LARGEST_COUNT = 2**31


class ScanRow(NamedTuple):
    id: int
    radio: str
    boot_id: str
    monotonic_s: float
    wall_s: float
    wall_synced: int
    gps_s: float | None
    duration_s: float
    period_s: float
    lat: float | None
    lon: float | None
    fix_age_s: float | None
    accuracy_m: float | None
    error: str | None
    heard: int
    dropped: int

    def is_sound(self) -> bool:
        return _are_sound([self])


def _are_sound(scans: list[ScanRow]) -> bool:
    """Tested a column at a time, which is many times faster than a row at a time."""
    if not scans:
        return True
    column = dict(zip(ScanRow._fields, zip(*scans, strict=True), strict=True))
    times = [*column["monotonic_s"], *column["wall_s"], *column["period_s"]]
    times += filter(None, column["gps_s"])
    places = filter(None, column["lat"] + column["lon"] + column["accuracy_m"])
    counts = column["id"] + column["heard"] + column["dropped"]
    return (
        all(issubclass(kind, str) for kind in set(map(type, column["radio"] + column["boot_id"])))
        and set(column["radio"]) <= set(RADIOS)
        and {*map(type, times), *map(type, places)} <= {int, float}
        and bool((np.abs(times) < _LARGEST_TIME_S).all())
        and min(column["period_s"]) > 0
        and set(map(type, counts)) == {int}
        and _is_count(min(counts))
        and _is_count(max(counts))
    )


@dataclass(frozen=True, eq=False)
class ProbeRows:
    probe: list[Any] | None  # database_id, name, role, key_fingerprint
    own_devices: list[int]
    scans: list[ScanRow]  # In order of id.
    pseudonyms: Ints
    details: Ints  # For each pseudonym: scan id << 16 | address class << 8 | RSSI - NO_RSSI


def query_rows(db: sqlite3.Connection, file: Settled, path: Path) -> ProbeRows:
    """Read by SQL. A damaged file raises sqlite3.DatabaseError or ValueError."""
    probe = db.execute("SELECT database_id, name, role, key_fingerprint FROM probe").fetchone()
    own_devices = [row[0] for row in db.execute("SELECT pseudonym FROM own_devices")]
    limits.SCANS.check(db.execute("SELECT count(*) FROM scans").fetchone()[0], path)
    query = f"SELECT {', '.join(ScanRow._fields)} FROM scans ORDER BY id"
    scans = list(map(ScanRow._make, db.execute(query)))
    ids = [scan.id for scan in scans]
    if not _is_probe(probe or ()) or not _are_sound(scans):
        raise ValueError("a row holds what no probe writes")
    if ids != sorted(set(ids)):
        raise ValueError("the scans are out of order")
    heard = np.cumsum([scan.heard for scan in scans], dtype=np.int64)
    limits.ROWS.check(heard.max(initial=0), path)
    with suppress(ValueError):
        sightings = _sightings_from_pages(db, file, int(heard.max(initial=0)))
        return ProbeRows(list(probe), own_devices, scans, *sightings)
    _, firsts = np.unique(heard // _SIGHTINGS_A_QUERY, return_index=True)
    bounds = [0, *(ids[first] for first in firsts[1:]), _LARGEST_COUNT]
    parts = [_query_sightings(db, *bounds[i : i + 2]) for i in range(len(bounds) - 1)]
    pseudonyms, details = np.concatenate(parts, axis=1)
    return ProbeRows(list(probe), own_devices, scans, pseudonyms.copy(), details)


def _sightings_from_pages(db: sqlite3.Connection, file: Settled, heard: int) -> tuple[Ints, Ints]:
    """The fast way, for a table that is as a probe made it."""
    table = db.execute("SELECT rootpage, sql FROM sqlite_master WHERE name = 'sightings'")
    root, sql = table.fetchone() or (0, "")
    if f"{sql};" not in SCHEMA:
        raise ValueError("the table was altered")
    pseudonyms, details, done = np.empty(heard, np.int64), np.empty(heard, np.int64), 0
    for scan, pseudonym, address_class, rssi in integer_rows(file, root, 4, NO_RSSI):
        rows = slice(done, done := done + len(scan))
        pseudonyms[rows] = pseudonym
        details[rows] = (scan << 16) + (address_class << 8) + (rssi - NO_RSSI & 255)
    if done != heard:
        raise ValueError("the scans tell of other sightings")
    return pseudonyms, details


def _query_sightings(db: sqlite3.Connection, from_scan: int, before_scan: int) -> Ints:
    # Parsing two long strings is about three times faster than making a tuple for each row.
    texts = db.execute(
        "SELECT CAST(group_concat(pseudonym) AS BLOB), CAST(group_concat(scan_id * 65536"
        " + address_class * 256 + ((ifnull(rssi_dbm, :none) - :none) & 255)) AS BLOB)"
        " FROM sightings WHERE scan_id >= :from AND scan_id < :before",
        {"none": NO_RSSI, "from": from_scan, "before": before_scan},
    ).fetchone()
    if any(text.translate(None, b"0123456789,-") for text in texts if text):
        raise ValueError("a sighting holds what no probe writes")
    return np.array([np.fromstring(text or b"", np.int64, sep=",") for text in texts])


def salvage_rows(file: Settled) -> ProbeRows:
    """Read whatever pages are intact. The tables are told apart by the shape of their rows."""
    probe, own_devices, scans = None, [], {}
    pseudonyms, details = array("q"), array("q")
    for row_id, row in readable_rows(file):
        if row_id is None:
            if _is_sighting(row):
                rssi = NO_RSSI if row[3] is None else row[3]
                pseudonyms.append(row[1])
                details.append(row[0] << 16 | row[2] << 8 | (rssi - NO_RSSI) & 255)
        elif row == [None]:
            own_devices.append(row_id - (row_id >> 63 << 64))
        elif _is_probe(row):
            probe = row
        elif len(row) == len(ScanRow._fields) and (scan := ScanRow(row_id, *row[1:])).is_sound():
            scans[row_id] = scan
    columns = np.array(pseudonyms, np.int64), np.array(details, np.int64)
    return ProbeRows(probe, own_devices, sorted(scans.values()), *columns)


def _is_count(value: object) -> bool:
    return isinstance(value, int) and 0 <= value < _LARGEST_COUNT


def _is_probe(row: Any) -> bool:
    return len(row) == 4 and all(isinstance(v, str) for v in row) and row[2] in tuple(Role)


def _is_sighting(row: list[Any]) -> bool:
    return (
        len(row) == 4
        and _is_count(row[0])
        and all(isinstance(value, int) for value in (row[1], row[2], row[3] or 0))
        and 1 <= row[2] <= len(AddressClass)
    )
