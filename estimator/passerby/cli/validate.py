"""passerby validate"""

from pathlib import Path
from typing import Any

import click

from passerby.answers.validate import validate
from passerby.cli import options
from passerby.cli.printing import (
    count,
    prediction,
    print_json,
    print_table,
    print_warnings,
    showing_progress,
)
from passerby.report.wording import Clock
from passerby.survey.load import load, loaded_survey


@click.command("validate")
@click.option(
    "--against",
    type=options.PATH,
    required=True,
    metavar="FILE",
    help="A table of hand counts or head counts, which the fit never sees.",
)
@options.radio
@options.ratio
@options.as_json
@options.inputs
def command(
    paths: tuple[Path, ...], reading: dict[str, Any], as_json: bool, **settings: Any
) -> None:
    """Score the answer against counts that it was not given."""
    with showing_progress("Checking"):
        survey = loaded_survey(load(paths, **reading))
        answer = validate(survey, **settings)
    print_warnings(answer.warnings)
    if as_json:
        print_json(answer)
        return
    click.echo(click.wrap_text(answer.sentence, width=100) + "\n")
    clock, rows = Clock.of(survey), []
    for row in answer.counts:
        predicted = prediction(row.predicted)
        verdict = "" if row.is_held else "missed" if row.predicted else "not covered"
        rows.append(
            [clock.time(row.start), row.where or "all", count(row.counted), *predicted, verdict]
        )
    header = [f"Time ({clock.zone})", "Where", "Counted", "Predicted", "95% interval", ""]
    print_table(header, rows, "<<>>><")
