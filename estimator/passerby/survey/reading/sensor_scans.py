"""Makes scans of sensors' rows. Each stands for the interval that ends at its row's time.

A sensor's rows may lie in many files, so those are put together first.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from datetime import tzinfo
from pathlib import Path

import numpy as np

from passerby.arrays import groups, renumbering, run_starts
from passerby.errors import InputError
from passerby.inputs.contents.readings import CLOCK_SET_FROM_S, NO_READINGS, Readings
from passerby.inputs.contents.recording import RADIOS, UNKNOWN_RADIO, Probe, RawScans, Recording
from passerby.inputs.contents.running_totals import are_running
from passerby.inputs.files.options import ReadOptions
from passerby.inputs.parsing.text import as_one_name
from passerby.local_time import told
from passerby.survey.reading.sensor_intervals import (
    MOST_SCANS,
    Intervals,
    averaged,
    bin_for,
    intervals_of,
)
from passerby.survey.reading.stuck_sensors import are_stuck

_SAME_S = 3600.0
_FEWEST_RISES = 12  # A crowd that gathers can give fewer than this in a row.


def with_sensor_scans(
    recordings: dict[Path, Recording], options: ReadOptions, offset: Collection[str], zone: tzinfo
) -> dict[Path, Recording]:
    """The first file of sensors' rows is given the scans of them all.

    `offset` are the sensors whose clocks the event file sets.
    """
    files = {path: part for path, part in recordings.items() if part.readings is not NO_READINGS}
    if not files:
        return recordings
    warnings: list[str] = []
    probes, numbers = _sensors([p for part in files.values() for p in part.probes], warnings)
    series: dict[tuple[int, int], Intervals] = {}
    for probe, radios in _by_sensor(files, numbers):
        name = probes[probe].name
        for radio, rows in _radios_in_use(radios, name, warnings).items():
            subject = name + f" on {RADIOS[radio]}" * (radio != UNKNOWN_RADIO)
            if len(rows := _with_clock_set(rows, name, name in offset, warnings)):
                series[probe, radio] = _intervals(rows, subject, options, zone, warnings)
    if not any(map(len, series.values())) and len(files) == len(recordings):
        nothing = f"{next(iter(files))} has no count of devices that can be used."
        raise InputError(" ".join([nothing, *dict.fromkeys(warnings)]))
    scans, emptied = _as_scans(series), {}
    usual_s = {
        scans.probe[rows[0]]: np.median(scans.period_s[rows]) for rows in groups(scans.probe)
    }
    for path, part in files.items():
        own_s = [usual_s[numbers[probe]] for probe in part.probes if numbers[probe] in usual_s]
        how = replace(part.read_as, period_s=float(np.median(own_s)) if own_s else None)
        emptied[path] = replace(part, probes=(), readings=NO_READINGS, read_as=how)
    path, first = next(iter(emptied.items()))
    emptied[path] = replace(
        first, probes=probes, scans=scans, warnings=(*first.warnings, *warnings)
    )
    return recordings | emptied


def few_enough(recording: Recording) -> Recording:
    """Merged databases that were each within the most scans may not be so together."""
    scans = recording.scans
    own = np.flatnonzero(~np.isnan(scans.sensed))
    if len(own) <= MOST_SCANS:
        return recording
    own = own[np.argsort(scans.wall_s[own], kind="stable")]
    series = {
        (int(scans.probe[rows[0]]), int(scans.radio[rows[0]])): Intervals(
            scans.wall_s[rows], scans.period_s[rows], scans.sensed[rows]
        )
        for rows in map(own.take, groups(scans.probe[own], scans.radio[own]))
    }
    number = renumbering(others := np.isnan(scans.sensed))
    return replace(
        recording,
        scans=RawScans.concatenate([scans.take(others), _as_scans(series)]),
        sightings=replace(recording.sightings, scan=number[recording.sightings.scan]),
        slices=replace(recording.slices, scan=number[recording.slices.scan]),
    )


def _as_scans(series: dict[tuple[int, int], Intervals]) -> RawScans:
    bin_s, parts = bin_for(list(series.values())), [RawScans.at([])]
    for (probe, radio), found in series.items():
        found = averaged(found, bin_s) if bin_s else found
        scans = RawScans.at(found.start_s, probe=probe, radio=radio, period_s=found.length_s)
        parts.append(replace(scans, sensed=found.devices.astype(np.float64)))
    return RawScans.concatenate(parts)


def _sensors(named: list[Probe], warnings: list[str]) -> tuple[tuple[Probe, ...], dict[Probe, int]]:
    """Each sensor once, under its plainest spelling, and the number for each spelling."""
    spelt = sorted(set(named), key=lambda p: (-len(p.name.encode()), p.name))
    chosen = {as_one_name(probe.name): probe for probe in spelt}
    probes = tuple(sorted(chosen.values(), key=lambda probe: probe.name))
    numbers = {probe: probes.index(chosen[as_one_name(probe.name)]) for probe in spelt}
    warnings += [
        f"The sensor {probe.name} is taken to be {probes[number].name}."
        for probe, number in numbers.items()
        if probe != probes[number]
    ]
    return probes, numbers


def _by_sensor(
    files: dict[Path, Recording], numbers: dict[Probe, int]
) -> Iterator[tuple[int, dict[int, Readings]]]:
    """Each sensor's rows on each radio, in the order of the files."""
    parts = defaultdict(list)
    for part in files.values():
        whole = part.readings
        for rows in groups(whole.probe * np.int16(len(RADIOS)) + whole.radio):
            probe = numbers[part.probes[whole.probe[rows[0]]]]
            parts[probe].append((int(whole.radio[rows[0]]), whole, rows.astype(np.int32)))
    for probe in sorted(parts):
        radios = defaultdict(list)
        for radio, whole, rows in parts.pop(probe):
            radios[radio].append(whole.take(rows))
        yield probe, {radio: Readings.concatenate(radios[radio]) for radio in sorted(radios)}


