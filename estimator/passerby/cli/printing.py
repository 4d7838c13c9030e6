"""Results go to standard output; warnings and progress go to standard error."""

import json
import sys
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

import click

from passerby import progress
from passerby.results import Band, Detail, to_json

WIDTH = 100
_BAR_LENGTH = 24
_PATIENCE_S = 1.0
_REDRAW_S = 0.1


def print_json(result: object) -> None:
    click.echo(json.dumps(to_json(result), indent=2, allow_nan=False))


def print_warnings(warnings: Iterable[str], *, verbose: bool = True, apart: bool = False) -> None:
    """Those on the method only if `verbose`. `apart` leaves a line between them and an answer."""
    shown = [warning for warning in warnings if verbose or not isinstance(warning, Detail)]
    if shown and apart:
        click.echo(err=True)
    for warning in shown:
        click.echo(f"Warning: {printable(warning)}", err=True)


def print_note(text: str) -> None:
    click.echo("\n" + click.wrap_text(printable(text), WIDTH))


def printable(text: str) -> str:
    """Users' text without control characters, which a terminal would obey."""
    return "".join(c if c.isprintable() else " " for c in text)


def count(value: float | None) -> str:
    return "-" if value is None else f"{value:,.0f}"


def prediction(band: Band | None) -> list[str]:
    """Of a count made by hand, with its interval. It is a check, and has no grade of its own."""
    if band is None or band.low is None:
        return [count(band.estimate if band else None), "-"]
    reach = "or more" if band.high is None else f"to {count(band.high)}"
    return [count(band.estimate), f"{count(band.low)} {reach}"]


def bar(value: float, most: float) -> str:
    return "#" * round(_BAR_LENGTH * value / (most or 1))


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], align: str = "") -> None:
    """Print aligned columns. `align` has a < or > for each; by default all but the first are >."""
    lines = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    sides = (align or "<").ljust(len(header), ">")
    for line in lines:
        cells = zip(line, sides, widths, strict=True)
        click.echo("  ".join(f"{cell:{side}{width}}" for cell, side, width in cells).rstrip())


@contextmanager
def showing_progress(label: str) -> Iterator[None]:
    """On a terminal, show how far the block is once it has run for a second."""
    if not sys.stderr.isatty():
        yield
        return
    finished = threading.Event()
    with progress.watch() as tasks:
        painter = threading.Thread(target=_paint, args=(label, tasks, finished), daemon=True)
        painter.start()
        try:
            yield
        finally:
            finished.set()
            painter.join()


def _paint(label: str, tasks: list[progress.Task], finished: threading.Event) -> None:
    if finished.wait(_PATIENCE_S):
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as display:
        shown, row = None, display.add_task(label, total=None)
        while not finished.wait(_REDRAW_S):
            task = next(iter(tasks[:1]), None)
            if task is not shown:
                display.remove_task(row)
                shown, row = task, display.add_task(label, total=task.total if task else None)
            if task:
                text = f"{task.label} ({task.done}/{task.total})"
                display.update(row, description=text, completed=task.done)
