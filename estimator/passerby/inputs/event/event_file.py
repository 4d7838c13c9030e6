"""The event file: what the organiser knows, in TOML. Every key is optional."""

import math
import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from passerby.errors import InputError
from passerby.event import Area, Direction, Event, Gate, Ratio
from passerby.inputs.contents.pseudonyms import address_in
from passerby.inputs.event import picture
from passerby.inputs.event.areas import named_areas, off_earth, one_area, read_geojson
from passerby.inputs.event.counts import read_hand_counts, read_head_counts, with_zones_as_named
from passerby.inputs.event.event_dict import DICT_NAME, EventDict, as_toml
from passerby.inputs.event.timetable import Period, Timetable
from passerby.inputs.event.toml_keys import (
    Keys,
    Settings,
    as_list,
    as_number,
    entry_name,
    key_named,
)
from passerby.inputs.files.options import ReadOptions
from passerby.inputs.parsing.text import shown
from passerby.inputs.parsing.times import zone_named
from passerby.results import Z
from passerby_agent.config.toml_files import SettingsError, read_text, read_toml

_DAY: Keys = {
    "opens": ("open", "start", "starts", "from", "opening"),
    "closes": ("close", "end", "ends", "to", "until", "closing"),
    "date": ("dates", "day", "days"),
}
_TOP: Keys = {
    "name": ("title",),
    "time_zone": ("tz",),
    "hours": ("openinghours", "days"),
    "site": ("outline", "siteoutline"),
    "zones": (),
    "picture": ("sitepicture", "siteplan", "image"),
    "hand_counts": ("handcount", "counts"),
    "tickets": (),
    "head_counts": ("headcount",),
    "gates": ("gate",),
    "entrances": (),
    "rooms": (),
    "ratio": ("devicesperperson",),
    "own_devices": ("exclude", "agentdevices"),
    "clock_offsets_s": ("clockoffsets", "clockoffset"),
}
_RATIO: Keys = {
    "value": ("estimate", "ratio", "devicesperperson"),
    "low": ("lower", "min"),
    "high": ("upper", "max"),
    "standard_error": ("se", "sd", "stderr"),
    "of": ("kind",),
}
_GATE: Keys = {"direction": ("way",), "position": ("location",)}
_DIRECTIONS: Keys = {
    Direction.BOTH: ("twoway", "bothways"),
    Direction.IN: ("entry", "entrance"),
    Direction.OUT: ("exit",),
    Direction.ONCE: (),
}
_AREA: Keys = {
    "name": (),
    "outline": ("polygon", "corners", "coordinates", "geometry", "file", "path", "geojson"),
    "type": (),
}
_LARGEST_OFFSET_S = 4e9  # A clock that was never set is out by the time since 1970.


def read_event(given: str | os.PathLike[str] | EventDict, options: ReadOptions) -> Event:
    top = Settings(
        DICT_NAME if isinstance(given, Mapping) else Path(given), "", _gathered(given), _TOP, {}
    )
    time_zone = _time_zone(top)
    timetable = Timetable(replace(options, time_zone=time_zone or options.time_zone))
    hours = _hours(top, timetable)
    files = [] if isinstance(given, Mapping) else [top.path]
    event = Event(
        name=top.text("name"),
        time_zone=time_zone,
        hours=hours,
        site=_site(top, files),
        zones=_zones(top, files),
        hand_counts=read_hand_counts(top, replace(timetable, hours=hours), files),
        head_counts=read_head_counts(top, replace(timetable, hours=hours), files),
        gates=_gates(top),
        entrances=_entrances(top),
        rooms=_rooms(top),
        ratio=_ratio(top),
        clock_offsets_s=_clock_offsets_s(top),
        own_devices=_own_devices(top, files),
        picture=picture.read_picture(top, files),
        files=tuple(files),
    )
    return with_zones_as_named(event)


