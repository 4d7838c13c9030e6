"""Counts made by hand, as tables: `start,end,people` at a gate, `time,people` for heads."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from passerby import limits
from passerby.errors import InputError, NoDataError
from passerby.event import HandCount, HeadCount
from passerby.inputs.event.timetable import Timetable
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing.numbers import MISSING
from passerby.inputs.parsing.rows.headers import Header, find_headers, plain_name, the_header
from passerby.inputs.parsing.rows.table import Table
from passerby.inputs.parsing.times import order_of_dates

Keys = Mapping[str, tuple[str, ...]]  # Each column's other names.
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
    "lane": (),
    "lanes": (),
}
HEAD_KEYS: Keys = {
    "zone": ("room", "area"),
    "date": ("day",),
    "time": ("at", "when", "datetime", "timestamp"),
    "people": ("count", "persons", "heads", "headcount", "present", "occupancy"),
}
_ROWS = limits.Limit(100_000, "counts")
_ID: Keys = {"id": ()}  # By which the hub knows a row of its own tables again.
# A clicker's table with no `lane` column has the phone in its name.
_SAVED_BY_PHONE = re.compile(r"hand-counts-([0-9a-f]{4})(?: ?\(\d+\))?")
_KEEPS_IT_TEXT = re.compile(r"""(?:^|(?<=;))'(?=[ "']*[-=+@])""")  # See `views.cells`.


def fits(header: Header) -> bool:
    """Whether this is a table of either kind of count."""
    return _has(header, KEYS) or (_has(header, HEAD_KEYS) and len(header.cells) <= len(HEAD_KEYS))


def holds_hand_counts(path: Path, timetable: Timetable) -> bool:
    source = Source.at(path, replace(timetable.options, sheet=None))
    return bool(find_headers(source, partial(_has, keys=KEYS)))


def read_hand_counts(path: Path, timetable: Timetable) -> Iterator[tuple[str, HandCount]]:
    """Each row's `id`, if it has one, and its count."""
    wanted = "hand counts. It needs a header with the columns start, end and people, and may have "
    if not (found := _table(path, timetable, KEYS, f"{wanted}gate and date")):
        return
    table, timetable = found
    saved = "lane" not in table and _SAVED_BY_PHONE.fullmatch(path.stem)
    optional = (_optional(table, name) for name in ("out", "again", "lanes"))
    rows = zip(table.counts("people").tolist(), *optional, strict=True)
    for row, (people, out, again, lanes) in enumerate(rows):
        label, gate, lane = _texts(table, row, "id", "gate", "lane")
        day, start, end = _texts(table, row, "date", "start", "end")
        period = timetable.period(start, end, day, table.place(table.lines[row]))
        count = HandCount(gate or None, *period, people, out, again, where=_where(table, row))
        lane = lane_of(saved[1]) if saved else lane
        yield label, replace(count, lane=lane or None, lanes=lanes or 1)


def read_head_counts(path: Path, timetable: Timetable) -> Iterator[tuple[str, HeadCount]]:
    """Each row's `id`, if it has one, and its count."""
    wanted = "head counts. It needs a header with the columns time and people, and may have "
    if not (found := _table(path, timetable, HEAD_KEYS, f"{wanted}zone and date")):
        return
    table, timetable = found
    for row, people in enumerate(table.counts("people").tolist()):
        label, zone, day, time = _texts(table, row, "id", "zone", "date", "time")
        time_s = timetable.moment(time, day, table.place(table.lines[row]))
        yield label, HeadCount(time_s, people, zone or None, _where(table, row))


def lane_of(phone: str) -> str:
    return f"phone-{phone[:4]}"


def _positions(header: Header, keys: Keys) -> Mapping[str, int]:
    return header.positions({key: (plain_name(key), *others) for key, others in keys.items()})


def _has(header: Header, keys: Keys) -> bool:
    return keys.keys() & {"start", "end", "time", "people"} <= _positions(header, keys).keys()


def _table(
    path: Path, timetable: Timetable, keys: Keys, wanted: str
) -> tuple[Table, Timetable] | None:
    """None if it has only a header: nobody has counted yet."""
    has_columns = partial(_has, keys=keys)
    # --sheet chooses among the sheets of an INPUT, which this workbook need not share.
    source = Source.at(path, replace(timetable.options, sheet=None))
    if len(find_headers(source, has_columns)) > 1:
        source = Source.at(path, timetable.options)
    if not find_headers(source, has_columns):
        raise InputError(f"{path} is not a table of {wanted}.")
    source.check_size()
    header = the_header(source, has_columns)
    try:
        table = Table(source, header, _positions(header, {**keys, **_ID}), forgiving=False)
    except NoDataError:
        return None
    _ROWS.check(len(table), path)
    for name in table.columns.keys() & {"gate", "zone"}:
        table.check_code_page(table.columns[name].texts)
        if table.warnings:  # A garbled name would match no gate probe or zone.
            raise InputError(table.warnings[0])
    table.drop_totals()
    return table, _with_date_order(timetable, table)


def _texts(table: Table, row: int, *names: str) -> list[str]:
    return [
        _KEEPS_IT_TEXT.sub("", table.text(name, row)) if name in table else "" for name in names
    ]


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
