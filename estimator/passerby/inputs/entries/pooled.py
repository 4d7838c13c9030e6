"""All the files of entries under one key of the event file, as hand counts.

They are taken together, since a ticket may be in several, and each lane may have its own.
"""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from itertools import filterfalse
from pathlib import Path

import numpy as np

from passerby.errors import InputError, NoDataError
from passerby.event import HandCount
from passerby.inputs.entries.clicks import holds_clicks, read_clicks
from passerby.inputs.entries.columns import EntryColumns, entry_columns
from passerby.inputs.entries.intervals import read_intervals
from passerby.inputs.entries.passages import NO_TICKET, Names, Passages
from passerby.inputs.entries.periods import days_of, of_intervals, of_scans, runs_of_intervals
from passerby.inputs.entries.scans import read_scans
from passerby.inputs.entries.table import EntryTable
from passerby.inputs.event.hand_count_table import holds_hand_counts
from passerby.inputs.event.timetable import Timetable
from passerby.inputs.files.options import ReadAs
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing.rows.headers import Header, first_header

_MOST_LEFT = 0.8  # Of those who came in. With fewer exits, most people left unscanned.
_LONGEST_INTERVAL_S = 3 * 3600


class Entries:
    """`gate_of` gives the gate probe that a lane's name stands for, if there is one."""

    def __init__(
        self, timetable: Timetable, gates: Collection[str], gate_of: Callable[[str], str | None]
    ) -> None:
        self._timetable, self._gates, self._gate_of = timetable, gates, gate_of
        self._names, self._parts = Names(), list[Passages]()
        self.read_as: list[ReadAs] = []
        self.warnings: list[str] = []

    def take(self, path: Path, *, as_tickets: bool) -> bool:
        """False for a table of hand counts, of heads, or of each day's total of tickets."""
        source = Source.at(path, replace(self._timetable.options, sheet=None))
        source.check_size()
        if holds_clicks(source):
            self._add(*read_clicks(source, self._names))
            return True
        header = first_header(source, lambda header: bool(self._columns(header)))
        if as_tickets and not header and not holds_hand_counts(path, self._timetable, self._gates):
            raise InputError(
                f"{path} does not say when anyone came in. It needs the time of each scan, or the "
                "columns start, end and people. Name a column that has another title with "
                "--columns time=TITLE, or give the number of tickets in place of the file."
            )
        if not (header and (columns := self._columns(header)) and (as_tickets or columns.is_plain)):
            return False
        try:
            table = EntryTable(header, columns, self._timetable)
        except NoDataError:  # Nobody has come yet.
            return True
        has_periods = {"start", "end"} <= columns.places.keys() and not columns.is_plain
        if has_periods and not self._are_intervals(header, columns):
            return False
        read, kind = (
            (read_scans, "ticket scans")
            if table.holds_scans
            else (read_intervals, "counts of entries")
        )
        rows = read(table, self._names)
        self._add(rows, table.table.read_as(kind, table.zone))
        self.warnings += table.table.warnings
        return True

    def _columns(self, header: Header) -> EntryColumns | None:
        return entry_columns(header, self._gates)

    def _are_intervals(self, header: Header, columns: EntryColumns) -> bool:
        """A total of tickets is for a day, or for much of one."""
        if not columns.counts:
            return False
        try:
            rows = read_intervals(EntryTable(header, columns, self._timetable), Names())
        except InputError:  # The reader of totals takes more forms, and words its own errors.
            return False
        is_brief = np.median(rows.end_s - rows.start_s) < _LONGEST_INTERVAL_S
        return bool(is_brief and len(np.unique(rows.start_s)) > 1)

    def _add(self, rows: Passages, how: ReadAs) -> None:
        """Exports overlap, so a lane's times that an earlier file has are taken from that."""
        keys = rows.lane + 1j * rows.start_s
        for earlier in self._parts:
            if len(rows) and _are_scans(earlier) != _are_scans(rows):
                raise InputError(
                    f"{self.read_as[0].file} and {how.file} may hold the same people, one by scans "
                    "and one by counts. Name one of them, and check it with `validate --against`."
                )
            new = ~np.isin(keys, earlier.lane + 1j * earlier.start_s) | (rows.ticket != NO_TICKET)
            rows, keys = rows.take(new), keys[new]
        self._parts += [rows] * bool(len(rows))
        self.read_as.append(how)

    def hand_counts(self) -> list[HandCount]:
        if not self._parts:
            return []
        rows = Passages.concatenate(self._parts)
        where = ", ".join(how.file.name for how in self.read_as[:3] if how.file)
        counts = []
        for day in self._by_day(rows):
            entered, left = sum(c.people for c in day), sum(c.out or 0 for c in day)
            has_exits = left > 0 and left >= _MOST_LEFT * entered
            counts += [replace(c, where=where, out=c.out if has_exits else None) for c in day]
            if left and not has_exits:
                self.warnings.append(
                    f"{where} has far fewer exits than entries, so most people left without being "
                    "counted. Those exits are not used."
                )
        if unknown := np.isnan(rows.entered).sum():
            self.warnings.append(
                f"In {where}, {unknown:,} of the counts are missing or span a reset of the total. "
                "Their times are left out for every lane."
            )
        self.warnings = list(dict.fromkeys(self.warnings))
        return counts

    def uncounted(self) -> tuple[tuple[float, float], ...]:
        """The periods in which some lane's count is missing or spans a reset, but for nights."""
        periods: set[tuple[float, float]] = set()
        for rows in filterfalse(_are_scans, self._parts):
            for run in runs_of_intervals(rows):
                unknown = run.take(np.isnan(run.entered))
                periods.update(zip(unknown.start_s.tolist(), unknown.end_s.tolist(), strict=True))
        return tuple(sorted(periods))

    def _by_day(self, rows: Passages) -> Iterator[list[HandCount]]:
        """At each gate probe, if every lane names one. If not, over all the ways in."""
        names = list(self._names.gates)
        gates = {int(n): self._gate_of(names[n]) for n in np.unique(rows.gate)}
        if None in gates.values():
            gates = dict.fromkeys(gates)
        are_scans = _are_scans(rows)
        for day in days_of(rows) if are_scans else [rows]:
            counts: list[HandCount] = []
            for gate in dict.fromkeys(gates.values()):
                own = day.take(np.isin(day.gate, [n for n in gates if gates[n] == gate]))
                parts = (
                    [of_scans(own)]
                    if are_scans and len(own)
                    else map(of_intervals, runs_of_intervals(own) if len(own) else ())
                )
                counts += [replace(count, gate=gate) for part in parts for count in part]
            yield counts


def _are_scans(rows: Passages) -> bool:
    return bool((rows.end_s == rows.start_s).all())
