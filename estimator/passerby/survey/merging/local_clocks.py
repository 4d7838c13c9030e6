"""Settles whether an Android log is in UTC or in local time. Makers differ, and it does not say."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from passerby.arrays import Floats
from passerby.errors import InputError
from passerby.inputs.contents.recording import Recording
from passerby.survey.coverage.duty import in_hours
from passerby.survey.reading.input_files import InputFiles

_EITHER = "Some Android phones write this log in UTC, and others in local time."


def with_clocks_settled(read: InputFiles) -> dict[Path, Recording]:
    """A clock offset in the event file, even 0, is the organiser's own answer."""
    answered = read.event.clock_offsets_s if read.event else {}
    recordings, files = dict(read.recordings), defaultdict(list)
    for path, recording in recordings.items():
        if recording.may_be_local and recording.probes[0].name not in answered:
            files[recording.probes[0].name].append(path)
    for name, paths in files.items():
        time_s = np.concatenate([recordings[path].scans.wall_s for path in paths])
        ahead_s, note = _clock_ahead_s(name, time_s, read, paths[0])
        for path in paths:
            log = recordings[path]
            scans = replace(log.scans, wall_s=log.scans.wall_s - ahead_s)
            recordings[path] = replace(log, scans=scans, warnings=(*log.warnings, *note))
    return recordings


def _clock_ahead_s(
    name: str, time_s: Floats, read: InputFiles, path: Path
) -> tuple[float, list[str]]:
    from passerby.inputs.parsing.times import zone_named

    began, zone = datetime.fromtimestamp(time_s.min(), UTC), read.options.time_zone
    if not zone:
        return 0, [
            f"{path} is read as UTC, so it begins at {began:%H:%M} UTC. {_EITHER} If that was the "
            "local time, give the zone with --time-zone."
        ]
    local = began.replace(tzinfo=zone_named(zone))
    if not (ahead_s := began.timestamp() - local.timestamp()):
        return 0, []
    hours = read.event.hours if read.event else ()
    tracked = tuple((track.time_s[0], track.time_s[-1]) for track in read.tracks)
    votes = {_fits_as_local(time_s, ahead_s, spans) for spans in (hours, tracked) if spans} - {None}
    choice = (
        f'Under [clock_offsets_s] in the event file, write "{name}" = {-ahead_s:.0f} if it began '
        f'at {local:%H:%M} in {zone}, or "{name}" = 0 if at {began.astimezone(local.tzinfo):%H:%M}.'
    )
    if len(votes) == 1:
        is_local, why = votes.pop(), "which fits the opening hours or the track better"
    elif not (read.event and read.event.time_zone == zone):
        is_local, why = True, "as --time-zone says"
    else:
        raise InputError(f"When did {path} begin? {_EITHER} {choice}")
    note = f"{path} is read as {'local time' if is_local else 'UTC'}, {why}. {_EITHER} {choice}"
    return ahead_s if is_local else 0, [note]


def _fits_as_local(
    time_s: Floats, ahead_s: float, spans: Sequence[tuple[float, float]]
) -> bool | None:
    """None unless one reading gains over half of the scans that so large a shift could."""
    gain = in_hours(time_s - ahead_s, (*spans,)).mean() - in_hours(time_s, (*spans,)).mean()
    at_stake = abs(ahead_s) / max(np.ptp(time_s), abs(ahead_s))
    return bool(gain > 0) if abs(gain) > at_stake / 2 else None
