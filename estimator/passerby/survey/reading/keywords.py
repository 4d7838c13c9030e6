"""The keywords that say what to read, and how."""

import codecs
import os
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol, TypedDict, cast

from passerby.errors import InputError, UsageError
from passerby.event import Event
from passerby.inputs.files.options import DateOrder, DecimalMark, ReadOptions
from passerby_agent.privacy.keys import EventKey, KeyFileError


class Frame(Protocol):
    """A pandas or Polars DataFrame."""

    @property
    def columns(self) -> Any: ...


PathLike = str | os.PathLike[str]
Paths = PathLike | Iterable[PathLike]
Sources = PathLike | Frame | Iterable[PathLike | Frame]


LOG_MEANINGS = ("time", "date", "probe", "device", "lat", "lon", "radio", "rssi", "address", "role")
_COUNT_MEANINGS = ("gate", "zone", "start", "end", "people", "out", "again", "lane", "lanes")
_MEANINGS = (
    *LOG_MEANINGS,
    *_COUNT_MEANINGS,
    "times_seen",
    "count",
    "devices",
    "minutes",
    "ticket",
    "direction",
    "result",
)


class Reading(TypedDict, total=False):
    """How to read the inputs. Each is the command-line option of the same name."""

    event: PathLike | Mapping[str, Any] | None
    key: PathLike | None
    time_zone: str | None
    date_order: DateOrder | None
    decimal: DecimalMark | None
    encoding: str | None
    sheet: str | None
    columns: Mapping[str, str] | str | None
    agents: Iterable[str]
    gates: Iterable[str]
    period_s: float | None
    cumulative: bool | None


def as_paths(inputs: Paths) -> list[Path]:
    paths = [Path(inputs)] if isinstance(inputs, str | os.PathLike) else list(map(Path, inputs))
    if not paths:
        raise UsageError("Give at least one input.")
    return paths


def paths_and_frames(inputs: Sources) -> tuple[list[Path], dict[Path, Frame]]:
    """Each frame goes under the name that messages give it."""

    def is_frame(item: object) -> bool:
        return hasattr(type(item), "columns")

    alone = isinstance(inputs, str) or is_frame(inputs) or not isinstance(inputs, Iterable)
    items: list[Any] = [inputs] if alone else list(cast(Iterable[object], inputs))
    frames, paths = list(filter(is_frame, items)), [item for item in items if not is_frame(item)]
    names = [f"DataFrame {n}" for n in range(1, len(frames) + 1)]
    named = dict(zip(map(Path, names if len(frames) > 1 else ["DataFrame"]), frames, strict=False))
    return as_paths(paths) if paths or not frames else [], named


def read_settings(
    reading: Reading, gates: Collection[str] | None = (), sensors: Collection[str] = ()
) -> tuple[ReadOptions, Event | None]:
    """The keywords, checked, with the key and the event file that they name.

    `gates` are the gate probes, or None to leave the event's tables until those are known.
    """
    if unknown := reading.keys() - Reading.__optional_keys__:
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    key_file, event_file = reading.get("key"), reading.get("event")
    try:
        key = EventKey.read(Path(key_file)) if key_file else EventKey.generate()
    except KeyFileError as error:
        raise InputError(str(error)) from error
    options = ReadOptions(
        key=key,
        time_zone=reading.get("time_zone"),
        date_order=reading.get("date_order"),
        decimal=reading.get("decimal"),
        encoding=_code_page(reading.get("encoding")),
        sheet=reading.get("sheet"),
        columns=_columns(reading.get("columns") or {}),
        agents=tuple(map(str, reading.get("agents", ()))),
        gates=tuple(map(str, reading.get("gates", ()))),
        period_s=reading.get("period_s"),
        cumulative=reading.get("cumulative"),
    )
    if options.time_zone:
        from passerby.inputs.parsing.times import zone_named

        options = replace(options, time_zone=zone_named(options.time_zone).key)
    event = None
    if event_file:
        from passerby.inputs.event.event_file import read_event

        event = read_event(event_file, options, gates, sensors)
        if event.site or event.zones or event.picture:
            from passerby.survey.coverage.misplaced import check_before_reading

            check_before_reading(event)
        names = (*event.gates, *(probe for room in event.rooms.values() for probe in room))
        options = replace(options, time_zone=options.time_zone or event.time_zone, names=names)
    return options, event


def _columns(given: Mapping[str, str] | str) -> dict[str, str]:
    """A title may hold a comma, so only one before `meaning=` parts two."""
    parts = (
        re.split(r",(?=\s*\w+\s*=)", given)
        if isinstance(given, str)
        else [f"{k}={v or ''}" for k, v in given.items()]
    )
    columns = {}
    for meaning, equals, title in (part.partition("=") for part in parts):
        if not equals or (meaning := meaning.strip().lower()) not in _MEANINGS:
            raise UsageError(
                f"--columns does not understand {meaning!r}. Write time=stamp,device=tx_addr. "
                f"It can name these: {', '.join(_MEANINGS)}."
            )
        columns[meaning] = title.strip()
    return columns


def _code_page(name: str | None) -> str | None:
    try:
        if not name or b"time,probe\n".decode(name) == "time,probe\n":
            return name and codecs.lookup(name).name
    except (LookupError, ValueError):
        pass
    raise UsageError(f"--encoding {name!r} is not a code page. Try one like cp1250 or shift_jis.")
