"""Opens the sealed database of an installed probe: in memory, or into an ordinary one."""

import sqlite3
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from passerby import limits
from passerby.errors import DamagedFileError, InputError
from passerby.inputs.contents.recording import NO_RSSI, Recording
from passerby.inputs.databases.probe_database import recording_of, scans_written
from passerby.inputs.files.options import ReadOptions
from passerby.inputs.parsing.sqlite.probe_rows import ProbeRow, ProbeRows
from passerby.inputs.parsing.sqlite.read_only import (
    SQLITE_MAGIC,
    check_version,
    header_of,
    settled,
)
from passerby.inputs.parsing.sqlite.sealed_rows import (
    OpenedScan,
    has_boxes,
    opened_scans,
    sealed_rows,
)
from passerby.whole_files import write_whole
from passerby_agent.privacy.keys import EventKey, KeyFileError
from passerby_agent.store import boxes
from passerby_agent.store.schema import FORMATS, PLAIN, SEALED

_SIGHTING = np.dtype([("pseudonym", "<i8"), ("address_class", "<i2"), ("rssi_dbm", "<i2")])


@dataclass(frozen=True)
class Opened:
    scans: int  # That opened whole.
    lost: int  # To damage, as far as the file shows.
    warnings: tuple[str, ...]  # There are some if, and only if, the file is damaged.


@dataclass(frozen=True)
class _Contents:
    probe: ProbeRow
    scans: list[OpenedScan]
    outcome: Opened

    @property
    def own_devices(self) -> list[int]:
        return sorted({pseudonym for scan in self.scans for pseudonym in scan.own_devices})


def is_sealed(path: Path) -> bool:
    """Also if its header is only in its log, or was lost."""
    file = settled(path)
    header = header_of(file)
    if header.magic == SQLITE_MAGIC and header.application_id in FORMATS:
        return header.application_id == SEALED.application_id
    return has_boxes(file)


def read(path: Path, options: ReadOptions) -> Recording:
    contents = _open(path, options.key, _keys_near(path))
    heard = np.frombuffer(b"".join(scan.sightings for scan in contents.scans), _SIGHTING)
    scans = [scan.row for scan in contents.scans]
    ids = np.repeat(np.array([scan.id for scan in scans], np.int64), [scan.heard for scan in scans])
    rssi_dbm = np.where(heard["rssi_dbm"] == boxes.NO_RSSI, NO_RSSI, heard["rssi_dbm"])
    details = ids << 16 | heard["address_class"].astype(np.uint16) << 8 | rssi_dbm & 255
    pseudonyms = heard["pseudonym"].copy()
    rows = ProbeRows(contents.probe, contents.own_devices, scans, pseudonyms, details)
    return replace(recording_of(path, rows, damaged=False), warnings=contents.outcome.warnings)


def open_into(path: Path, target: Path, key: EventKey) -> Opened:
    """Write the database that the probe would have written unsealed, whole or not at all."""
    contents = _open(path, key, iter(()))
    with closing(sqlite3.connect(":memory:")) as db:
        db.executescript(PLAIN.script)
        db.execute("INSERT INTO probe VALUES (?, ?, ?, ?)", contents.probe)
        db.executemany("INSERT INTO own_devices VALUES (?)", zip(contents.own_devices))
        for row, sightings, *_ in contents.scans:
            db.execute(f"INSERT INTO scans VALUES ({', '.join('?' * len(row))})", row)
            db.executemany(
                f"INSERT OR IGNORE INTO sightings VALUES ({row.id:d}, ?, ?, "
                f"nullif(?, {boxes.NO_RSSI}))",
                boxes.SIGHTING.iter_unpack(sightings),
            )
        db.commit()
        write_whole({target: db.serialize()}, private=True)
    for suffix in ("-wal", "-shm", "-journal"):  # SQLite would apply them to the new file.
        Path(f"{target}{suffix}").unlink(missing_ok=True)
    return contents.outcome


def _open(path: Path, given: EventKey, others: Iterator[EventKey]) -> _Contents:
    file = settled(path)
    if (header := header_of(file)).application_id == SEALED.application_id:
        check_version(path, header.version, SEALED.version)
    rows = sealed_rows(file, path)
    unreadable = DamagedFileError(f"{path} is damaged, and no scan in it can be read.")
    if not rows.fingerprints:
        raise unreadable
    ((fingerprint, _),) = Counter(rows.fingerprints).most_common(1)
    key = _choose_key(path, fingerprint, given, others)
    limits.ROWS.check(sum(len(b[0]) for b in rows.boxes.values()) // _SIGHTING.itemsize, path)
    scans = list(opened_scans(rows, key))
    probes = [scan.probe for scan in scans if scan.probe]
    written = scans_written([scan.row.id for scan in scans]) if rows.damaged else len(scans)
    lost = max(written, len(scans)) - len(probes)
    damaged = rows.damaged or lost > 0
    # What is sealed is proof against damage, and what is outside the seals is not.
    probe = (probes[0] if probes else None) if damaged else rows.probe
    if probe is None:
        raise unreadable
    warning = (
        f"{path.name} is damaged. Recovered {len(probes):,} scans with "
        f"{sum(scan.row.heard for scan in scans):,} sightings; lost {lost:,} scans that it can "
        "tell of, and any after the last readable one."
    )
    return _Contents(probe, scans, Opened(len(probes), lost, (warning,) if damaged else ()))


def _choose_key(
    path: Path, fingerprint: str, given: EventKey, others: Iterator[EventKey]
) -> EventKey:
    def fits(key: EventKey) -> bool:
        return key.opens and key.fingerprint == fingerprint

    if key := given if fits(given) else next(filter(fits, others), None):
        return key
    if given.fingerprint == fingerprint:
        cause = f"{path} is sealed, and the key given is the probes' half, which opens nothing."
    elif given.public:
        cause = f"{path} is sealed to event key {fingerprint}, not to {given.fingerprint}."
    else:
        cause = f"{path} is sealed to event key {fingerprint}."
    raise InputError(
        f"{cause} Give --key with the file that `passerby-agent keygen` wrote for that event. "
        "Nothing else can open it."
    )


def _keys_near(path: Path) -> Iterator[EventKey]:
    """Beside it, one folder up, or in the current folder. Only a key that fits is ever used."""
    for folder in (*list(path.resolve().parents)[:2], Path()):
        with suppress(OSError):
            for file in sorted(filter(Path.is_file, folder.glob("*.key"))):
                with suppress(KeyFileError):
                    yield EventKey.read(file)
