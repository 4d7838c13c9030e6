"""What people counted by hand: those who passed a gate, and those present at one moment."""

import math
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from passerby import limits
from passerby.errors import InputError
from passerby.event import Event, HandCount, HeadCount
from passerby.inputs.event import hand_count_table as tables
from passerby.inputs.event.event_dict import DICT_NAME
from passerby.inputs.event.timetable import Timetable
from passerby.inputs.event.toml_keys import Keys, Settings, as_list, entry_lines, entry_name
from passerby.inputs.files.options import ReadOptions
from passerby.results import to_json, utc
from passerby_agent.config.toml_files import read_text


def read_hand_counts(
    top: Settings, timetable: Timetable, files: list[Path]
) -> tuple[HandCount, ...]:
    counts: list[HandCount] = []
    for key in ("hand_counts", "tickets"):
        for entry, where in _entries(top, key, tables.KEYS, files):
            if isinstance(entry, Path):
                found = [count for _, count in tables.read_hand_counts(entry, timetable)]
            else:
                found = [_hand_count(entry, timetable, where)]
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
    top: Settings, timetable: Timetable, files: list[Path]
) -> tuple[HeadCount, ...]:
    counts: list[HeadCount] = []
    for entry, where in _entries(top, "head_counts", tables.HEAD_KEYS, files):
        if isinstance(entry, Path):
            counts += [count for _, count in tables.read_head_counts(entry, timetable)]
        else:
            time_s = timetable.moment(entry["time"], entry.get("date", None), entry.subject("time"))
            counts.append(HeadCount(time_s, _whole(entry, "people"), entry.text("zone"), where))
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
    top: Settings, key: str, keys: Keys, files: list[Path]
) -> Iterator[tuple[Settings | Path, str]]:
    """Each table or file under a key, and where it stands."""
    entries = as_list(top.get(key, []))
    lines = (
        entry_lines(read_text(top.path), key, top.keys) if entries and top.path != DICT_NAME else []
    )
    if len(lines) != sum(isinstance(value, dict) for value in entries):
        lines = []
    for number, value in enumerate(entries, start=1):
        place = entry_name(key, number, entries)
        where = f"{top.path.name}, {place}"
        if lines and isinstance(value, dict):
            place, where = f"{place} (line {lines[0]})", f"{top.path.name}, line {lines.pop(0)}"
        if isinstance(value, dict) and value.keys() in ({"file"}, {"path"}):
            (value,) = value.values()
        if isinstance(value, str):
            files.append(top.file(key, value))
            yield files[-1], where
        else:
            values = {"people": value} if isinstance(value, int) else value
            yield Settings(top.path, place, values, keys, top.keys), where


def _hand_count(entry: Settings, timetable: Timetable, where: str) -> HandCount:
    people = _whole(entry, "people")
    out, again = (_whole(entry, key) if key in entry else None for key in ("out", "again"))
    if timetable.hours and not any(key in entry for key in ("start", "end", "date")):
        period = timetable.hours[0][0], timetable.hours[-1][1]
    else:
        day = entry.get("date", None)
        period = timetable.period(entry["start"], entry["end"], day, entry.subject(None))
    lane, lanes = entry.text("lane"), _whole(entry, "lanes") if "lanes" in entry else 1
    count = HandCount(entry.text("gate"), *period, people, out, again, where=where)
    return replace(count, lane=lane, lanes=lanes or 1)


def _whole(entry: Settings, key: str) -> int:
    people = entry.number(key)
    # In quotes, 1,200 would be read as a fraction and 1,000 as one.
    if isinstance(entry[key], str) and not entry[key].strip().isdecimal():
        people = math.nan
    if not (0 <= people < 1e12 and people.is_integer()):
        raise entry.error(key, "must be a whole number, zero or more, with no separators.")
    return int(people)
