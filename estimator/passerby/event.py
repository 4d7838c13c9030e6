"""What the organiser knows about an event. All of it is optional."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from passerby.arrays import Bools, Floats

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry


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


@dataclass(frozen=True)
class Ratio:
    """Devices with a lasting address per person, with a 95% interval where one was given."""

    value: float
    low: float | None = None
    high: float | None = None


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
