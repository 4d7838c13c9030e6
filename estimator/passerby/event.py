"""What the organiser knows about an event. All of it is optional."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from passerby.arrays import Bools, Floats
from passerby.inputs.files.options import ReadAs

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

_FEWEST_CARRIED = 0.3  # Devices of every kind a person. Far fewer people carry a lasting one.


@dataclass(frozen=True)
class Area:
    """A named GeoJSON Polygon or MultiPolygon."""

    name: str
    geometry: Mapping[str, Any]

    def shape(self) -> "BaseGeometry":
        from shapely.geometry import shape

        return shape(dict(self.geometry))

    def contains(self, lat: Floats, lon: Floats) -> Bools:
        from shapely import intersects_xy

        # An outline may cross the antimeridian by going on past 180 degrees.
        shape = self.shape()
        west = shape.bounds[0]
        inside: Bools = intersects_xy(shape, (lon - west) % 360 + west, lat)
        return inside


@dataclass(frozen=True)
class HandCount:
    """People counted in through a gate probe's gate (None: through all of them) over a period."""

    gate: str | None
    start_s: float
    end_s: float
    people: int
    out: int | None = None  # Counted going out.
    again: int | None = None  # Those of `people` who had been in before, that day.
    tickets: bool = False  # Each person is counted once, on first coming in.
    where: str = field(default="", compare=False)  # The file's name and the line.
    lane: str | None = None  # Who counted, where several may have shared the gate.
    lanes: int = 1  # How many are said to have shared it. More may turn out to have.
    scanned: bool = False  # By ticket scanners or turnstiles, whose counts cover the whole day.

    def clashes_with(self, other: Self) -> bool:
        """Whether they may hold the same people, and so can be neither added nor both used."""
        are_lanes = self.lane and other.lane and self.lane != other.lane
        overlap = self.start_s < other.end_s and other.start_s < self.end_s
        return self.gate == other.gate and overlap and not are_lanes


@dataclass(frozen=True)
class HeadCount:
    """People present at one moment in a zone (None: on the whole site)."""

    time_s: float
    people: int
    zone: str | None = None
    where: str = field(default="", compare=False)


class Direction(StrEnum):
    """Which way people pass a gate probe."""

    BOTH = "both"
    IN = "in"
    OUT = "out"
    ONCE = "once"  # A line that each person passes once, as on a march.


@dataclass(frozen=True)
class Gate:
    direction: Direction = Direction.BOTH
    position: tuple[float, float] | None = None  # Longitude and latitude.


@dataclass(frozen=True)
class Ratio:
    """Devices per person, with a 95% interval where one was given."""

    value: float
    low: float | None = None
    high: float | None = None
    of: str | None = None  # "lasting" or "devices" (all of them). None: not stated.

    @property
    def kind(self) -> str:
        """One that is not stated goes by its value alone, and so means the same for any data."""
        return self.of or ("devices" if self.value >= _FEWEST_CARRIED else "lasting")


@dataclass(frozen=True)
class Picture:
    """A site plan or aerial picture."""

    corners: tuple[tuple[float, float], ...]  # (lon, lat), clockwise from its top left.
    base64: str = field(repr=False)  # The file itself, so that a merged database can keep it.
    credit: str | None = None


@dataclass(frozen=True)
class Event:
    name: str | None = None
    time_zone: str | None = None
    hours: tuple[tuple[float, float], ...] = ()  # (opens, closes) in Unix seconds, in order.
    site: Area | None = None
    zones: tuple[Area, ...] = ()
    hand_counts: tuple[HandCount, ...] = ()
    ratio: Ratio | None = None
    clock_offsets_s: Mapping[str, float] = field(default_factory=dict)  # Added, by probe name.
    own_devices: tuple[str, ...] = field(default=(), repr=False)  # Raw, so never stored or shown.
    files: tuple[Path, ...] = ()  # The event file, then each file that it names.
    picture: Picture | None = None
    head_counts: tuple[HeadCount, ...] = ()
    gates: Mapping[str, Gate] = field(default_factory=dict)  # By probe name.
    entrances: int | None = None  # How many ways in the site has, with a probe or without.
    rooms: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # The probes in each.
    stays_min: tuple[float, ...] = ()  # How long some visitors said that they stayed.
    shortest_visit_min: float | None = None  # On an open site, a shorter stay only passed through.
    capacity: int | None = None  # The most people that the site may hold,
    capacities: Mapping[str, int] = field(default_factory=dict)  # and that a zone or room may.
    uncounted: tuple[tuple[float, float], ...] = ()  # Periods whose count of entries is missing.
    tables: tuple[ReadAs, ...] = field(default=(), compare=False)  # Its tables of counts,
    warnings: tuple[str, ...] = field(default=(), compare=False)  # and what is in doubt about them.

    def direction(self, probe: str) -> Direction:
        return self.gates.get(probe, Gate()).direction

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> Self:
        """The event that `asdict` and JSON made this of, in this release or an earlier one."""
        from msgspec import convert

        return convert(stored, cls)
