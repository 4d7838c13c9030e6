"""Gives scans without a fix their position from a GPS logger that went with the probe."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import tzinfo

import numpy as np

from passerby.arrays import Bools, Floats, Ints
from passerby.inputs.contents.recording import NO_BOOT, Recording, Track
from passerby.inputs.contents.slices import SLICE_S, Slices
from passerby.inputs.files.sources import bare_name
from passerby.local_time import clock_zone, told
from passerby.survey.coverage.slicing import listened
from passerby.survey.merging.clocks import ROLLOVER_S
from passerby_agent.store.records import Role

LONGEST_GAP_S = 300.0  # In longer, someone walks further than a straight line can stand for.
NEAR_S = 60.0  # A point this near in time serves a scan that has none on its other side.


def position_by_tracks(
    recording: Recording, time_s: Floats, tracks: Sequence[Track], time_zone: str | None = None
) -> Recording:
    """`time_s` has each scan's true time. A scan that has a fix of its own keeps it."""
    scans, zone = (
        recording.scans,
        clock_zone(recording.event.time_zone if recording.event else None, time_zone),
    )
    lat, lon = scans.lat.copy(), scans.lon.copy()
    lacks_fix = np.isnan(lat) | ((lat == 0) & (lon == 0))
    scan, number = listened(scans, time_s, scans.period_s, recording.slices)
    slice_s, slices = time_s[scan] + (number + 0.5) * SLICE_S, [recording.slices]
    time_s = _when_heard(recording, time_s, scan, slice_s)
    warnings = [warning for track in tracks for warning in track.warnings]
    tracks_of: dict[str, list[Track]] = {}
    for track in tracks:
        name = _named_probe(track, recording) or _only_choice(recording, lacks_fix, len(tracks))
        if name is None:
            names = ", ".join(probe.name for probe in recording.probes[:10])
            warnings.append(
                f"The track {track.path} is unused, as its name does not say whose it is. "
                f"Name the file after its probe ({names})."
            )
        else:
            tracks_of.setdefault(name, []).append(track)
    for name, own in tracks_of.items():
        is_own = np.array([probe.name == name for probe in recording.probes])[scans.probe]
        rows = np.flatnonzero(is_own & lacks_fix)
        if not len(rows):
            warnings.append(f"The track of {name} is unused, as every scan has its own fix.")
            continue
        track = _joined(own, float(np.median(time_s[rows])))
        lat[rows], lon[rows] = positions_at(track, time_s[rows])
        warnings += [
            *track.warnings,
            *_shortfall(name, track, time_s[rows], np.isnan(lat[rows]), zone),
        ]
        on_track = (is_own & lacks_fix)[scan]
        slices += [
            Slices(scan[on_track], number[on_track], *positions_at(track, slice_s[on_track]))
        ]
    return replace(
        recording,
        scans=replace(scans, lat=lat, lon=lon),
        slices=Slices.concatenate(slices),
        warnings=(*recording.warnings, *warnings),
    )


def positions_at(track: Track, time_s: Floats) -> tuple[Floats, Floats]:
    """On a straight line between the points before and after, and NaN far from any."""
    last = len(track.time_s) - 1
    after: Ints = np.searchsorted(track.time_s, time_s)
    before_s, after_s = track.time_s[np.clip([after - 1, after], 0, last)]
    is_between = (before_s < after_s) & (after_s - before_s <= LONGEST_GAP_S)
    nearest_s = np.where(np.abs(time_s - before_s) < np.abs(after_s - time_s), before_s, after_s)
    at_s = np.where(is_between, time_s, nearest_s)
    is_known = np.abs(at_s - time_s) <= NEAR_S
    lat = np.interp(at_s, track.time_s, track.lat)
    lon = np.interp(at_s, track.time_s, np.unwrap(track.lon, period=360))
    lon -= 360 * np.round(lon / 360)
    return np.where(is_known, lat, np.nan), np.where(is_known, lon, np.nan)


