"""passerby fleet"""

import shlex
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import click

from passerby.cli import options
from passerby.cli.fleet_check import print_checked
from passerby.cli.printing import (
    print_json,
    print_table,
    print_warnings,
    printable,
    showing_progress,
)
from passerby.fleet.checking import check_fleet
from passerby.fleet.collecting import collect_fleet
from passerby.fleet.copies import CollectedCopy
from passerby.fleet.erasing import erase_fleet
from passerby.fleet.preparing import prepare_fleet
from passerby.fleet.roster import Roster


def _path(name: str, default: str | None, meaning: str) -> Callable[[Any], Any]:
    return click.option(name, type=options.PATH, default=default, show_default=True, help=meaning)


_cards = _path("--cards", "cards", "The folder that `fleet prepare` wrote.")
_event = _path("--event", None, "The event file, if it has moved since `fleet prepare`.")
_key = _path("--key", None, "The event key, if it has moved since `fleet prepare`.")
_probes = click.argument("probes", metavar="[PROBE]...", nargs=-1)


@click.group("fleet")
def command() -> None:
    """Prepare, check, collect and erase all the probes."""


@command.command()
@_path("--event", "event.toml", "The event file: hours, site, gates and [fleet].")
@_path("--key", "event.key", "The event key. Only its probes' half goes on the cards.")
@click.option("--agents", type=int, required=True, metavar="N", help="The probes to be carried.")
@_path("--out", "cards", "The folder to write.")
@options.as_json
def prepare(event: Path, key: Path, agents: int, out: Path, as_json: bool) -> None:
    """Write a folder for each probe's card."""
    fleet = prepare_fleet(event, key, agents, out)
    print_warnings(fleet.warnings)
    if as_json:
        print_json(fleet)
        return
    rows = [(str(card.folder), card.role, card.address) for card in fleet.probes]
    print_table(("folder", "role", "address"), rows, "<<<")
    click.echo(
        "\nWrite Raspberry Pi OS Lite (trixie) to each card, copy all that is inside one of these "
        "folders onto its `bootfs` drive, and switch on. Then run `passerby fleet check`.\n"
        f"Keep a copy of {printable(str(key))} somewhere safe: nothing else can open the scans."
    )


@command.command()
@_probes
@_cards
@_event
@_key
@options.as_json
def check(
    probes: tuple[str, ...], cards: Path, event: Path | None, key: Path | None, as_json: bool
) -> None:
    """Ask every probe how it is, and pass on changes.

    It proves that the key opens each probe's scans. With the probes side by side for five minutes,
    it also shows whether they hear alike.
    """
    with showing_progress("Checking"):
        fleet = check_fleet(probes, cards=cards, event=event, key=key)
    print_warnings(fleet.warnings)
    (print_json if as_json else print_checked)(fleet)
    raise click.exceptions.Exit(0 if fleet.ready else 1)


@command.command()
@click.argument("sources", metavar="[SOURCE]...", nargs=-1)
@_path("--out", "collected", "The folder to collect into.")
@click.option("--stop", is_flag=True, help="First stop each probe scanning, until its next boot.")
@_cards
@_event
@_key
@options.as_json
def collect(
    sources: tuple[str, ...],
    out: Path,
    stop: bool,
    cards: Path,
    event: Path | None,
    key: Path | None,
    as_json: bool,
) -> None:
    """Copy the probes' scans, and open them with the key.

    With no SOURCE it collects the whole fleet. A SOURCE is a probe's name, a [USER@]HOST or, with a
    / in it, a mounted card or a data folder. Nothing is deleted or overwritten.
    """
    with showing_progress("Collecting"):
        fleet = collect_fleet(sources, out=out, cards=cards, event=event, key=key, stop=stop)
    print_warnings(fleet.warnings)
    print_warnings(f"{p.name}: {warning}" for p in fleet.probes for warning in p.warnings)
    if as_json:
        print_json(fleet)
    else:
        for probe in fleet.probes:
            lines = [f"FAILED: {probe.problem}"] if probe.problem else map(_holding, probe.files)
            _say([probe.name, *(f"  {line}" for line in lines)])
        done = len(fleet.probes) - len(fleet.missing)
        _say([f"Collected {done} of {len(fleet.probes)} into {fleet.out}."])
    _end("collect", fleet.missing)


@command.command()
@_probes
@_path("--collected", "collected", "The folder that must hold all of a probe's scans.")
@click.option("--force", is_flag=True, help="Erase scans that are not collected, too.")
@click.option("--yes", "-y", is_flag=True, help="Do not ask.")
@_cards
@_event
@options.as_json
def erase(
    probes: tuple[str, ...],
    collected: Path,
    force: bool,
    yes: bool,
    cards: Path,
    event: Path | None,
    as_json: bool,
) -> None:
    """Destroy the scans and keys on the probes.

    It refuses a probe whose scans have not all been collected.
    """
    if not yes:
        names = printable(", ".join(member.name for member in Roster.read(cards).chosen(probes)))
        what = f"{names}, with any scans that are not collected" if force else names
        click.confirm(f"This cannot be undone. Erase {what}?", abort=True, err=True)
    with showing_progress("Erasing"):
        fleet = erase_fleet(probes, collected=collected, cards=cards, event=event, force=force)
    print_warnings(fleet.warnings)
    if as_json:
        print_json(fleet)
    else:
        _say(f"{p.name} is not erased. {p.problem}" for p in fleet.probes if not p.erased)
        _say([f"Erased {len(fleet.probes) - len(fleet.missing)} of {len(fleet.probes)}."])
    _end("erase", fleet.missing)


def _holding(copy: CollectedCopy) -> str:
    if copy.damaged:
        return f"{copy.path.name}: DAMAGED; `passerby merge` takes what is readable"
    return (
        f"{copy.path.name}: {copy.role} {copy.probe!r}, key {copy.key_fingerprint}, "
        f"{copy.scans:,} scans ({copy.failed:,} failed)"
    )


def _say(lines: Iterable[str]) -> None:
    for line in lines:
        click.echo(printable(line))


def _end(job: str, missing: tuple[str, ...]) -> None:
    if missing:
        click.echo(printable(f"Still to {job}: {shlex.join(missing)}"), err=True)
        raise click.exceptions.Exit(1)
