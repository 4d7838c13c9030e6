"""Decides which scans count, and makes the survey of them."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import tzinfo

import numpy as np

from passerby import limits
from passerby.arrays import Bools, Floats
from passerby.errors import InputError
from passerby.event import Event
from passerby.inputs.contents.recording import NO_SIGHTINGS, Probe, RawScans, Recording
from passerby.local_time import clock_zone, told
from passerby.survey.coverage import duty
from passerby.survey.coverage.outliers import stray_fixes, stray_times
from passerby.survey.coverage.probe_health import JudgedScans, health_warnings, probe_health
from passerby.survey.coverage.slicing import shows_movement
from passerby.survey.coverage.trips import on_trips
from passerby.survey.merging.clocks import Times
from passerby.survey.merging.device_numbers import number_devices
from passerby.survey.merging.shared_names import tell_apart
from passerby.survey.survey import Scans, Sightings, Sliced, Survey
from passerby_agent.store.records import Role

_TRIFLE = 0.01


def keep_counted(recording: Recording, judged: JudgedScans) -> Survey:
    scans, rows = judged.scans, np.flatnonzero(judged.counted)
    rows = rows[np.lexsort((scans.radio[rows], scans.probe[rows], judged.times.time_s[rows]))]
    scan_numbers = np.full(len(recording.scans), -1, np.int32)
    scan_numbers[judged.raw_rows[rows]] = np.arange(len(rows))
    slices = replace(recording.slices, scan=scan_numbers[recording.slices.scan])
    hearings = recording.hearings if shows_movement(slices) else NO_SIGHTINGS
    sightings, devices, (address, device) = number_devices(
        recording.sightings, scan_numbers, recording.own_devices, hearings.pseudonym
    )
    in_slices = Sightings(hearings.scan, address, hearings.rssi_dbm)
    heard = np.zeros(len(scans), np.int64)
    heard[rows] = np.diff(sightings.bounds(len(rows)))
    health = tuple(probe_health(judged, heard))
    every = Scans(
        scans.probe,
        scans.radio,
        judged.times.time_s,
        judged.duty_s,
        scans.lat,
        scans.lon,
        scans.accuracy_m,
    )
    return Survey(
        judged.probes,
        every.take(rows),
        sightings,
        devices,
        recording.event or Event(),
        health,
        warnings=(*judged.warnings, *health_warnings(health)),
        sliced=Sliced(slices, in_slices, device, scans.period_s[rows]) if len(hearings) else None,
        sensed=None if np.isnan(scans.sensed[rows]).all() else scans.sensed[rows],
    )


def judge_scans(
    recording: Recording, raw_times: Times, time_zone: str | None = None
) -> JudgedScans:
    """Set outliers aside, and test each scan against the hours and the outline.

    Messages tell the time in `time_zone` where the event has none.
    """
    event = recording.event or Event()
    zone = clock_zone(event.time_zone, time_zone)
    warnings = [*recording.warnings, *_unknown_probes(event, recording.probes)]

    stray, by_sensor = np.zeros(len(raw_times), bool), ~np.isnan(recording.scans.sensed)
    for kind in (by_sensor, ~by_sensor):  # Sensors may run long before and after the probes.
        stray[kind] = stray_times(raw_times.time_s[kind])
    if stray.any():
        when = told(raw_times.time_s[stray].min(), zone)
        what = _describe(recording.probes, recording.scans, stray)
        warnings.append(f"Set aside {what}, dated far from all the others (the first: {when}).")
    raw_rows = np.flatnonzero(~stray)
    scans, times = recording.scans.take(raw_rows), raw_times.take(raw_rows)
    probes, probe_numbers, namesakes = tell_apart(recording.probes, scans, times.time_s)
    probes = tuple(replace(p, role=Role.GATE) if p.name in event.gates else p for p in probes)
    scans = replace(scans, probe=probe_numbers)
    is_gate = np.array([probe.role is Role.GATE for probe in probes])[scans.probe]
    away = on_trips(scans, times.time_s, ~is_gate & (event.site is None))
    scans, bad_fixes = _without_stray_fixes(scans, probes, event, away)
    warnings += [*namesakes, *bad_fixes]
    if away.any():
        warnings.append(
            f"Left out {_describe(probes, scans, away)}, made on a trip away from the event. If "
            "that place was part of the event, give the site's outline in the event file."
        )
    if (flooded := _flooded(recording)[raw_rows]).any():
        warnings.append(f"Too many addresses to store in {_describe(probes, scans, flooded)}.")

    judged = JudgedScans(
        probes,
        scans,
        raw_rows,
        raw_times.time_s,
        times,
        in_hours=duty.in_hours(times.time_s, event.hours),
        on_site=duty.on_site(scans, times.time_s, event.site) & ~away | is_gate,
        duty_s=duty.duty_seconds(scans, times.time_s),
        hours=event.hours,
        warnings=tuple(warnings),
    )
    _check_hours(times.time_s, judged.in_hours, zone)
    if event.site or event.zones or event.gates or event.picture:
        _check_places(event, recording.scans.take(raw_rows), judged, ~is_gate)
    _check_usable(times.time_s, judged.in_hours, judged.on_site, judged.counted)
    _check_span(times.time_s[judged.counted], np.isnan(scans.sensed[judged.counted]))
    return judged


def _flooded(recording: Recording) -> Bools:
    """Scans that worked, but lost more than a trifle of what they heard."""
    scans = recording.scans
    lossy = scans.worked & (scans.dropped > 0)
    if lossy.any():
        heard = np.bincount(recording.sightings.scan, minlength=len(scans))
        lossy &= scans.dropped > _TRIFLE * heard
    return lossy


def _without_stray_fixes(
    scans: RawScans, probes: tuple[Probe, ...], event: Event, away: Bools
) -> tuple[RawScans, list[str]]:
    # With an outline, a distant fix is worth keeping: it shows that the agent was off site.
    stray = stray_fixes(scans.lat, scans.lon, distant_too=event.site is None) & ~away
    if not stray.any():
        return scans, []
    lat, lon = (np.where(stray, np.nan, degrees) for degrees in (scans.lat, scans.lon))
    what = _describe(probes, scans, stray)
    warning = f"Set aside the position of {what}: at 0, 0, impossible or far from all the others."
    return replace(scans, lat=lat, lon=lon), [warning]


def _describe(probes: tuple[Probe, ...], scans: RawScans, rows: Bools) -> str:
    names = ", ".join(dict.fromkeys(probes[number].name for number in np.unique(scans.probe[rows])))
    return f"{rows.sum():,} scan{'s' if rows.sum() > 1 else ''} by {names}"


def _unknown_probes(event: Event, probes: tuple[Probe, ...]) -> Iterator[str]:
    for name in sorted(event.clock_offsets_s.keys() - {probe.name for probe in probes}):
        yield f"The event file gives a clock offset for {name}, but no probe has that name."
    named = {*event.gates, *(name for names in event.rooms.values() for name in names)}
    for name in sorted(named - {probe.name for probe in probes}):
        yield f"The event file puts {name} at a gate or in a room, but no probe has that name."


def _check_places(event: Event, raw: RawScans, judged: JudgedScans, by_agent: Bools) -> None:
    from passerby.survey.coverage.misplaced import check_places

    # A scan without a fix may be on site only because its probe never had one.
    held = judged.on_site & by_agent & np.isfinite(judged.scans.lat)
    rows = judged.in_hours
    check_places(
        event, raw.lat[rows], raw.lon[rows], by_agent[rows], holds_agents=bool(held[rows].any())
    )


def _check_hours(time_s: Floats, in_hours: Bools, zone: tzinfo) -> None:
    if not in_hours.any():
        first, last = told(time_s.min(), zone), told(time_s.max(), zone)
        raise InputError(
            f"No scan falls in the event's opening hours: the scans run from {first} to {last}. "
            "Check the hours and the time zone in the event file."
        )


def _check_usable(time_s: Floats, in_hours: Bools, on_site: Bools, counted: Bools) -> None:
    if not (in_hours & on_site).any():
        raise InputError(
            "No scan in the opening hours was made on the site. Check the hours and the site's "
            "outline in the event file."
        )
    if not counted.any():
        raise InputError("Every scan failed. `passerby-agent doctor` on the probe says why.")


def _check_span(time_s: Floats, by_probe: Bools) -> None:
    for limit, own_s in ((limits.SPAN_DAYS, time_s[by_probe]), (limits.SENSOR_DAYS, time_s)):
        span_days = np.ptp(own_s) / 86_400 if len(own_s) else 0
        limit.check(span_days, "The inputs", "Give one event's files, or its hours.")
