"""The keywords that say what to read, and how."""

import os
from collections.abc import Iterable, Mapping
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


class Reading(TypedDict, total=False):
    """How to read the inputs. Each is the command-line option of the same name."""

    event: PathLike | Mapping[str, Any] | None
    key: PathLike | None
    time_zone: str | None
    date_order: DateOrder | None
    decimal: DecimalMark | None
    encoding: str | None
    sheet: str | None
    agents: Iterable[str]
    gates: Iterable[str]
    period_s: float | None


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


def read_settings(reading: Reading) -> tuple[ReadOptions, Event | None]:
    """The keywords, checked, with the key and the event file that they name."""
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
        encoding=reading.get("encoding"),
        sheet=reading.get("sheet"),
        agents=tuple(map(str, reading.get("agents", ()))),
        gates=tuple(map(str, reading.get("gates", ()))),
        period_s=reading.get("period_s"),
    )
    if options.time_zone:
        from passerby.inputs.parsing.times import zone_named

        options = replace(options, time_zone=zone_named(options.time_zone).key)
    event = None
    if event_file:
        from passerby.inputs.event.event_file import read_event

        event = read_event(event_file, options)
        if event.site or event.zones or event.picture:
            from passerby.survey.coverage.misplaced import check_before_reading

            check_before_reading(event)
        options = replace(options, time_zone=options.time_zone or event.time_zone)
    return options, event
