"""The two ways in: `load` for analysis, and `merge` to keep the inputs as one file."""

import os
import sqlite3
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypedDict, Unpack

import numpy as np

from passerby.errors import InputError, UsageError
from passerby.inputs import merged_database
from passerby.inputs.options import DateOrder, DecimalMark, ReadOptions
from passerby.inputs.tallies import Tally
from passerby.outputs import check_output, whole_file
from passerby.survey.building import build_survey, judge_scans
from passerby.survey.gathering import Gathered, gather
from passerby.survey.health import health_warnings, probe_health
from passerby.survey.screening import screen
from passerby.survey.survey import ProbeHealth, Survey
from passerby_agent.keys import EventKey, KeyFileError

PathLike = str | os.PathLike[str]
Paths = PathLike | Iterable[PathLike]
Inputs = Paths | Survey | Tally


class Reading(TypedDict, total=False):
    """How to read the inputs. Each is the command-line option of the same name."""

    event: PathLike | None
    key: PathLike | None
    time_zone: str | None
    date_order: DateOrder | None
    decimal: DecimalMark | None
    encoding: str | None
    sheet: str | None
    agents: Iterable[str]
    gates: Iterable[str]
    period_s: float | None


@dataclass(frozen=True)
class Merged:
    out: Path
    probes: tuple[ProbeHealth, ...]
    scans: int  # Those that count. The file keeps the others too.
    sightings: int
    warnings: tuple[str, ...]


def load(inputs: Paths, **reading: Unpack[Reading]) -> Survey | Tally:
    """Read databases, tables, captures, tracks or folders of them, for any number of questions."""
    gathered, options = _gather(inputs, reading)
    if isinstance(gathered.content, Tally):
        return gathered.content
    survey = replace(build_survey(gathered.content), files=gathered.files, options=options)
    del gathered  # The raw sightings are as large as the survey.
    return screen(survey)


def merge(inputs: Paths, out: PathLike, **reading: Unpack[Reading]) -> Merged:
    """Write the inputs, and the event if there is one, into one database."""
    out = Path(out)
    gathered, _ = _gather(inputs, reading)
    recording = gathered.content
    if isinstance(recording, Tally):
        raise InputError("A table of counts has no scans to merge. Give it to `estimate` as it is.")
    check_output(out, gathered.files, "SQLite")
    if out.exists() and merged_database.is_other_database(out):
        raise InputError(f"{out} exists and is not a merged database. Choose another name.")
    recording = replace(recording, sightings=recording.sightings.tidy())
    judged = judge_scans(recording)
    heard = np.bincount(recording.sightings.scan, minlength=len(recording.scans))[judged.raw_rows]
    health = tuple(probe_health(judged, heard))
    with whole_file(out, gathered.files, private=True) as scratch:
        try:
            merged_database.write(scratch, recording, judged.raw_time_s)
        except sqlite3.OperationalError as error:
            raise InputError(f"Cannot write {out}: {error}.") from error
    scans, sightings = int(judged.counted.sum()), int(heard[judged.counted].sum())
    return Merged(out, health, scans, sightings, (*judged.warnings, *health_warnings(health)))


def loaded(data: Inputs) -> Survey | Tally:
    return data if isinstance(data, Survey | Tally) else load(data)


def loaded_survey(data: Inputs) -> Survey:
    survey = loaded(data)
    if isinstance(survey, Tally):
        raise InputError("A table of counts has no times or places. This needs sightings.")
    return survey


def as_paths(inputs: Paths) -> list[Path]:
    paths = [Path(inputs)] if isinstance(inputs, str | os.PathLike) else list(map(Path, inputs))
    if not paths:
        raise UsageError("Give at least one input.")
    return paths


def _gather(inputs: Paths, reading: Reading) -> tuple[Gathered, ReadOptions]:
    if unknown := reading.keys() - Reading.__optional_keys__:
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    key_file, event_file = reading.get("key"), reading.get("event")
    try:
        key = EventKey.read(Path(key_file)) if key_file else EventKey.generate()
    except KeyFileError as error:
        raise InputError(str(error)) from error
    options = ReadOptions(
        key=key,
        time_zone=reading.get("time_zone"),
        date_order=reading.get("date_order"),
        decimal=reading.get("decimal"),
        encoding=reading.get("encoding"),
        sheet=reading.get("sheet"),
        agents=tuple(map(str, reading.get("agents", ()))),
        gates=tuple(map(str, reading.get("gates", ()))),
        period_s=reading.get("period_s"),
    )
    if options.time_zone:
        from passerby.inputs.times import zone_named

        options = replace(options, time_zone=zone_named(options.time_zone).key)
    event = None
    if event_file:
        from passerby.inputs.event_file import read_event

        event = read_event(Path(event_file), options)
        options = replace(options, time_zone=options.time_zone or event.time_zone)
    return gather(as_paths(inputs), event, options, [Path(key_file)] if key_file else []), options
