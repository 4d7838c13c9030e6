"""Reads and writes the database that `passerby merge` makes.

It keeps every scan with its raw clocks, so merging merged databases loses nothing. A scan's
sightings are packed into its row: a row for each would take longer to write than all else.
"""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from passerby import limits
from passerby.arrays import Floats
from passerby.errors import DamagedFileError
from passerby.event import Event
from passerby.inputs.contents.recording import RADIOS, Probe, RawScans, RawSightings, Recording
from passerby.inputs.files.options import ReadOptions
from passerby.inputs.parsing.sqlite.read_only import check_version, open_read_only
from passerby_agent.store.records import Role

APPLICATION_ID = 0x5053424D  # "PSBM"
FORMAT_VERSION = 1

_SCAN_COLUMNS: dict[str, type] = {
    "probe": int,
    "radio": str,
    "wall_s": float,
    "worked": int,
    "lat": float,
    "lon": float,
    "accuracy_m": float,
    "period_s": float,
    "boot": int,
    "monotonic_s": float,
    "gps_s": float,
    "wall_synced": int,
    "dropped": int,
}
_PACKED = {"pseudonym": "<i8", "address_class": "i1", "rssi_dbm": "i1"}
_PROBE_COLUMNS = ("name", "role", "database_id")
_SELECT_SCANS = f"SELECT {', '.join([*_SCAN_COLUMNS, *_PACKED])} FROM scans"


def as_bytes(recording: Recording, time_s: Floats) -> bytes:
    """The file's content, for a recording whose sightings are tidy.

    `time_s` is each scan's repaired time, for those who use SQL.
    """
    from sqlite_utils import Database

    about = {
        "key_fingerprint": recording.key_fingerprint,
        "scans": len(recording.scans),
        "event": recording.event and asdict(replace(recording.event, own_devices=(), files=())),
        "warnings": recording.warnings,
    }
    with closing(sqlite3.connect(":memory:")) as connection:
        db = Database(connection)
        db.executescript(
            f"PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {FORMAT_VERSION};"
        )
        db.create_table("about", {"key": str, "json": str}, pk="key").insert_all(
            {"key": key, "json": json.dumps(value)} for key, value in about.items()
        )
        db.create_table("probes", {"id": int, **dict.fromkeys(_PROBE_COLUMNS, str)}, pk="id")
        db.table("probes").insert_all(
            {"id": number, **{name: str(getattr(probe, name)) for name in _PROBE_COLUMNS}}
            for number, probe in enumerate(recording.probes)
        )
        db.create_table("own_devices", {"pseudonym": int}).insert_all(
            {"pseudonym": pseudonym} for pseudonym in recording.own_devices.tolist()
        )
        columns = {"id": int, "time_s": float, **_SCAN_COLUMNS, **dict.fromkeys(_PACKED, bytes)}
        db.create_table("scans", columns, pk="id", foreign_keys=[("probe", "probes", "id")])
        insert = f"INSERT INTO scans VALUES ({', '.join('?' * len(columns))})"
        if not connection.in_transaction:
            connection.execute("BEGIN")
        connection.executemany(insert, _scan_rows(recording, time_s))
        connection.commit()
        return connection.serialize()


def _scan_rows(recording: Recording, time_s: Floats) -> Iterator[tuple[Any, ...]]:
    scans, sightings = recording.scans, recording.sightings
    columns = {name: getattr(scans, name).tolist() for name in _SCAN_COLUMNS}
    columns["radio"] = [RADIOS[code].value for code in columns["radio"]]
    packed = [getattr(sightings, name).astype(kind, copy=False) for name, kind in _PACKED.items()]
    bounds = np.searchsorted(sightings.scan, np.arange(len(scans) + 1, dtype=np.int32)).tolist()
    for scan, row in enumerate(zip(time_s.tolist(), *columns.values(), strict=True)):
        yield scan, *row, *(column[bounds[scan] : bounds[scan + 1]].tobytes() for column in packed)


def read(path: Path, options: ReadOptions) -> Recording:
    with open_read_only(path) as db:
        try:
            db.execute("PRAGMA writable_schema = ON")  # Lets SQLite open a truncated file.
            check_version(path, db.execute("PRAGMA user_version").fetchone()[0], FORMAT_VERSION)
            return _read(db, path)
        except (sqlite3.DatabaseError, ValueError, TypeError, KeyError) as error:
            message = f"{path} is damaged. Merge the probes' own databases again."
            raise DamagedFileError(message) from error


def _read(db: sqlite3.Connection, path: Path) -> Recording:
    about = {key: json.loads(text) for key, text in db.execute("SELECT key, json FROM about")}
    limits.SCANS.check(about["scans"], path)
    query = f"SELECT {', '.join(_PROBE_COLUMNS)} FROM probes ORDER BY id"
    probes = tuple(Probe(n, Role(r), database_id=i) for n, r, i in db.execute(query))
    rows = _readable_scans(db, about["scans"])
    warnings = list(about["warnings"])
    if lost := about["scans"] - len(rows):
        warnings.append(f"{path.name} is damaged: lost {lost:,} of its {about['scans']:,} scans.")
    columns = dict(zip([*_SCAN_COLUMNS, *_PACKED], zip(*rows, strict=True), strict=True))
    columns["radio"] = tuple(map(RADIOS.index, columns["radio"]))
    like = RawScans.at([])
    scans = RawScans(**{n: np.array(columns[n], getattr(like, n).dtype) for n in _SCAN_COLUMNS})
    heard = list(map(len, columns["rssi_dbm"]))
    sightings = RawSightings(
        scan=np.repeat(np.arange(len(rows), dtype=np.int32), heard),
        **{name: np.frombuffer(b"".join(columns[name]), kind) for name, kind in _PACKED.items()},
    )
    lengths = {len(getattr(sightings, column.name)) for column in fields(sightings)}
    if len(lengths) > 1 or not np.isin(scans.probe, np.arange(len(probes))).all():
        raise ValueError("the columns do not match")
    own_devices = np.array(db.execute("SELECT pseudonym FROM own_devices").fetchall(), np.int64)
    return Recording(
        probes,
        scans,
        sightings,
        about["key_fingerprint"],
        own_devices=own_devices.ravel(),
        event=about["event"] and Event.from_stored(about["event"]),
        warnings=tuple(warnings),
    )


def _readable_scans(db: sqlite3.Connection, scans: int) -> list[Any]:
    with suppress(sqlite3.DatabaseError):
        return db.execute(f"{_SELECT_SCANS} ORDER BY id").fetchall()
    rows = []
    for scan in range(scans):
        with suppress(sqlite3.DatabaseError):
            rows += db.execute(f"{_SELECT_SCANS} WHERE id = ?", (scan,)).fetchall()
    return rows
