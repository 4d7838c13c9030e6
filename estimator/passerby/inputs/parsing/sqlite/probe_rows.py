"""The rows of a probe database: by SQL from a sound file, page by page from a damaged one."""

import sqlite3
from array import array
from contextlib import suppress
from pathlib import Path
from typing import Annotated, NamedTuple

import numpy as np
from msgspec import Meta, ValidationError, convert

from passerby import limits
from passerby.arrays import Ints
from passerby.inputs.contents.recording import NO_RSSI
from passerby.inputs.parsing.sqlite.damaged_pages import readable_rows
from passerby.inputs.parsing.sqlite.read_only import Settled
from passerby_agent.privacy.addresses import AddressClass, Radio
from passerby_agent.store.records import Role

_SIGHTINGS_A_QUERY = 250_000
_LARGEST_COUNT = 2**31
_Count = Annotated[int, Meta(ge=0, lt=_LARGEST_COUNT)]
_Seconds = Annotated[float, Meta(gt=-1e11, lt=1e11)]
ProbeRow = tuple[str, str, Role, str]  # database_id, name, role, key_fingerprint
_Sighting = tuple[_Count, int, AddressClass, int | None]


class ScanRow(NamedTuple):
    """With the values that a probe can write. Any other shows damage."""

    id: _Count
    radio: Radio
    boot_id: str
    monotonic_s: _Seconds
    wall_s: _Seconds
    wall_synced: int
    gps_s: _Seconds | None
    duration_s: float
    period_s: Annotated[float, Meta(gt=0, lt=1e11)]
    lat: float | None
    lon: float | None
    fix_age_s: float | None
    accuracy_m: float | None
    error: str | None
    heard: _Count
    dropped: _Count

    def is_sound(self) -> bool:
        with suppress(ValidationError):
            return bool(convert(list(self), ScanRow))
        return False


class ProbeRows(NamedTuple):
    probe: ProbeRow | None
    own_devices: list[int]
    scans: list[ScanRow]  # In order of id.
    pseudonyms: Ints
    details: Ints  # For each pseudonym: scan id << 16 | address class << 8 | RSSI & 255


def query_rows(db: sqlite3.Connection, path: Path) -> ProbeRows:
    """Read by SQL. A damaged file raises sqlite3.DatabaseError or ValueError."""
    about = db.execute("SELECT database_id, name, role, key_fingerprint FROM probe").fetchone()
    own_devices = [row[0] for row in db.execute("SELECT pseudonym FROM own_devices")]
    limits.SCANS.check(db.execute("SELECT count(*) FROM scans").fetchone()[0], path)
    rows = db.execute(f"SELECT {', '.join(ScanRow._fields)} FROM scans ORDER BY id").fetchall()
    probe, scans = convert((about, rows), tuple[ProbeRow, list[ScanRow]])
    ids = [scan.id for scan in scans]
    if ids != sorted(set(ids)):
        raise ValueError("the scans are out of order")
    heard = np.cumsum([scan.heard for scan in scans], dtype=np.int64)
    limits.ROWS.check(heard.max(initial=0), path)
    _, firsts = np.unique(heard // _SIGHTINGS_A_QUERY, return_index=True)
    bounds = [0, *(ids[first] for first in firsts[1:]), _LARGEST_COUNT]
    parts = [_query_sightings(db, *bounds[i : i + 2]) for i in range(len(bounds) - 1)]
    return ProbeRows(probe, own_devices, scans, *map(np.concatenate, zip(*parts, strict=True)))


def _query_sightings(db: sqlite3.Connection, from_scan: int, before_scan: int) -> list[Ints]:
    # Parsing two long strings is over twice as fast as making a tuple for each row, and SQLite
    # makes them without holding the interpreter, so several files are read at once.
    texts = db.execute(
        "SELECT CAST(group_concat(pseudonym) AS BLOB), CAST(group_concat((scan_id << 16)"
        f" | (address_class << 8) | (ifnull(rssi_dbm, {NO_RSSI}) & 255)) AS BLOB)"
        " FROM sightings WHERE scan_id >= ? AND scan_id < ?",
        (from_scan, before_scan),
    ).fetchone()
    if texts[0] and texts[0].translate(None, b"0123456789,-"):
        raise ValueError("a sighting holds what no probe writes")
    pseudonyms, details = (np.fromstring(text or b"", np.int64, sep=",") for text in texts)
    if len(pseudonyms) != len(details):
        raise ValueError("a sighting lacks a value")
    return [pseudonyms, details]


def salvage_rows(file: Settled) -> ProbeRows:
    """Read whatever pages are intact. The tables are told apart by the shape of their rows."""
    probe, own_devices, scans = None, [], {}
    pseudonyms, details = array("q"), array("q")
    for row_id, row in readable_rows(file):
        with suppress(ValidationError):
            if row_id is None:
                scan, pseudonym, kind, rssi = convert(row, _Sighting)
                pseudonyms.append(pseudonym)
                details.append(scan << 16 | kind << 8 | (NO_RSSI if rssi is None else rssi) & 255)
            elif row == [None]:
                own_devices.append(row_id - (row_id >> 63 << 64))
            elif len(row) == len(ScanRow._fields):
                scans[row_id] = convert([row_id, *row[1:]], ScanRow)
            else:
                probe = convert(row, ProbeRow)
    columns = np.array(pseudonyms, np.int64), np.array(details, np.int64)
    return ProbeRows(probe, own_devices, sorted(scans.values()), *columns)
