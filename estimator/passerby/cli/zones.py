"""passerby zones"""

from pathlib import Path
from typing import Any

import click

from passerby.answers.capacity import NO_SAFETY_SYSTEM, quoted_share
from passerby.answers.timeline.zones import ZONES_CSV, zones
from passerby.answers.wording import COUNTED
from passerby.cli import options
from passerby.cli.grades import print_grade
from passerby.cli.printing import (
    count,
    print_json,
    print_table,
    print_warnings,
    printable,
    showing_progress,
)
from passerby.outputs import check_output
from passerby.report.wording import Clock, between
from passerby.survey.load import load, loaded_survey


@click.command("zones")
@options.radio
@options.step
@options.ratio
@click.option("--out", type=options.PATH, metavar="FILE.csv", help="Also save every point as CSV.")
@options.as_json
@options.inputs
def command(
    paths: tuple[Path, ...],
    reading: dict[str, Any],
    out: Path | None,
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
    print_warnings(answer.warnings)
    if as_json:
        print_json(answer)
        return
    print_grade(answer)
    clock = Clock.of(survey)
    rows = [
        [
            z.name,
            count(p.estimate),
            between(p.low, p.high),
            COUNTED[z.counts],
            clock.time(p.time),
            z.grade,
        ]
        if (p := z.peak)
        else [z.name, "-", "-", "", "", ""]
        for z in answer.zones
    ]
    print_table(
        ["Zone", "Peak", "95% interval", "Of", f"At ({clock.zone})", "Grade"], rows, "<>><<<"
    )
    if used := [
        [z.name, count(z.capacity), quoted_share(z.capacity_used)]
        for z in answer.zones
        if z.capacity_used
    ]:
        click.echo()
        print_table(["Zone", "Capacity", "Used at the peak"], used, "<><")
        click.echo("\n" + click.wrap_text(NO_SAFETY_SYSTEM, width=100))
    if out:
        click.echo(f"\nWrote {printable(str(out))}.")
