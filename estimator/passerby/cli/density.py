"""passerby density"""

from pathlib import Path
from typing import Any

import click
import numpy as np

from passerby.answers.density.crowd_map import Cell, Density, map_kind
from passerby.answers.density.density import DEFAULT_METHOD, METHODS, density
from passerby.cli import options
from passerby.cli.grades import print_figures, print_grade
from passerby.cli.printing import (
    print_json,
    print_warnings,
    printable,
    showing_progress,
)
from passerby.grading.grade import worst
from passerby.grading.survey import grade_survey
from passerby.outputs import check_output
from passerby.report.wording import Clock
from passerby.size.papers.choice_of_stays import STAYS
from passerby.survey.load import load, loaded_survey
from passerby.survey.survey import Survey
from passerby.views.figure import Figure, rounded

_BUSIEST_CELLS = 10
_EVENTS_ZONES = "\0"  # Stands for `--zones` without a file, as no file can have this name.


@click.command("density")
@click.option(
    "--out", type=options.PATH, metavar="FILE.geojson", help="Where to save the map. Or FILE.kml."
)
@click.option(
    "--cell",
    "cell_m",
    type=float,
    metavar="METRES",
    help="The side of a cell. By default 15, or less on a small site.",
)
@click.option(
    "--zones",
    is_flag=False,
    flag_value=_EVENTS_ZONES,
    metavar="[FILE.geojson]",
    help="Map these named zones instead of a grid. Without a file, the event's.",
)
@click.option(
    "--method",
    type=click.Choice(METHODS),
    default=DEFAULT_METHOD,
    show_default=True,
    help="Passerby's own map, or the 2015 paper's joint model.",
)
@click.option("--start", metavar="TIME", help="Map from this time: 21:30, or 2026-07-21T19:30Z.")
@click.option("--end", metavar="TIME", help="Map until this time.")
@click.option(
    "--smoothing",
    "smoothing_m",
    type=float,
    metavar="METRES",
    help="The s.d. of a Gaussian filter over the cells. By default 15 for the joint model; the "
    "default map takes its smoothing from the data.",
)
@click.option(
    "--radio",
    type=click.Choice(["classic", "ble", "wifi"]),
    help="The radio to map. By default, the one that heard most.",
)
@click.option(
    "--stays", type=click.Choice(STAYS), help="The joint model's arrivals and departures."
)
@click.option(
    "--gap-s",
    type=float,
    metavar="SECONDS",
    help="The silence that ends a contact in the joint model. By default, one missed scan.",
)
@options.ratio
@options.verbose
@options.as_json
@options.inputs
def command(
    paths: tuple[Path, ...],
    reading: dict[str, Any],
    out: Path | None,
    zones: str | None,
    verbose: bool,
    as_json: bool,
    **settings: Any,
) -> None:
    """Map where the crowd was, as GeoJSON."""
    with showing_progress("Mapping"):
        areas = zones == _EVENTS_ZONES or zones or False
        data = loaded_survey(load(paths, **reading))
        if out:
            check_output(out, map_kind(out), data.files)
        answer = density(data, zones=areas, **settings)
        if out:
            answer.write(out)
    print_warnings(answer.warnings, verbose=verbose or as_json)
    if as_json:
        print_json(answer)
        return
    print_grade(answer, verbose=verbose)
    _print_summary(answer, data, verbose=verbose)
    click.echo(f"\nWrote {printable(str(out))}." if out else "\nAdd --out to save the whole map.")


def _print_summary(answer: Density, survey: Survey, *, verbose: bool) -> None:
    cells, clock = answer.cells, Clock.of(survey)
    areas = "zones" if answer.cell_m is None else f"cells of {answer.cell_m:g} m"
    click.echo(
        f"{len(cells):,} {areas}, from {clock.local(answer.start):%Y-%m-%d %H:%M} to "
        f"{clock.local(answer.end):%Y-%m-%d %H:%M %Z}."
    )
    if verbose:
        click.echo(answer.how)
    if unvisited := [cell.share for cell in cells if not cell.visited]:
        click.echo(
            f"No scan was made in {len(unvisited):,} of them, which hold an inferred "
            f"{sum(unvisited):.0%} of the crowd."
        )
    if answer.size and answer.size.estimate is not None:
        grade = worst(answer.grade, grade_survey(survey, "size", answer.radio)["grade"])
        click.echo(f"Devices with a lasting address: {Figure.part(answer.size, grade)}")
    if present := answer.people_present:
        click.echo(f"People present on average: {Figure.of(present)}")

    order = np.argsort([-cell.share for cell in cells], kind="stable")
    shown = order if answer.cell_m is None else order[:_BUSIEST_CELLS]
    first = "Zone" if answer.cell_m is None else "Busiest cells (lat, lon)"
    header = [first, "Observed", "Share", "People/m²"]
    rows = [[_label(answer, n), *_figures(cells[n], answer)] for n in shown]
    columns = len(header) if present else -1
    click.echo()
    print_figures(header[:columns], [row[:columns] for row in rows])


def _label(answer: Density, index: int) -> str:
    feature = answer.features[index]
    if feature.properties.name is not None:
        return feature.properties.name
    lon, lat = np.mean(feature.geometry["coordinates"][0][:-1], axis=0)
    return f"{lat:.5f}, {lon:.5f}"


def _figures(cell: Cell, answer: Density) -> list[str | Figure | None]:
    return [
        f"{cell.observed_s / 60:,.0f} min" if cell.visited else "unvisited",
        Figure.part(cell.shares, answer.grade.of_a_share, number="{:.2%}".format),
        Figure.part(cell.per_m2, answer.people_grade, number=rounded) if cell.per_m2 else None,
    ]
