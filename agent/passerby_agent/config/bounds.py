"""The event's hours and outline as a probe knows them: the `[event]` table of its settings."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from passerby_agent.config.checking import number, refusal, table

MARGIN_MIN, MARGIN_M = 30, 200
_HOURS = (
    "a list of openings and closings with their offsets and without quotes, such as "
    "[[2026-07-21T15:00:00+02:00, 2026-07-22T04:00:00+02:00]]"
)
_OUTLINE = (
    "a list of polygons of three or more [longitude, latitude] corners, such as "
    "[[[6.20, 46.40], [6.22, 46.40], [6.21, 46.41]]]"
)
RULE = table(
    hours={"type": "array", "description": _HOURS},
    outline={"type": "array", "description": _OUTLINE},
    margin_min=number(0, 1440),
    margin_m=number(10, 100_000),
)

Polygon = tuple[tuple[float, float], ...]  # Longitudes and latitudes.


@dataclass(frozen=True)
class Bounds:
    hours: tuple[tuple[float, float], ...] = ()  # (opens, closes) in Unix seconds.
    outline: tuple[Polygon, ...] = ()
    margin_min: float = MARGIN_MIN
    margin_m: float = MARGIN_M

    def describe(self) -> str:
        hours = "; ".join(f"{_stamp(opens)} to {_stamp(closes)}" for opens, closes in self.hours)
        corners = sum(map(len, self.outline))
        return (
            f"hours = {hours or None}, outline = {corners} corners, "
            f"margin_min = {self.margin_min}, margin_m = {self.margin_m}"
        )


def read_bounds(path: Path, given: dict[str, Any]) -> Bounds:
    hours, outline = given.get("hours", []), given.get("outline", [])
    if outline and all(map(_is_corner, outline)):  # One polygon, as the event file has it.
        outline = [outline]
    if not all(_is_pair(span, datetime) and all(t.tzinfo for t in span) for span in hours):
        raise refusal(path, "event.hours", f"must be {_HOURS}")
    for opens, closes in hours:
        if closes <= opens:
            raise refusal(path, "event.hours", f"closes at {closes}, which is not after {opens}")
    if not all(isinstance(p, list) and len(p) > 2 and all(map(_is_corner, p)) for p in outline):
        raise refusal(path, "event.outline", f"must be {_OUTLINE}")
    spans = tuple(sorted((opens.timestamp(), closes.timestamp()) for opens, closes in hours))
    polygons = tuple(tuple(map(tuple, polygon)) for polygon in outline)
    return Bounds(
        spans, polygons, given.get("margin_min", MARGIN_MIN), given.get("margin_m", MARGIN_M)
    )


def event_table(hours: Iterable[tuple[float, float]], site: Mapping[str, Any] | None) -> str:
    """The TOML for hours in Unix seconds and a GeoJSON outline."""
    lines = []
    if spans := [f"[{_stamp(opens)}, {_stamp(closes)}]" for opens, closes in hours]:
        lines.append(f"hours = [{', '.join(spans)}]\n")
    if site:
        rings = [[[round(x, 6), round(y, 6)] for x, y in each] for each in polygons_of(site)]
        lines.append(f"outline = {rings}\n")
    return "".join(["\n[event]\n", *lines]) if lines else ""


def polygons_of(site: Mapping[str, Any]) -> list[Polygon]:
    """Those of a GeoJSON Polygon or MultiPolygon, with their holes filled."""
    polygons = [site["coordinates"]] if site["type"] == "Polygon" else site["coordinates"]
    return [tuple((float(x), float(y)) for x, y, *_ in rings[0]) for rings in polygons]


def _is_pair(value: Any, *kinds: type) -> bool:
    return isinstance(value, list) and len(value) == 2 and all(type(v) in kinds for v in value)


def _is_corner(value: Any) -> bool:
    # An outline may cross the antimeridian by going on past 180 degrees.
    return _is_pair(value, int, float) and abs(value[0]) <= 360 and abs(value[1]) <= 90


def _stamp(time_s: float) -> str:
    return f"{datetime.fromtimestamp(time_s, UTC):%Y-%m-%dT%H:%M:%SZ}"
