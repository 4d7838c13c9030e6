"""python -m benchmarks.speed [--repeats N] [--only today|formats] [--copies N]"""

import compileall
import tempfile
from pathlib import Path

import click

import passerby
import passerby_agent
from benchmarks.manual.publish import published
from benchmarks.speed import formats, today

REPEATS, COPIES = 5, (1, 10)


@click.command()
@click.option("--repeats", type=click.IntRange(min=1), default=REPEATS, show_default=True)
@click.option("--only", type=click.Choice(["today", "formats"]))
@click.option("--copies", type=click.IntRange(min=1), multiple=True, default=COPIES)
def main(repeats: int, only: str | None, copies: tuple[int, ...]) -> None:
    """Print each speed target beside what this machine measures.

    With the usual repeats and copies, the tables also replace those in the manual.
    """
    for package in (passerby, passerby_agent):  # As pip does when it installs them.
        compileall.compile_dir(package.__path__[0], quiet=1)
    with tempfile.TemporaryDirectory() as scratch:
        if only != "formats":
            with published(today.__name__, full=(repeats, copies) == (REPEATS, COPIES)):
                today.measure_today(Path(scratch), repeats, copies)
        if only != "today":
            with published(formats.__name__, full=repeats == REPEATS):
                formats.measure_formats(Path(scratch), repeats)


if __name__ == "__main__":
    main()
