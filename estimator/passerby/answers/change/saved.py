"""Reads what `estimate --json` or `purge` saved, in this release or an earlier one."""

import datetime
import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import msgspec

from passerby import limits
from passerby.answers.estimate import Crowd
from passerby.crowd.evidence.ratio import METHOD as GIVEN
from passerby.errors import InputError
from passerby.event import Ratio
from passerby.grading.grade import Grade
from passerby.inputs.files.options import ReadOptions
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing.text import read_text
from passerby.inputs.sensors.unauthenticated import UNAUTHENTICATED
from passerby.results import LEVEL, Estimate, to_json

SavedResult = str | os.PathLike[str] | Crowd | Mapping[str, Any]

_FILE = "estimate.json"
_REMEDY = "Give a file saved from `passerby estimate --json`, or the folder that `purge` saved."
_NOT_FIGURES = ("count_check", "checks", "flow", "days", "other_radios")
_OF_DEVICES = ("size", "devices", "device_hours", "peak_devices", "rotating", "gates")
_OF_VISITS = ("attendance", "admissions", "mean_stay_min", "stay_min", "passed_through")
_DEEPEST = 4
_Amount = Annotated[float, msgspec.Meta(ge=0, le=1e15)]


class _SavedEstimate(msgspec.Struct):
    method: str
    estimate: _Amount | None
    low: _Amount | None
    high: _Amount | None
    level: float = LEVEL
    grade: Grade | None = None
    counts: str | None = None
    ratio: Ratio | None = None


class _SavedDay(msgspec.Struct):
    date: datetime.date


class _SavedRadio(msgspec.Struct):
    radio: str


class _SavedCrowd(msgspec.Struct):
    seen: int
    size: _SavedEstimate
    grade: Grade
    radio: str | None = None
    attendance: _SavedEstimate | None = None
    days: tuple[_SavedDay, ...] = ()
    other_radios: tuple[_SavedRadio, ...] = ()
    ratio: Ratio | None = None
    given_ratio: Ratio | None = None
    capacity: int | None = None
    hours: _Amount | None = None
    shortest_visit_min: _Amount | None = None
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class SavedFigure:
    count: Estimate  # It always has a number and a grade.
    key: str  # Its place in the JSON, or in a day's, such as `stay_min.median`.
    counts: str | None = None  # Of an attendance.
    radio: str | None = None

    @property
    def is_of_devices(self) -> bool:
        return self.key.split(".")[0] in _OF_DEVICES

    @property
    def is_of_visits(self) -> bool:
        """So on an open site it depends on the shortest visit."""
        return self.key.split(".")[0] in _OF_VISITS

    @property
    def is_a_total(self) -> bool:
        """As against a time or a share of the visitors, which no ratio scales."""
        return "_min" not in self.key and self.key != "came_back"

    @property
    def rests_on_ratio(self) -> bool:
        return self.count.method == GIVEN and self.is_a_total and not self.is_of_devices


@dataclass(frozen=True)
class Saved:
    figures: Mapping[str, SavedFigure]
    daily: tuple[Mapping[str, SavedFigure], ...]
    sizes: Mapping[str | None, SavedFigure]  # By radio.
    radio: str | None
    dates: tuple[datetime.date, ...]
    ratio: Ratio | None  # Given, or else measured.
    allows_for_drift: bool  # Its intervals do, where they rest on a given ratio.
    capacity: int | None
    hours: float | None
    shortest_visit_min: float | None
    warnings: tuple[str, ...]


def read_saved(given: SavedResult, name: str) -> Saved:
    """`name` is for a result that comes from no file."""
    if isinstance(given, Crowd | Mapping):
        return _saved(to_json(given), name)
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"{name} is a {type(given).__name__}, not a result of `estimate`.")
    path = _file_in(Path(given))
    saved = _saved(_content(path), str(path))
    if path.name == _FILE and (other := path.parent / "with-event" / _FILE).is_file():
        warning = f"{path} was made without the event file. To compare with it, give {other}."
        return replace(saved, warnings=(*saved.warnings, warning))
    return saved


