"""The cells of a table of entries.

These files hold names, e-mail addresses and barcodes, and in a damaged one any of them may stand
in any column. So no message here quotes a cell, and tickets leave as numbers.
"""

from collections.abc import Collection
from functools import partial

import numpy as np

from passerby.arrays import Bools, Floats, Ints
from passerby.errors import InputError
from passerby.inputs.entries.columns import IN_DAYS, WAYS_IN, WAYS_OUT, EntryColumns
from passerby.inputs.entries.passages import Names
from passerby.inputs.event.timetable import Timetable
from passerby.inputs.files.sources import undated_name
from passerby.inputs.parsing.date_forms import read_clock, read_written
from passerby.inputs.parsing.numbers import is_blank, read_numbers
from passerby.inputs.parsing.rows.headers import Header, plain_name
from passerby.inputs.parsing.rows.looks import look
from passerby.inputs.parsing.rows.table import BROKEN_SHARE, Table
from passerby.inputs.parsing.text import as_one_name, shown
from passerby.inputs.parsing.times import GIVE_A_ZONE
from passerby.inputs.tables.log_columns import TimeColumn

_SHORTEST_BARCODE = 10**11


class EntryTable:
    def __init__(self, header: Header, columns: EntryColumns, timetable: Timetable) -> None:
        self.columns, self.timetable = columns, timetable
        self.table = table = Table(header, columns.places, forgiving=not columns.counts)
        self.zone: str | None = None
        self._all_rows = len(table)
        table.drop_totals()

    @property
    def holds_scans(self) -> bool:
        """A tally app writes a row for each click, with 1 or -1 as its count."""
        names = self.table.columns.keys()
        if not self.columns.counts or names & {"ticket", "order"}:
            return True
        is_timed = "people" in names and not names & {"start", "end"}
        return is_timed and bool(self.table.columns["people"].matches("[-+]?1").all())

    def goes_out(self) -> Bools:
        if "direction" not in (table := self.table):
            return np.zeros(len(table), bool)
        column = table.columns["direction"].changed(plain_name)
        if (odd := ~column.matches(f"{WAYS_IN}|{WAYS_OUT}|")).any():
            title = shown(table.title("direction"))
            raise table.error(
                int(odd.argmax()),
                f"the column {title} says neither entry nor exit. Write one of those, or give "
                "--columns direction= if every row is an entry.",
            )
        return column.matches(WAYS_OUT)

    def joined(self, keys: Collection[str]) -> list[str]:
        columns = [
            np.array(c.texts, object)[c.codes] for c in map(self.table.columns.__getitem__, keys)
        ]
        return list(map("\0".join, zip(*columns, strict=True))) if keys else [""] * len(self.table)

    def places(self, names: Names, title: str = "") -> tuple[Ints, Ints]:
        """Each row's gate and lane. A table that names neither is one lane."""
        keys = [name for name in self.table.columns if name.startswith("lane")]
        keys = ["gate"] * ("gate" in self.table) + keys
        lanes = [f"{lane}\0{title}" for lane in self.joined(keys)]
        gates = [title or next(filter(None, lane.split("\0")), "") for lane in lanes]
        own = undated_name(self.table.source.path)
        return (
            np.array([names.gates[gate] for gate in gates], np.int64),
            np.array(
                [names.lanes[as_one_name(lane.strip("\0") or own)] for lane in lanes], np.int64
            ),
        )

    def times(self, name: str) -> Floats:
        """Rows whose cell is no time are set aside, if they are few."""
        table, timetable = self.table, self.timetable
        for column, looks in ((name, ("time", "clock")), ("date", ("date", "time"))):
            if (
                column in table
                and (odd := table.columns[column].where(partial(_is_unlike, looks))).any()
            ):
                cause = f"the cell under {shown(table.title(column))} is not a date and time"
                if (
                    odd.sum() > max(1, BROKEN_SHARE * self._all_rows)
                    or odd.all()
                    or self.columns.counts
                ):
                    raise table.error(int(odd.argmax()), f"{cause}.")
                table.warn(
                    f"{cause}. Such rows are set aside ({odd.sum():,} in all).",
                    table.lines[odd.argmax()],
                )
                table.keep(~odd)
        cells = table.columns[name]
        if "date" not in table and all(read_clock(text) is not None for text in cells.texts):
            subject, self.zone = str(table.source.path), timetable.options.time_zone
            return np.array([timetable.moment(text, None, subject) for text in cells.texts])[
                cells.codes
            ]
        times = TimeColumn(table, name=name)
        if times.no_zone_at:
            raise InputError(f"{times.no_zone_at}: this time has no zone. {GIVE_A_ZONE}")
        self.zone = times.zone
        return times.seconds[times.codes]

    def numbers(self, name: str) -> Floats:
        if name not in (table := self.table):
            return np.full(len(table), np.nan)
        blank = table.columns[name].where(is_blank)
        values = read_numbers(table.columns[name].texts)[table.columns[name].codes]
        if (odd := ~blank & ~((values >= 0) & (values < _SHORTEST_BARCODE))).any():
            title = shown(table.title(name))
            raise table.error(
                int(odd.argmax()), f"the cell under {title} is not a whole number, zero or more."
            )
        return np.where(blank, np.nan, table.counts(name, blank_is_zero=True))


def _is_unlike(looks: Collection[str], text: str) -> bool:
    is_date = "date" in looks and read_written(text)
    return not (look(text) in looks or IN_DAYS.fullmatch(text) or is_date)
