"""Gets scans into the database, through a full disk, damage and a file that is taken away."""

import math
import os
import sqlite3
from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from passerby_agent.privacy.keys import EventKey
from passerby_agent.privacy.log_scrubbing import Condition, reason
from passerby_agent.store.data_folder import find_damage, is_damage, set_aside
from passerby_agent.store.records import Identity, Scan
from passerby_agent.store.writer import FOLD_AFTER_S, Store, StoreMismatchError

# About 15 MB of sightings and 10 MB of bare scans.
MOST_WAITING_SIGHTINGS = 100_000
MOST_WAITING_SCANS = 20_000
LOST = "its sightings were lost while the disk could not be written"


def open_store(path: Path, identity: Identity, key: EventKey | None) -> Store:
    """A sealed one, if the key is the probes' half."""
    if key is None or not key.seals:
        return Store(path, identity)
    from passerby_agent.store.sealed import SealedStore

    return SealedStore(path, identity, key)


class Keeper:
    """Holds in memory what cannot be written yet, and tries again at every scan."""

    def __init__(self, path: Path, identity: Identity, key: EventKey | None = None) -> None:
        self._path, self._identity, self._key = path, identity, key
        self._store: Store | None = None
        self._file: os.stat_result | None = None
        self._is_checked = False
        self._fold_at_s = -math.inf  # On the scans' monotonic clock.
        self._own_devices: set[int] = set()
        self._own_devices_stored = 0
        self.waiting: deque[Scan] = deque(maxlen=MOST_WAITING_SCANS)
        self.condition = Condition("Database")

    def keep(self, scan: Scan, own_devices: Iterable[int] = ()) -> None:
        self._own_devices.update(own_devices)
        self.waiting.append(scan)
        self.flush()
        self._shed_sightings()
        self.fold_if_due(scan.started.monotonic_s)

    def flush(self) -> None:
        try:
            self._write(self._open())
        except (sqlite3.Error, OSError) as error:
            self.condition.report(f"cannot write {self._path}: {reason(error)}")
            if is_damage(error):
                self._replace_damaged(error)
        else:
            self.condition.report(None)

    def fold_if_due(self, now_s: float) -> None:
        """Call this between scans too: the next may be long in coming."""
        if self._store and now_s >= self._fold_at_s:
            try:
                if self._store.fold():
                    self._fold_at_s = math.inf
            except sqlite3.Error:  # Such as a full disk. The scans are safe in the WAL.
                self._fold_at_s = now_s + FOLD_AFTER_S

    def close(self) -> None:
        if self._store:
            with suppress(sqlite3.Error):
                self._store.close()
        self._store, self._own_devices_stored = None, 0

    def _write(self, store: Store) -> None:
        if len(self._own_devices) > self._own_devices_stored:
            store.add_own_devices(self._own_devices)
            self._own_devices_stored = len(self._own_devices)
        while self.waiting:
            store.add(self.waiting[0])
            due_s = self.waiting.popleft().started.monotonic_s + FOLD_AFTER_S
            self._fold_at_s = min(self._fold_at_s, due_s)

    def _open(self) -> Store:
        if self._store and not self._is_in_place():
            self.close()
            self._is_checked = False
        if self._store is None:
            if not self._is_checked and (damage := find_damage(self._path)):
                set_aside(self._path, "damaged", damage)
            self._is_checked = True
            try:
                self._store = open_store(self._path, self._identity, self._key)
            except StoreMismatchError as error:
                # Most likely last event's file. Refusing to start would cost this event.
                set_aside(self._path, "earlier", str(error))
                self._store = open_store(self._path, self._identity, self._key)
            self._file = self._path.stat()
            self._fold_at_s = -math.inf  # The WAL has a new file's tables, or what a crash left.
        return self._store

    def _is_in_place(self) -> bool:
        """SQLite would go on writing to a file that has been moved or deleted."""
        try:
            return self._file is not None and os.path.samestat(self._file, self._path.stat())
        except FileNotFoundError:
            return False

    def _replace_damaged(self, error: Exception) -> None:
        with suppress(sqlite3.Error, OSError):  # The next scan tries again.
            # Renamed while still open, so that closing cannot fold the WAL into the damage.
            set_aside(self._path, "damaged", reason(error))
            self.close()
            self._write(self._open())
            self.condition.report(None)

    def _shed_sightings(self) -> None:
        """The oldest scans become failed ones, so that the gap never reads as an empty field."""
        excess = sum(len(scan.sightings) for scan in self.waiting) - MOST_WAITING_SIGHTINGS
        for index, scan in enumerate(list(self.waiting) if excess > 0 else ()):
            if excess > 0 and scan.sightings:
                excess -= len(scan.sightings)
                self.waiting[index] = replace(scan, sightings=(), error=LOST)
