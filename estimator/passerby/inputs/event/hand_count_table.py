"""Hand counts or tickets as a table: `start,end,people`, and optionally `gate` and `date`."""

from dataclasses import replace
from pathlib import Path

from passerby import limits
from passerby.errors import InputError
from passerby.event import HandCount
from passerby.inputs.event.timetable import Timetable
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing.rows.headers import Header, find_headers, plain_name, the_header
from passerby.inputs.parsing.rows.table import Table
from passerby.inputs.parsing.times import order_of_dates

# Each column's other names. The event file's [[hand_counts]] take the same.
KEYS = {
    "gate": ("probe", "entrance"),
    "date": ("day",),
    "start": ("from", "starts", "begin", "starttime"),
    "end": ("to", "ends", "until", "stop", "endtime"),
    "people": ("count", "tickets", "persons", "visitors", "entries", "admissions", "handcount"),
}
_COLUMNS = {key: (plain_name(key), *others) for key, others in KEYS.items()}
_ROWS = limits.Limit(100_000, "hand counts")


def fits(header: Header) -> bool:
    return {"start", "end", "people"} <= header.positions(_COLUMNS).keys()


def read_hand_counts(path: Path, timetable: Timetable) -> list[HandCount]:
    # --sheet chooses among the sheets of an INPUT, which this workbook need not share.
    source = Source.at(path, replace(timetable.options, sheet=None))
    if len(find_headers(source, fits)) > 1:
        source = Source.at(path, timetable.options)
    if not find_headers(source, fits):
        raise InputError(
            f"{path} is not a table of hand counts. It needs a header with the columns start, end "
            "and people, and may have gate and date."
        )
    source.check_size()
    header = the_header(source, fits)
    table = Table(source, header, header.positions(_COLUMNS), forgiving=False)
    _ROWS.check(len(table), path)
    if "gate" in table:
        table.check_code_page(table.columns["gate"].texts)
        if table.warnings:  # A garbled name would match no gate probe.
            raise InputError(table.warnings[0])
    table.drop_totals()
    timetable = _with_date_order(timetable, table)
    counts = []
    for row, people in enumerate(table.counts("people").tolist()):
        gate, day, start, end = (
            table.text(name, row) if name in table else ""
            for name in ("gate", "date", "start", "end")
        )
        period = timetable.period(start, end, day, table.place(table.lines[row]))
        counts.append(HandCount(gate or None, *period, people))
    return counts


def _with_date_order(timetable: Timetable, table: Table) -> Timetable:
    """One date such as 21/07/2026 settles how to read the rest."""
    names = [name for name in ("date", "start", "end") if name in table]
    order = order_of_dates([text for name in names for text in table.columns[name].texts])
    options = replace(timetable.options, date_order=order or timetable.options.date_order)
    return replace(timetable, options=options)
