"""A tally app's clicks, which are no table."""

import re

import numpy as np

from passerby.errors import InputError
from passerby.inputs.entries.passages import NO_TICKET, Names, Passages
from passerby.inputs.files.options import ReadAs
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing.numbers import read_numbers
from passerby.inputs.parsing.text import head_text, numbered_lines


def holds_clicks(source: Source) -> bool:
    """BetterCounter writes a line for each counter: its name, then the time of every click."""
    lines = [line.strip(" ,;\t") for line in head_text(source).split("\n", 20)[:20]]
    # Unlike a table with such times, it has no header. A counter with no click has only its name.
    lines = [line for line in lines if re.search("[,;\t]", line)]
    return bool(lines and re.match(r".{1,100}?[,;\t]1\d{12}($|[,;\t]1\d{12})", lines[0]))


def read_clicks(source: Source, names: Names) -> tuple[Passages, ReadAs]:
    lanes, times_ms = list[str](), list[str]()
    for number, line in numbered_lines(source):
        cells = re.split("[,;\t]", line.strip(" ,;\t"))
        first = next(
            (n for n, cell in enumerate(cells) if re.fullmatch(r"1\d{12}", cell)), len(cells)
        )
        if not all(re.fullmatch(r"1\d{12}", cell) for cell in cells[first:]):
            raise InputError(f"{source.path}, line {number}: a click's time is damaged.")
        lanes += [",".join(cells[:first]).strip('"')] * len(cells[first:])
        times_ms += cells[first:]
    time_s, unknown = read_numbers(times_ms) / 1000, np.full(len(lanes), np.nan)
    gate, lane = (np.array([of[name] for name in lanes]) for of in (names.gates, names.lanes))
    tickets, ones = np.full(len(lanes), NO_TICKET), np.ones(len(lanes))
    clicks = Passages(gate, lane, tickets, time_s, time_s, ones, unknown, unknown)
    return clicks, ReadAs(source.path, "a tally app's clicks")
