"""Reads and writes the database that `passerby merge` makes.

It keeps every scan with its raw clocks, so merging merged databases loses nothing. A scan's
sightings are packed into its row: a row for each would take longer to write than all else.
"""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from passerby import limits
from passerby.arrays import Floats
from passerby.errors import DamagedFileError
from passerby.event import Event
from passerby.inputs.contents.recording import (
    NO_SIGHTINGS,
    RADIOS,
    Probe,
    RawScans,
    RawSightings,
    Recording,
)
from passerby.inputs.contents.slices import NO_SLICES, Slices
from passerby.inputs.files.options import ReadOptions
from passerby.inputs.parsing.sqlite.read_only import check_version, open_read_only
from passerby_agent.store.records import Role

APPLICATION_ID = 0x5053424D  # "PSBM"
FORMAT_VERSION = 3  # Format 1 had no slices, and format 2 no sensors' counts.

_SCAN_COLUMNS = [column.name for column in fields(RawScans)]
_SLICE_COLUMNS = [column.name for column in fields(Slices)]
_PACKED = {"pseudonym": "<i8", "address_class": "i1", "rssi_dbm": "i1"}
_SCHEMA = f"""
PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE about (key TEXT PRIMARY KEY, json TEXT);
CREATE TABLE probes (id INTEGER PRIMARY KEY, name TEXT, role TEXT, database_id TEXT);
CREATE TABLE own_devices (pseudonym INTEGER);
CREATE TABLE scans (id INTEGER PRIMARY KEY, time_s REAL, probe INTEGER REFERENCES probes (id),
    radio TEXT, wall_s REAL, worked INTEGER, lat REAL, lon REAL, accuracy_m REAL, period_s REAL,
    boot INTEGER, monotonic_s REAL, gps_s REAL, wall_synced INTEGER, dropped INTEGER,
    sensed REAL, pseudonym BLOB, address_class BLOB, rssi_dbm BLOB);
CREATE TABLE slices (id INTEGER PRIMARY KEY, scan INTEGER REFERENCES scans (id), number INTEGER,
    lat REAL, lon REAL, pseudonym BLOB, address_class BLOB, rssi_dbm BLOB);
"""


def as_bytes(recording: Recording, time_s: Floats) -> bytes:
    """The file's content, for a recording whose sightings and hearings are tidy.

    `time_s` is each scan's repaired time, for those who use SQL.
    """
    about = {
        "key_fingerprint": recording.key_fingerprint,
        "scans": len(recording.scans),
        "event": recording.event and asdict(replace(recording.event, own_devices=(), files=())),
        "warnings": recording.warnings,
    }
    scans = {name: getattr(recording.scans, name).tolist() for name in _SCAN_COLUMNS}
    scans["radio"] = [RADIOS[code].value for code in scans["radio"]]
    slices = [getattr(recording.slices, name).tolist() for name in _SLICE_COLUMNS]
    tables: dict[str, Iterable[tuple[Any, ...]]] = {
        "about": ((key, json.dumps(value)) for key, value in about.items()),
        "probes": (
            (n, p.name, p.role.value, p.database_id) for n, p in enumerate(recording.probes)
        ),
        "own_devices": zip(recording.own_devices.tolist()),
        "scans": _packed([time_s.tolist(), *scans.values()], recording.sightings),
        "slices": _packed(slices, recording.hearings),
    }
    with closing(sqlite3.connect(":memory:")) as db:
        db.executescript(_SCHEMA)
        for table, rows in tables.items():
            marks = ", ".join("?" for _ in db.execute(f"PRAGMA table_info({table})"))
            db.executemany(f"INSERT INTO {table} VALUES ({marks})", rows)
        db.commit()
        return db.serialize()


def _packed(columns: list[list[Any]], sightings: RawSightings) -> Iterator[tuple[Any, ...]]:
    packed = [getattr(sightings, name).astype(kind, copy=False) for name, kind in _PACKED.items()]
    bounds = np.searchsorted(
        sightings.scan, np.arange(len(columns[0]) + 1, dtype=np.int32)
    ).tolist()
    for n, row in enumerate(zip(*columns, strict=True)):
        yield n, *row, *(column[bounds[n] : bounds[n + 1]].tobytes() for column in packed)