def read_zones(path: Path) -> tuple[Area, ...]:
    """The named polygons of a GeoJSON file."""
    return named_areas(read_geojson(path), str(path))


def _gathered(given: str | os.PathLike[str] | EventDict) -> dict[str, Any]:
    """The top-level keys, with those of an [event] table, and a single day's put under `hours`."""
    try:
        values: dict[str, Any] = (
            as_toml(given) if isinstance(given, Mapping) else read_toml(Path(given))
        )
    except SettingsError as error:
        raise InputError(str(error)) from error
    if isinstance(values.get("event"), dict) and values.keys().isdisjoint(values["event"]):
        values.update(values.pop("event"))
    if not any(key_named(key, _TOP) == "hours" for key in values):
        day = {key: values.pop(key) for key in list(values) if key_named(key, _DAY)}
        values |= {"hours": day} if day else {}
    return values


def _time_zone(top: Settings) -> str | None:
    name = top.text("time_zone")
    try:
        return zone_named(name).key if name else None
    except InputError as error:
        raise InputError(f"{top.subject('time_zone')}: {error}") from error


def _hours(top: Settings, timetable: Timetable) -> tuple[Period, ...]:
    """In order, with periods that touch or overlap joined."""
    days = as_list(top.get("hours", []))
    if len(days) == 2 and not any(isinstance(day, dict | list) for day in days):
        days = [days]
    periods = []
    for number, values in enumerate(days, start=1):
        if isinstance(values, list) and len(values) == 2:
            values = dict(zip(("opens", "closes"), values, strict=True))
        day = Settings(top.path, entry_name("hours", number, days), values, _DAY, _TOP)
        for date in as_list(day.get("date", [None])):
            periods.append(timetable.period(day["opens"], day["closes"], date, day.subject(None)))
    joined: list[Period] = []
    for opens_s, closes_s in sorted(periods):
        if joined and opens_s <= joined[-1][1]:
            opens_s, closes_s = joined[-1][0], max(joined.pop()[1], closes_s)
        joined.append((opens_s, closes_s))
    return tuple(joined)


def _outline(top: Settings, key: str, value: object, files: list[Path]) -> tuple[Any, Any, str]:
    """An area's name if it has one, its GeoJSON or corners, and what to call it in an error."""
    name = None
    if isinstance(value, dict) and not value.keys() & {"features", "properties"}:
        area = Settings(top.path, f"[{key}]", value, _AREA, _TOP)
        name, value = area.text("name"), area["outline"]
    if isinstance(value, str):
        files.append(top.file(key, value))
        return name, read_geojson(files[-1]), str(files[-1])
    return name, value, top.subject(key)


def _site(top: Settings, files: list[Path]) -> Area | None:
    if "site" not in top:
        return None
    name, outline, subject = _outline(top, "site", top["site"], files)
    return one_area(name or "site", outline, subject)


def _zones(top: Settings, files: list[Path]) -> tuple[Area, ...]:
    zones: list[Area] = []
    for value in as_list(top.get("zones", [])):
        name, outline, subject = _outline(top, "zones", value, files)
        zones += [one_area(name, outline, subject)] if name else named_areas(outline, subject)
    names = [zone.name for zone in zones]
    if len(set(names)) < len(names):
        raise top.error("zones", f"has two named {max(names, key=names.count)!r}.")
    return tuple(zones)


def _gates(top: Settings) -> dict[str, Gate]:
    values = top.get("gates", {})
    if not isinstance(values, dict):
        raise top.error("gates", "needs a table for each gate probe, such as [gates.north].")
    gates = {}
    for name, value in values.items():
        keys = {"direction": value} if isinstance(value, str) else value
        gate = Settings(top.path, f"[gates.{name}]", keys, _GATE, _TOP)
        direction = key_named(gate.text("direction") or Direction.BOTH, _DIRECTIONS)
        if direction is None:
            raise gate.error("direction", 'must be "both", "in", "out" or "once".')
        gates[name.strip()] = Gate(Direction(direction), _position(gate))
    return gates


