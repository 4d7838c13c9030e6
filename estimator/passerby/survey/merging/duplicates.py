"""Puts recordings together, holding each scan once."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import numpy as np

from passerby import limits
from passerby.arrays import renumbering, run_starts
from passerby.errors import InputError
from passerby.inputs.contents.recording import NO_BOOT, RawScans, RawSightings, Recording
from passerby.inputs.contents.slices import Slices
from passerby.inputs.files.options import ReadOptions

_Rows = TypeVar("_Rows", RawSightings, Slices)


def combine(recordings: Mapping[Path, Recording], options: ReadOptions) -> Recording:
    fingerprint = _common_key(recordings, options)
    parts = list(recordings.values())
    probes = sorted(
        {probe for part in parts for probe in part.probes},
        key=lambda probe: (probe.name, probe.role, probe.database_id),
    )
    limits.PROBES.check(len(probes), "The inputs")
    limits.SCANS.check(sum(len(part.scans) for part in parts), "The inputs")
    number = {probe: index for index, probe in enumerate(probes)}
    scans = RawScans.concatenate(
        [
            replace(p.scans, probe=np.array([number[q] for q in p.probes], np.int32)[p.scans.probe])
            for p in parts
        ]
    )
    scans_each = [len(part.scans) for part in parts]
    whole = Recording(
        tuple(probes),
        scans,
        _end_to_end([part.sightings for part in parts], scans_each),
        key_fingerprint=fingerprint,
        own_devices=np.unique(np.concatenate([part.own_devices for part in parts])),
        warnings=tuple(dict.fromkeys(warning for part in parts for warning in part.warnings)),
        slices=_end_to_end([part.slices for part in parts], scans_each),
        hearings=_end_to_end([part.hearings for part in parts], [len(p.slices) for p in parts]),
    )
    return once_each(whole)


def _end_to_end(parts: Sequence[_Rows], scans_each: Sequence[int]) -> _Rows:
    """With each part's scans numbered on from those of the part before."""
    whole = type(parts[0]).concatenate(parts)
    later = np.split(whole.scan, np.cumsum(list(map(len, parts)))[:-1])[1:]
    for rows, before in zip(later, np.cumsum(scans_each).tolist(), strict=False):
        rows += before
    return whole


def once_each(recording: Recording) -> Recording:
    """Keep the best copy of each scan, in the order given."""
    scans, sightings, slices = recording.scans, recording.sightings, recording.slices
    instant = np.where(scans.boot == NO_BOOT, scans.wall_s, scans.monotonic_s)
    identity = (scans.probe, scans.radio, scans.boot, instant)
    order = np.lexsort((scans.lon, scans.lat, ~scans.worked, *identity))
    first = run_starts(*(column[order] for column in identity))
    if first.all():
        return recording
    kept = np.zeros(len(scans), bool)
    kept[order[first]] = True
    target = np.empty(len(scans), np.int32)
    target[order] = renumbering(kept)[order[first]][renumbering(first)]
    # A probe's copies of a scan are identical, but two tables may each hold a part of one.
    sightings = sightings.take((kept | (scans.boot == NO_BOOT))[sightings.scan])
    return replace(
        recording,
        scans=scans.take(kept),
        sightings=replace(sightings, scan=target[sightings.scan]),
        slices=replace(slices, scan=target[slices.scan]),
    )


def _common_key(recordings: Mapping[Path, Recording], options: ReadOptions) -> str | None:
    files = defaultdict(list)
    for path, recording in recordings.items():
        if recording.key_fingerprint:
            files[recording.key_fingerprint].append(str(path))
    if len(files) <= 1:
        return next(iter(files), None)
    listing = "; ".join(
        f"{', '.join(names)} ({'hashed just now' if key == options.key.fingerprint else key})"
        for key, names in files.items()
    )
    raise InputError(
        f"The inputs use different event keys, so one device would count as several: {listing}. "
        "Leave out the files from other events, and give the event's key with --key to import "
        "tables and captures beside probe databases."
    )
