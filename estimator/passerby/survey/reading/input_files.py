"""Reads every input file, and sorts them by what they hold."""

from collections.abc import Callable, Generator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from passerby import limits, progress
from passerby.errors import DamagedFileError, InputError, NoDataError, UsageError
from passerby.event import Event
from passerby.inputs.contents.recording import Recording, Track
from passerby.inputs.contents.tallies import Tally
from passerby.inputs.files.options import Asked, ReadAs, ReadOptions
from passerby.inputs.formats import input_files, read_file, read_frame
from passerby.inputs.parsing.rows.headers import plain_name
from passerby.local_time import clock_zone
from passerby.survey.reading.hub_sensors import without_unasked_counts
from passerby.survey.reading.keywords import (
    LOG_MEANINGS,
    Frame,
    Reading,
    Sources,
    paths_and_frames,
    read_settings,
)
from passerby.survey.reading.pieces import with_pieces_joined
from passerby.survey.reading.scan_periods import complete_scans
from passerby.survey.reading.sensor_scans import with_sensor_scans
from passerby.threads import MOST_THREADS
from passerby_agent.store.records import Role


@dataclass(frozen=True, eq=False)
class InputFiles:
    recordings: dict[Path, Recording]
    tracks: list[Track]
    event: Event | None
    options: ReadOptions
    given: list[Path]  # As the user named them, folders too.
    files: tuple[Path, ...]  # Everything that was read, with the key and the event's files.
    warnings: tuple[str, ...]
    read_as: tuple[ReadAs, ...]
    asked: Asked


def read_inputs(inputs: Sources, reading: Reading) -> InputFiles | Tally:
    options, event = read_settings(reading, gates=None)
    given, frames = paths_and_frames(inputs)
    files, warnings = input_files(given, options, event.files if event else ())
    files, unasked = without_unasked_counts(files, given, options)
    warnings += unasked
    contents, unreadable = _read_all((*files, *frames), frames, options, given)
    notes, asked = (*warnings, *unreadable), Asked(() if frames else tuple(given), dict(reading))
    key_files = [Path(key_file)] if (key_file := reading.get("key")) else []
    everything = (*files, *key_files, *(event.files if event else ()))
    if tallies := [content for content in contents.values() if isinstance(content, Tally)]:
        if len(contents) > 1:
            names = ", ".join(map(str, contents))
            raise InputError(f"A table of counts cannot be merged with other inputs: {names}.")
        notes += tallies[0].warnings
        return replace(tallies[0], files=everything, warnings=notes, asked=asked)
    recordings = {path: c for path, c in contents.items() if isinstance(c, Recording)}
    tracks = [content for content in contents.values() if isinstance(content, Track)]
    named = {*options.gates, *(event.clock_offsets_s if event else ())}
    understood = {path: c.read_as for path, c in contents.items() if not isinstance(c, Tally)}
    tracks += [recording.track for recording in recordings.values() if recording.track]
    periods_s = {path: _period_s(recording) for path, recording in recordings.items()}
    recordings = with_pieces_joined(recordings, options, named)
    del contents
    zone = clock_zone(event.time_zone if event else None, options.time_zone)
    recordings = with_sensor_scans(
        recordings, options, event.clock_offsets_s if event else (), zone
    )
    for path, recording in recordings.items():
        recordings[path] = complete_scans(recording, options.period_s)
        periods_s[path] = recording.read_as.period_s or _period_s(recordings[path])
    if not recordings:
        cause = "A track only gives positions. Give it beside the probe's sightings."
        raise InputError(" ".join([cause, *unreadable]))
    if event and (event.hand_counts or event.head_counts or event.tables):
        # Which column of a table names the gate shows only once the gates are known.
        gates = {p.name for r in recordings.values() for p in r.probes if p.role is Role.GATE}
        sensors = {p.name for r in recordings.values() for p in r.probes if p.counts_only}
        event = read_settings(reading, gates, sensors)[1]
    read_as = [replace(how, period_s=periods_s.get(path)) for path, how in understood.items()]
    if event:
        read_as, notes = [*read_as, *event.tables], (*notes, *event.warnings)
        event = replace(event, tables=(), warnings=())  # A merged database does not keep these.
    _check_columns(options, read_as)
    return InputFiles(
        recordings, tracks, event, options, given, everything, notes, tuple(read_as), asked
    )


def _period_s(recording: Recording) -> float | None:
    periods_s = recording.scans.period_s[np.isfinite(recording.scans.period_s)]
    return float(np.median(periods_s)) if len(periods_s) else None


def _check_columns(options: ReadOptions, read_as: Sequence[ReadAs]) -> None:
    """A title that no table has is a slip, and the tables were read in some other way."""
    for meaning, title in options.columns.items():
        used = {plain_name(how.columns[meaning]) for how in read_as if meaning in how.columns}
        # The table that `validate` scores against is read later, and may be the one meant.
        if title and meaning in LOG_MEANINGS and plain_name(title) not in used:
            raise UsageError(
                f"--columns gives {title!r} as the {meaning}, but no table has such a column."
            )


def _read_all(
    files: Sequence[Path], frames: Mapping[Path, Frame], options: ReadOptions, given: Sequence[Path]
) -> tuple[dict[Path, Recording | Track | Tally], list[str]]:
    contents: dict[Path, Recording | Track | Tally] = {}
    unreadable, sightings = [], 0
    with closing(_readers(files, frames, options)) as readers:
        for path, reader in zip(progress.track(files, "Reading"), readers, strict=True):
            try:
                content = reader()
            except DamagedFileError as error:
                unreadable.append(str(error))
                continue
            except NoDataError as error:
                if path in given or path in frames:
                    raise
                unreadable.append(f"Passed over: {error}")
                continue
            if isinstance(content, Recording):
                sightings += len(content.sightings)
                limits.ROWS.check(sightings, "The inputs")
            contents[path] = content
    if not contents:
        raise InputError(" ".join(unreadable) or "There is nothing to read in the inputs.")
    return contents, unreadable


def _readers(
    files: Sequence[Path], frames: Mapping[Path, Frame], options: ReadOptions
) -> Generator[Callable[[], Recording | Track | Tally], None, None]:
    """For each file, a call that gives its content.

    Databases are read ahead on other threads, since SQLite lets go of the interpreter. Other files
    would gain nothing, and on this thread Ctrl-C stops them at once.
    """
    pool = ThreadPoolExecutor(MOST_THREADS)
    try:
        yield from [
            pool.submit(read_file, path, options).result
            if path.suffix == ".db" and len(files) > 1
            else partial(read_frame, frames[path], path, options)
            if path in frames
            else partial(read_file, path, options)
            for path in files
        ]
    finally:
        pool.shutdown(cancel_futures=True)
