"""python -m benchmarks.accuracy [SECTION...] [--runs N]"""

import os
from importlib import import_module

import click

from benchmarks.manual.publish import published

SECTIONS = (
    "counted",
    "slips",
    "today",
    "people",
    "tickets",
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
@click.option(
    "--runs", type=click.IntRange(min=1), help="Fewer runs, for a look that writes nothing."
)
def main(sections: tuple[str, ...], runs: int | None) -> None:
    """Print the tables of the named sections, or of all, and rewrite the manual's."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for section in sections or SECTIONS:
        with published(module := f"benchmarks.accuracy.{section}", full=runs is None):
            import_module(module).run(runs)


if __name__ == "__main__":
    main()
