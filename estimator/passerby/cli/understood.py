"""Shows how each file was understood, so that a misreading can be seen before it is used."""

from collections import defaultdict
from collections.abc import Iterable

import click

from passerby.cli.printing import printable
from passerby.inputs.files.options import ReadAs

_NAMED = 3


def print_inputs(inputs: Iterable[ReadAs]) -> None:
    """Files that were read alike share their lines, as a fleet's databases do."""
    files = defaultdict(list)
    for how in inputs:
        files[_described(how)].append(str(how.file))
    for (summary, *details), names in files.items():
        more = f" and {len(names) - _NAMED:,} more" * (len(names) > _NAMED)
        click.echo(printable(f"{', '.join(names[:_NAMED])}{more}: {summary}"))
        for line in details:
            click.echo(f"  {printable(line)}")
    click.echo()


def _described(how: ReadAs) -> tuple[str, ...]:
    zone = f"times in {how.time_zone}" if how.time_zone else "time zone as the file gives it"
    period = f"; a scan every {round(how.period_s, 1):g} s" if how.period_s else ""
    used = ", ".join(
        name if name == title else f"{name}={title}" for name, title in how.columns.items()
    )
    lists = (("columns", used), ("not used", ", ".join(how.unused)))
    return f"{how.format}; {zone}{period}", *(
        f"{what}: {titles}" for what, titles in lists if titles
    )
