"""Counts made by hand, as tables: `start,end,people` at a gate, `time,people` for heads."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from passerby import limits
from passerby.errors import InputError, NoDataError
from passerby.event import HandCount, HeadCount
from passerby.inputs.event.timetable import Timetable
from passerby.inputs.files.options import ReadAs
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing.numbers import is_blank
from passerby.inputs.parsing.rows.headers import Header, find_headers, plain_name, the_header
from passerby.inputs.parsing.rows.looks import holds, look_of
from passerby.inputs.parsing.rows.table import Table
from passerby.inputs.parsing.text import shown
from passerby.inputs.parsing.times import order_of_dates

# Each column's other names, the place first.
Keys = dict[str, tuple[str, ...]]
KEYS: Keys = {
    "gate": ("probe", "entrance"),
    "date": ("day",),
    "start": ("from", "starts", "begin", "starttime"),
    "end": ("to", "ends", "until", "stop", "endtime"),
    "people": ("count", "tickets", "persons", "visitors", "entries", "admissions", "in"),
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
_PLACE = r"(location|place|where|site|door|floor|space|checkpoint|gate|zone|room|area)(id|name)?"
_ROWS = limits.Limit(100_000, "counts")
# A clicker's table with no `lane` column has the phone in its name.
_SAVED_BY_PHONE = re.compile(r"hand-counts-([0-9a-f]{4})(?: ?\(\d+\))?")
_BY_THE_CLICKER = re.compile(r"clicker-.*|(hand|head)-counts-[0-9a-f]{4}\b.*")
_KEEPS_IT_TEXT = re.compile(r"""(?:^|(?<=;))'(?=[ "']*[-=+@])""")  # See `views.cells`.


def fits(header: Header) -> bool:
    """Whether this is a table of either kind of count."""
    return _has(KEYS, (), header) or _has(HEAD_KEYS, (), header)


def holds_hand_counts(path: Path, timetable: Timetable, gates: Collection[str]) -> bool:
    source = Source.at(path, replace(timetable.options, sheet=None))
    return bool(find_headers(source, partial(_has, KEYS, gates)))


class CountSheet:
    """`places` are the event's gates or zones. A column may hold them, or each may have its own."""

    def __init__(
        self, path: Path, timetable: Timetable, keys: Keys, places: Collection[str] = ()
    ) -> None:
        self._place, self._timetable = next(iter(keys)), timetable
        self._header = header = _header(path, timetable, keys, places)
        self.table: Table | None = None  # None if it has only a header: nobody has counted yet.
        self.warnings: list[str] = []
        positions, self._parts = _positions(keys, places, header)
        self.doubts = self._find_place(positions, places)
        try:
            self.table = table = Table(header, positions, forgiving=False)
        except NoDataError:
            return
        self.warnings = table.warnings
        _ROWS.check(len(table), path)
        if self._place in table:
            table.check_code_page(table.columns[self._place].texts)
            if table.warnings:  # A garbled name would match no gate probe or zone.
                raise InputError(table.warnings[0])
        for doubt in self.doubts:
            table.warn(doubt, header.line)
        table.drop_totals()
        # The clicker's own tables leave a place empty on purpose.
        if self._place in table and not ("id" in table or _BY_THE_CLICKER.fullmatch(path.stem)):
            self._fill_down(table)
        # One date such as 21/07/2026 settles how to read the rest.
        dated = table.columns.keys() & {"date", "start", "end", "time"}
        order = order_of_dates([text for name in dated for text in table.columns[name].texts])
        options = replace(timetable.options, date_order=order or timetable.options.date_order)
        self._timetable = replace(timetable, options=options)

    def read_as(self) -> ReadAs | None:
        kind = "hand counts" if self._place == "gate" else "head counts"
        return self.table.read_as(kind, self._timetable.options.time_zone) if self.table else None

    def hand_counts(self) -> Iterator[tuple[str, HandCount]]:
        """Each row's `id`, if it has one, and its count."""
        if (table := self.table) is None:
            return
        saved = "lane" not in table and _SAVED_BY_PHONE.fullmatch(table.source.path.stem)
        out, again, lanes = (_optional(table, name) for name in ("out", "again", "lanes"))
        for row, gate, people, where in self._counts(table):
            label, lane, day, start, end = _texts(table, row, "id", "lane", "date", "start", "end")
            period = self._timetable.period(start, end, day, table.place(table.lines[row]))
            count = HandCount(gate, *period, people, out[row], again[row], where=where)
            lane = lane_of(saved[1]) if saved else lane
            yield label, replace(count, lane=lane or None, lanes=lanes[row] or 1)

    def head_counts(self) -> Iterator[tuple[str, HeadCount]]:
        if (table := self.table) is None:
            return
        for row, zone, people, where in self._counts(table):
            label, day, time = _texts(table, row, "id", "date", "time")
            time_s = self._timetable.moment(time, day, table.place(table.lines[row]))
            yield label, HeadCount(time_s, people, zone, where)

    def _counts(self, table: Table) -> Iterator[tuple[int, str | None, int, str]]:
        """A count's row, place and people, and where it stands, without the file's folder."""
        path = table.source.path
        for name in self._parts or ["people"]:
            counts = _optional(table, name) if self._parts else table.counts(name).tolist()
            for row, people in enumerate(counts):
                place = table.title(name) if self._parts else _texts(table, row, self._place)[0]
                where = path.name + table.place(table.lines[row]).removeprefix(str(path))
                if people is not None:
                    yield row, place or None, people, where

    def _find_place(self, positions: dict[str, int], places: Collection[str]) -> list[str]:
        """By its title and its content together. Returns what is left in doubt."""
        header, place = self._header, self._place
        free = [n for n, cell in enumerate(header.cells) if cell and n not in positions.values()]
        if self._parts:
            others = [
                n
                for n in free
                if look_of(header.sample(n)) == "number" and header.names[n] != "total"
            ]
            return [
                f"the column {shown(header.cells[n])} is not used, as no {place} has that name."
                for n in others
            ]
        if header.chosen({place: ()}) or header.source.options.columns.get(place) == "":
            return []
        known, titled = set(map(plain_name, places)), header.named(_PLACE)
        texts = [n for n in free if n in titled or look_of(header.sample(n)) == "text"]
        found = [n for n in texts if holds(header, n, known)]
        if place not in positions:
            found += [n for n in texts if n in titled and len(set(header.sample(n))) > 1]
        if found and not (place in positions and holds(header, positions[place], known)):
            positions[place] = found[0]
        whole = "all gates" if place == "gate" else "the whole site"
        return [
            f"the column {shown(header.cells[n])} is not used, so each count is of {whole}. If it "
            f"names the {place}, give {header.option(place, n)}. If not, give --columns {place}=."
            for n in texts
            if place not in positions
            and (n in titled or 2 * len(header.sample(n)) > len(header.rows_below))
        ]

    def _fill_down(self, table: Table) -> None:
        """Names that each stand once, above rows without one, are headings, as merged cells are."""
        column = table.columns[self._place]
        is_named = ~column.rows_with("")
        heading = np.maximum.accumulate(np.arange(len(table)) * is_named)
        names = Counter(column.texts[code] for code in column.codes[is_named])
        moments = {
            (int(n), *_texts(table, row, "date", "start", "time", "lane"))
            for row, n in enumerate(heading)
        }
        rows_each = 2 if self._place == "gate" else 3  # A zone, then the whole site, is usual.
        are_headings = is_named[0] and max(names.values()) == 1 and not is_named.all()
        if are_headings and len(moments) == len(table) and rows_each * len(names) <= len(table):
            table.columns[self._place] = replace(column, codes=column.codes[heading])
            table.warn(
                f"the rows without a {self._place} are taken to have the one above them. If they "
                f"are of every {self._place}, move them to the top of the table.",
                table.lines[is_named.argmin()],
            )


