"""passerby zones"""

from pathlib import Path
from typing import Any

import click

from passerby.answers.capacity import NO_SAFETY_SYSTEM
from passerby.answers.timeline.zones import ZONES_CSV, zones
from passerby.answers.wording import COUNTED, NOT_PEOPLE
from passerby.cli import options
from passerby.cli.grades import print_figures, print_grade
from passerby.cli.printing import (
    count,
    print_json,
    print_note,
    print_table,
    print_warnings,
    printable,
    showing_progress,
)
from passerby.outputs import check_output
from passerby.report.wording import Clock
from passerby.survey.load import load, loaded_survey
from passerby.views.figure import Figure, percent


@click.command("zones")
@options.radio
@options.step
@options.ratio
@click.option("--out", type=options.PATH, metavar="FILE.csv", help="Also save every point as CSV.")
@options.verbose
@options.as_json
@options.inputs
def command(
    paths: tuple[Path, ...],
    reading: dict[str, Any],
    out: Path | None,
    verbose: bool,
    as_json: bool,
    **settings: Any,
) -> None:
    """Count who was in each zone over time, and find its peak."""
    with showing_progress("Counting each zone"):
        survey = loaded_survey(load(paths, **reading))
        if out:
            check_output(out, ZONES_CSV, survey.files)
        answer = zones(survey, **settings)
        if out:
            answer.write(out)
    print_warnings(answer.warnings, verbose=verbose or as_json)
    if as_json:
        print_json(answer)
        return
    print_grade(answer, verbose=verbose)
    clock = Clock.of(survey)
    rows = [
        (z.name, Figure.part(p, z.grade, COUNTED[z.counts]), clock.time(p.time))
        if (p := z.peak)
        else (z.name, None, "")
        for z in answer.zones
    ]
    print_figures(["Zone", "Peak", f"At ({clock.zone})"], rows, "<><")
    if any(zone.counts != "people" for zone in answer.zones):
        print_note(NOT_PEOPLE)
    shares = [(z, Figure.of(u, number=percent)) for z in answer.zones if (u := z.capacity_used)]
    if shares:
        click.echo()
        used = [
            [z.name, count(z.capacity), share.quotable, share.grade.words] for z, share in shares
        ]
        print_table(["Zone", "Capacity", "Used at the peak", "Grade"], used, "<>><")
        print_note(NO_SAFETY_SYSTEM)
    if out:
        click.echo(f"\nWrote {printable(str(out))}.")
