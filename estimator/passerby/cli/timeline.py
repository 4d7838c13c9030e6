"""passerby timeline"""

from collections.abc import Callable
from datetime import UTC, tzinfo
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import click

from passerby.answers.timeline.points import Band, Point, Timeline
from passerby.answers.timeline.timeline import timeline
from passerby.cli import options
from passerby.cli.printing import (
    count,
    print_json,
    print_table,
    print_warnings,
    printable,
    showing_progress,
)
from passerby.outputs import check_output
from passerby.survey.load import load, loaded_survey

_BAR_LENGTH = 24


@click.command("timeline")
@options.radio
@click.option(
    "--step-s",
    type=options.POSITIVE,
    metavar="SECONDS",
    help="The time between points. By default it suits the survey: 600 for a day.",
)
@click.option("--no-gates", is_flag=True, help="Count from the agents alone.")
@click.option("--relative", is_flag=True, help="Show how busy it was, from every kind of address.")
@options.ratio
@click.option("--out", type=options.PATH, metavar="FILE.csv", help="Also save the points as CSV.")
@options.as_json
@options.inputs
def command(
    paths: tuple[Path, ...],
    reading: dict[str, Any],
    no_gates: bool,
    out: Path | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Count who was present over time, and find the peak."""
    with showing_progress("Counting over time"):
        survey = loaded_survey(load(paths, **reading))
        if out:
            check_output(out, survey.files, "CSV")
        answer = timeline(survey, use_gates=not no_gates, **settings)
        if out:
            answer.write(out)
    print_warnings(answer.warnings)
    if as_json:
        print_json(answer)
        return
    zone = survey.event.time_zone or survey.options.time_zone
    _print_timeline(answer, ZoneInfo(zone) if zone else UTC)
    if out:
        click.echo(f"\nWrote {printable(str(out))}.")


def _print_timeline(answer: Timeline, zone: tzinfo) -> None:
    relative = answer.counts == "relative"
    figure = _percent if relative else count
    click.echo(answer.how)
    if peak := answer.peak:
        amount = f"{peak.heard_per_scan:,.1f} addresses a scan"
        if not relative:
            amount = f"{count(peak.estimate)} ({_band(peak, count)}) devices with a lasting address"
        if peak.people:
            amount += f", or {count(peak.people.estimate)} ({_band(peak.people, count)}) people"
        click.echo(f"Peak at {peak.time.astimezone(zone):%Y-%m-%d %H:%M %Z}: {amount}.")

    people = any(point.people for point in answer.timeline)
    header = [f"Time ({zone})", "Of the peak" if relative else "Present", "95% band"]
    header += ["People", "Agents", ""] if people else ["Agents", ""]
    clock = "%Y-%m-%d %H:%M:%S" if answer.step_s % 60 else "%Y-%m-%d %H:%M"
    rows = []
    for point in answer.timeline:
        row = [
            f"{point.time.astimezone(zone):{clock}}",
            figure(point.estimate),
            _band(point, figure),
        ]
        if people:
            row.append(count(point.people.estimate if point.people else None))
        rows.append([*row, str(point.agents), _bar(point, peak)])
    click.echo()
    print_table(header, rows, "<" + ">" * (len(header) - 2) + "<")


def _percent(share: float | None) -> str:
    return "-" if share is None else f"{share:.0%}"


def _band(band: Point | Band, figure: Callable[[float | None], str]) -> str:
    if band.low is None:
        return "-"
    return f"{figure(band.low)} " + ("or more" if band.high is None else f"to {figure(band.high)}")


def _bar(point: Point, peak: Point | None) -> str:
    if point.estimate is None:
        return "no count" if point.agents else "not covered"
    highest = peak.estimate if peak else None
    return "#" * round(_BAR_LENGTH * point.estimate / highest) if highest else ""
