"""Counts made by hand, as tables: `start,end,people` at a gate, `time,people` for heads."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from passerby import limits
from passerby.errors import InputError
from passerby.event import HandCount, HeadCount
from passerby.inputs.event.timetable import Timetable
from passerby.inputs.event.toml_keys import Keys
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing.numbers import MISSING
from passerby.inputs.parsing.rows.headers import Header, find_headers, plain_name, the_header
from passerby.inputs.parsing.rows.table import Table
from passerby.inputs.parsing.times import order_of_dates

# Each column's other names. The event file's [[hand_counts]] take the same.
KEYS: Keys = {
    "gate": ("probe", "entrance"),
    "date": ("day",),
    "start": ("from", "starts", "begin", "starttime"),
    "end": ("to", "ends", "until", "stop", "endtime"),
    "people": (
        "count",
        "tickets",
        "persons",
        "visitors",
        "entries",
        "admissions",
        "handcount",
        "in",
    ),
    "out": ("exits", "peopleout"),
    "again": ("reentries",),
}
HEAD_KEYS: Keys = {
    "zone": ("room", "area"),
    "date": ("day",),
    "time": ("at", "when", "datetime", "timestamp"),
    "people": ("count", "persons", "heads", "headcount", "present", "occupancy"),
}
_ROWS = limits.Limit(100_000, "counts")


def fits(header: Header) -> bool:
    """Whether this is a table of either kind of count."""
    return _has(header, KEYS) or (_has(header, HEAD_KEYS) and len(header.cells) <= len(HEAD_KEYS))


def read_hand_counts(path: Path, timetable: Timetable) -> list[HandCount]:
    wanted = "hand counts. It needs a header with the columns start, end and people, and may have "
    table, timetable = _table(path, timetable, KEYS, f"{wanted}gate and date")
    counts = []
    columns = table.counts("people").tolist(), _optional(table, "out"), _optional(table, "again")
    for row, (people, out, again) in enumerate(zip(*columns, strict=True)):
        gate, day, start, end = _texts(table, row, "gate", "date", "start", "end")
        period = timetable.period(start, end, day, table.place(table.lines[row]))
        counts.append(
            HandCount(gate or None, *period, people, out, again, where=_where(table, row))
        )
    return counts


def read_head_counts(path: Path, timetable: Timetable) -> list[HeadCount]:
    wanted = "head counts. It needs a header with the columns time and people, and may have "
    table, timetable = _table(path, timetable, HEAD_KEYS, f"{wanted}zone and date")
    counts = []
    for row, people in enumerate(table.counts("people").tolist()):
        zone, day, time = _texts(table, row, "zone", "date", "time")
        time_s = timetable.moment(time, day, table.place(table.lines[row]))
        counts.append(HeadCount(time_s, people, zone or None, _where(table, row)))
    return counts


def _positions(header: Header, keys: Keys) -> Mapping[str, int]:
    return header.positions({key: (plain_name(key), *others) for key, others in keys.items()})


def _has(header: Header, keys: Keys) -> bool:
    return keys.keys() & {"start", "end", "time", "people"} <= _positions(header, keys).keys()


def _table(path: Path, timetable: Timetable, keys: Keys, wanted: str) -> tuple[Table, Timetable]:
    has_columns = partial(_has, keys=keys)
    # --sheet chooses among the sheets of an INPUT, which this workbook need not share.
    source = Source.at(path, replace(timetable.options, sheet=None))
    if len(find_headers(source, has_columns)) > 1:
        source = Source.at(path, timetable.options)
    if not find_headers(source, has_columns):
        raise InputError(f"{path} is not a table of {wanted}.")
    source.check_size()
    header = the_header(source, has_columns)
    table = Table(source, header, _positions(header, keys), forgiving=False)
    _ROWS.check(len(table), path)
    for name in table.columns.keys() & {"gate", "zone"}:
        table.check_code_page(table.columns[name].texts)
        if table.warnings:  # A garbled name would match no gate probe or zone.
            raise InputError(table.warnings[0])
    table.drop_totals()
    return table, _with_date_order(timetable, table)


def _texts(table: Table, row: int, *names: str) -> list[str]:
    return [table.text(name, row) if name in table else "" for name in names]


def _optional(table: Table, name: str) -> list[int | None]:
    if name not in table:
        return [None] * len(table)
    counts = enumerate(table.counts(name, blank_is_zero=True).tolist())
    return [None if table.text(name, row).casefold() in MISSING else n for row, n in counts]


def _where(table: Table, row: int) -> str:
    """With the file's name alone, because a merged database keeps it."""
    path = table.source.path
    return path.name + table.place(table.lines[row]).removeprefix(str(path))


def _with_date_order(timetable: Timetable, table: Table) -> Timetable:
    """One date such as 21/07/2026 settles how to read the rest."""
    names = [name for name in ("date", "start", "end", "time") if name in table]
    order = order_of_dates([text for name in names for text in table.columns[name].texts])
    options = replace(timetable.options, date_order=order or timetable.options.date_order)
    return replace(timetable, options=options)
