import signal
import threading
from pathlib import Path
from typing import Any

import click

from passerby.cli import options
from passerby.cli.printing import print_warnings, printable
from passerby.cli.signals import on_stop


@click.command("live")
@click.argument("folder", metavar="DIR", type=options.PATH, required=False)
@click.option("--broker", metavar="URL", help="The probes' broker: mqtt://[user@]host:1883.")
@click.option("--key", type=options.PATH, help="The event key that the probes have.")
@click.option("--ca-file", type=options.PATH, help="The certificate that signed the broker's.")
@click.option("--event", type=options.PATH, help="The event file.  [default: DIR/event.toml]")
@click.option(
    "--host",
    default="127.0.0.1",
    show_default=True,
    metavar="ADDRESS",
    help="The address to listen on. One that others can reach demands a token.",
)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8080,
    show_default=True,
    help="The page's port. 0 takes any free one.",
)
@click.option(
    "--token",
    envvar="PASSERBY_TOKEN",
    show_envvar=True,
    help="The token to demand. By default the hub makes one where it is needed.",
)
@click.option("--publish", metavar="TOPIC", help="Also publish the totals under this MQTT topic.")
@click.option(
    "--sensors",
    metavar="TOPIC",
    multiple=True,
    help="Also take the unauthenticated counts of sensors on this MQTT topic, such as 'paxout/#'.",
)
@click.option(
    "--sensor-names",
    metavar="NAMES",
    callback=lambda _context, _option, names: () if names is None else names,
    help="Take only these sensors, with commas between them.",
)
@click.option(
    "--cumulative/--no-cumulative", default=None, help="Whether the sensors give running totals."
)
@click.option("--demo", is_flag=True, help="Play a simulated day. It needs no DIR.")
@click.option(
    "--speed",
    type=options.POSITIVE,
    default=60,
    show_default=True,
    help="How many times faster than life the demo runs.",
)
def command(folder: Path | None, **settings: Any) -> None:
    """See the probes and the count during the event. It runs until Ctrl-C."""
    from passerby.live.serve import serve

    if settings["demo"]:
        click.echo("Simulating a day, which takes a few seconds.", err=True)
    with serve(folder, **settings) as hub:
        stop = threading.Event()
        signal.signal(signal.SIGINT, lambda *_: stop.set())
        on_stop(lambda *_: stop.set())
        click.echo(f"The page:    {hub.url}\nThe clicker: {hub.clicker_url}")
        kinds = {"the probes' scans": hub.inbox, "the sensors' unauthenticated counts": hub.sensors}
        stored = " and ".join(kind for kind, taker in kinds.items() if taker)
        doing = f"Storing {stored} in" if stored else "Watching"
        click.echo(printable(f"{doing} {hub.folder}. Press Ctrl-C to stop."), err=True)
        told: set[str] = set()
        while not stop.wait(0.5):
            problems = set(hub.problems())
            print_warnings(problems - told)
            if told and not problems:
                click.echo("It is working again.", err=True)
            told = problems
