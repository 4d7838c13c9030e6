"""A table with a count for each lane and interval, or with running totals."""

from dataclasses import replace

import numpy as np

from passerby.arrays import groups
from passerby.errors import InputError
from passerby.inputs.contents.running_totals import are_running, resets
from passerby.inputs.entries.passages import NIGHT_S, NO_TICKET, Names, Passages
from passerby.inputs.entries.table import EntryTable
from passerby.inputs.parsing.date_forms import DAY_S

_MOST_A_SECOND, _LARGEST_CORRECTION = 50, 10
_FEWEST_RISES = 4


def read_intervals(file: EntryTable, names: Names) -> Passages:
    table = file.table
    times = {name: file.times(name) for name in ("time", "start", "end") if name in table}
    start_s = next(iter(times.values()))
    end_s = times.get("end", start_s)
    if len(times) > 1:
        end_s = end_s + DAY_S * (end_s < start_s)  # Past midnight, under one date.
        if (odd := end_s <= start_s).any():
            raise table.error(int(odd.argmax()), "this count ends no later than it starts.")
    tickets, left, again = (
        np.full(len(table), NO_TICKET),
        file.numbers("out"),
        file.numbers("again"),
    )
    goes_out, parts = file.goes_out(), []
    for name in file.columns.counts:
        gate, lane = file.places(names, table.title(name) * (name != "people"))
        counted = file.numbers(name)
        entered, out = (
            (counted, left) if not goes_out.any() else (counted * ~goes_out, counted * goes_out)
        )
        parts.append(
            Passages(gate, 2 * lane + goes_out, tickets, start_s, end_s, entered, out, again)
        )
        left, again = 0 * left, 0 * again  # They are of all the lanes together.
    rows = Passages.concatenate(parts)
    rows = rows.take(np.lexsort((rows.start_s, rows.lane)))
    lanes = [rows.take(own) for own in groups(rows.lane)]
    series = [values[~np.isnan(values)] for own in lanes for values in (own.entered, own.left)]
    said, subject = table.source.options.cumulative, f"The counts in {table.source.path}"
    said = True if file.columns.are_totals and said is None else said
    if (len(times) == 1 or said) and are_running(
        series, said, subject, table.warnings, _FEWEST_RISES
    ):
        return Passages.concatenate(list(map(_gains, lanes)))
    rows = rows if len(times) > 1 else _with_length(file, rows, lanes, next(iter(times)))
    pause_s = np.where(np.diff(rows.lane) == 0, rows.start_s[1:] - rows.end_s[:-1], 0)
    if (
        len(lanes) > 1
        and (rows.entered == 0).any()
        and ((pause_s > 60) & (pause_s < NIGHT_S)).any()
    ):
        table.warn(
            "a lane has no row for some intervals. Where other lanes have one, it is taken to have "
            "been closed. If it was open, add its rows with empty counts."
        )
    return rows


def _with_length(file: EntryTable, rows: Passages, lanes: list[Passages], meaning: str) -> Passages:
    """For a table that gives one time for each interval."""
    table, hours = file.table, file.timetable.hours
    steps_s = np.concatenate([np.diff(np.unique(own.start_s)) for own in lanes])
    if not len(steps_s):
        raise InputError(
            f"{table.source.path}: one time does not show how long a count took. Give it a "
            "`start` and an `end`."
        )
    step_s = float(np.quantile(steps_s, 0.25, method="lower"))
    if meaning == "time":
        opens, closes = ({*np.array(hours).reshape(-1, 2)[:, n].tolist()} for n in (0, 1))
        ends_at_closing = rows.start_s.max() in closes and rows.start_s.min() not in opens
        meaning, other = ("end", "start") if ends_at_closing else ("start", "end")
        table.warn(
            f"each time is taken as the {meaning} of its {step_s / 60:.3g} minutes. If it is "
            f"the {other}, give {table.header.option(other, file.columns.places['time'])}."
        )
    start_s = rows.start_s - step_s * (meaning == "end")
    return replace(rows, start_s=start_s, end_s=start_s + step_s)


def _gains(totals: Passages) -> Passages:
    """What one lane's running totals gained between readings. Over a reset, that is not known."""
    totals = totals.take(~np.isnan(totals.entered))
    rows = replace(totals.take(slice(1, None)), start_s=totals.end_s[:-1])
    # A register that is replaced may also jump ahead, by more than can pass a lane.
    is_reset = resets(totals.entered) | (
        np.diff(totals.entered) > _MOST_A_SECOND * (rows.end_s - rows.start_s + 60)
    )
    is_reset |= np.diff(totals.entered) < -_LARGEST_CORRECTION
    gains = {
        name: np.where(is_reset, np.nan, np.diff(getattr(totals, name)))
        for name in ("entered", "left", "again")
    }
    rows = replace(rows, **gains)
    return replace(rows, start_s=np.minimum(rows.start_s, rows.end_s - 1))
