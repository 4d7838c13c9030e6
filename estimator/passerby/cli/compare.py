"""passerby compare"""

import shutil
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import click

from passerby.answers.compare import Comparison, compare
from passerby.classical.registry import Answer, Row
from passerby.classical.study import OCCASIONS
from passerby.cli import options
from passerby.cli.grades import print_grade
from passerby.cli.printing import count, print_json, print_table, print_warnings, showing_progress
from passerby.grading.grade import Grade
from passerby.results import LEVEL, to_json
from passerby.survey.load import load
from passerby.survey.reading.keywords import Reading

_UNWRAPPED, _NARROWEST = 1000, 30


@click.command("compare")
@click.option(
    "--method",
    "methods",
    metavar="NAMES",
    multiple=True,
    help="Only these methods, with commas between them.",
)
@click.option(
    "--occasions",
    type=click.Choice(OCCASIONS),
    help="What counts as a capture occasion in probe data: each agent (the default) or time slot.",
)
@click.option(
    "--slot-s",
    type=options.POSITIVE,
    help="The length of a time slot. By default half an hour, adjusted to give 8 to 100 slots.",
)
@options.radio
@click.option("--details", is_flag=True, help="Also print side calculations and series.")
@options.as_json
@options.inputs
def command(
    paths: tuple[Path, ...],
    reading: Reading,
    methods: tuple[str, ...],
    details: bool,
    as_json: bool,
    **choices: Any,
) -> None:
    """Run every method that suits the input, side by side."""
    names = [name.strip() for given in methods for name in given.split(",")]
    with showing_progress("Comparing"):
        answer = compare(load(paths, **reading), methods=names, **choices)
    print_warnings(answer.warnings)
    if as_json:
        print_json(answer)
        return
    if answer.grade is not Grade.SOUND:
        print_grade(answer)
    click.echo(f"{_heading(answer)}\nAn interval holds only if its method's assumptions do.\n")
    _print_rows(answer.methods)
    for row in answer.methods:
        if details and isinstance(row, Answer) and row.details:
            _print_details(row)


def _heading(answer: Comparison) -> str:
    if answer.radio is None:
        return f"Population size, from {answer.seen:,} individuals seen."
    slots = f"time slots of {answer.slot_s:g} s"
    occasions = slots if answer.occasions == "time" else f"agents ({slots} for open populations)"
    return (
        f"Devices with a lasting address on {answer.radio}, from {answer.seen:,} seen.\n"
        f"The occasions are {occasions}."
    )


def _print_rows(rows: Sequence[Row]) -> None:
    header = ["Method", "Estimate", f"{LEVEL:.0%} interval"]
    numbers = [[row.method, count(row.estimate), _interval(row)] for row in rows]
    used = sum(max(map(len, column)) + 2 for column in zip(header, *numbers, strict=True))
    width = max(shutil.get_terminal_size((_UNWRAPPED, 0)).columns - used, _NARROWEST)
    lines = [
        [*(cells if index == 0 else [""] * len(cells)), remark]
        for row, cells in zip(rows, numbers, strict=True)
        for index, remark in enumerate(_remarks(row, width))
    ]
    print_table([*header, "Assumptions"], lines, "<>><")


def _interval(row: Row) -> str:
    if row.low is None:
        return "-"
    return f"{count(row.low)} {'or more' if row.high is None else f'to {count(row.high)}'}"


def _remarks(row: Row, width: int) -> Iterator[str]:
    if isinstance(row, Answer):
        remarks = [row.assumptions, *(f"Note: {note}" for note in row.notes)]
    else:
        remarks = [f"No answer: {row.error}"]
    for remark in remarks:
        yield from textwrap.wrap(remark, width, subsequent_indent="  ")


def _print_details(row: Answer) -> None:
    click.echo(f"\n{row.method}")
    for key, value in to_json(row.details).items():
        if value and isinstance(value, list) and isinstance(value[0], dict):
            click.echo(f"{_words(key)}:")
            cells = ([_shown(cell) for cell in line.values()] for line in value)
            print_table([_words(column) for column in value[0]], cells)
        else:
            click.echo(f"{_words(key)}: {_shown(value)}")


def _words(key: str) -> str:
    return key.replace("_", " ")


def _shown(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(map(_shown, value)) or "-"
    if isinstance(value, int | float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    return "-" if value is None else str(value)
