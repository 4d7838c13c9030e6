"""Drops what a probe would not have stored, had it known the time and its place."""

from dataclasses import replace

import numpy as np

from passerby.arrays import Bools, Ints, groups, renumbering
from passerby.event import Area, Event
from passerby.inputs.contents.recording import RawScans, RawSightings, Recording
from passerby.survey.coverage import duty
from passerby.survey.coverage.probe_health import JudgedScans
from passerby.survey.merging.clocks import GPS, NETWORK, UNVERIFIED, true_times
from passerby_agent.config.bounds import MARGIN_M, MARGIN_MIN, polygons_of
from passerby_agent.scanning.outside import distance_m

_SAME_TIME_S = 1.0


def far_outside(judged: JudgedScans, event: Event) -> Ints:
    """The recording's rows that are beyond a probe's margins. None of them counts."""
    margin_s = 60 * MARGIN_MIN
    hours = tuple((opens - margin_s, closes + margin_s) for opens, closes in event.hours)
    # A clock that nothing vouches for may yet be given an offset.
    outside = ~duty.in_hours(judged.times.time_s, hours) & (judged.times.source != UNVERIFIED)
    if event.site:
        outside |= _far_from(event.site, judged)
    rows: Ints = judged.raw_rows[outside]
    return rows


def _far_from(site: Area, judged: JudgedScans) -> Bools:
    scans, time_s, polygons = judged.scans, judged.times.time_s, polygons_of(site.geometry)
    fixed, far = np.isfinite(scans.lat), np.zeros(len(scans))
    for row in np.flatnonzero(fixed & ~judged.on_site):
        lon, lat, error_m = scans.lon[row], scans.lat[row], np.nan_to_num(scans.accuracy_m[row])
        far[row] = all(distance_m(lon, lat, each) > MARGIN_M + error_m for each in polygons)
    for rows in groups(scans.probe):
        known, unknown = rows[fixed[rows]], rows[~fixed[rows]]
        if len(known):  # As in `duty.on_site`, a scan without a fix goes by the nearest in time.
            known = known[np.argsort(time_s[known], kind="stable")]
            far[unknown] = np.interp(time_s[unknown], time_s[known], far[known])
    is_far: Bools = (far > 0.5) & ~judged.on_site
    return is_far


def without_scans(recording: Recording, rows: Ints) -> Recording:
    kept = np.ones(len(recording.scans), bool)
    kept[rows] = False
    kept_slices = kept[recording.slices.scan]
    slices = recording.slices.take(kept_slices)
    return replace(
        recording,
        scans=_keeping_their_times(recording.scans, kept),
        sightings=_renumbered(recording.sightings, kept),
        slices=replace(slices, scan=renumbering(kept)[slices.scan]),
        hearings=_renumbered(recording.hearings, kept_slices),
    )


def _renumbered(sightings: RawSightings, kept: Bools) -> RawSightings:
    sightings = sightings.take(kept[sightings.scan])
    return replace(sightings, scan=renumbering(kept)[sightings.scan])


def _keeping_their_times(scans: RawScans, kept: Bools) -> RawScans:
    """A boot may have had its only true time on the way to the site. The rest then inherit it."""
    before, scans = true_times(scans).take(kept), scans.take(kept)
    after = true_times(scans)
    moved = (np.abs(after.time_s - before.time_s) > _SAME_TIME_S) | (after.source != before.source)
    by_gps = moved & (before.source == GPS)
    by_wall = moved & ~by_gps
    return replace(
        scans,
        gps_s=np.where(by_gps, before.time_s, scans.gps_s),
        wall_s=np.where(by_wall, before.time_s, scans.wall_s),
        wall_synced=np.where(by_wall, before.source == NETWORK, scans.wall_synced),
    )
