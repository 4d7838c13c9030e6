"""Makes scans of sensors' rows. Each stands for the interval that ends at its row's time.

A sensor's rows may lie in many files, so those are put together first.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from passerby.arrays import groups, run_starts
from passerby.errors import InputError
from passerby.inputs.contents.readings import NO_READINGS, Readings
from passerby.inputs.contents.recording import RADIOS, UNKNOWN_RADIO, Probe, RawScans, Recording
from passerby.inputs.files.options import ReadOptions
from passerby.results import to_json, utc
from passerby.survey.reading.sensor_intervals import averaged, bin_for, intervals_of


def with_sensor_scans(
    recordings: dict[Path, Recording], options: ReadOptions
) -> dict[Path, Recording]:
    """The first file of sensors' rows is given the scans of them all."""
    files = {path: part for path, part in recordings.items() if len(part.readings)}
    if not files:
        return recordings
    probes = tuple(dict.fromkeys(probe for part in files.values() for probe in part.probes))
    warnings: list[str] = []
    series = {
        key: intervals_of(rows, options.period_s) for key, rows in _series(files, probes, warnings)
    }
    if not any(map(len, series.values())):
        raise InputError(f"{next(iter(files))} has no row with a count of devices.")
    bin_s = bin_for(list(series.values()))
    parts = []
    for (probe, radio), rows in series.items():
        rows = averaged(rows, bin_s) if bin_s else rows
        scans = RawScans.at(rows.start_s, probe=probe, radio=radio, period_s=rows.length_s)
        parts.append(replace(scans, sensed=rows.devices.astype(np.float64)))
    emptied = {path: replace(part, readings=NO_READINGS) for path, part in files.items()}
    path, first = next(iter(emptied.items()))
    scans = RawScans.concatenate(parts)
    emptied[path] = replace(
        first, probes=probes, scans=scans, warnings=(*first.warnings, *warnings)
    )
    return recordings | emptied


def _series(
    files: dict[Path, Recording], probes: tuple[Probe, ...], warnings: list[str]
) -> Iterator[tuple[tuple[int, int], Readings]]:
    """The rows of each sensor and radio, in order of time, with each time once."""
    parts = defaultdict(list)
    for part in files.values():
        readings = part.readings
        for rows in groups(readings.probe * np.int16(len(RADIOS)) + readings.radio):
            probe = probes.index(part.probes[readings.probe[rows[0]]])
            parts[probe, int(readings.radio[rows[0]])].append((readings, rows.astype(np.int32)))
    for probe, radio in sorted(parts):
        own = Readings.concatenate([whole.take(rows) for whole, rows in parts.pop((probe, radio))])
        name = probes[probe].name + f" on {RADIOS[radio]}" * (radio != UNKNOWN_RADIO)
        yield (probe, radio), _each_time_once(own, name, warnings)


def _each_time_once(rows: Readings, name: str, warnings: list[str]) -> Readings:
    """Exports overlap. But rows that disagree at most times are those of several sensors."""
    if (np.diff(rows.end_s) > 0).all():
        return rows
    rows = rows.take(np.lexsort((rows.devices, rows.end_s)))
    first = run_starts(rows.end_s)
    known, moment = ~np.isnan(rows.devices), first.cumsum() - 1
    differs = known & (rows.devices != rows.devices[first][moment])
    if not differs.any():
        return rows.take(first)
    when, times = to_json(utc(rows.end_s[differs][0])), len(np.unique(moment[differs]))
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
