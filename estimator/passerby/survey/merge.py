"""Keeps all the inputs as one file, the merged database."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Unpack

import numpy as np

from passerby import merge_signposts
from passerby.errors import InputError
from passerby.inputs.contents.recording import NO_SIGHTINGS
from passerby.inputs.contents.tallies import Tally
from passerby.inputs.databases import merged_database
from passerby.inputs.files.options import ReadAs
from passerby.output_kinds import MERGED
from passerby.outputs import check_output, write_output
from passerby.results import NOT_IN_JSON
from passerby.survey.coverage.counted_scans import keep_counted
from passerby.survey.coverage.probe_health import health_warnings, probe_health
from passerby.survey.coverage.standing import all_fixed
from passerby.survey.load import prepare
from passerby.survey.merging.outside import far_outside, without_scans
from passerby.survey.reading.keywords import PathLike, Reading, Sources
from passerby.survey.survey import ProbeHealth
from passerby.views.result import Result


@dataclass(frozen=True)
class Merged(Result):
    _rows = "probes"

    out: Path
    probes: tuple[ProbeHealth, ...]
    scans: int  # Those that count. The file keeps others too, but none far outside the event.
    sightings: int
    warnings: tuple[str, ...]
    inputs: tuple[ReadAs, ...]
    fixed_probes: bool = field(default=False, metadata=NOT_IN_JSON)  # Nobody walked with one.


def merge(
    inputs: Sources, out: PathLike, *, keep_outside: bool = False, **reading: Unpack[Reading]
) -> Merged:
    """Write the inputs, and the event if there is one, into one database.

    Scans from well outside the event's hours or outline are dropped, unless `keep_outside`.
    """
    out = Path(out)
    prepared = prepare(inputs, reading)
    if isinstance(prepared, Tally):
        raise InputError("A table of counts has no scans to merge. Give it to `estimate` as it is.")
    recording, judged, files, options, faults, read_as, _ = prepared
    check_output(out, MERGED, files)
    recording = replace(
        recording, sightings=recording.sightings.tidy(), hearings=recording.hearings.tidy()
    )
    heard = np.bincount(recording.sightings.scan, minlength=len(recording.scans))[judged.raw_rows]
    health = tuple(probe_health(judged, heard))
    where = keep_counted(replace(recording, sightings=NO_SIGHTINGS, hearings=NO_SIGHTINGS), judged)
    fixed = all_fixed(replace(where, options=options))
    time_s, warnings = judged.raw_time_s, [*judged.warnings, *health_warnings(health)]
    if recording.event and not keep_outside and len(rows := far_outside(judged, recording.event)):
        recording, time_s = without_scans(recording, rows), np.delete(time_s, rows)
        warnings.append(
            f"{out.name} leaves out {len(rows):,} of the scans, which were made well outside the "
            "event's hours or outline. If those are wrong, correct them and merge the inputs again."
        )
    write_output(out, MERGED, merged_database.as_bytes(recording, time_s), files)
    if not merge_signposts.put_up(out, recording.key_fingerprint):
        warnings.append(
            f"Passerby cannot note in your home folder where {out.name} is, so name it when you "
            "purge."
        )
    scans, sightings = int(judged.counted.sum()), int(heard[judged.counted].sum())
    warnings += [fault.message for fault in faults]
    return Merged(out, health, scans, sightings, tuple(warnings), read_as, fixed)
