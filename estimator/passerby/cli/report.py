"""passerby report"""

from pathlib import Path
from typing import Any

import click

from passerby.cli import options
from passerby.cli.printing import print_json, print_warnings, printable, showing_progress
from passerby.output_kinds import REPORT
from passerby.outputs import check_output
from passerby.report.exports import FIGURE_FORMATS
from passerby.report.page import write_report
from passerby.results import Detail
from passerby.survey.load import load
from passerby.survey.reading.keywords import Reading
from passerby.views.result import plural


@click.command("report")
@click.option(
    "--out", type=options.PATH, required=True, metavar="FILE.html", help="The page to write."
)
@options.radio
@options.ratio
@click.option(
    "--cell",
    "cell_m",
    type=float,
    metavar="METRES",
    help="The side of the map's cells. By default 15, or less on a small site.",
)
@click.option(
    "--summary", type=options.PATH, metavar="FILE.pdf", help="Also save one page to pass on."
)
@click.option("--figures", type=options.PATH, metavar="DIR", help="Also save each figure here.")
@click.option(
    "--figure-format",
    type=click.Choice(FIGURE_FORMATS),
    default="png",
    show_default=True,
    help="The figures' file format.",
)
@click.option(
    "--tables", type=options.PATH, metavar="DIR", help="Also save each table here, as CSV."
)
@click.option(
    "--kml", type=options.PATH, metavar="FILE.kml", help="Also save the maps, for Google Earth."
)
@options.as_json
@options.inputs
def command(
    paths: tuple[Path, ...], reading: Reading, out: Path, as_json: bool, **choices: Any
) -> None:
    """Write how many came, when and where, as one HTML page."""
    check_output(out, REPORT, paths)
    with showing_progress("Writing the report"):
        report = write_report(load(paths, **reading), out, **choices)
    print_warnings(each for each in report.warnings if as_json or not isinstance(each, Detail))
    if as_json:
        print_json(report)
        return
    also = f" and {plural(len(report.exported), 'other file')}" if report.exported else ""
    grade = f"It is graded {report.estimate.grade.words}."
    click.echo(f"{report.headline} {grade}\nWrote {printable(str(report.out))}{also}.")
