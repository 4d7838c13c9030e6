"""Makes one recording of all that was read, with the event that it belongs to."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from passerby.errors import InputError
from passerby.event import Event
from passerby.inputs.contents.recording import Recording
from passerby.inputs.files.options import ReadOptions
from passerby.survey.merging.duplicates import combine
from passerby.survey.merging.local_clocks import with_clocks_settled
from passerby.survey.reading.input_files import InputFiles
from passerby.survey.reading.sensor_scans import few_enough
from passerby_agent.store.records import Role


def merge_recordings(read: InputFiles) -> Recording:
    recordings, event, options = with_clocks_settled(read), read.event, read.options
    places = [part.no_zone_at for part in recordings.values()]
    places += [track.no_zone_at for track in read.tracks]
    notes = (*read.warnings, *_check_zones(places, has_hours=bool(event and event.hours)))
    recording = few_enough(combine(recordings, options))
    notes += _unknown_names(recording, options)
    known = event or _stored_event(recordings)
    unused = [] if known else [path / "event.toml" for path in read.given]
    notes += tuple(
        f"{file} was not used. Give it with --event." for file in unused if file.is_file()
    )
    recording = replace(recording, event=known, warnings=(*notes, *recording.warnings))
    if event and event.own_devices and len(recording.sightings):
        recording = _without_own_devices(
            recording, event, options, bool(read.asked.reading.get("key"))
        )
    if not len(recording.scans):
        raise InputError("The inputs hold no scans.")
    return recording


def _stored_event(recordings: Mapping[Path, Recording]) -> Event | None:
    """The event that the merged databases among the inputs were merged with."""
    events = {path: part.event for path, part in recordings.items() if part.event}
    first = next(iter(events.values()), None)
    if any(event != first for event in events.values()):
        names = ", ".join(map(str, events))
        raise InputError(f"{names} were merged with different event files. Give one with --event.")
    return first


def _check_zones(no_zone_at: list[str | None], *, has_hours: bool) -> tuple[str, ...]:
    """Times without a zone do no harm alone, but would be hours out beside any others."""
    places = list(filter(None, no_zone_at))
    if not places:
        return ()
    from passerby.inputs.parsing.times import GIVE_A_ZONE

    if has_hours or len(places) < len(no_zone_at):
        raise InputError(f"{places[0]}: this time has no zone, unlike other inputs. {GIVE_A_ZONE}")
    return (f"{places[0]}: a time with no zone is read as UTC. {GIVE_A_ZONE}",)


def _unknown_names(recording: Recording, options: ReadOptions) -> tuple[str, ...]:
    known = {(probe.name, probe.role) for probe in recording.probes}
    given = [*((n, Role.AGENT) for n in options.agents), *((n, Role.GATE) for n in options.gates)]
    return tuple(
        f"--{role}s names {name}, but no {role} in the inputs has that name."
        for name, role in given
        if (name, role) not in known
    )


def _without_own_devices(
    recording: Recording, event: Event, options: ReadOptions, has_key: bool
) -> Recording:
    from passerby.inputs.contents.pseudonyms import own_pseudonyms

    if recording.key_fingerprint != options.key.fingerprint:
        remedy = (
            f"The scans were made with event key {recording.key_fingerprint}, but --key names "
            f"key {options.key.fingerprint}. Give the key that these probes used."
            if has_key and recording.key_fingerprint
            else "Give it with --key."
        )
        raise InputError(
            "The event file lists the team's own devices, which only the event key can find among "
            f"the pseudonyms. {remedy}"
        )
    listed = own_pseudonyms(event.own_devices, options.key)
    return replace(recording, own_devices=np.union1d(recording.own_devices, listed))
