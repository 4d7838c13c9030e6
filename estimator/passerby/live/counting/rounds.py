"""One round of counting: bring the sample up to date, load it, and look at the day so far."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from passerby.errors import InputError, PasserbyError
from passerby.event import Event
from passerby.inputs.files.options import ReadOptions
from passerby.inputs.files.sources import Source
from passerby.inputs.formats import format_of, input_files
from passerby.inputs.sensors.unauthenticated import HUB_TABLE, is_hub_table
from passerby.live.clicker.tables import TABLES
from passerby.live.counting.outlook import look
from passerby.live.counting.results import DaySoFar, Request
from passerby.live.counting.sample import MOST_SIGHTINGS, Sample
from passerby.live.databases import WORK_FOLDER, databases_in, stamp
from passerby.survey.load import load, loaded_survey
from passerby.survey.reading.keywords import read_settings


class Rounds:
    def __init__(self, folder: Path, most_sightings: int = MOST_SIGHTINGS) -> None:
        self._folder, self._sample = folder, Sample(folder / WORK_FOLDER, most_sightings)
        self._version: object = None

    def run(self, request: Request) -> DaySoFar | None:
        """None if nothing has changed since the last round."""
        try:
            return self._run(request)
        except PasserbyError as error:
            return DaySoFar(warnings=(f"There is no count. {error}",))
        except OSError as error:
            self._version = None
            return DaySoFar(warnings=(f"There is no count: {error.strerror or error}.",))

    def _run(self, request: Request) -> DaySoFar | None:
        try:
            found = input_files([self._folder])[0]
        except InputError:
            found = ()
        copies, others = self._sample.update(sorted({*found, *databases_in(self._folder)}))
        others = [path for path in others if path in found and not is_hub_table(path)]
        before, self._version = self._version, None  # Unless the event file can be read.
        event = read_settings({"event": request.event, "key": request.key})[1]
        watched = (*others, *(event.files if event else ()))
        self._version = self._sample.version(), replace(request, now_s=0), list(map(stamp, watched))
        if self._version == before:
            return None
        one_in, notes = self._sample.one_in, list(unnamed_tables(self._folder, event, request))
        if one_in > 1:
            notes.append(
                f"To keep up, the hub counts from one address in {one_in}, and the intervals allow "
                "for that. Numbers in the other notes are of that sample. The report uses them all."
            )
            if others:
                names = ", ".join(path.name for path in others[:20])
                notes.append(f"Only sound probe databases are sampled, which leaves out {names}.")
        is_unused = not request.takes_sensors and (self._folder / HUB_TABLE).exists()
        unused = (f"Without --sensors, the hub does not count from {HUB_TABLE}.",) * is_unused
        inputs = [*copies, *(others if one_in == 1 else ())]
        # Without probes, the sensors' own round reads their files too.
        if not inputs or (request.takes_sensors and all(map(is_of_sensors, inputs))):
            return DaySoFar(warnings=unused)
        survey = loaded_survey(
            load(inputs, event=request.event, key=request.key, cumulative=request.cumulative)
        )
        counts = request.hand_counts, request.head_counts
        outlook = look(
            survey, request.now_s, one_in, *counts, rooms_elsewhere=request.takes_sensors
        )
        return replace(outlook, warnings=(*unused, *notes, *outlook.warnings))


def is_of_sensors(path: Path) -> bool:
    return path.suffix != ".db" and format_of(Source.at(path, ReadOptions())) == "sensors.table"


def unnamed_tables(folder: Path, event: Event | None, request: Request) -> Iterator[str]:
    named = {path.resolve() for path in event.files} if event else set()
    for key, name in TABLES.items():
        if getattr(request, key) and (folder / name).resolve() not in named:
            yield (
                f"The clicker's counts are used here. For the report to use them too, name "
                f"{folder / name} under {key} in the event file."
            )
