"""The event file: what the organiser knows, in TOML. Every key is optional."""

import math
import os
import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

from msgspec import Meta, Struct, structs

from passerby.errors import InputError
from passerby.event import Area, Direction, Event, Gate, Ratio
from passerby.inputs.contents.pseudonyms import address_in
from passerby.inputs.event.areas import named_areas, off_earth, one_area, read_outlines
from passerby.inputs.event.counts import with_counts
from passerby.inputs.event.event_dict import DICT_NAME, EventDict, as_toml
from passerby.inputs.event.picture import read_picture
from passerby.inputs.event.stays import read_stays
from passerby.inputs.event.timetable import Period, Timetable
from passerby.inputs.event.toml_keys import Point, Text, TomlTable, as_list, entry_name, key_named
from passerby.inputs.event.weekly_hours import is_weekly, weekly_periods
from passerby.inputs.files.options import ReadOptions
from passerby.inputs.parsing.times import zone_named
from passerby.results import Z
from passerby_agent.config.toml_files import SettingsError, read_text, read_toml

_Probes = str | Annotated[list[str | int], Meta(min_length=1)]
_Capacity = Annotated[Annotated[int, Meta(ge=1, lt=10**9)] | None, "a whole number, 1 or more"]
_Minutes = Annotated[Annotated[float, Meta(ge=0, le=1440)] | None, "from 0 to 1440 minutes"]
_Rooms = Annotated[_Probes, 'a list of probes, such as ["hall-1"]']
_Devices = Annotated[float, Meta(gt=0, lt=1e12), "a number above 0: it is devices per person"]
# A clock that was never set is out by the time since 1970.
_Offset = Annotated[float, Meta(gt=-4e9, lt=4e9), "a number of seconds. Quote a name with a dot"]


class _EventKeys(Struct):
    name: Text = None
    time_zone: Text = None
    hours: Any = None
    site: Any = None
    zones: Any = None
    picture: Any = None
    hand_counts: Any = None
    tickets: Any = None
    head_counts: Any = None
    gates: Annotated[dict[str, Any], "a table for each gate probe, such as [gates.north]"] = {}
    entrances: Annotated[Annotated[int, Meta(ge=1)] | None, "a whole number, 1 or more"] = None
    rooms: Annotated[dict[str, Any], 'a table with a line `"Hall A" = ["probe"]` each'] = {}
    stays: Any = None
    shortest_visit_min: _Minutes = None
    capacity: _Capacity = None
    capacities: Annotated[dict[str, Any], 'a table with a line `"Hall A" = 400` each'] = {}
    ratio: Any = None
    own_devices: Any = None
    fleet: Any = None  # It holds passwords, and only `passerby fleet` reads it.
    clock_offsets_s: Annotated[dict[str, Any], "a table with a line `probe = seconds` each"] = {}


class _DayKeys(Struct):
    opens: Any
    closes: Any
    date: Any = None


class _AreaKeys(Struct):
    outline: Any
    name: Text = None
    type: Text = None
    capacity: _Capacity = None


class _RoomKeys(Struct):
    probes: _Rooms
    capacity: _Capacity = None


class _GateKeys(Struct):
    direction: Annotated[Direction, '"both", "in", "out" or "once"'] = Direction.BOTH
    position: Point = None


class _RatioKeys(Struct):
    value: _Devices
    low: _Devices = 0
    high: _Devices = 0
    standard_error: Annotated[Annotated[float, Meta(ge=0)] | None, "a number, 0 or more"] = None
    of: Annotated[Literal["lasting", "devices"] | None, '"lasting" or "devices"'] = None


def read_event(
    given: str | os.PathLike[str] | EventDict,
    options: ReadOptions,
    gates: Collection[str] | None = (),
    sensors: Collection[str] = (),
) -> Event:
    files = [] if isinstance(given, Mapping) else [Path(given)]
    top = TomlTable(files[0] if files else DICT_NAME, top_keys=_EventKeys.__struct_fields__)
    try:
        keys = top.read(_gathered(read_toml(top.path) if files else as_toml(given)), _EventKeys)
        own_devices = _own_devices(top, keys.own_devices, files)
    except SettingsError as error:
        raise InputError(str(error)) from error
    try:
        time_zone = zone_named(keys.time_zone).key if keys.time_zone else None
    except InputError as error:
        raise InputError(f"{top.subject('time_zone')}: {error}") from error
    timetable = Timetable(replace(options, time_zone=time_zone or options.time_zone))
    timetable = replace(timetable, hours=(hours := _hours(top, as_list(keys.hours), timetable)))
    offsets = top.inside("[clock_offsets_s]")
    listed = top.inside("[capacities]")
    capacities = {
        n.strip(): listed.value(n, most, _Capacity) for n, most in keys.capacities.items()
    }
    of_site: dict[str, int] = {}
    site = None if keys.site is None else _areas(top, "site", keys.site, files, of_site)[0]
    event = Event(
        name=keys.name,
        time_zone=time_zone,
        hours=hours,
        site=site,
        zones=_zones(top, as_list(keys.zones), files, capacities),
        gates={name.strip(): _gate(top, name, values) for name, values in keys.gates.items()},
        entrances=keys.entrances,
        rooms={
            n.strip(): _room(top, n.strip(), room, capacities) for n, room in keys.rooms.items()
        },
        stays_min=read_stays(top, keys.stays, options, files),
        shortest_visit_min=keys.shortest_visit_min,
        capacity=keys.capacity or next(iter(of_site.values()), None),
        capacities=capacities,
        ratio=None if keys.ratio is None else _ratio(top.inside("[ratio]"), keys.ratio),
        clock_offsets_s={p: offsets.value(p, s, _Offset) for p, s in keys.clock_offsets_s.items()},
        own_devices=own_devices,
        picture=None if keys.picture is None else read_picture(top, keys.picture, files),
        files=tuple(files),
    )
    return with_counts(event, top, structs.asdict(keys), timetable, gates, sensors)