def _when_heard(recording: Recording, time_s: Floats, scan: Ints, slice_s: Floats) -> Floats:
    """A scan cut from a continuous log heard devices throughout, so its middle counts."""
    scans = recording.scans
    slices = np.bincount(scan, minlength=len(scans))
    middle_s = np.bincount(scan, slice_s - time_s[scan], len(scans)) / np.maximum(slices, 1)
    is_listen = np.array([bool(p.database_id) and not p.in_bursts for p in recording.probes])
    on_grid = is_listen[scans.probe] & (scans.boot == NO_BOOT)
    return time_s + np.where(on_grid, scans.period_s / 2, middle_s * (slices > 1))


def _words(name: str) -> str:
    """Runs of letters and of digits between spaces, so that agent-1 is no part of agent-12."""
    words = re.findall(r"\d+|[^\W\d_]+", name.casefold())
    return f" {' '.join(word.lstrip('0') or '0' for word in words)} "


def _named_probe(track: Track, recording: Recording) -> str | None:
    """The probe whose name is the file's, or else is in it, or else holds it."""
    stem = bare_name(track.path)
    words = {probe.name: _words(probe.name) for probe in recording.probes}
    within = [name for name in words if words[name] in _words(stem)]
    for names in (
        [name for name in words if name == stem],
        # "anna-b" beats "anna", of which it holds all.
        [name for name in within if all(words[other] in words[name] for other in within)],
        [name for name in words if _words(stem) in words[name]],
    ):
        if len(names) == 1:
            return names[0]
    return None


def _only_choice(recording: Recording, lacks_fix: Bools, tracks: int) -> str | None:
    """The only probe there is, or for a single track, the only agent without any position."""
    names = {probe.name for probe in recording.probes}
    if len(names) > 1 and tracks == 1:
        placed = set(np.unique(recording.scans.probe[~lacks_fix]).tolist())
        names = {
            probe.name
            for number, probe in enumerate(recording.probes)
            if probe.role is Role.AGENT and number not in placed
        }
    return names.pop() if len(names) == 1 else None


def _joined(tracks: list[Track], around_s: float) -> Track:
    """One probe's tracks as one, with dates that are whole rollovers out put right."""
    written_s, lat, lon = np.concatenate([(t.time_s, t.lat, t.lon) for t in tracks], axis=1)
    time_s = unrolled(written_s, around_s)
    order = np.lexsort((lon, lat, time_s))
    path = tracks[0].path
    moved = f"{path}: dates that were 1,024 weeks out, as old receivers give them, are corrected."
    warnings = () if np.array_equal(time_s, written_s) else (moved,)
    return Track(path, time_s[order], lat[order], lon[order], warnings)


def unrolled(time_s: Floats, around_s: float) -> Floats:
    """The times, with those that are whole rollovers from the scans' moved to them."""
    rollovers = np.round((around_s - time_s) / ROLLOVER_S)
    rollovers[np.abs(time_s + rollovers * ROLLOVER_S - around_s) > 30 * 86_400] = 0
    moved_s: Floats = time_s + rollovers * ROLLOVER_S
    return moved_s


def _shortfall(name: str, track: Track, time_s: Floats, unplaced: Bools, zone: tzinfo) -> list[str]:
    if unplaced.all():
        spans = [(told(t.min(), zone), told(t.max(), zone)) for t in (track.time_s, time_s)]
        return [
            f"The track {track.path} positions no scan of {name}. It runs from "
            f"{' to '.join(spans[0])}, and the scans from {' to '.join(spans[1])}. Check the time "
            "zone, or give a clock offset in the event file."
        ]
    if unplaced.any():
        return [
            f"The track {track.path} does not cover {unplaced.sum():,} of the {len(time_s):,} "
            f"scans of {name} that needed it, which count without a position."
        ]
    return []
