"""The arguments and options that several commands share."""

from collections.abc import Callable
from functools import partial, wraps
from pathlib import Path
from typing import Any

import click

from passerby.event import Ratio

# Not `exists=True`: a missing file is unusable input (status 1), not wrong usage (status 2).
PATH = click.Path(path_type=Path, readable=False)
POSITIVE = click.FloatRange(min=0, max=1e9, min_open=True)

as_json = click.option("--json", "as_json", is_flag=True, help="Print the answer as JSON.")
verbose = click.option(
    "--verbose", is_flag=True, help="Also print the method, and the figures and warnings about it."
)
radio = click.option(
    "--radio",
    type=click.Choice(["classic", "ble", "wifi"]),
    help="The radio to count on. By default, the one that heard most lasting addresses.",
)
step = click.option(
    "--step-s",
    type=POSITIVE,
    metavar="SECONDS",
    help="The time between points. By default it suits the survey: 600 for a day.",
)


def _names(_ctx: click.Context, _param: click.Parameter, values: tuple[str, ...]) -> list[str]:
    return [name.strip() for value in values for name in value.split(",") if name.strip()]


_READING: dict[str, dict[str, Any]] = {
    "event": {"type": PATH, "help": "The event file: hours, site, zones and hand counts."},
    "key": {"type": PATH, "help": "The event key, to hash imported addresses as probes do."},
    "time_zone": {"metavar": "ZONE", "help": "The zone of times without one: Europe/Zurich."},
    "date_order": {"type": click.Choice(["dmy", "mdy"]), "help": "How to read 03/04/2026."},
    "decimal": {"type": click.Choice(["point", "comma"]), "help": "How to read 1,234."},
    "encoding": {"metavar": "NAME", "help": "The code page of tables that are not Unicode."},
    "sheet": {"metavar": "NAME", "help": "The sheet to read from a workbook."},
    "columns": {
        "metavar": "MEANING=TITLE",
        "multiple": True,
        "callback": lambda _ctx, _param, values: ",".join(values),
        "help": "A table's columns, where they cannot be told: time=stamp,device=tx_addr.",
    },
    "agents": {
        "metavar": "NAMES",
        "multiple": True,
        "callback": _names,
        "help": "The agents in a contact trace, with commas between them.",
    },
    "gates": {
        "metavar": "NAMES",
        "multiple": True,
        "callback": _names,
        "help": "Imported probes that stood at a gate, with commas between them.",
    },
    "period_s": {"type": POSITIVE, "help": "The length of a scan in a continuous capture."},
    "cumulative": {"default": None, "help": "Whether sensors or turnstiles give running totals."},
}


def inputs(command: Callable[..., None], *, required: bool = True) -> Callable[..., None]:
    """Add INPUT... and the reading options. The command gets `paths`, and `reading` for `load`.

    Put it last, so that help lists the command's own options first.
    """

    @wraps(command)
    def gathered(**arguments: Any) -> None:
        reading = {name: arguments.pop(name) for name in _READING}
        command(reading=reading, **arguments)

    for name, settings in reversed(_READING.items()):
        flag = f"--{name.replace('_', '-')}" + f"/--no-{name}" * (name == "cumulative")
        click.option(flag, **settings)(gathered)
    name = "INPUT..." if required else "[INPUT]..."
    return click.argument("paths", metavar=name, nargs=-1, required=required, type=PATH)(gathered)


optional_inputs = partial(inputs, required=False)


def ratio(command: Callable[..., None]) -> Callable[..., None]:
    """Add --ratio and its interval. The command gets `ratio` as `estimate` takes it."""

    @click.option("--ratio", type=POSITIVE, help="Devices per person, as measured before.")
    @click.option(
        "--ratio-of",
        type=click.Choice(["lasting", "devices"]),
        help="What the ratio counts. By default lasting addresses if under 0.3, else devices.",
    )
    @click.option(
        "--ratio-interval",
        type=(POSITIVE, POSITIVE),
        metavar="LOW HIGH",
        help="The ratio's 95% interval.",
    )
    @wraps(command)
    def joined(
        ratio: float | None,
        ratio_interval: tuple[float, float] | None,
        ratio_of: str | None,
        **arguments: Any,
    ) -> None:
        if ratio is None and (ratio_interval or ratio_of):
            raise click.UsageError(f"--ratio-{'of' if ratio_of else 'interval'} needs --ratio.")
        low, high = ratio_interval or (None, None)
        command(ratio=ratio and Ratio(ratio, low, high, ratio_of), **arguments)

    return joined


def papers(command: Callable[..., None]) -> Callable[..., None]:
    """Add the choices that the papers' models leave open."""
    from passerby.size.papers.choice_of_stays import STAYS

    stays = click.option(
        "--stays", type=click.Choice(STAYS), help="Arrivals and departures, for the papers' models."
    )
    moments = click.option(
        "--moments-min",
        type=(float, float, float, float),
        metavar="ARRIVAL SD DEPARTURE SD",
        help="The two Gaussians, in minutes after opening.",
    )
    gap = click.option(
        "--gap-s", type=click.FloatRange(min=0), help="The silence that ends a contact."
    )
    return stays(moments(gap(command)))
