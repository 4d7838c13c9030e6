"""Makes proper scans of files that give only the times at which something was heard."""

from dataclasses import replace

import numpy as np

from passerby import limits
from passerby.arrays import Bools, Floats, Ints, clusters, groups, look_up, renumbering, run_starts
from passerby.inputs.contents.recording import UNKNOWN_RADIO, RawScans, Recording
from passerby.inputs.contents.scans_from_rows import scan_positions
from passerby.inputs.contents.slices import SLICE_S, Slices
from passerby.survey.merging.duplicates import once_each

USUAL_PERIOD_S = 80.0
BREAK_S = 6 * 3600  # When no probe has a row for this long, nobody was on duty.
LATE = 1.5  # A scan that comes this many periods after the last has missed one.
_ENOUGH_GAPS = 10
_LONGEST_INTERPOLATION_S = 300.0


def complete_scans(recording: Recording, period_s: float | None) -> Recording:
    """Give every scan a period, and add the empty scans that the file leaves unsaid."""
    if np.isnan(recording.scans.period_s).any():
        scans = _spread_empty_scans(recording)
        recording = once_each(_with_periods(replace(recording, scans=scans), period_s))
    if all(probe.logs_empty_scans for probe in recording.probes):
        return recording
    return replace(
        recording,
        probes=tuple(replace(probe, logs_empty_scans=True) for probe in recording.probes),
        scans=RawScans.concatenate([recording.scans, *_silent_scans(recording)]),
    )


def _spread_empty_scans(recording: Recording) -> RawScans:
    """An empty row that names no radio stands for each radio that its probe used."""
    scans = recording.scans
    unnamed = scans.radio == UNKNOWN_RADIO
    if unnamed.all() or not unnamed.any() or unnamed[recording.sightings.scan].any():
        return scans
    radio, copies = scans.radio.copy(), []
    for rows in groups(scans.probe):
        empty = rows[unnamed[rows]]
        used = np.setdiff1d(scans.radio[rows], UNKNOWN_RADIO)
        first, *others = used if len(used) else np.unique(scans.radio[~unnamed])
        radio[empty] = first
        copies += [replace(scans.take(empty), radio=np.full(len(empty), r)) for r in others]
    return RawScans.concatenate([replace(scans, radio=radio), *copies])


def _with_periods(recording: Recording, given_s: float | None) -> Recording:
    scans, is_stream = recording.scans, np.zeros(len(recording.scans), bool)
    time_s, period_s = scans.wall_s.copy(), scans.period_s.copy()
    series = groups(scans.probe, scans.radio)
    gaps = [np.diff(np.unique(time_s[rows])) for rows in series]
    roles = [recording.probes[scans.probe[rows[0]]].role for rows in series]
    by_role = {
        role: _commonest_step(
            np.concatenate([g for g, r in zip(gaps, roles, strict=True) if r is role])
        )
        for role in set(roles)
    }
    for rows, own_gaps, role in zip(series, gaps, roles, strict=True):
        step_s = _commonest_step(own_gaps if len(own_gaps) >= _ENOUGH_GAPS else np.empty(0))
        step_s = step_s or by_role[role] or given_s or USUAL_PERIOD_S
        if step_s < SLICE_S:
            is_stream[rows] = True
            time_s[rows], step_s = _gather(time_s[rows], given_s or USUAL_PERIOD_S)
        period_s[rows] = step_s
    recording = replace(recording, scans=replace(scans, wall_s=time_s, period_s=period_s))
    return (
        _with_slices(recording, is_stream, scans.wall_s - time_s) if is_stream.any() else recording
    )


