"""Writes the probe database."""

import os
import sqlite3
import uuid
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Self

from passerby_agent.store import schema
from passerby_agent.store.records import Identity, Scan

# How long a scan may be in the WAL alone, so that a copy of just the database lacks under a minute.
# Folding after every scan would double what is written to the card.
FOLD_AFTER_S = 30.0


def fold(db: sqlite3.Connection) -> bool:
    """Copy the WAL into the database's own file, and say whether all of it is there now.

    It waits for nobody, so a reader can hold part back. SQLite syncs the WAL before and the file
    after, and only then reuses the WAL: a power cut at any moment loses nothing.
    """
    busy, pages, folded = db.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchone()
    return bool(not busy and pages == folded)


def scan_row(scan: Scan, heard: int) -> tuple[Any, ...]:
    """Its row of `scans`, without the id."""
    clocks, fix = scan.started, scan.fix
    return (
        scan.radio.value,
        clocks.boot_id,
        clocks.monotonic_s,
        clocks.wall_s,
        int(clocks.wall_synced),
        clocks.gps_s,
        scan.duration_s,
        scan.period_s,
        *((fix.lat, fix.lon, fix.age_s, fix.accuracy_m) if fix else (None,) * 4),
        scan.error,
        heard,
        scan.dropped,
    )


class StoreMismatchError(Exception):
    """The file is sound, but is not this probe's to write to."""


class Store:
    """A probe database, open for appending. What `add` has returned from survives a power cut."""

    format = schema.PLAIN

    def __init__(self, path: Path, identity: Identity) -> None:
        # SQLite gives the WAL the mode of the database.
        os.close(os.open(path, os.O_RDWR | os.O_CREAT, 0o600))
        self._db = sqlite3.connect(path)
        try:
            self._open(path, identity)
        except BaseException:
            self._db.close()
            raise

    def _open(self, path: Path, identity: Identity) -> None:
        is_new = not self._db.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]
        if not is_new:
            self._check(path, identity)
        self._db.execute("PRAGMA journal_mode = WAL")
        self._db.execute("PRAGMA synchronous = FULL")
        if is_new:
            with self._db:
                self._db.executescript(f"BEGIN; {self.format.script}")
                self._db.execute(
                    "INSERT INTO probe VALUES (?, ?, ?, ?)",
                    (uuid.uuid4().hex, identity.name, identity.role, identity.key_fingerprint),
                )

    def _check(self, path: Path, identity: Identity) -> None:
        if self._db.execute("PRAGMA application_id").fetchone()[0] != self.format.application_id:
            raise StoreMismatchError(f"{path} is not {self.format.name}")
        version = self._db.execute("PRAGMA user_version").fetchone()[0]
        if version > self.format.version:
            raise StoreMismatchError(f"{path} has format {version}, from a newer Passerby")
        row = self._db.execute("SELECT name, role, key_fingerprint FROM probe").fetchone()
        if row is None:
            raise StoreMismatchError(f"{path} does not say whose it is")
        name, role, fingerprint = row
        if row != (identity.name, identity.role, identity.key_fingerprint):
            raise StoreMismatchError(
                f"{path} belongs to {role} {name!r} under event key {fingerprint}"
            )

    def add_own_devices(self, pseudonyms: Iterable[int]) -> None:
        """Name the team's own devices, which no count includes."""
        with self._db:
            self._db.executemany(
                "INSERT OR IGNORE INTO own_devices VALUES (?)", [(p,) for p in pseudonyms]
            )

    def add(self, scan: Scan) -> None:
        """Store one scan in one transaction."""
        self.add_all([scan])

    def add_all(self, scans: Iterable[Scan]) -> None:
        """Store all of these scans, or none."""
        with self._db:
            for scan in scans:
                self._insert(scan)

    def _insert(self, scan: Scan) -> None:
        sightings = {sighting[0]: sighting for sighting in scan.sightings}
        scan_id = self._insert_row(scan_row(scan, len(sightings)))
        self._db.executemany(
            "INSERT INTO sightings VALUES (?, ?, ?, ?)",
            [(scan_id, name, int(kind), rssi) for name, kind, rssi in sightings.values()],
        )

    def _insert_row(self, row: tuple[Any, ...]) -> int | None:
        return self._db.execute(f"INSERT INTO scans VALUES (NULL{', ?' * len(row)})", row).lastrowid

    def forget(self, before_s: float, most_sightings: int) -> None:
        """Delete the scans that ended before this monotonic time, and the oldest of too many."""
        with self._db:
            self._db.execute(
                "DELETE FROM scans WHERE monotonic_s + duration_s < ? OR id IN (SELECT id FROM ("
                "SELECT id, sum(heard) OVER (ORDER BY id DESC) AS later FROM scans"
                ") WHERE later > ?)",
                (before_s, most_sightings),
            )
            table = self.format.heard_table
            self._db.execute(f"DELETE FROM {table} WHERE scan_id NOT IN (SELECT id FROM scans)")
        self.fold()

    def fold(self) -> bool:
        return fold(self._db)

    def close(self) -> None:
        self._db.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
