from pathlib import Path
from typing import Any

import click

from passerby.answers.estimate import estimate
from passerby.cli import options
from passerby.cli.crowd import print_crowd
from passerby.cli.printing import print_json, print_note, print_warnings, showing_progress
from passerby.report.wording import Clock
from passerby.survey.load import load

_ENDS = ("from", "start"), ("until", "end")


@click.command("estimate")
@click.option("--method", metavar="NAME", help="Any method that `compare` lists.")
@options.radio
@options.ratio
@click.option("--start", metavar="TIME", help="Count from this time: 21:30, or 2026-07-21T19:30Z.")
@click.option("--end", metavar="TIME", help="Count until this time.")
@options.papers
@click.option("--checks", is_flag=True, help="Also check the fit, and fit parts of the survey.")
@options.verbose
@options.as_json
@options.inputs
def command(
    paths: tuple[Path, ...], reading: dict[str, Any], verbose: bool, as_json: bool, **choices: Any
) -> None:
    """Estimate how many came. That includes those whom no agent met."""
    with showing_progress("Estimating"):
        data = load(paths, **reading)
        crowd = estimate(data, **choices)
    if as_json:
        print_warnings(crowd.warnings)
        print_json(crowd)
        return
    # Whoever chooses a method, or checks one, is asking about it.
    verbose = bool(verbose or choices["method"] or choices["checks"])
    clock = Clock.of(data)
    ends = [f"{word} {choices[end]}" for word, end in _ENDS if choices[end]]
    print_crowd(crowd, clock, verbose=verbose, period=" ".join(ends))
    if crowd.checks:
        from passerby.cli.checks import print_checks

        print_checks(crowd.checks, "probes" if crowd.fixed_probes else "agents", clock)
    if not verbose:
        print_note("Add --verbose for more: the method, and the figures behind these.")