def _file_in(path: Path) -> Path:
    if not path.is_dir():
        return path
    if (path / _FILE).is_file():
        return path / _FILE
    match sorted(path.glob(f"aggregates*/{_FILE}")):
        case [only]:
            return only
        case []:
            raise InputError(f"{path} holds no {_FILE}. {_REMEDY}")
        case several:
            names = ", ".join(file.parent.name for file in several)
            raise InputError(f"{path} holds the results of several purges ({names}). Name one.")


def _content(path: Path) -> object:
    source = Source.at(path, ReadOptions())
    if not source.head:
        raise InputError(f"{path} is empty. {_REMEDY}")
    if source.head.startswith(b"SQLite"):
        raise InputError(f"{path} is a database, not a saved result. {_REMEDY}")
    text = read_text(source, limits.JSON_BYTES, _REMEDY)
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        if text.startswith("Warning: "):
            cause = "has warnings mixed into it. Delete the lines before the first {"
        elif text.startswith("{"):
            cause = "is cut short or damaged. Save it again"
        else:
            cause = f"is not JSON. {_REMEDY[:-1]}"
        raise InputError(f"{path} {cause}.") from error


def _saved(content: Any, name: str) -> Saved:
    if isinstance(content, dict) and content.get("aggregates") and "destroyed" in content:
        raise InputError(f"{name} only lists what `purge` did. Give its folder of aggregates.")
    if not (isinstance(content, dict) and {"seen", "size", "how"} <= content.keys()):
        raise InputError(f"{name} is not a result of `estimate`. {_REMEDY}")
    try:
        crowd = msgspec.convert(content, _SavedCrowd)

        def figures(part: Any, radio: str | None = crowd.radio) -> dict[str, SavedFigure]:
            found = (_figure(key, each, crowd.grade, radio) for key, each in _estimates(part))
            return {figure.key: figure for figure in found if figure}

        own = figures(content)
        daily = tuple(map(figures, content.get("days", ())))
        others = [figures(other, other["radio"]) for other in content.get("other_radios", ())]
    except (msgspec.ValidationError, ValueError) as error:
        raise InputError(f"{name} is damaged or was edited: {error}. Save it again.") from error
    sizes = {each["size"].radio: each["size"] for each in (own, *others) if "size" in each}
    ratio = (
        crowd.given_ratio or crowd.ratio or (crowd.attendance.ratio if crowd.attendance else None)
    )
    dates = tuple(day.date for day in crowd.days)
    warnings = (UNAUTHENTICATED,) if UNAUTHENTICATED in crowd.warnings else ()
    about = crowd.radio, dates, ratio, bool(crowd.given_ratio), crowd.capacity
    return Saved(own, daily, sizes, *about, crowd.hours, crowd.shortest_visit_min, warnings)


def _estimates(part: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[str, Any]]:
    """Every estimate, whatever its name, with its place. An item of a list goes by its `name`."""
    if len(path) > _DEEPEST:
        return
    if isinstance(part, list):
        for item in part:
            if isinstance(item, dict) and "name" in item:
                yield from _estimates(item, (*path, str(item["name"])))
    elif isinstance(part, dict) and {"method", "estimate"} <= part.keys():
        yield ".".join(path), part
    elif isinstance(part, dict):
        for key, item in part.items():
            if key not in _NOT_FIGURES:
                yield from _estimates(item, (*path, key))


def _figure(key: str, content: Any, of_whole: Grade, radio: str | None) -> SavedFigure | None:
    try:
        saved = msgspec.convert(content, _SavedEstimate)
    except msgspec.ValidationError as error:
        raise ValueError(f"`{key}` is not an estimate ({error})") from error
    if saved.estimate is None:
        return None
    numbers = [n for n in (saved.low, saved.estimate, saved.high) if n is not None]
    if numbers != sorted(numbers) or saved.level != LEVEL:
        raise ValueError(f"`{key}` does not lie within a {LEVEL:.0%} interval")
    count = Estimate(saved.method, saved.estimate, saved.low, saved.high, grade=saved.grade)
    figure = SavedFigure(count, key, saved.counts, radio)
    if saved.grade:
        return figure
    # The first release graded only the whole. A stay of too few people may be out either way.
    is_unsure = of_whole is Grade.AT_LEAST and not figure.is_a_total
    return replace(figure, count=replace(count, grade=Grade.DOUBTFUL if is_unsure else of_whole))