def _position(gate: Settings) -> tuple[float, float] | None:
    if "position" not in gate:
        return None
    numbers = [as_number(value) for value in as_list(gate["position"])]
    if len(numbers) != 2 or any(map(math.isnan, numbers)):
        raise gate.error("position", "must be [longitude, latitude].")
    if abs(numbers[0]) > 180 or abs(numbers[1]) > 90:
        raise gate.error("position", off_earth(numbers))
    return numbers[0], numbers[1]


def _entrances(top: Settings) -> int | None:
    if "entrances" not in top:
        return None
    if not (top.number("entrances") >= 1 and top.number("entrances").is_integer()):
        raise top.error("entrances", "must be a whole number, 1 or more.")
    return int(top.number("entrances"))


def _rooms(top: Settings) -> dict[str, tuple[str, ...]]:
    rooms = top.get("rooms", {})
    if not isinstance(rooms, dict) or not all(
        probes and all(type(probe) in (str, int) for probe in probes)
        for probes in map(as_list, rooms.values())
    ):
        raise top.error("rooms", 'must be a table with a line `"Hall A" = ["probe"]` each.')
    return {
        name.strip(): tuple(str(probe).strip() for probe in as_list(probes))
        for name, probes in rooms.items()
    }


def _ratio(top: Settings) -> Ratio | None:
    if "ratio" not in top:
        return None
    values = top["ratio"] if isinstance(top["ratio"], dict) else {"value": top["ratio"]}
    ratio = Settings(top.path, "[ratio]", values, _RATIO, _TOP)
    value = ratio.number("value")
    if value <= 0:
        raise ratio.error("value", "must be above 0: it is devices per person.")
    of = (ratio.text("of") or "").lower() or None
    if of not in (None, "lasting", "devices"):
        raise ratio.error("of", 'must be "lasting" or "devices".')
    if "low" in ratio or "high" in ratio:
        if "standard_error" in ratio:
            raise ratio.error(None, "takes `low` and `high`, or `standard_error`, but not both.")
        low, high = ratio.number("low"), ratio.number("high")
    elif "standard_error" in ratio:
        if not 0 <= ratio.number("standard_error") < value:
            raise ratio.error("standard_error", "must be at least 0 and below `value`.")
        spread = math.exp(Z * ratio.number("standard_error") / value)  # On the log scale.
        low, high = value / spread, value * spread
    else:
        return Ratio(value, of=of)
    if not 0 < low <= value <= high:
        raise ratio.error(None, "needs 0 < low <= value <= high.")
    return Ratio(value, low, high, of)


def _clock_offsets_s(top: Settings) -> dict[str, float]:
    offsets = top.get("clock_offsets_s", {})
    if not isinstance(offsets, dict):
        raise top.error("clock_offsets_s", "must be a table with a line `probe = seconds` each.")
    for probe, value in offsets.items():
        if not abs(as_number(value)) < _LARGEST_OFFSET_S:
            raise top.error(
                "clock_offsets_s",
                f"needs a number of seconds for {shown(probe)}. Put a name with a dot in quotes.",
            )
    return {probe: as_number(value) for probe, value in offsets.items()}


def _own_devices(top: Settings, files: list[Path]) -> tuple[str, ...]:
    """A list of devices, or a text file with one on each line."""
    value = top.get("own_devices", [])
    if isinstance(value, str) and not address_in(value):
        files.append(top.file("own_devices", value))
        try:
            value = [re.split("[#,;\t]", line)[0] for line in read_text(files[-1]).split("\n")]
        except SettingsError as error:
            raise InputError(f"{top.subject('own_devices')}: {error}") from error
    if not all(isinstance(device, str | int) for device in as_list(value)):
        raise top.error("own_devices", "must be a list of addresses in quotes, or a file's name.")
    return tuple(filter(None, (str(device).strip() for device in as_list(value))))
