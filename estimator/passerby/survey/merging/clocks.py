"""Gives each scan its true time.

A Pi's wall clock starts wrong and jumps, but its monotonic clock only drifts. So each boot needs
one line from monotonic to true time: from GPS if possible, else from a network-synced wall clock,
else from the wall clock as it stands.
"""

from dataclasses import dataclass

import numpy as np

from passerby.arrays import Bools, Columns, Floats, Ints, clusters, groups
from passerby.inputs.contents.recording import NO_BOOT, RawScans, Recording

SOURCES = ("file", "gps", "network", "addresses", "unverified")
FILE, GPS, NETWORK, ADDRESSES, UNVERIFIED = range(len(SOURCES))

_DAY_S = 86_400
ROLLOVER_S = 1024 * 7 * _DAY_S  # GPS counts weeks in ten bits.
_ERA_STARTS_S = 1_554_595_200  # 2019-04-07, when GPS week numbers last wrapped.
_JUMP_S = 10.0  # Offsets further apart than this come from different settings of a clock.
_NEAR_S = 30 * _DAY_S
_LARGEST_DRIFT = 1e-3
_SHORTEST_DRIFT_SPAN_S = 600.0


@dataclass(frozen=True, eq=False)
class Times(Columns):
    time_s: Floats
    source: Ints  # Indexes SOURCES.


def true_times(scans: RawScans) -> Times:
    time_s, source = scans.wall_s.copy(), np.full(len(scans), FILE, np.int8)
    booted = np.flatnonzero(scans.boot != NO_BOOT)
    gps_s = _unroll(scans.gps_s, scans.wall_s)
    trusted = np.where(scans.wall_synced | (scans.boot == NO_BOOT), scans.wall_s, gps_s)
    trusted = trusted[np.isfinite(trusted) & np.isnan(scans.sensed)]  # A sensor may run for months.
    event_s = float(np.quantile(trusted, 0.5, method="higher")) if len(trusted) else None
    boots = [booted[rows] for rows in groups(scans.probe[booted], scans.boot[booted])]
    ended_s: dict[int, float] = {}
    for rows in sorted(boots, key=lambda rows: int(rows[0])):
        probe = int(scans.probe[rows[0]])
        time_s[rows], source[rows] = _boot_times(scans.take(rows), gps_s[rows], event_s)
        if source[rows[0]] == UNVERIFIED and probe in ended_s:
            # After a power cut the clock resumes from its last save, which is in the past.
            time_s[rows] += max(0.0, ended_s[probe] - time_s[rows].min())
        ended_s[probe] = (time_s[rows] + scans.period_s[rows]).max()
    return Times(time_s, source)


def _unroll(gps_s: Floats, wall_s: Floats) -> Floats:
    """Undo errors of 1,024 weeks: by the wall clock where it is close, else into today's era."""
    by_wall = gps_s + np.round((wall_s - gps_s) / ROLLOVER_S) * ROLLOVER_S
    in_era = (gps_s - _ERA_STARTS_S) % ROLLOVER_S + _ERA_STARTS_S
    confirmed = np.abs(by_wall - wall_s) < _NEAR_S
    if not confirmed.any():
        return in_era
    anchor_s = np.quantile(by_wall[confirmed], 0.5, method="higher")
    unrolled: Floats = gps_s + np.round((anchor_s - gps_s) / ROLLOVER_S) * ROLLOVER_S
    return unrolled


def _boot_times(scans: RawScans, gps_s: Floats, event_s: float | None) -> tuple[Floats, int]:
    """Choose among each clock's settings: one near the event, from the best clock, held longest."""
    monotonic_s = scans.monotonic_s
    clocks: list[tuple[int, Floats, Bools]] = [
        (GPS, gps_s, np.isfinite(gps_s)),
        (NETWORK, scans.wall_s, scans.wall_synced),
        (UNVERIFIED, scans.wall_s, ~scans.wall_synced),
    ]
    settings = []
    for source, clock_s, usable in clocks:
        at_s, offset_s = monotonic_s[usable], (clock_s - monotonic_s)[usable]
        for rows in clusters(offset_s, _JUMP_S):
            near = event_s is None or abs(at_s[rows[0]] + offset_s[rows[0]] - event_s) < _NEAR_S
            # Nothing vouches for an unverified clock, but one that was set is likelier right.
            held = 0 if source == UNVERIFIED else len(rows)
            merit = (near, -source, held, at_s[rows].max())
            settings.append((merit, source, at_s[rows], offset_s[rows]))
    _, source, at_s, offset_s = max(settings, key=lambda setting: setting[0])
    drift = 0.0
    if np.ptp(at_s) > _SHORTEST_DRIFT_SPAN_S:
        slope = np.polyfit(at_s - at_s.mean(), offset_s - offset_s.mean(), 1)[0]
        drift = float(np.clip(slope, -_LARGEST_DRIFT, _LARGEST_DRIFT))
    return np.round(monotonic_s * (1 + drift) + np.median(offset_s - drift * at_s), 3), source


def event_times(recording: Recording) -> Times:
    """Each scan's true time, with the clock offsets that the event file gives."""
    times = true_times(recording.scans)
    offsets_s = recording.event.clock_offsets_s if recording.event else {}
    for number, probe in enumerate(recording.probes):
        if probe.name in offsets_s:
            rows = recording.scans.probe == number
            times.time_s[rows] += offsets_s[probe.name]
            times.source[rows & (times.source == UNVERIFIED)] = FILE
    return times
