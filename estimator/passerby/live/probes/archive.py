"""The hub's copies of the probes' databases. What `add` has returned from survives a power cut."""

import hashlib
import itertools
import os
import re
import sqlite3
import sys
import threading
from contextlib import ExitStack, suppress
from pathlib import Path

from passerby import limits
from passerby.inputs.parsing.sqlite.probe_rows import ScanRow
from passerby.live.databases import Owner, create
from passerby.live.repeating import repeating
from passerby_agent.store.records import Role
from passerby_agent.store.writer import FOLD_AFTER_S, fold
from passerby_agent.uplink import rows
from passerby_agent.uplink.messages import ProbeReport

_LONGEST_NAME = 255
_DETAILS = ["address_class", "rssi_dbm"]
_DAMAGE = ("SQLITE_CORRUPT", "SQLITE_NOTADB")
_OPEN_FILES = 4096  # Three for each database. macOS starts a process with 256.


class Archive:
    """Each copy stays open until `close`, and a thread of its own folds their WALs in."""

    def __init__(self, folder: Path, key_fingerprint: str) -> None:
        self._folder, self._fingerprint = folder, key_fingerprint
        self._open: dict[Path, tuple[sqlite3.Connection, os.stat_result]] = {}
        self._lock, self._folding = threading.Lock(), ExitStack()
        _allow_many_files()
        # By the clock, since a probe may fall silent; and often enough to try again in time, since
        # a reader may hold some back.
        self._folding.enter_context(repeating(self._fold, FOLD_AFTER_S / 3))

    def __contains__(self, path: Path) -> bool:
        return path in self._open

    def path_of(self, report: ProbeReport) -> Path:
        """The name is for people to read. The digest keeps apart whatever it would confuse."""
        identity = [report.database_id, report.copy, report.name, report.role, self._fingerprint]
        digest = hashlib.blake2b(ascii(identity).encode(), digest_size=6).hexdigest()
        label = re.sub(r"[^\w-]+", "_", report.name)[:40].strip("_-") or "probe"
        return self._folder / os.fsdecode(f"{label}-{digest}.db".encode())  # In any locale.

    def add(self, report: ProbeReport) -> tuple[int, str, int]:
        """Store the scans if they come next. Returns the last scan, its mark and the own devices.

        A ValueError means that no probe would have sent this.
        """
        with self._lock:
            return self._add(report, _checked_scans(report), self.path_of(report))

    def _add(self, report: ProbeReport, scans: list[ScanRow], path: Path) -> tuple[int, str, int]:
        try:
            db = self._connection(path, report)
            with db:
                own = [(pseudonym,) for pseudonym in report.own_devices]
                db.executemany("INSERT OR IGNORE INTO own_devices VALUES (?)", own)
                if rows.last_scan(db)[0] == report.after:
                    _insert(db, scans, report)
            own_devices = db.execute("SELECT count(*) FROM own_devices").fetchone()[0]
            return *rows.last_scan(db, report.last), own_devices
        except (sqlite3.IntegrityError, sqlite3.ProgrammingError, OverflowError) as error:
            raise ValueError("a row holds what no probe writes") from error
        except sqlite3.Error as error:
            self._close(path)
            if getattr(error, "sqlite_errorname", "").startswith(_DAMAGE):
                _set_aside(path)  # The probe will send it all again.
            raise

    def _fold(self) -> None:
        """So that a copy that is taken without its WAL has the latest scans."""
        with self._lock:
            for db, _ in self._open.values():
                with suppress(sqlite3.Error):  # They are safe in the WAL until the next turn.
                    fold(db)

    def close(self) -> None:
        self._folding.close()
        for path in list(self._open):
            self._close(path)

    def _connection(self, path: Path, report: ProbeReport) -> sqlite3.Connection:
        # SQLite would go on writing to a file that has been moved or deleted.
        if path in self._open and not (
            path.exists() and os.path.samestat(self._open[path][1], path.stat())
        ):
            self._close(path)
        if path not in self._open:
            if len(self._open) >= limits.PROBES.most:
                raise OSError(f"more than {limits.PROBES.most:,} databases are being sent")
            if not path.exists():
                create(path, Owner(report.database_id, report.name, report.role, self._fingerprint))
            db = sqlite3.connect(path, check_same_thread=False)
            self._open[path] = db, path.stat()
            db.executescript("PRAGMA synchronous = FULL; PRAGMA cache_size = -64")
        return self._open[path][0]

    def _close(self, path: Path) -> None:
        if path in self._open:
            with suppress(sqlite3.Error):
                self._open.pop(path)[0].close()


def _checked_scans(report: ProbeReport) -> list[ScanRow]:
    if report.role not in tuple(Role) or not 0 < len(report.name.encode()) <= _LONGEST_NAME:
        raise ValueError("it is from no probe")
    if not report.scans:
        return []
    if (*report.scan_columns,) != ScanRow._fields or report.sighting_columns != _DETAILS:
        raise ValueError("the probe's database has another format, so update the hub")
    if any(len(row) != len(ScanRow._fields) for row in report.scans):
        raise ValueError("a scan is not whole")
    scans = list(map(ScanRow._make, report.scans))
    if not all(map(ScanRow.is_sound, scans)):
        raise ValueError("a scan holds what no probe writes")
    ids, counts = [report.after, *(scan.id for scan in scans)], report.sighting_counts
    if ids != sorted(set(ids)) or len(counts) != len(scans) or min(counts) < 0:
        raise ValueError("the scans are out of order")
    if sum(counts) * rows.sighting_layout(_DETAILS).size != len(report.packed):
        raise ValueError("the sightings are not whole")
    return scans


def _insert(db: sqlite3.Connection, scans: list[ScanRow], report: ProbeReport) -> None:
    layout, start = rows.sighting_layout(_DETAILS), 0
    for scan, count in zip(scans, report.sighting_counts, strict=False):
        db.execute(f"INSERT INTO scans VALUES ({', '.join('?' * len(scan))})", scan)
        end = start + count * layout.size
        db.executemany(
            f"INSERT INTO sightings VALUES ({scan.id:d}, ?, ?, nullif(?, {rows.NULL}))",
            layout.iter_unpack(report.packed[start:end]),
        )
        start = end


def _set_aside(path: Path) -> None:
    names = (path.with_suffix(f".damaged-{number}.db") for number in itertools.count(1))
    target = next(name for name in names if not name.exists())
    for suffix in ("", "-wal", "-shm"):
        with suppress(FileNotFoundError):
            Path(f"{path}{suffix}").rename(f"{target}{suffix}")


def _allow_many_files() -> None:
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, _OPEN_FILES), hard))
