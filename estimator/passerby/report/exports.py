"""A report's figures and tables as files of their own."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from functools import partial
from pathlib import Path

from passerby.answers.density.density import DensitySeries
from passerby.errors import InputError, UsageError
from passerby.inputs.contents.tallies import Tally
from passerby.output_kinds import FIGURE, KML, SUMMARY, OutputKind, table_kind
from passerby.outputs import check_output
from passerby.report.document import Document
from passerby.report.parts import Section
from passerby.report.wording import Clock
from passerby.survey.summaries.gate_places import gate_places
from passerby.survey.survey import Survey
from passerby.views.cells import as_text
from passerby.views.csv_files import csv_bytes

Export = tuple[Path, OutputKind, Callable[[], bytes]]  # The call makes its content.

FIGURE_FORMATS = ("png", "svg")


def figure_exports(sections: Sequence[Section], folder: Path, suffix: str) -> Iterator[Export]:
    from passerby.report.drawing.pictures import chart_picture, map_picture

    for section in sections:
        if part := section.map:
            for number in range(len(part.scenes)):
                name = f"density-{number:02}" if number else "density"
                yield (
                    folder / f"{name}.{suffix}",
                    FIGURE,
                    partial(map_picture, part, number, suffix),
                )
        for chart in section.charts:
            yield folder / f"{chart.name}.{suffix}", FIGURE, partial(chart_picture, chart, suffix)


def table_exports(sections: Sequence[Section], folder: Path, clock: Clock) -> Iterator[Export]:
    for table in (table for section in sections for table in section.files):
        kind = table_kind(f"a report's {table.name} table", table.keys)
        rows = ([_cell(value, clock) for value in row] for row in table.rows)
        yield folder / f"{table.name}.csv", kind, partial(csv_bytes, table.keys, rows)


def check_summary_name(path: Path, inputs: Sequence[Path]) -> None:
    if path.suffix.lower() != ".pdf":
        raise UsageError(
            f"The summary is a PDF, so its name must end in .pdf: {path.name} does not."
        )
    check_output(path, SUMMARY, inputs)


def summary_export(document: Document, path: Path) -> Export:
    from passerby.report.one_page import summary_pdf

    return path, SUMMARY, partial(summary_pdf, document)


def check_kml_name(path: Path, inputs: Sequence[Path]) -> None:
    if path.suffix.lower() != ".kml":
        raise UsageError(f"Google Earth needs a name that ends in .kml, and {path.name} does not.")
    check_output(path, KML, inputs)


def kml_export(maps: DensitySeries | str, data: Survey | Tally, path: Path) -> Export:
    from passerby.views.kml import kml_text

    if isinstance(maps, str) or isinstance(data, Tally):
        raise InputError(f"There is no map to save as {path.name}. {maps}")
    title, zones = data.event.name or "Crowd density", data.event.zones
    text = kml_text(maps.whole, maps.windows, title=title, zones=zones, gates=gate_places(data))
    return path, KML, lambda: text.encode(errors="replace")


def _cell(value: object, clock: Clock) -> object:
    if isinstance(value, datetime):
        return clock.local(value).isoformat()
    if isinstance(value, float):
        return f"{value:.10g}"
    return as_text(value) if isinstance(value, str) else value