def _with_slices(recording: Recording, is_stream: Bools, after_s: Floats) -> Recording:
    """Keep when and where each row of a stream was made, before its scan swallows it."""
    scans, sightings, rows = recording.scans, recording.sightings, np.flatnonzero(is_stream)
    keys = scans.probe[rows], scans.radio[rows], scans.wall_s[rows]
    order = np.lexsort(keys)
    starts = run_starts(*(key[order] for key in keys))
    first = np.arange(len(scans))  # One row of each scan stands for it.
    first[rows[order]] = rows[order[starts]][renumbering(starts)]
    lat, lon = (x[first] for x in scan_positions(first, len(scans), scans.lat, scans.lon))
    in_slice = np.full(len(scans), -1, np.int32)
    slices, in_slice[rows] = Slices.of(first[rows], after_s[rows], scans.lat[rows], scans.lon[rows])
    hearings = replace(sightings, scan=look_up(in_slice, sightings.scan))
    return replace(
        recording,
        scans=replace(scans, lat=lat, lon=lon),
        slices=slices,
        hearings=hearings if is_stream.all() else hearings.take(hearings.scan >= 0),
    )


def _commonest_step(gaps: Floats) -> float | None:
    """The period, where gaps are multiples of it give or take some jitter."""
    gaps = gaps[gaps < BREAK_S] if (gaps < BREAK_S).any() else gaps
    if not len(gaps):
        return None
    short = np.quantile(gaps, 0.1, method="lower")
    return float(np.median(gaps[(gaps > short / LATE) & (gaps < short * LATE)]))


def _gather(time_s: Floats, bin_s: float) -> tuple[Floats, float]:
    """Move each packet's time to the start of its scan: a regular burst, or else a bin."""
    distinct, inverse = np.unique(time_s, return_inverse=True)
    begins = np.diff(distinct, prepend=-np.inf) > 2 * SLICE_S
    starts = distinct[begins]
    gaps = np.diff(starts)
    step_s = _commonest_step(gaps)
    if step_s and len(gaps) >= _ENOUGH_GAPS:
        start_of = starts[np.cumsum(begins) - 1]
        on_the_beat = np.abs(gaps / step_s - np.round(gaps / step_s)) < 0.2
        if on_the_beat.mean() > 0.8 and (distinct - start_of).max() < step_s:
            return start_of[inverse], step_s
    return time_s // bin_s * bin_s, bin_s


def _silent_scans(recording: Recording) -> list[RawScans]:
    scans = recording.scans
    spell = np.empty(len(scans), np.int32)
    for number, rows in enumerate(clusters(scans.wall_s, BREAK_S)):
        spell[rows] = number
    silent, total = [], len(scans)
    for rows in groups(scans.probe, scans.radio):
        if recording.probes[scans.probe[rows[0]]].logs_empty_scans:
            continue
        rows = rows[np.argsort(scans.wall_s[rows])]
        steps = np.round(np.diff(scans.wall_s[rows]) / scans.period_s[rows[:-1]])
        steps = np.where(np.diff(spell[rows]) == 0, np.maximum(steps, 1), 1)
        total += (steps - 1).sum()
        limits.SCANS.check(total, "The time on duty", "Add a row for each scan that heard nothing.")
        silent.append(_between(scans.take(rows), steps.astype(np.int64)))
    return silent


def _between(scans: RawScans, steps: Ints) -> RawScans:
    """Evenly spaced scans that cut the gap after each scan into its number of steps."""
    before = np.repeat(np.arange(len(steps)), steps - 1)
    nth = np.arange(len(before)) - np.searchsorted(before, before) + 1
    left, right = scans.take(before), scans.take(before + 1)
    gap_s = right.wall_s - left.wall_s
    share = np.where(gap_s <= _LONGEST_INTERPOLATION_S, nth / steps[before], np.nan)
    eastward = (right.lon - left.lon + 180) % 360 - 180
    # A position of 0, 0 is set aside later, and must not be smeared along the way there.
    share[(left.lat == 0) & (left.lon == 0) | (right.lat == 0) & (right.lon == 0)] = np.nan
    standing = (left.lat == right.lat) & (left.lon == right.lon)
    share[standing] = 0
    return RawScans.at(
        left.wall_s + gap_s * nth / steps[before],
        probe=left.probe,
        radio=left.radio,
        lat=left.lat + share * (right.lat - left.lat),
        lon=(left.lon + share * eastward + 180) % 360 - 180,
        period_s=left.period_s,
    )
