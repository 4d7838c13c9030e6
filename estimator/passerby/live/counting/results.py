"""What the hub asks of a round of counting, and what it gets. Nothing here holds a pseudonym."""

from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

from passerby.event import HandCount, HeadCount
from passerby.grading.grade import Grade
from passerby.results import LEVEL, NOT_IN_JSON


@dataclass(frozen=True)
class Request:
    now_s: float
    event: Path | None
    key: Path | None
    hand_counts: tuple[HandCount, ...] = ()
    head_counts: tuple[HeadCount, ...] = ()
    cumulative: bool | None = None
    takes_sensors: bool = False
    sensor_names: tuple[str, ...] = ()


@dataclass(frozen=True)
class NextPlace:
    name: str  # A zone, or a ninth of the site.
    lat: float
    lon: float
    crowd_share: float
    ground_share: float
    agents_share: float  # Of agents' time during the map.
    observed_s: float


@dataclass(frozen=True)
class Moment:
    time: datetime
    estimate: float | None
    low: float | None
    high: float | None


@dataclass(frozen=True)
class PresentNow(Moment):
    counts: str  # "people", "devices" or "size".
    level: float = LEVEL


@dataclass(frozen=True)
class PlaceNow:
    present: PresentNow
    grade: Grade


@dataclass(frozen=True)
class DaySoFar:
    present: PresentNow | None = None
    grade: Grade | None = None
    grade_reasons: tuple[str, ...] = ()
    timeline_counts: str | None = None  # As `Present.counts`, or "relative".
    timeline: tuple[Moment, ...] = ()
    next_places: tuple[NextPlace, ...] = ()
    fixed_probes: bool = False  # All stand still, so nobody can be sent anywhere.
    sampled_one_in: int = 1
    warnings: tuple[str, ...] = ()
    map: dict[str, Any] | None = field(default=None, metadata=NOT_IN_JSON)  # GeoJSON.
    places: dict[str, PlaceNow] = field(default_factory=dict, metadata=NOT_IN_JSON)
    has_probes: bool = field(default=False, metadata=NOT_IN_JSON)  # And not only sensors.
