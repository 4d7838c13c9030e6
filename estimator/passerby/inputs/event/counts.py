"""What people counted by hand: those who passed a gate, and those present at one moment."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import tzinfo
from pathlib import Path
from typing import Annotated, Any

from msgspec import Meta, Struct

from passerby import limits
from passerby.errors import InputError
from passerby.event import Event, HandCount, HeadCount
from passerby.inputs.contents.recording import Probe
from passerby.inputs.entries.pooled import Entries
from passerby.inputs.event import hand_count_table as tables
from passerby.inputs.event.event_dict import DICT_NAME
from passerby.inputs.event.hand_count_table import CountSheet
from passerby.inputs.event.timetable import Timetable
from passerby.inputs.event.toml_keys import Text, TomlTable, as_list, entry_lines, entry_name
from passerby.inputs.files.options import ReadAs, ReadOptions
from passerby.local_time import clock_zone, told
from passerby_agent.config.toml_files import read_text
from passerby_agent.store.records import Role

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


def with_counts(
    event: Event,
    top: TomlTable,
    given: Mapping[str, object],
    timetable: Timetable,
    gates: Collection[str] | None,
    sensors: Collection[str] = (),
) -> Event:
    """The event with the counts that its file gives or names, each at a place as that is spelt.

    `gates` are the gate probes. With None they are still to be read, and so the tables wait too.
    """
    files, read = list(event.files), list[CountSheet]()
    known, zones = {*event.gates, *(gates or ())}, {*_zones(event), *sensors}
    hands: list[HandCount] = []
    heads: list[HeadCount] = []
    entries = _no_entries(timetable, known)
    for key in ("hand_counts", "tickets"):
        for entry, section, where in _entries(top, key, as_list(given[key]), files):
            found = (
                [] if isinstance(entry, Path) else [_hand_count(section, entry, timetable, where)]
            )
            if isinstance(entry, Path) and gates is not None:
                if entries.take(entry, as_tickets=key == "tickets"):
                    continue
                read.append(CountSheet(entry, timetable, tables.KEYS, known))
                found = [count for _, count in read[-1].hand_counts()]
            hands += [
                replace(c, gate=_as_spelt(c.gate, known), tickets=key == "tickets") for c in found
            ]
    for entry, section, where in _entries(top, "head_counts", as_list(given["head_counts"]), files):
        if not isinstance(entry, Path):
            keys = section.read(entry, _HeadCountKeys)
            time_s = timetable.moment(keys.time, keys.date, section.subject("time"))
            heads.append(HeadCount(time_s, keys.people, keys.zone, where))
        elif gates is not None:
            read.append(CountSheet(entry, timetable, tables.HEAD_KEYS, zones))
            heads += [count for _, count in read[-1].head_counts()]
    heads = [replace(count, zone=_as_spelt(count.zone, zones)) for count in heads]
    waiting = [ReadAs(file) for file in files[len(event.files) :] if gates is None]
    hands, left_out = _beside_scans(hands, entries.hand_counts())
    return replace(
        event,
        hand_counts=_checked(hands, clock_zone(timetable.options.time_zone)),
        head_counts=tuple(
            sorted(dict.fromkeys(heads), key=lambda c: (c.zone or "", c.time_s, c.people))
        ),
        uncounted=entries.uncounted(),
        files=tuple(files),
        tables=(*waiting, *entries.read_as, *filter(None, (table.read_as() for table in read))),
        warnings=(*entries.warnings, *(w for table in read for w in table.warnings), *left_out),
    )


def _no_entries(timetable: Timetable, gates: Collection[str]) -> Entries:
    return Entries(
        timetable, gates, lambda lane: g if (g := _as_spelt(lane, gates)) in gates else None
    )


def _beside_scans(
    hands: list[HandCount], scanned: list[HandCount]
) -> tuple[list[HandCount], list[str]]:
    """Scans cover the whole day, so another count of the same gate holds the same people."""
    twice = [one for one in hands if any(map(one.clashes_with, scanned))]
    warnings = [
        f"{len(twice):,} of the counts (the first: {one.where}) are left out, since "
        f"{scanned[0].where} counts the same people. Compare them with `validate --against`."
        for one in twice[:1]
    ]
    return [*(one for one in hands if one not in twice), *scanned], warnings


def _checked(counts: list[HandCount], zone: tzinfo) -> tuple[HandCount, ...]:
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
            f"{told(count.start_s, zone)} (the other is at {other.where}). If they are of two "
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


def read_any_counts(
    path: Path, event: Event, options: ReadOptions, probes: Collection[Probe] = ()
) -> tuple[list[HandCount | HeadCount], list[str]]:
    """A table of any kind, whose times and places are as in this event, and any warnings."""
    options = replace(options, time_zone=event.time_zone or options.time_zone)
    timetable, zones = Timetable(options, event.hours), _zones(event)
    gates = {*event.gates, *options.gates, *filter(None, (c.gate for c in event.hand_counts))}
    gates |= {probe.name for probe in probes if probe.role is Role.GATE}
    zones |= {probe.name for probe in probes if probe.counts_only}
    counts: list[HandCount | HeadCount]
    entries = _no_entries(timetable, gates)
    if entries.take(path, as_tickets=False) and (scanned := entries.hand_counts()):
        return [*scanned], entries.warnings
    if tables.holds_hand_counts(path, timetable, gates):
        table = CountSheet(path, timetable, tables.KEYS, gates)
        counts = [replace(c, gate=_as_spelt(c.gate, gates)) for _, c in table.hand_counts()]
    else:
        table = CountSheet(path, timetable, tables.HEAD_KEYS, zones)
        counts = [replace(c, zone=_as_spelt(c.zone, zones)) for _, c in table.head_counts()]
    if not counts:
        raise InputError(f"{path} has no counts below its header.")
    if table.doubts:  # A score against counts of the wrong place would mean nothing.
        raise InputError(f"{path}: {table.doubts[0]}")
    return counts, table.warnings


def _zones(event: Event) -> set[str]:
    return {*(zone.name for zone in event.zones), *event.rooms}


def _as_spelt(name: str | None, known: Collection[str]) -> str | None:
    """`Gate-Main` is the gate `gate-main`, if only that one fits."""

    def words(text: str) -> list[str]:
        return re.findall(r"\d+|[^\W\d_]+", unicodedata.normalize("NFKC", text).casefold())

    alike = [other for other in known if name and words(other) == words(name) != []]
    return alike[0] if len(alike) == 1 else name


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
