"""passerby simulate"""

from pathlib import Path
from typing import Any

import click

from passerby.cli import options
from passerby.cli.printing import print_json, print_table, printable, showing_progress
from passerby.simulation.situation import LAYOUTS


@click.command("simulate")
@click.option(
    "--out",
    type=options.PATH,
    default="simulated",
    show_default=True,
    metavar="DIR",
    help="The folder to write to.",
)
@click.option(
    "--preset",
    type=click.Choice(["paleo", "campus", "today"]),
    default="paleo",
    show_default=True,
    help="Paléo's festival of 2010, a campus, or today's crowd, in which few addresses last.",
)
@click.option("--seed", default=0, show_default=True, help="The same seed gives the same day.")
@click.option("--agents", type=int, help="How many agents walk.")
@click.option("--hours", type=float, help="How long the event is open.")
@click.option("--shift-hours", type=float, help="An agent's mean time on site.")
@click.option("--stay-hours", type=float, help="A visitor's mean time on site.")
@click.option("--people", type=int, help="How many people come.")
@click.option("--size", type=int, help="How many devices with a lasting address they carry.")
@click.option("--area", "area_m2", type=float, metavar="M2", help="The site's area in m².")
@click.option("--rotating-share", type=float, help="The share of devices that rotate, 0 to 1.")
@click.option(
    "--false-static-share", type=float, help='The share of "static" BLE devices that rotate.'
)
@click.option(
    "--second-radio",
    type=click.Choice(["classic", "ble", "wifi"]),
    help="Another radio, carried by some of the same people.",
)
@click.option(
    "--lasting-share", type=float, help="For today: the share of people with a lasting address."
)
@click.option("--vary", is_flag=True, help="For today: let the seed draw every open setting.")
@click.option(
    "--untidy",
    is_flag=True,
    help="For today: add a street, neighbours, queues and other nuisances.",
)
@click.option(
    "--layout",
    type=click.Choice(LAYOUTS),
    default=LAYOUTS[0],
    show_default=True,
    help="How people come and go, and so where the fixed probes stand.",
)
@click.option("--re-entry-share", default=0.0, help="The share who go out once and come back.")
@click.option("--days", default=1, show_default=True, help="How many days the event lasts.")
@click.option(
    "--return-share", default=0.4, show_default=True, help="The share who come on every day."
)
@click.option("--gates/--no-gates", default=True, help="Whether a festival has gate probes.")
@click.option("--posts", type=int, help="For a market: how many probes stand on posts.")
@click.option("--asked", type=int, help="For a market: how many visitors say how long they stayed.")
@click.option(
    "--entry-counts", type=int, help="For a market: how many times all who come in are counted."
)
@options.as_json
def command(out: Path, as_json: bool, **settings: Any) -> None:
    """Simulate a day in the field. It writes a database a probe, the event file and the truth."""
    from passerby.simulation.run import simulate

    with showing_progress("Simulating"):
        truth = simulate(out, **settings)
    if as_json:
        print_json(truth)
        return
    team = f"{truth.agents} agent{'s' * (truth.agents != 1)}"
    days = len(truth.daily_attendance)
    team = team if truth.agents else "fixed probes"
    length = f"{days} days" if days > 1 else "a day"
    click.echo(f"Simulated {length} with {team} into {printable(str(out))}.\n")
    counts = {
        "People (attendance)": truth.attendance,
        f"Devices on {truth.radio} (devices)": truth.devices,
        "With a lasting address (size)": truth.size,
        f"Of those, heard by {'agents' if truth.agents else 'the probes'}": truth.seen
        if truth.agents
        else max(truth.seen, truth.seen_at_gates),
    }
    if settings["layout"] == "market":
        counts = {
            "Visits (attendance)": truth.attendance,
            "Only passed through": truth.passed_through,
            "Mean stay, in minutes": round(truth.mean_stay_min),
            "Most people at once": int(truth.people_present.max()),
            "Devices with a lasting address (size)": truth.size,
        }
    elif truth.entries > truth.attendance:
        counts["Entries, with those who came back"] = truth.entries
    print_table(["The truth", ""], [[name, f"{count:,}"] for name, count in counts.items()])
