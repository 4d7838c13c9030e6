"""python -m benchmarks.accuracy [SECTION...] [--runs N]"""

import os
from importlib import import_module

import click

SECTIONS = (
    "counted",
    "slips",
    "today",
    "people",
    "rooms",
    "open",
    "size",
    "situations",
    "classical",
    "martingale",
    "density",
    "timeline",
    "crowd",
    "plan",
    "live",
    "change",
)


@click.command()
@click.argument("sections", nargs=-1, type=click.Choice(SECTIONS))
@click.option("--runs", type=click.IntRange(min=1), help="Fewer runs, for a quick look.")
def main(sections: tuple[str, ...], runs: int | None) -> None:
    """Print the accuracy tables of the named sections, or of all."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for section in sections or SECTIONS:
        import_module(f"benchmarks.accuracy.{section}").run(runs)


main()
