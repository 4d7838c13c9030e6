"""A table with a row for each scan, or for each ticket."""

import re
import unicodedata
from dataclasses import replace

import numpy as np

from passerby.arrays import Floats, Ints
from passerby.errors import InputError
from passerby.inputs.entries.passages import NO_TICKET, Names, Passages
from passerby.inputs.entries.table import EntryTable
from passerby.inputs.parsing.numbers import is_blank, read_numbers
from passerby.inputs.parsing.rows.headers import plain_name
from passerby.inputs.parsing.text import shown

_EVEN_STEP_S = 300
_YES = "yes|y|true|1|ja|oui|s[ií]"
_LET_IN = (
    rf"{_YES}|ok|valid|success\w*|accepted|admitted|granted|allowed|(checked|scanned)( ?in)?"
    "|attended|used"
)


def read_scans(file: EntryTable, names: Names) -> Passages:
    table = file.table
    time = next(name for name in ("time", "start", "end") if name in table)
    is_list = _keep_those_let_through(file, time)
    time_s = file.times(time)
    _check_rows_are_scans(file, time_s)
    people = np.ones(len(table))
    if "people" in table and table.columns["people"].matches("[-+]?1").all():
        people = read_numbers(table.columns["people"].texts)[table.columns["people"].codes]
    elif "people" in table:
        table.warn(
            f"each row counts as one person, whatever {shown(table.title('people'))} "
            "says. If a ticket lets in several, the counts are too low."
        )
    goes_out = (people < 0) | file.goes_out()
    unknown = np.full(len(table), np.nan)
    rows = Passages(
        *file.places(names),
        _tickets(file, names, is_list),
        time_s,
        time_s,
        np.where(goes_out, 0.0, 1.0),
        np.where(goes_out, 1.0, 0.0),
        unknown,
    )
    if "automatic" in table:  # pretix may check everyone out at a set time.
        rows = rows.take(~(goes_out & table.columns["automatic"].matches(_YES)))
    if "left" not in table:
        return rows
    lines = table.lines
    table.keep(~table.columns["left"].where(is_blank))
    if not len(table) or len(rows) != len(lines):
        return rows
    left_s = file.times("left")
    out = rows.take(np.searchsorted(lines, table.lines))
    out = replace(out, start_s=left_s, end_s=left_s, entered=out.left, left=out.entered)
    return Passages.concatenate([rows, out])


def _check_rows_are_scans(file: EntryTable, time_s: Floats) -> None:
    """A table of counts under titles that mean nothing here would give one person a row."""
    table, numbers = file.table, file.columns.numbers
    if not numbers or table.columns.keys() & {"ticket", "order", "people"}:
        return
    remedy = (
        f"If {shown(table.header.cells[numbers[0]])} counts those who came in, give "
        f"{table.header.option('people', numbers[0])}, or --columns people=all for a column a lane."
    )
    steps_s = np.diff(np.unique(time_s))
    if len(steps_s) and not (steps_s % _EVEN_STEP_S).any():
        raise InputError(f"{table.source.path} has times too even to be those of scans. {remedy}")
    table.warn(f"each row counts as one person. {remedy}")


def _keep_those_let_through(file: EntryTable, time: str) -> bool:
    """Returns whether it is a list with a row for each ticket, and not a log of the scans."""
    table = file.table
    is_list = bool(re.match("checkedin", plain_name(table.title(time)))) or "left" in table
    table.keep(~table.columns[time].where(is_blank))
    if not len(table):
        raise InputError(f"{table.source.path}: no row has a time at which someone came in.")
    if "result" in table:
        column = table.columns["result"]
        let_in = column.matches(_LET_IN) | (
            column.rows_with("") & (not column.matches(_LET_IN).any())
        )
        title = shown(table.title("result"))
        if 2 * let_in.sum() < len(table):
            raise InputError(
                f"{table.source.path}: the column {title} says OK, valid or yes on under half "
                "of the rows. If it does not say who was let in, give --columns result=."
            )
        if not let_in.all():
            table.warn(f"by the column {title}, {(~let_in).sum():,} refused scans are left out.")
        table.keep(let_in)
    if "list" in table and len(set(table.columns["list"].texts)) > 1:
        table.warn(
            "it has several check-in lists, and every scan counts as an entry to the site. If "
            "a list is of a place inside the site, export the log without it."
        )
    if is_list and table.header.named("ordercode"):
        table.warn(
            "a check-in list has only each ticket's last scan, so whoever came back counts "
            "only then. The check-in log has every scan."
        )
    return is_list


def _tickets(file: EntryTable, names: Names, is_list: bool) -> Ints:
    """A ticket issued again has a new barcode, so its place in the order comes first."""
    table = file.table
    keys = [name for name in ("order", "position") if name in table] or ["ticket"]
    if keys[0] not in table:
        rows = (f"{table.source.path} {line}" if is_list else "" for line in table.lines)
    else:
        codes = (unicodedata.normalize("NFKC", code).strip("\0") for code in file.joined(keys))
        rows = ("" if is_blank(code) else code for code in codes)
        if table.columns[keys[0]].matches(r"\d[.,]\d+E\+\d+").any():
            raise InputError(
                f"{table.source.path}: a spreadsheet has rounded the tickets' numbers, so they "
                "cannot be told apart. Export the file again, and do not save it from there."
            )
    tickets = np.array([names.tickets[row] if row else NO_TICKET for row in rows], np.int64)
    # A column called `ticket` may hold the kind of ticket.
    if len(tickets) > 20 and 0 < len(set(tickets.tolist()) - {NO_TICKET}) < len(tickets) / 10:
        table.warn(
            f"the column {shown(table.title(keys[0]))} has too few values to tell tickets "
            "apart, so each row is an entry. Name the barcodes with --columns ticket=TITLE."
        )
        tickets[:] = NO_TICKET
    return tickets
