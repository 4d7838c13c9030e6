from pathlib import Path
from typing import Any

import click

from passerby.answers.people.gates import Gates
from passerby.answers.size.estimate import Crowd, estimate
from passerby.cli import options
from passerby.cli.printing import (
    count,
    print_json,
    print_table,
    print_warnings,
    showing_progress,
    with_interval,
)
from passerby.survey.load import load


@click.command("estimate")
@click.option("--method", metavar="NAME", help="Any method that `compare` lists.")
@options.radio
@options.ratio
@options.papers
@click.option("--checks", is_flag=True, help="Also check the fit, and fit parts of the survey.")
@options.as_json
@options.inputs
def command(
    paths: tuple[Path, ...], reading: dict[str, Any], as_json: bool, **choices: Any
) -> None:
    """Estimate how many came. That includes those whom no agent met."""
    with showing_progress("Estimating"):
        crowd = estimate(load(paths, **reading), **choices)
    print_warnings(crowd.warnings)
    if as_json:
        print_json(crowd)
        return
    print_crowd(crowd)
    if crowd.checks:
        from passerby.cli.checks import print_checks

        print_checks(crowd.checks)


def print_crowd(crowd: Crowd) -> None:
    counted = "devices with a lasting address" if crowd.radio else "individuals"
    seen = counted if crowd.size.estimate is None else "of them"
    rows = [("seen", count(crowd.seen), f"{seen} heard by agents" if crowd.radio else seen)]
    if crowd.devices:
        rows.append(
            ("devices", with_interval(crowd.devices), "with those that rotate their address")
        )
    if crowd.attendance:
        rows.append(("attendance", with_interval(crowd.attendance), "people"))
    if crowd.gates:
        rows.append(("gates", with_interval(crowd.gates.count), _about_gates(crowd.gates)))
    for other in crowd.other_radios:
        rows.append((f"size on {other.radio}", with_interval(other.size), "not to be added"))
    if crowd.size.estimate is None:
        print_table(("size", with_interval(crowd.size), ""), rows, "<<<")
    else:
        print_table(("size", with_interval(crowd.size), counted), rows, "<<<")
        click.echo("\n" + click.wrap_text(f"{crowd.size.method}: {crowd.how}", width=100))


def _about_gates(gates: Gates) -> str:
    if gates.error is None:
        return "devices with a lasting address came in"
    return f"came in; the size is {abs(gates.error):.1%} {'higher' if gates.error > 0 else 'lower'}"
