"""A report's figures and tables as files of their own."""

import csv
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from functools import partial
from pathlib import Path

from passerby.answers.density.density import DensitySeries
from passerby.errors import InputError, UsageError
from passerby.inputs.contents.tallies import Tally
from passerby.outputs import check_output
from passerby.report.parts import ReportTable, Section
from passerby.report.wording import Clock
from passerby.survey.summaries.gate_places import gate_places
from passerby.survey.survey import Survey
from passerby.views.cells import as_text

Export = tuple[Path, Callable[[Path], None]]  # Where it goes, and what writes it to a given path.

FIGURE_FORMATS = ("png", "svg")


def figure_exports(sections: Sequence[Section], folder: Path, suffix: str) -> Iterator[Export]:
    from passerby.report.drawing.pictures import save_chart, save_map

    for section in sections:
        if crowd := section.crowd_map:
            for number, frame in enumerate(crowd.frames):
                name = f"density-{number:02}" if number else "density"
                yield folder / f"{name}.{suffix}", partial(save_map, crowd, frame)
        for chart in section.charts:
            yield folder / f"{chart.name}.{suffix}", partial(save_chart, chart)


def table_exports(sections: Sequence[Section], folder: Path, clock: Clock) -> Iterator[Export]:
    for section in sections:
        for table in (table for table in section.tables if table.name):
            yield folder / f"{table.name}.csv", partial(_save_table, table, clock)


def check_kml_name(path: Path, inputs: Sequence[Path]) -> None:
    check_output(path, inputs)
    if path.suffix.lower() != ".kml":
        raise UsageError(f"Google Earth needs a name that ends in .kml, and {path.name} does not.")


def kml_export(maps: DensitySeries | str, data: Survey | Tally, path: Path) -> Export:
    from passerby.views.kml import kml_text

    if isinstance(maps, str) or isinstance(data, Tally):
        raise InputError(f"There is no map to save as {path.name}. {maps}")
    title, zones = data.event.name or "Crowd density", data.event.zones
    text = kml_text(maps.whole, maps.windows, title=title, zones=zones, gates=gate_places(data))
    return path, partial(save_text, text)


def save_text(text: str, path: Path) -> None:
    path.write_text(text, encoding="utf-8", errors="replace")


def _save_table(table: ReportTable, clock: Clock, path: Path) -> None:
    # Excel reads a CSV file as UTF-8 only if it starts with a byte order mark.
    with path.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(column.key for column in table.columns)
        writer.writerows([_cell(value, clock) for value in row] for row in table.rows)


def _cell(value: object, clock: Clock) -> object:
    if isinstance(value, datetime):
        return clock.local(value).isoformat()
    if isinstance(value, float):
        return f"{value:.10g}"
    return as_text(value) if isinstance(value, str) else value
