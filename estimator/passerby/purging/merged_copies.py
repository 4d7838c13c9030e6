"""Finds the merged databases that hold the scans being purged, but were not named.

Signposts and nearness only say where to look. What a file holds decides what becomes of it.
"""

import os
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from passerby import merge_signposts, progress
from passerby.arrays import Ints
from passerby.errors import InputError
from passerby.inputs.contents.recording import NO_BOOT, Recording
from passerby.inputs.databases.probe_database import recording_of
from passerby.inputs.files.options import ReadOptions
from passerby.inputs.formats import read_file
from passerby.inputs.parsing.sqlite.probe_rows import ProbeRows
from passerby.inputs.parsing.sqlite.read_only import settled
from passerby.inputs.parsing.sqlite.sealed_rows import sealed_rows
from passerby.purging.kinds import DATABASES, Kind, is_merged, names_key, read_key

# The probe's name and database, and the scan's radio, boot, instant and number of sightings.
_Scan = tuple[str, str, int, int, float, int]


@dataclass
class MergedCopies:
    kinds: dict[Path, Kind] = field(default_factory=dict)  # MERGED_COPY or OTHER_MERGED.
    missing: list[Path] = field(default_factory=list)  # Merged under these keys, and not there now.


@dataclass
class _Held:
    key_fingerprints: set[str] = field(default_factory=set)
    scans: set[_Scan] = field(default_factory=set)


def find_merged_copies(
    named: Sequence[Path], kinds: Mapping[Path, Kind], seen: Collection[Path]
) -> MergedCopies:
    """`kinds` are the files under the `named` paths, and `seen` their resolved paths."""
    signposts, found = merge_signposts.read_all(), MergedCopies()
    folders = {Path(), *(path.resolve().parent for path in (*named, *signposts))}
    nearby = sorted(filter(is_merged, set(_files_in(folders)).difference(seen)))
    gone = {path: key for path, key in signposts.items() if not os.path.lexists(path)}
    if not (nearby or gone):
        return found
    purged = _held_by({file: kind for file, kind in kinds.items() if kind in DATABASES})
    keys = (read_key(file) for file, kind in kinds.items() if kind is Kind.KEY)
    fingerprints = purged.key_fingerprints | {key.fingerprint for key in keys if key}
    for file in nearby:
        if any(names_key(file, fingerprint) for fingerprint in fingerprints):
            scans = _held_by({file: Kind.MERGED}).scans
            is_copy = scans and scans <= purged.scans
            found.kinds[file] = Kind.MERGED_COPY if is_copy else Kind.OTHER_MERGED
    found.missing = sorted(path for path, key in gone.items() if key in fingerprints)
    return found


def _files_in(folders: Iterable[Path]) -> Iterator[Path]:
    for folder in folders:
        with suppress(OSError), os.scandir(folder.resolve()) as entries:
            yield from [Path(each) for each in entries if each.is_file(follow_symlinks=False)]


def _held_by(databases: Mapping[Path, Kind]) -> _Held:
    """What cannot be read vouches for nothing."""
    held = _Held()
    for path in progress.track(databases, "Comparing"):
        with suppress(InputError, OSError):
            read = _read_sealed(path) if databases[path] is Kind.SEALED else _read(path)
            held.key_fingerprints.update(filter(None, [read[0].key_fingerprint]))
            held.scans.update(_scans_of(*read))
    return held


def _read(path: Path) -> tuple[Recording, Ints]:
    recording = read_file(path, ReadOptions())
    if not isinstance(recording, Recording):
        raise InputError(f"{path} holds no scans.")
    return recording, np.bincount(recording.sightings.scan, minlength=len(recording.scans))


def _read_sealed(path: Path) -> tuple[Recording, Ints]:
    """All that tells scans apart is outside the seals, so this needs no key."""
    sealed, nothing = sealed_rows(settled(path), path), np.empty(0, np.int64)
    scans = [sealed.scans[number] for number in sorted(sealed.scans)]
    rows = ProbeRows(sealed.probe, [], scans, nothing, nothing)
    return recording_of(path, rows, damaged=False), np.array([scan.heard for scan in scans])


def _scans_of(recording: Recording, heard: Ints) -> Iterator[_Scan]:
    scans, probes = recording.scans, recording.probes
    instant_s = np.where(scans.boot == NO_BOOT, scans.wall_s, scans.monotonic_s)
    columns = (
        column.tolist() for column in (scans.probe, scans.radio, scans.boot, instant_s, heard)
    )
    for probe, radio, boot, at_s, sightings in zip(*columns, strict=True):
        yield probes[probe].name, probes[probe].database_id, radio, boot, at_s, sightings
