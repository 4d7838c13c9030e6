from datetime import UTC, tzinfo
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import click

from passerby.answers.capacity import NO_SAFETY_SYSTEM, quoted_share
from passerby.answers.estimate import Crowd, estimate
from passerby.answers.gates import Gates
from passerby.cli import options
from passerby.cli.grades import print_grade
from passerby.cli.people import moment, people_notes, people_rows, print_days, print_week
from passerby.cli.printing import (
    count,
    print_json,
    print_table,
    print_warnings,
    showing_progress,
    with_interval,
)
from passerby.results import Estimate
from passerby.survey.load import load
from passerby.survey.survey import Survey

_MOST_DAYS = 14


@click.command("estimate")
@click.option("--method", metavar="NAME", help="Any method that `compare` lists.")
@options.radio
@options.ratio
@click.option("--start", metavar="TIME", help="Count from this time: 21:30, or 2026-07-21T19:30Z.")
@click.option("--end", metavar="TIME", help="Count until this time.")
@options.papers
@click.option("--checks", is_flag=True, help="Also check the fit, and fit parts of the survey.")
@options.as_json
@options.inputs
def command(
    paths: tuple[Path, ...], reading: dict[str, Any], as_json: bool, **choices: Any
) -> None:
    """Estimate how many came. That includes those whom no agent met."""
    with showing_progress("Estimating"):
        data = load(paths, **reading)
        crowd = estimate(data, **choices)
    print_warnings(w for w in crowd.warnings if as_json or w not in crowd.grade_reasons)
    if as_json:
        print_json(crowd)
        return
    zone = (data.event.time_zone or data.options.time_zone) if isinstance(data, Survey) else None
    print_crowd(crowd, ZoneInfo(zone) if zone else UTC)
    if crowd.checks:
        from passerby.cli.checks import print_checks

        print_checks(crowd.checks, "probes" if crowd.fixed_probes else "agents")


def print_crowd(crowd: Crowd, zone: tzinfo = UTC) -> None:
    """The best that is known leads: people, else all devices, else the size."""
    print_grade(crowd)
    peak = f"devices present at {moment(crowd, crowd.peak_time, zone)}"
    counted = "devices with a lasting address" if crowd.radio else "individuals"
    has_size = crowd.size.estimate is not None or not (
        crowd.attendance or crowd.person_hours or crowd.draws.devices.by_sensors
    )
    figures = [
        *people_rows(crowd, zone),
        ("peak", crowd.peak_devices, f"{peak}, the busiest moment"),
        (
            "device-hours",
            crowd.peak_devices and crowd.device_hours,
            "devices present, summed over time",
        ),
        ("devices", crowd.devices, "came, with those that rotate their address"),
        ("size", crowd.size if has_size else None, counted),
    ]
    rows = [(name, _graded(figure, crowd), what) for name, figure, what in figures if figure]
    seen = counted if crowd.size.estimate is None else "of them"
    if has_size:
        heard = f"{seen} heard by {'the probes' if crowd.fixed_probes else 'agents'}"
        rows.append(("seen", count(crowd.seen), heard if crowd.radio else seen))
    if crowd.gates:
        rows.append(("gates", _graded(crowd.gates.count, crowd), _about_gates(crowd.gates)))
    for other in crowd.other_radios:
        rows.append((f"size on {other.radio}", _graded(other.size, crowd), "not to be added"))
    print_table(rows[0], rows[1:], "<<<")
    print_days(crowd.days[-_MOST_DAYS:])
    if len(crowd.days) > _MOST_DAYS:
        click.echo(
            f"Those are the last {_MOST_DAYS} of {len(crowd.days)} days. --json has them all."
        )
    if crowd.usual_week:
        print_week(crowd.usual_week)
    notes = people_notes(crowd)
    if used := crowd.capacity_used:
        share = f"The share of the capacity of {crowd.capacity:,} used at the peak"
        notes.insert(0, f"{share} is {quoted_share(used)}. {NO_SAFETY_SYSTEM}")
    if crowd.peak_devices:
        notes.append("A device is one transmitter, not one person: a phone may be two or three.")
    if crowd.size.estimate is not None:
        notes.append(f"{crowd.size.method}: {crowd.how}")
    for note in notes:
        click.echo("\n" + click.wrap_text(note, width=100))


def _graded(figure: Estimate, crowd: Crowd) -> str:
    """With its own grade, where that is not the one at the top."""
    is_own = figure.grade and figure.grade != crowd.grade
    return with_interval(figure) + (f", {figure.grade}" if is_own else "")


def _about_gates(gates: Gates) -> str:
    if gates.error is None:
        return "devices with a lasting address came in"
    return f"came in; the size is {abs(gates.error):.1%} {'higher' if gates.error > 0 else 'lower'}"