def read(path: Path, options: ReadOptions) -> Recording:
    with open_read_only(path) as db:
        try:
            db.execute("PRAGMA writable_schema = ON")  # Lets SQLite open a truncated file.
            (version,) = db.execute("PRAGMA user_version").fetchone()
            check_version(path, version, FORMAT_VERSION)
            return _read(db, path, version)
        except (sqlite3.DatabaseError, ValueError, TypeError, KeyError) as error:
            message = f"{path} is damaged. Merge the probes' own databases again."
            raise DamagedFileError(message) from error


def _read(db: sqlite3.Connection, path: Path, version: int) -> Recording:
    about = {key: json.loads(text) for key, text in db.execute("SELECT key, json FROM about")}
    limits.SCANS.check(about["scans"], path)
    query = "SELECT name, role, database_id FROM probes ORDER BY id"
    probes = tuple(Probe(n, Role(r), database_id=i) for n, r, i in db.execute(query))
    if not (scan_rows := _readable_scans(db, about["scans"], version)):
        raise ValueError("no scan is left")
    columns, sightings = _unpacked(scan_rows, _SCAN_COLUMNS, len(probes))
    columns["radio"] = list(map(RADIOS.index, columns["radio"]))
    scans = RawScans.at([]).like(columns)
    warnings, slices, hearings = list(about["warnings"]), NO_SLICES, NO_SIGHTINGS
    if lost := about["scans"] - len(scans):
        warnings.append(f"{path.name} is damaged: lost {lost:,} of its {about['scans']:,} scans.")
    try:
        if version > 1 and not lost:
            rows = db.execute(f"SELECT {', '.join([*_SLICE_COLUMNS, *_PACKED])} FROM slices")
            columns, heard = _unpacked(rows.fetchall(), _SLICE_COLUMNS, len(scans))
            slices, hearings = NO_SLICES.like(columns), heard
    except (sqlite3.DatabaseError, ValueError, TypeError, OverflowError):
        warnings.append(f"{path.name} is damaged: its map has only one position for each scan.")
    own_devices = np.array(db.execute("SELECT pseudonym FROM own_devices").fetchall(), np.int64)
    return Recording(
        probes,
        scans,
        sightings,
        about["key_fingerprint"],
        own_devices=own_devices.ravel(),
        event=about["event"] and Event.from_stored(about["event"]),
        warnings=tuple(warnings),
        slices=slices,
        hearings=hearings,
    )


def _unpacked(
    rows: list[Any], names: list[str], owners: int
) -> tuple[dict[str, Any], RawSightings]:
    """The first column numbers the rows' owners: a scan's probe, or a slice's scan."""
    columns = {name: [row[at] for row in rows] for at, name in enumerate([*names, *_PACKED])}
    scan = np.repeat(np.arange(len(rows), dtype=np.int32), list(map(len, columns["rssi_dbm"])))
    packed = [np.frombuffer(b"".join(columns.pop(name)), kind) for name, kind in _PACKED.items()]
    if set(map(len, packed)) != {len(scan)} or not set(columns[names[0]]) <= set(range(owners)):
        raise ValueError("the columns do not match")
    return columns, RawSightings(scan, *packed)


def _readable_scans(db: sqlite3.Connection, scans: int, version: int) -> list[Any]:
    names = ["NULL" if name == "sensed" and version < 3 else name for name in _SCAN_COLUMNS]
    select = f"SELECT {', '.join([*names, *_PACKED])} FROM scans"
    with suppress(sqlite3.DatabaseError):
        return db.execute(f"{select} ORDER BY id").fetchall()
    rows = []
    for scan in range(scans):
        with suppress(sqlite3.DatabaseError):
            rows += db.execute(f"{select} WHERE id = ?", (scan,)).fetchall()
    return rows
