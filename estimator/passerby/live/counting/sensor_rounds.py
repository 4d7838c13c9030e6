"""One round of counting from the sensors alone, so that no forgery meets a probe's scan."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import polars as pl

from passerby.errors import InputError, PasserbyError
from passerby.event import Event
from passerby.inputs.formats import input_files
from passerby.inputs.sensors.unauthenticated import HUB_TABLE, UNAUTHENTICATED
from passerby.live.counting.outlook import with_clicks
from passerby.live.counting.results import DaySoFar, Request
from passerby.live.counting.rounds import is_of_sensors, unnamed_tables
from passerby.live.counting.sensor_outlook import look_at_sensors, wanted_spans
from passerby.live.databases import stamp
from passerby.results import to_json, utc
from passerby.survey.coverage.days import Span
from passerby.survey.load import load, loaded_survey
from passerby.survey.reading.keywords import read_settings


class SensorRounds:
    def __init__(self, folder: Path) -> None:
        self._folder, self._table = folder, folder / HUB_TABLE
        self._version: object = None

    def run(self, request: Request) -> DaySoFar | None:
        """None if nothing has changed since the last round."""
        try:
            return self._run(request)
        except PasserbyError as error:
            return DaySoFar(warnings=(f"The sensors give no count. {error}",))

    def _run(self, request: Request) -> DaySoFar | None:
        before, self._version = self._version, None  # Unless the event file can be read.
        event = read_settings({"event": request.event, "key": request.key})[1] or Event()
        files = self._own_files()
        self._version = (
            replace(request, now_s=0),
            [*map(stamp, (self._table, *files, *event.files))],
        )
        if self._version == before:
            return None
        counts = with_clicks(event, (), request.head_counts).head_counts
        spans = wanted_spans(request.now_s, counts)
        rows = self._rows(spans, request.sensor_names)
        inputs: list[Path | pl.DataFrame] = [*files] if rows is None else [*files, rows]
        if not inputs:
            return DaySoFar()
        data = load(inputs, event=request.event, key=request.key, cumulative=request.cumulative)
        survey = loaded_survey(data)
        survey = replace(survey, event=replace(survey.event, head_counts=counts))
        outlook = look_at_sensors(survey, spans)
        notes = UNAUTHENTICATED, *unnamed_tables(self._folder, event, request)
        return replace(outlook, warnings=(*notes, *outlook.warnings))

    def _rows(self, spans: Sequence[Span], names: Sequence[str]) -> pl.DataFrame | None:
        """Months of rows would be read as means of many minutes, which is too coarse for now."""
        if not (self._table.is_file() and self._table.stat().st_size):
            return None
        ends = ([pl.lit(to_json(utc(end))) for end in span] for span in spans)
        wanted = pl.any_horizontal(pl.col("time").is_between(a, b) for a, b in ends)
        try:
            rows = pl.scan_csv(self._table, infer_schema=False, quote_char=None, glob=False)
            rows = rows.filter(pl.col("probe").is_in(names)) if names else rows
            found = rows.filter(wanted).collect(engine="streaming")
        except (OSError, pl.exceptions.PolarsError) as error:
            raise InputError(f"The hub cannot read {self._table}. Move it away.") from error
        return found if len(found) else None

    def _own_files(self) -> list[Path]:
        """Sensors' own files may lie beside the table, and bring earlier head counts into use."""
        try:
            found = [path for path in input_files([self._folder])[0] if path != self._table]
        except InputError:
            return []
        return list(filter(is_of_sensors, found))
