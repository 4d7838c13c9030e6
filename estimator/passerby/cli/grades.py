"""The grade, which leads the terminal output of every answer."""

import click

from passerby.cli.printing import printable
from passerby.grading.grade import Grade, Graded

_COLOURS = {
    Grade.SOUND: "green",
    Grade.ROUGH: "yellow",
    Grade.AT_LEAST: "yellow",
    Grade.DOUBTFUL: "red",
}


def print_grade(result: Graded, *, err: bool = False) -> None:
    """`err` is for a command whose standard output is a table or a map for another program."""
    label = click.style(f"Grade: {result.grade.upper()}.", fg=_COLOURS[result.grade], bold=True)
    click.echo(f"{label} {result.grade.advice}", err=err)
    for reason in result.grade_reasons:
        click.echo(click.wrap_text(printable(reason), 100, "  - ", "    "), err=err)
    click.echo(err=err)
