"""Reads the database that a probe writes."""

import hashlib
import sqlite3
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from passerby.arrays import Bools, run_starts
from passerby.errors import DamagedFileError
from passerby.inputs.contents.recording import RADIOS, Probe, RawScans, RawSightings, Recording
from passerby.inputs.files.options import ReadOptions
from passerby.inputs.parsing.sqlite.probe_rows import ProbeRows, ScanRow, query_rows, salvage_rows
from passerby.inputs.parsing.sqlite.read_only import check_version, connect, header_of, settled
from passerby_agent.privacy.addresses import AddressClass
from passerby_agent.store.records import Role
from passerby_agent.store.schema import FORMAT_VERSION


def read(path: Path, options: ReadOptions) -> Recording:
    file = settled(path)
    check_version(path, header_of(file).version, FORMAT_VERSION)
    with suppress(sqlite3.DatabaseError, ValueError), connect(file) as db:
        rows = query_rows(db, path)
        recording = recording_of(path, rows, damaged=False)
        # Fewer sightings than the scans stored mean damage, unless their owner deleted some.
        adds_up = len(recording.sightings) == sum(scan.heard for scan in rows.scans)
        if adds_up or db.execute("PRAGMA quick_check(1)").fetchone() == ("ok",):
            return recording
    rows = salvage_rows(file)
    if not rows.scans:
        raise DamagedFileError(f"{path} is damaged, and no scan in it can be read.")
    return recording_of(path, rows, damaged=True)


def recording_of(path: Path, rows: ProbeRows, *, damaged: bool) -> Recording:
    ids = np.array([scan.id for scan in rows.scans], np.int64)
    sightings = _sightings(rows, ids)
    whole = np.ones(len(ids), bool)
    warnings: tuple[str, ...] = ()
    if damaged:
        pairs = np.column_stack([sightings.scan, sightings.pseudonym])
        sightings = sightings.take(np.unique(pairs, axis=0, return_index=True)[1])
        heard = np.array([scan.heard for scan in rows.scans])
        # A scan that lost sightings would pass for a quiet one, so it counts as failed.
        whole = np.bincount(sightings.scan, minlength=len(ids)) == heard
        sightings = sightings.take(whole[sightings.scan])
        warnings = (_what_was_lost(path, rows, int(whole.sum()), len(sightings)),)
    database_id, name, role, fingerprint = rows.probe or ("", path.stem, Role.AGENT, None)
    return Recording(
        probes=(Probe(name, role, database_id=database_id),),
        scans=_scans(rows.scans, whole),
        sightings=sightings,
        key_fingerprint=fingerprint,
        own_devices=np.array(rows.own_devices, np.int64),
        warnings=warnings,
    )


def _sightings(rows: ProbeRows, ids: np.ndarray) -> RawSightings:
    scan_id = rows.details >> 16
    starts = np.flatnonzero(run_starts(scan_id))
    rows_each, scan = np.diff(starts, append=len(scan_id)), np.searchsorted(ids, scan_id[starts])
    sightings = RawSightings(
        scan=np.repeat(scan.astype(np.int32), rows_each),
        pseudonym=rows.pseudonyms,
        address_class=(rows.details >> 8).astype(np.int8),
        rssi_dbm=rows.details.astype(np.int8),
    )
    usable = np.repeat(np.append(ids, -1)[scan] == scan_id[starts], rows_each)
    usable &= (sightings.address_class >= 1) & (sightings.address_class <= len(AddressClass))
    return sightings if usable.all() else sightings.take(usable)


def _scans(rows: list[ScanRow], whole: Bools) -> RawScans:
    """Most columns go by the same name in both."""
    columns = {name: [row[at] for row in rows] for at, name in enumerate(ScanRow._fields)}
    boots = {boot_id: _boot_number(boot_id) for boot_id in {row.boot_id for row in rows}}
    return RawScans.at([]).like(
        columns
        | {
            "probe": np.zeros(len(rows)),
            "radio": [RADIOS.index(row.radio) for row in rows],
            "worked": np.array([row.error is None for row in rows], bool) & whole,
            "boot": [boots[row.boot_id] for row in rows],
            "sensed": np.full(len(rows), np.nan),
        }
    )


def _boot_number(boot_id: str) -> int:
    """Odd, so never NO_BOOT. Merged databases store it: the recipe never changes."""
    digest = hashlib.blake2b(boot_id.encode(), digest_size=8).digest()
    return int.from_bytes(digest, "big", signed=True) | 1


def scans_written(ids: ArrayLike) -> int:
    """Ids count up from 1, but damage can make up an id far beyond the last."""
    steps = np.diff(distinct := np.union1d([0], ids))
    return int(steps[steps <= len(distinct)].sum())


def _what_was_lost(path: Path, rows: ProbeRows, scans: int, sightings: int) -> str:
    ids = np.append([scan.id for scan in rows.scans], rows.details >> 16)
    written = max(scans_written(ids), len(rows.scans))
    message = (
        f"{path.name} is damaged. Recovered {scans:,} scans with {sightings:,} sightings; lost "
        f"{written - scans:,} scans that it can tell of, and any after the last readable one."
    )
    if rows.probe is None:
        message += " Its name, role and event key were lost too: it is taken to be an agent's."
    return message