def read_zones(path: Path) -> tuple[Area, ...]:
    """The named polygons of a file of outlines."""
    return named_areas(read_outlines(path), str(path))


def _gathered(values: dict[str, Any]) -> dict[str, Any]:
    """A single day's keys may stand at the top."""
    if any(key_named(key, ["hours"]) for key in values):
        return values
    day = {k: values.pop(k) for k in list(values) if key_named(k, _DayKeys.__struct_fields__)}
    return values | {"hours": day or None}


def _hours(top: TomlTable, days: list[Any], timetable: Timetable) -> tuple[Period, ...]:
    """In order, with periods that touch or overlap joined."""
    if len(days) == 2 and not any(isinstance(day, dict | list) for day in days):
        days = [days]
    periods = []
    for number, values in enumerate(days, start=1):
        if isinstance(values, list) and len(values) == 2:
            values = dict(zip(("opens", "closes"), values, strict=True))
        section = top.inside(entry_name("hours", number, days))
        if is_weekly(values):
            periods += weekly_periods(section, values, timetable)
            continue
        day = section.read(values, _DayKeys)
        for date in as_list(day.date) or [None]:
            periods.append(timetable.period(day.opens, day.closes, date, section.subject()))
    joined: list[Period] = []
    for opens_s, closes_s in sorted(periods):
        if joined and opens_s <= joined[-1][1]:
            opens_s, closes_s = joined[-1][0], max(joined.pop()[1], closes_s)
        joined.append((opens_s, closes_s))
    return tuple(joined)


def _areas(
    top: TomlTable, key: str, value: object, files: list[Path], capacities: dict[str, int]
) -> tuple[Area, ...]:
    name, subject = "site" if key == "site" else None, top.subject(key)
    if isinstance(value, dict) and not value.keys() & {"features", "properties"}:
        area = top.inside(f"[{key}]").read(value, _AreaKeys)
        name, value = area.name or name, area.outline
        if area.capacity and not name:
            raise top.inside(f"[{key}]").error("capacity", "needs the zone's `name` beside it.")
        capacities |= {name: area.capacity} if name and area.capacity else {}
    if isinstance(value, str):
        files.append(top.file(key, value))
        value, subject = read_outlines(files[-1]), str(files[-1])
    return (one_area(name, value, subject),) if name else named_areas(value, subject)


def _zones(
    top: TomlTable, values: list[Any], files: list[Path], capacities: dict[str, int]
) -> tuple[Area, ...]:
    zones = tuple(
        zone for value in values for zone in _areas(top, "zones", value, files, capacities)
    )
    names = [zone.name for zone in zones]
    if len(set(names)) < len(names):
        raise top.error("zones", f"has two named {max(names, key=names.count)!r}.")
    return zones


def _room(top: TomlTable, name: str, values: object, capacities: dict[str, int]) -> tuple[str, ...]:
    if isinstance(values, dict):
        room = top.inside(f"[rooms.{name}]").read(values, _RoomKeys)
        capacities |= {name: room.capacity} if room.capacity else {}
        values = next(value for key, value in values.items() if key_named(key, ["probes"]))
    probes = top.inside("[rooms]").value(name, as_list(values), _Rooms)
    return tuple(str(probe).strip() for probe in probes)


def _gate(top: TomlTable, name: str, values: object) -> Gate:
    section = top.inside(f"[gates.{name}]")
    gate = section.read({"direction": values} if isinstance(values, str) else values, _GateKeys)
    if gate.position and (abs(gate.position[0]) > 180 or abs(gate.position[1]) > 90):
        raise section.error("position", off_earth(gate.position))
    return Gate(gate.direction, gate.position)


def _ratio(section: TomlTable, values: object) -> Ratio:
    ratio = section.read(values if isinstance(values, dict) else {"value": values}, _RatioKeys)
    value, low, high = ratio.value, ratio.low, ratio.high
    if ratio.standard_error is not None:
        if low or high:
            raise section.error(None, "takes `low` and `high`, or `standard_error`, but not both.")
        if ratio.standard_error >= value:
            raise section.error("standard_error", "must be below `value`.")
        spread = math.exp(Z * ratio.standard_error / value)  # On the log scale.
        low, high = value / spread, value * spread
    if (low or high) and not 0 < low <= value <= high:
        raise section.error(None, "needs both `low` and `high`, with low <= value <= high.")
    return Ratio(value, low or None, high or None, ratio.of)


def _own_devices(top: TomlTable, value: object, files: list[Path]) -> tuple[str, ...]:
    """A list of devices, or a text file with one on each line."""
    if isinstance(value, str) and not address_in(value):
        files.append(top.file("own_devices", value))
        value = [re.split("[#,;\t]", line)[0] for line in read_text(files[-1]).split("\n")]
    kind = Annotated[list[str | int], "a list of addresses in quotes, or a file's name"]
    devices = top.value("own_devices", as_list(value), kind)
    return tuple(filter(None, (str(device).strip() for device in devices)))
