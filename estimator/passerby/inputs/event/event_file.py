"""The event file: what the organiser knows, in TOML. Every key is optional."""

import math
import os
import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from passerby.errors import InputError
from passerby.event import Area, Event, HandCount, Ratio
from passerby.inputs.contents.pseudonyms import address_in
from passerby.inputs.event import hand_count_table, picture
from passerby.inputs.event.areas import named_areas, one_area, read_geojson
from passerby.inputs.event.event_dict import DICT_NAME, EventDict, as_toml
from passerby.inputs.event.timetable import Period, Timetable
from passerby.inputs.event.toml_keys import Keys, Settings, as_list, as_number, key_named
from passerby.inputs.files.options import ReadOptions
from passerby.inputs.parsing.text import shown
from passerby.inputs.parsing.times import zone_named
from passerby.results import Z, to_json, utc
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
    "ratio": ("devicesperperson",),
    "own_devices": ("exclude", "agentdevices"),
    "clock_offsets_s": ("clockoffsets", "clockoffset"),
}
_RATIO: Keys = {
    "value": ("estimate", "ratio", "devicesperperson"),
    "low": ("lower", "min"),
    "high": ("upper", "max"),
    "standard_error": ("se", "sd", "stderr"),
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
    return Event(
        name=top.text("name"),
        time_zone=time_zone,
        hours=hours,
        site=_site(top, files),
        zones=_zones(top, files),
        hand_counts=_hand_counts(top, replace(timetable, hours=hours), files),
        ratio=_ratio(top),
        clock_offsets_s=_clock_offsets_s(top),
        own_devices=_own_devices(top, files),
        picture=picture.read_picture(top, files),
        files=tuple(files),
    )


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
        day = Settings(top.path, _entry("hours", number, days), values, _DAY, _TOP)
        for date in as_list(day.get("date", [None])):
            periods.append(timetable.period(day["opens"], day["closes"], date, day.subject(None)))
    joined: list[Period] = []
    for opens_s, closes_s in sorted(periods):
        if joined and opens_s <= joined[-1][1]:
            opens_s, closes_s = joined[-1][0], max(joined.pop()[1], closes_s)
        joined.append((opens_s, closes_s))
    return tuple(joined)


def _entry(key: str, number: int, entries: list[Any]) -> str:
    return f"[{key}]" if len(entries) == 1 else f"[[{key}]] number {number}"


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


def _hand_counts(top: Settings, timetable: Timetable, files: list[Path]) -> tuple[HandCount, ...]:
    counts: list[HandCount] = []
    for key in ("hand_counts", "tickets"):
        entries = as_list(top.get(key, []))
        for number, value in enumerate(entries, start=1):
            if isinstance(value, dict) and value.keys() in ({"file"}, {"path"}):
                (value,) = value.values()
            if isinstance(value, str):
                files.append(top.file(key, value))
                counts += hand_count_table.read_hand_counts(files[-1], timetable)
            else:
                values = {"people": value} if isinstance(value, int) else value
                place = _entry(key, number, entries)
                entry = Settings(top.path, place, values, hand_count_table.KEYS, _TOP)
                counts.append(_hand_count(entry, timetable))
    counts = sorted(set(counts), key=lambda count: (count.gate or "", count.start_s, count.end_s))
    for count, following in pairwise(counts):
        if count.gate == following.gate and following.start_s < count.end_s:
            raise InputError(
                f"{top.path}: two hand counts at {count.gate or 'all gates'} overlap at "
                f"{to_json(utc(following.start_s))}. If they are of two lanes, add them up."
            )
    return tuple(counts)


def _hand_count(entry: Settings, timetable: Timetable) -> HandCount:
    people = entry.number("people")
    # In quotes, 1,200 would be read as a fraction and 1,000 as one.
    if isinstance(entry["people"], str) and not entry["people"].strip().isdecimal():
        people = math.nan
    if not (0 <= people < 1e12 and people.is_integer()):
        raise entry.error("people", "must be a whole number, zero or more, with no separators.")
    if timetable.hours and not any(key in entry for key in ("start", "end", "date")):
        period = timetable.hours[0][0], timetable.hours[-1][1]
    else:
        day = entry.get("date", None)
        period = timetable.period(entry["start"], entry["end"], day, entry.subject(None))
    return HandCount(entry.text("gate"), *period, int(people))


def _ratio(top: Settings) -> Ratio | None:
    if "ratio" not in top:
        return None
    values = top["ratio"] if isinstance(top["ratio"], dict) else {"value": top["ratio"]}
    ratio = Settings(top.path, "[ratio]", values, _RATIO, _TOP)
    value = ratio.number("value")
    if value <= 0:
        raise ratio.error("value", "must be above 0: it is lasting devices per person.")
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
        return Ratio(value)
    if not 0 < low <= value <= high:
        raise ratio.error(None, "needs 0 < low <= value <= high.")
    return Ratio(value, low, high)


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
