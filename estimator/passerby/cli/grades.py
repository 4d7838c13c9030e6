"""The grade, which leads the terminal output of every answer and stands beside every figure."""

from collections.abc import Iterable, Sequence

import click

from passerby.cli.printing import WIDTH, print_table, printable
from passerby.grading.grade import Grade, Graded, advised_once
from passerby.views.figure import Figure

_COLOURS = {
    Grade.SOUND: "green",
    Grade.ROUGH: "yellow",
    Grade.AT_LEAST: "yellow",
    Grade.DOUBTFUL: "red",
}


def label(grade: Grade) -> str:
    return click.style(f"Grade: {grade.upper()}.", fg=_COLOURS[grade], bold=True)


def print_reasons(reasons: Iterable[str], *, err: bool = False) -> None:
    for reason in advised_once(reasons):
        click.echo(click.wrap_text(printable(reason), WIDTH, "  - ", "    "), err=err)


def print_grade(result: Graded, *, err: bool = False, verbose: bool = True) -> None:
    """`err` is for a command whose standard output is a table or a map for another program."""
    click.echo(f"{label(result.grade)} {result.grade.advice}", err=err)
    print_reasons(result.grade_reasons if verbose else result.doubts, err=err)
    click.echo(err=err)


Cell = str | Figure | None  # None is a figure that is unknown.


def print_figures(header: Sequence[str], rows: Sequence[Sequence[Cell]], align: str = "") -> None:
    """A table in which each column of figures gains one of intervals and one of grades.

    That of intervals is left out where no figure may show its own. `align` is as in `print_table`.
    """
    columns: list[tuple[str, str, Sequence[str]]] = []
    sides = (align or "<").ljust(len(header), ">")
    for title, side, *cells in zip(header, sides, *rows, strict=True):
        figures = [cell if isinstance(cell, Figure) else None for cell in cells]
        texts = [cell.amount if isinstance(cell, Figure) else cell for cell in cells]
        columns.append((title, side, ["-" if text is None else text for text in texts]))
        if any(reaches := [figure.reach if figure else "" for figure in figures]):
            columns.append(("95% interval", ">", reaches))
        if any(figures):
            columns.append(("Grade", "<", [_mark(figure) for figure in figures]))
    titles, all_sides, contents = zip(*columns, strict=True)
    print_table(titles, zip(*contents, strict=True), "".join(all_sides))


def _mark(figure: Figure | None) -> str:
    if figure is None:
        return ""
    return figure.grade.words + ": do not quote" * (figure.grade is Grade.DOUBTFUL)