def _radios_in_use(
    radios: dict[int, Readings], name: str, warnings: list[str]
) -> dict[int, Readings]:
    """Without a scan that was switched off, and without the sum of the radios beside them."""
    radios = {radio: rows for radio, rows in radios.items() if not np.isnan(rows.devices).all()}
    if not radios:
        warnings.append(f"The sensor {name} gave no count.")
    used = {radio: rows for radio, rows in radios.items() if (rows.devices > 0).any()} or radios
    warnings += [
        f"The sensor {name} never counted a device on {RADIOS[radio]}, so that scan is taken to "
        "have been off."
        for radio in sorted(radios.keys() - used.keys() - {UNKNOWN_RADIO})
    ]
    if UNKNOWN_RADIO in used and len(used) > 1:
        both = used.pop(UNKNOWN_RADIO)
        parted_s = np.concatenate([rows.end_s for rows in used.values()])
        apart = (both.end_s < parted_s.min() - _SAME_S) | (both.end_s > parted_s.max() + _SAME_S)
        used |= {UNKNOWN_RADIO: both.take(apart)} if apart.any() else {}
    return used


def _with_clock_set(rows: Readings, name: str, has_offset: bool, warnings: list[str]) -> Readings:
    """A clock that was never set counts from 1970 again at each start."""
    unset = rows.end_s < CLOCK_SET_FROM_S
    if not unset.any():
        return rows
    if not unset.all():
        warnings.append(
            f"Set aside {unset.sum():,} of the counts of {name}, made while its clock was not set."
        )
        return rows.take(~unset)
    steps_s = np.diff(rows.end_s)
    if (steps_s < 0).any() and (steps_s > 0).any():
        remedy = "It also restarted, so keep only the rows of one run, and give that run's offset."
    elif has_offset:
        return rows
    else:
        remedy = (
            f'Under [clock_offsets_s] in the event file, write "{name}" = and the Unix time at '
            "which it was switched on."
        )
    warnings.append(f"The clock of {name} was never set, so its counts are set aside. {remedy}")
    return NO_READINGS


def _intervals(
    rows: Readings, name: str, options: ReadOptions, zone: tzinfo, warnings: list[str]
) -> Intervals:
    rows = _each_time_once(rows, name, zone, warnings)
    known = rows.devices[~np.isnan(rows.devices)]
    running = are_running(
        [known], options.cumulative, f"The counts of {name}", warnings, _FEWEST_RISES
    )
    if running:
        warnings.append(
            "A sensor's running total rises only by the addresses that are new to it, so it "
            "follows those present less well than a count that starts afresh in each interval."
        )
    found = intervals_of(rows, options.period_s, running=running)
    if not (stuck := are_stuck(found)).any():
        return found
    warnings.append(
        f"The sensor {name} seems to have hung, because its count did not change for "
        f"{found.length_s[stuck].sum() / 3600:,.0f} hours in all, from "
        f"{told(found.start_s[stuck][0], zone)}. That time does not count as watched. Check the "
        "sensor, and that the export leaves gaps empty."
    )
    return found.take(~stuck)


def _each_time_once(rows: Readings, name: str, zone: tzinfo, warnings: list[str]) -> Readings:
    """In order of time. Exports overlap, but rows that often disagree are of several sensors."""
    if (np.diff(rows.end_s) > 0).all():
        return rows
    rows = rows.take(np.lexsort((~rows.restarted, rows.devices, rows.end_s)))
    first = run_starts(rows.end_s)
    known, moment = ~np.isnan(rows.devices), first.cumsum() - 1
    differs = known & (rows.devices != rows.devices[first][moment])
    if not differs.any():
        return rows.take(first)
    when, times = told(rows.end_s[differs][0], zone), len(np.unique(moment[differs]))
    problem = f"{name} has different counts at one time ({times:,} in all, from {when})"
    if times > max(1, first.sum() / 10):
        raise InputError(
            f"The sensor {problem}. If they are of several sensors, name the column that tells "
            "them apart with --columns probe=TITLE. If not, write the times to the second."
        )
    warnings.append(f"The sensor {problem}. Their mean is used.")
    total = np.bincount(moment[known], rows.devices[known], first.sum())
    with np.errstate(invalid="ignore"):
        mean = total / np.bincount(moment[known], minlength=first.sum())
    return replace(rows.take(first), devices=mean)