def lane_of(phone: str) -> str:
    return f"phone-{phone[:4]}"


def _positions(
    keys: Keys, places: Collection[str], header: Header
) -> tuple[dict[str, int], list[str]]:
    """Where each column stands, and those of them that each count one place."""
    # By its `id`, the hub knows a row of its own tables again.
    found = header.positions({key: (key, *others) for key, others in (*keys.items(), ("id", ()))})
    if "people" in found:
        return found, []
    known = set(map(plain_name, places)) - {""}
    parts = {
        header.cells[n]: n
        for n, name in enumerate(header.names)
        if name in known and n not in found.values()
    }
    parts = {f"people in {title}": n for title, n in parts.items()}
    return found | (parts or header.positions({"people": ("total",)})), list(parts)


def _has(keys: Keys, places: Collection[str], header: Header) -> bool:
    found, parts = _positions(keys, places, header)
    return keys.keys() & {"start", "end", "time"} <= found.keys() and bool(
        parts or "people" in found
    )


def _header(path: Path, timetable: Timetable, keys: Keys, places: Collection[str]) -> Header:
    has_columns = partial(_has, keys, places)
    # --sheet chooses among the sheets of an INPUT, which this workbook need not share.
    source = Source.at(path, replace(timetable.options, sheet=None))
    if len(find_headers(source, has_columns)) > 1:
        source = Source.at(path, timetable.options)
    if not find_headers(source, has_columns):
        kind, needed = ("hand", "start, end") if keys is KEYS else ("head", "time")
        raise InputError(
            f"{path} is not a table of {kind} counts. It needs a header with the columns {needed} "
            f"and people, and may have {next(iter(keys))} and date. Name a column that has "
            "another title with --columns, such as --columns people=TITLE."
        )
    source.check_size()
    return the_header(source, has_columns)


def _texts(table: Table, row: int, *names: str) -> list[str]:
    return [
        _KEEPS_IT_TEXT.sub("", table.text(name, row)) if name in table else "" for name in names
    ]


def _optional(table: Table, name: str) -> list[int | None]:
    if name not in table:
        return [None] * len(table)
    counts = enumerate(table.counts(name, blank_is_zero=True).tolist())
    return [None if is_blank(table.text(name, row)) else n for row, n in counts]
