"""passerby timeline"""

from collections.abc import Callable
from datetime import UTC, tzinfo
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import click

from passerby.answers.timeline.points import TIMELINE_CSV, Timeline
from passerby.answers.timeline.timeline import timeline
from passerby.cli import options
from passerby.cli.grades import print_grade
from passerby.cli.people import print_flow
from passerby.cli.printing import (
    count,
    print_json,
    print_table,
    print_warnings,
    printable,
    showing_progress,
)
from passerby.outputs import check_output
from passerby.results import Band
from passerby.survey.load import load, loaded_survey

_BAR_LENGTH = 24
_COUNTED = {"People": "people", "Devices": "devices", "Lasting": "devices with a lasting address"}


@click.command("timeline")
@options.radio
@options.step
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
            check_output(out, TIMELINE_CSV, survey.files)
        answer = timeline(survey, use_gates=not no_gates, **settings)
        if out:
            answer.write(out)
    print_warnings(answer.warnings)
    if as_json:
        print_json(answer)
        return
    zone = survey.event.time_zone or survey.options.time_zone
    clocks = ZoneInfo(zone) if zone else UTC
    if any(row.line for row in answer.flow) and not settings["relative"]:
        print_grade(answer)
        print_flow(answer.flow, clocks)
    else:
        _print_timeline(answer, clocks, settings["relative"])
    if out:
        click.echo(f"\nWrote {printable(str(out))}.")


def _print_timeline(answer: Timeline, zone: tzinfo, as_shares: bool) -> None:
    """The best that is known leads: people, else all devices, else the timeline's own figures."""
    print_grade(answer)
    points, relative = answer.timeline, answer.counts == "relative"
    own = [None if p.estimate is None else Band(p.estimate, p.low, p.high) for p in points]
    series = {
        "People": [point.people for point in points],
        "Devices": [point.devices for point in points],
        "Of the peak" if relative else "Lasting": own,
    }
    if as_shares:
        del series["People"], series["Devices"]
    lead, *others = [name for name, bands in series.items() if any(bands)] or list(series)[-1:]
    figures = {name: _percent if name == "Of the peak" else count for name in series}
    sizes = [band.estimate if band else 0 for band in series[lead]]
    top = sizes.index(max(sizes))
    point = answer.peak if answer.peak and lead in ("People", "Devices") else points[top]
    if peak := {"People": point.people, "Devices": point.devices}.get(lead, own[top]):
        amount = f"{count(peak.estimate)} ({_band(peak, count)}) {_COUNTED.get(lead)}"
        if lead not in _COUNTED:
            amount = f"{points[top].heard_per_scan or 0:,.1f} addresses a scan"
        click.echo(f"Peak at {point.time.astimezone(zone):%Y-%m-%d %H:%M %Z}: {amount}.")
    click.echo(f"{answer.how}\n")

    clock = "%Y-%m-%d %H:%M:%S" if answer.step_s % 60 else "%Y-%m-%d %H:%M"
    rows = []
    for at, point in enumerate(points):
        band = series[lead][at]
        bands = {name: series[name][at] for name in (lead, *others)}
        cells = [figures[name](b.estimate if b else None) for name, b in bands.items()]
        cells.insert(1, _band(band, figures[lead]))
        bar = "#" * round(_BAR_LENGTH * sizes[at] / (sizes[top] or 1))
        missing = "no count" if point.agents else "not covered"
        rows.append(
            [
                f"{point.time.astimezone(zone):{clock}}",
                *cells,
                str(point.agents),
                bar if band else missing,
            ]
        )
    listeners = "Probes" if answer.fixed_probes else "Agents"
    header = [f"Time ({zone})", lead, "95% band", *others, listeners, ""]
    print_table(header, rows, "<" + ">" * (len(header) - 2) + "<")


def _percent(share: float | None) -> str:
    return "-" if share is None else f"{share:.0%}"


def _band(band: Band | None, figure: Callable[[float | None], str]) -> str:
    if band is None or band.low is None:
        return "-"
    return f"{figure(band.low)} " + ("or more" if band.high is None else f"to {figure(band.high)}")
