"""passerby change"""

from itertools import chain
from pathlib import Path

import click

from passerby.answers.change.change import ChangeVerdict, FigureChange, change
from passerby.answers.change.wording import reach, signed
from passerby.cli import options
from passerby.cli.printing import print_json, print_table, print_warnings, printable
from passerby.grading.grade import Grade
from passerby.results import Estimate
from passerby.views.figure import Figure, percent, rounded, whole

_SHARES = ("came_back", "capacity_used")
_CHANCE = (
    "About one unchanged figure in twenty looks changed by chance, so do not pick out the one that "
    "moved. A change within the error may still be real."
)


@click.command("change")
@click.argument("before", type=options.PATH)
@click.argument("after", type=options.PATH)
@options.as_json
def command(before: Path, after: Path, as_json: bool) -> None:
    """Say whether the crowd changed by more than the error.

    BEFORE and AFTER are each a file saved from `estimate --json`, or a folder that `purge` saved.
    """
    answer = change(before, after)
    print_warnings(answer.warnings)
    if as_json:
        print_json(answer)
        return
    click.echo(click.wrap_text(printable(answer.headline), width=100))
    if not answer.figures:
        return
    reasons = list(dict.fromkeys(each.reason for each in answer.figures if each.reason))
    header = ["Figure", "Before", "Grade", "After", "Grade", "Change", "95% interval", "Verdict"]
    click.echo()
    print_table(header, [_row(each, reasons) for each in answer.figures], "<><><>><")
    click.echo()
    for number, reason in enumerate(reasons, start=1):
        click.echo(click.wrap_text(printable(reason), 100, f"[{number}] ", "    "))
    if any(each.change for each in answer.figures):
        click.echo(click.wrap_text(_CHANCE, width=100))


def _row(figure: FigureChange, reasons: list[str]) -> list[str]:
    verdict = (
        "within the error" if figure.verdict is ChangeVerdict.WITHIN_ERROR else str(figure.verdict)
    )
    if figure.reason:
        verdict += f" [{reasons.index(figure.reason) + 1}]"
    moved = ["-", "-"]
    if share := figure.relative:
        moved[1] = reach(share.low, share.high)
        if share.estimate is not None and figure.grade is Grade.SOUND:
            moved[0] = signed(share.estimate)
    sides = (_side(count, figure.figure) for count in (figure.before, figure.after))
    return [figure.label, *chain(*sides), *moved, verdict]


def _side(count: Estimate | None, key: str) -> list[str]:
    """A doubtful figure is left out, so that nobody compares it by eye."""
    if not count:
        return ["-", ""]
    figure = Figure.of(count, number=percent if key in _SHARES else _number)
    return ["-" if figure.grade is Grade.DOUBTFUL else figure.amount, figure.grade.words]


def _number(value: float) -> str:
    return whole(value) if value >= 10 else rounded(value)
