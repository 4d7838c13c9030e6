"""passerby try"""

import shlex
import sys
import time
from pathlib import Path

import click

from passerby.cli import options
from passerby.cli.grades import print_grade
from passerby.cli.keyboard import counts_from_terminal
from passerby.cli.printing import (
    count,
    prediction,
    print_json,
    print_table,
    print_warnings,
    printable,
)
from passerby.trying import laptop, saving
from passerby.trying.listening import RoomHeard, check_bluez
from passerby.trying.trial import LONGEST_MIN, SHORTEST_MIN, Trial, try_room
from passerby.views.figure import Figure
from passerby.views.result import plural

_ASK = "How many people are in the room now, you included? Type the number and press Enter."
_NO_TERMINAL = "There is no terminal to type head counts in, so this will not count people."
_BLUEZ_CACHE = (
    "Passerby stores no address, but Linux does. As in any Bluetooth search, it notes each nearby "
    "device that gives a name and keeps its address, such as a watch or headphones, in "
    "/var/lib/bluetooth. Only root can read or delete those notes. This deletes the ones from now "
    "on, and no pairing:"
)
_BAR_LENGTH = 50


@click.command("try")
@click.option(
    "--minutes",
    type=click.FloatRange(SHORTEST_MIN, LONGEST_MIN),
    default=10,
    show_default=True,
    metavar="N",
    help="How long to listen.",
)
@click.option(
    "--keep", type=options.PATH, metavar="DIR", help="Keep the scans and counts in this folder."
)
@options.as_json
def command(minutes: float, keep: Path | None, as_json: bool) -> None:
    """Count this room with the laptop's Bluetooth. It asks for a few head counts."""
    if keep:
        saving.check_folder(keep)
    clearing = _tell_of_cache() if laptop.HAS_BLUEZ else None
    typed = counts_from_terminal()
    _say(f"Listening for {minutes:g} minute{'s' * (minutes != 1)}. Ctrl-C stops early.")
    news = _News(can_ask=typed is not None)
    trial = try_room(minutes, head_count=typed.take if typed else None, watch=news.show, keep=keep)
    _say("")
    if as_json:
        print_warnings(trial.warnings)
        print_json(trial)
    else:
        _print_trial(trial)
    if clearing:
        click.echo(
            f"To delete the names and addresses that Linux noted, run:\n{clearing}", err=True
        )


def _tell_of_cache() -> str:
    """Before the first scan, while the user can still decline. Returns the command to clear it."""
    check_bluez()
    clearing = (
        f"  sudo find /var/lib/bluetooth -path '*/cache/*' -type f -newermt @{int(time.time())} "
        "-delete"
    )
    _say(_BLUEZ_CACHE)
    click.echo(f"{clearing}\n", err=True)
    if sys.stdin and sys.stdin.isatty():
        click.confirm("Start listening?", default=True, abort=True, err=True)
    return clearing


class _News:
    def __init__(self, *, can_ask: bool) -> None:
        self._can_ask = can_ask
        # It waits for the first scan, so as not to bury the news that there is no Bluetooth.
        self._notes = [_NO_TERMINAL] * (not can_ask)
        self._per_mark: float | None = None
        self._problem: str | None = None

    def show(self, heard: RoomHeard) -> None:
        while self._notes:
            _say(self._notes.pop())
        minutes, seconds = divmod(round(heard.left_s), 60)
        if heard.problem:
            said = "the scan failed" + f". {heard.problem}" * (heard.problem != self._problem)
        else:
            # The first scan sets the scale, with room for the crowd to double.
            self._per_mark = self._per_mark or max(1, 2 * heard.addresses / _BAR_LENGTH)
            bar = "#" * min(round(heard.addresses / self._per_mark), _BAR_LENGTH)
            said = (
                f"{heard.addresses:>3} {'address  ' if heard.addresses == 1 else 'addresses'} {bar}"
            )
        self._problem = heard.problem
        click.echo(f"{minutes:>3}:{seconds:02} left  {said}".rstrip(), err=True)
        if heard.wants_count and self._can_ask:
            click.secho(_ASK, bold=True, err=True)


def _say(text: str, *, err: bool = True) -> None:
    click.echo(click.wrap_text(text, width=100), err=err)


def _print_trial(trial: Trial) -> None:
    crowd = trial.crowd
    reasons = crowd.doubts if crowd and crowd.peak_people else ()
    print_warnings((w for w in trial.warnings if w not in reasons), verbose=False)
    if crowd and crowd.peak_people and crowd.peak_people_time:
        print_grade(crowd, verbose=False)
        when = f"{crowd.peak_people_time.astimezone():%H:%M}"
        click.echo(f"People at the fullest, at {when}: {Figure.of(crowd.peak_people)}\n")
        _print_check(trial)
    heard = f"{trial.addresses_per_scan:,.0f} addresses a scan, over {trial.minutes:g} minutes"
    click.echo(f"The laptop heard {heard}. Addresses are not people.")
    if trial.kept:
        files = (printable(str(trial.kept / name)) for name in (saving.DATABASE, saving.EVENT_FILE))
        database, event = map(shlex.quote, files)
        click.echo(f"For the people over time, run: passerby timeline {database} --event {event}")
    else:
        click.echo("Passerby kept nothing of what it heard.")


def _print_check(trial: Trial) -> None:
    check = trial.crowd and trial.crowd.count_check
    if not check or check.error is None:
        click.echo(f"Nothing checks this: it rests on {plural(trial.head_counts, 'head count')}.\n")
        return
    rows = []
    for row in check.counts:
        band = row.predicted
        verdict = "not used" if not row.used else "missed" if band and not row.is_held else ""
        when = f"{row.start.astimezone():%H:%M}"
        rows.append([when, count(row.counted), *prediction(band), verdict])
    print_table(["Time", "Counted", "Predicted", "95% interval", ""], rows, "<>>><")
    notes = ["Each count was predicted from everything but itself.", check.sentence]
    if (plain := trial.error_without_bluetooth) is not None:
        notes.append(f"Your other counts alone, with no Bluetooth, are off by {plain:.0%}.")
        if round(plain, 2) <= round(check.error, 2):
            notes.append(
                "So this trial does not show that listening helps. Try it for an hour, while the "
                "room fills or empties."
            )
    click.echo()
    _say(" ".join(notes), err=False)
    click.echo()
