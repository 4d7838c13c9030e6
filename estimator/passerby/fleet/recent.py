"""A probe's last few minutes of scans, opened in memory."""

import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from passerby.errors import InputError
from passerby.fleet.copies import describe_copy
from passerby.inputs.contents.recording import NO_RSSI, RADIOS
from passerby.inputs.databases import sealed_database
from passerby.inputs.files.options import ReadOptions
from passerby_agent.privacy.keys import EventKey


@dataclass(frozen=True)
class RecentScans:
    scans: int = 0
    clock: str | None = None
    # For each radio and each of its scans that worked, the signal of each pseudonym.
    heard: dict[str, list[dict[int, int | None]]] = field(default_factory=dict, repr=False)


def open_recent(sealed: bytes, key: EventKey) -> RecentScans:
    with tempfile.TemporaryDirectory() as folder:  # What it holds is still sealed.
        (path := Path(folder, "recent.db")).write_bytes(sealed)
        if describe_copy(path).scans == 0:
            return RecentScans()
        recording = sealed_database.read(path, ReadOptions(key=key))
    if recording.warnings:
        raise InputError(" ".join(recording.warnings))
    scans, sightings = recording.scans, recording.sightings
    each: list[dict[int, int | None]] = [{} for _ in scans.radio]
    columns = sightings.scan.tolist(), sightings.pseudonym.tolist(), sightings.rssi_dbm.tolist()
    for scan, pseudonym, rssi_dbm in zip(*columns, strict=True):
        each[scan][pseudonym] = None if rssi_dbm == NO_RSSI else rssi_dbm
    heard: dict[str, list[dict[int, int | None]]] = {}
    for scan in np.flatnonzero(scans.worked):
        heard.setdefault(str(RADIOS[scans.radio[scan]]), []).append(each[scan])
    clock = "network" if scans.wall_synced.any() else "none"
    return RecentScans(len(each), "gps" if np.isfinite(scans.gps_s).any() else clock, heard)
