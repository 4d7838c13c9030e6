"""Cuts the scans of continuous logs into their slices again, so that each hearing has its place."""

from dataclasses import replace

import numpy as np

from passerby.arrays import Bools, Floats, Ints, groups
from passerby.inputs.contents.recording import RawScans, RawSightings
from passerby.inputs.contents.slices import SLICE_S, Slices
from passerby.survey.coverage.duty import on_site
from passerby.survey.reading.scan_periods import LATE
from passerby.survey.survey import Scans, Sightings, Survey
from passerby_agent.store.records import Role


def listened(
    scans: RawScans | Scans, time_s: Floats, period_s: Floats, slices: Slices
) -> tuple[Ints, Ints]:
    """The scan and the number of every slice in which a log was listening, silent ones too.

    A radio listened for as much of each scan as its rows ever reach, which is less than all for one
    that works in bursts, and in each run of scans from its first row to its last.
    """
    is_cut = np.isin(scans.probe, scans.probe[slices.scan])
    first, last = np.where(is_cut, np.iinfo(np.int32).max, 0), np.full(len(scans), -1)
    np.minimum.at(first, slices.scan, slices.number)
    np.maximum.at(last, slices.scan, slices.number)
    cut = np.flatnonzero(is_cut)[np.argsort(time_s[is_cut], kind="stable")]
    for rows in map(cut.take, groups(scans.probe[cut], scans.radio[cut], period_s[cut])):
        reach = last[rows].max()
        follows = np.diff(time_s[rows]) < LATE * period_s[rows[1:]]
        is_silent = last[rows] < 0
        first[rows[np.append(False, follows) | is_silent]] = 0
        last[rows[np.append(follows, False) | is_silent]] = reach
    counts = last - first + 1
    scan = np.repeat(np.arange(len(scans), dtype=np.int32), counts)
    return scan, (np.arange(len(scan)) - (counts.cumsum() - counts - first)[scan]).astype(np.int32)


def in_slices(survey: Survey) -> Survey:
    """The same survey with a scan for each slice, if any probe moved within its scans.

    Logs that stood still are then cut too, since a long scan hears more than a short one.
    """
    if (kept := survey.sliced) is None:
        return survey
    scans, is_counted = survey.scans, kept.slices.scan >= 0
    logged = kept.slices.take(is_counted)
    scan, number = listened(scans, scans.time_s, kept.period_s, logged)
    # A scan from a log that kept no slices stays whole.
    is_whole = (survey.heard() > 0) & (np.bincount(logged.scan, minlength=len(scans)) == 0)
    is_whole |= np.bincount(scan, minlength=len(scans)) == 0
    cut = ~is_whole[scan]
    scan, number = np.append(scan[cut], np.flatnonzero(is_whole)), number[cut]
    number = np.append(number, np.zeros(is_whole.sum(), np.int32))
    unknown = np.full(len(scan), np.nan)
    rows = Slices.concatenate([logged, Slices(scan, number, unknown, unknown)])
    slices, slice_of = Slices.of(rows.scan, rows.number.astype(float) * SLICE_S, rows.lat, rows.lon)

    parts = _as_scans(scans, slices, is_whole)
    order = np.lexsort((parts.radio, parts.probe, parts.time_s))
    place = np.argsort(order).astype(np.int32)
    target = np.full(len(kept.slices), -1, np.int32)
    target[is_counted] = place[slice_of[: len(logged)]]
    hearings, whole = kept.hearings, survey.sightings.in_scans(is_whole)
    hearings = Sightings(target[hearings.scan], kept.device[hearings.device], hearings.rssi_dbm)
    whole = replace(whole, scan=place[np.searchsorted(slices.scan, whole.scan)])
    heard = Sightings.concatenate([hearings, whole])
    heard = heard.take((heard.scan >= 0) & (heard.device >= 0))
    once = RawSightings(
        heard.scan, heard.device, np.zeros_like(heard.rssi_dbm), heard.rssi_dbm
    ).tidy()
    sightings = Sightings(once.scan, once.pseudonym, once.rssi_dbm)
    parts = parts.take(order)
    sensed = None if survey.sensed is None else survey.sensed[slices.scan[order]]
    sliced = replace(survey, scans=parts, sightings=sightings, sliced=None, sensed=sensed)
    # A scan counts as a whole, though part of it may have been made off the site.
    is_on_site = on_site(parts, parts.time_s, survey.event.site)
    return sliced.keep(scans=is_on_site | sliced.scans_by(Role.GATE))


def _as_scans(scans: Scans, slices: Slices, is_whole: Bools) -> Scans:
    """A scan's slices share its duty. Those without a fix are left for `locate` to bridge."""
    parents, counts = scans.take(slices.scan), np.bincount(slices.scan)
    # Where no slice has a fix, the scan's own goes to the middle one.
    is_middle = np.arange(len(slices)) == (counts.cumsum() - (counts + 1) // 2)[slices.scan]
    has_fixes = np.bincount(slices.scan, np.isfinite(slices.lat)) > 0
    takes_fix = is_middle & (is_whole | ~has_fixes)[slices.scan]
    return replace(
        parents,
        time_s=parents.time_s + slices.number * SLICE_S,
        duty_s=parents.duty_s / counts[slices.scan],
        lat=np.where(takes_fix, parents.lat, slices.lat),
        lon=np.where(takes_fix, parents.lon, slices.lon),
    )


def shows_movement(slices: Slices) -> bool:
    """Whether any scan's slices were made in more than one place."""
    fixed = slices.take(np.isfinite(slices.lat) & (slices.scan >= 0))
    one = np.zeros(fixed.scan.max(initial=0) + 1, np.int64)
    one[fixed.scan] = np.arange(len(fixed))
    other = fixed.take(one[fixed.scan])
    return bool(((other.lat != fixed.lat) | (other.lon != fixed.lon)).any())
