"""What people counted by hand: those who passed a gate, and those present at one moment."""

import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from msgspec import Meta, Struct

from passerby import limits
from passerby.errors import InputError
from passerby.event import Event, HandCount, HeadCount
from passerby.inputs.event import hand_count_table as tables
from passerby.inputs.event.event_dict import DICT_NAME
from passerby.inputs.event.timetable import Timetable
from passerby.inputs.event.toml_keys import Text, TomlTable, as_list, entry_lines, entry_name
from passerby.inputs.files.options import ReadOptions
from passerby.results import to_json, utc
from passerby_agent.config.toml_files import read_text

_Whole = Annotated[int, Meta(ge=0, lt=10**12)]
_WHOLE = "a whole number, zero or more, with no separators"


class _HandCountKeys(Struct):
    people: Annotated[_Whole, _WHOLE]
    gate: Text = None
    date: Any = None
    start: Any = None
    end: Any = None
    out: Annotated[_Whole | None, _WHOLE] = None
    again: Annotated[_Whole | None, _WHOLE] = None
    lane: Text = None
    lanes: Annotated[_Whole, _WHOLE] = 1


class _HeadCountKeys(Struct):
    time: Any
    people: Annotated[_Whole, _WHOLE]
    date: Any = None
    zone: Text = None


def read_hand_counts(
    top: TomlTable, by_hand: object, tickets: object, timetable: Timetable, files: list[Path]
) -> tuple[HandCount, ...]:
    counts: list[HandCount] = []
    for key, given in (("hand_counts", by_hand), ("tickets", tickets)):
        for entry, section, where in _entries(top, key, as_list(given), files):
            if isinstance(entry, Path):
                found = [count for _, count in tables.read_hand_counts(entry, timetable)]
            else:
                found = [_hand_count(section, entry, timetable, where)]
            counts += [replace(count, tickets=key == "tickets") for count in found]
    counts = sorted(dict.fromkeys(counts), key=lambda c: (c.gate or "", c.start_s, c.end_s))
    for count in counts:
        if (count.again or 0) > count.people:
            raise InputError(
                f"{count.where}: `again` is more than `people`, which counts all who came in, "
                "again or not."
            )
    for count, other in clashes(counts):
        raise InputError(
            f"{count.where}: two hand counts at {count.gate or 'all gates'} overlap at "
            f"{to_json(utc(count.start_s))} (the other is at {other.where}). If they are of two "
            "lanes, give each its own `lane`. If they are one count saved twice, keep the newer."
        )
    return tuple(counts)


def clashes(counts: Iterable[HandCount]) -> Iterator[tuple[HandCount, HandCount]]:
    """Each count that may hold the same people as an earlier one, with that one."""
    under_way: list[HandCount] = []
    for count in sorted(counts, key=lambda count: count.start_s):
        under_way = [other for other in under_way if other.end_s > count.start_s]
        yield from ((count, other) for other in under_way if count.clashes_with(other))
        under_way.append(count)
        limits.COUNTS_AT_ONCE.check(len(under_way), count.where)


def read_head_counts(
    top: TomlTable, given: object, timetable: Timetable, files: list[Path]
) -> tuple[HeadCount, ...]:
    counts: list[HeadCount] = []
    for entry, section, where in _entries(top, "head_counts", as_list(given), files):
        if isinstance(entry, Path):
            counts += [count for _, count in tables.read_head_counts(entry, timetable)]
        else:
            count = section.read(entry, _HeadCountKeys)
            time_s = timetable.moment(count.time, count.date, section.subject("time"))
            counts.append(HeadCount(time_s, count.people, count.zone, where))
    return tuple(sorted(dict.fromkeys(counts), key=lambda c: (c.zone or "", c.time_s, c.people)))


def read_any_counts(path: Path, event: Event, options: ReadOptions) -> list[HandCount | HeadCount]:
    """A table of either kind, whose times and zones are as in this event."""
    timetable = Timetable(
        replace(options, time_zone=event.time_zone or options.time_zone), event.hours
    )
    counts: list[HandCount | HeadCount]
    if tables.holds_hand_counts(path, timetable):
        counts = [count for _, count in tables.read_hand_counts(path, timetable)]
    else:
        heads = tuple(count for _, count in tables.read_head_counts(path, timetable))
        counts = [*with_zones_as_named(replace(event, head_counts=heads)).head_counts]
    if not counts:
        raise InputError(f"{path} has no counts below its header.")
    return counts


def with_zones_as_named(event: Event) -> Event:
    """A head count in `main hall.` is one in the zone or room `Main Hall`, if only that fits."""
    names = {*(zone.name for zone in event.zones), *event.rooms}

    def named(count: HeadCount) -> HeadCount:
        alike = [name for name in names if _plain(name) == _plain(count.zone or "")]
        return replace(count, zone=alike[0]) if count.zone and len(alike) == 1 else count

    return replace(event, head_counts=tuple(map(named, event.head_counts)))


def _plain(name: str) -> list[str]:
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".").split()


def _entries(
    top: TomlTable, key: str, entries: list[Any], files: list[Path]
) -> Iterator[tuple[object, TomlTable, str]]:
    """Each table or file under a key, and where it stands."""
    lines = entry_lines(read_text(top.path), key) if entries and top.path != DICT_NAME else []
    if len(lines) != sum(isinstance(value, dict) for value in entries):
        lines = []
    for number, value in enumerate(entries, start=1):
        place = entry_name(key, number, entries)
        where = f"{top.path.name}, {place}"
        if lines and isinstance(value, dict):
            place, where = f"{place} (line {lines[0]})", f"{top.path.name}, line {lines.pop(0)}"
        if isinstance(value, str):
            files.append(value := top.file(key, value))
        yield {"people": value} if isinstance(value, int) else value, top.inside(place), where


def _hand_count(section: TomlTable, values: object, timetable: Timetable, where: str) -> HandCount:
    keys = section.read(values, _HandCountKeys)
    if timetable.hours and keys.start is keys.end is keys.date is None:
        period = timetable.hours[0][0], timetable.hours[-1][1]
    elif keys.start is None or keys.end is None:
        raise section.error("start" if keys.start is None else "end", "is missing.")
    else:
        period = timetable.period(keys.start, keys.end, keys.date, section.subject())
    count = HandCount(keys.gate, *period, keys.people, keys.out, keys.again, where=where)
    return replace(count, lane=keys.lane, lanes=keys.lanes or 1)
