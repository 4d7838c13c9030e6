from pathlib import Path
from zoneinfo import ZoneInfo

import click

from passerby.cli import options
from passerby.cli.crowd import print_crowd
from passerby.cli.printing import print_json, print_note, print_warnings, showing_progress
from passerby.demonstration import demo
from passerby.inputs.event.event_file import read_event
from passerby.inputs.files.options import ReadOptions
from passerby.report.wording import Clock
from passerby.simulation.truth import Truth


@click.command("demo")
@click.option(
    "--out",
    type=options.PATH,
    default="passerby-demo",
    show_default=True,
    metavar="DIR",
    help="The folder to write to.",
)
@click.option("--seed", type=click.IntRange(min=0), default=0, help="Another seed, another day.")
@options.as_json
def command(out: Path, seed: int, as_json: bool) -> None:
    """Try it all on a simulated festival. It simulates, merges, estimates and reports."""
    with showing_progress("Running the demo"):
        result = demo(out, seed=seed)
    if as_json:
        print_warnings(result.crowd.warnings)
        print_json(result)
        return
    click.echo(f"Simulated a festival into {result.folder} and merged it as {result.merged}.\n")
    event = read_event(result.folder / "event.toml", ReadOptions())
    truth = Truth.read(result.folder)
    print_crowd(result.crowd, Clock(ZoneInfo(event.time_zone or "UTC"), days=False))
    print_note(
        f"The simulation's truth: {truth.attendance:,} people came, "
        f"{truth.people_present.max():,} were there at the peak, and the mean stay was "
        f"{truth.mean_stay_min:,.0f} minutes."
    )
    click.echo(f"\nOpen the report: {result.report}")
