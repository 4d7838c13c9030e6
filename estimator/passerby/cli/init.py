"""passerby init"""

from pathlib import Path

import click

from passerby.cli import options
from passerby.cli.printing import print_json, print_warnings, printable, showing_progress
from passerby.cli.understood import print_inputs
from passerby.drafting.event_draft import check_new, init
from passerby.survey.load import load
from passerby.survey.reading.keywords import Reading
from passerby.views.result import plural


@click.command("init")
@click.option(
    "--out",
    type=options.PATH,
    default="event.toml",
    show_default=True,
    metavar="FILE.toml",
    help="The event file to write. It must be new.",
)
@options.as_json
@options.inputs
def command(paths: tuple[Path, ...], reading: Reading, out: Path, as_json: bool) -> None:
    """Start an event file from the collected data."""
    check_new(out)
    with showing_progress("Reading"):
        draft = init(load(paths, **reading), out)
    print_warnings(draft.warnings)
    if as_json:
        print_json(draft)
        return
    print_inputs(draft.inputs)
    outline = "an outline" if draft.site else "no outline"
    hours = f"the hours of {plural(len(draft.hours), 'day')}" if draft.hours else "no hours"
    click.echo(
        f"Wrote {printable(str(out))}, with {hours}, "
        f"{outline} and {plural(len(draft.gates), 'gate')}.\n"
        "These show only where and when the probes were. Open the file, correct them, and add "
        "your hand counts.\nThen give it to any command with --event."
    )
