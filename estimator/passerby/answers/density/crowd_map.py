"""The result of `density`. Its JSON is a GeoJSON FeatureCollection (RFC 7946)."""

import json
import os
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from passerby.arrays import Floats
from passerby.grading.grade import Grade, Graded, worst
from passerby.map.grid import Layout
from passerby.map.shares import Shares
from passerby.output_kinds import GEOJSON, KML, OutputKind
from passerby.outputs import write_output
from passerby.results import LEVEL, NOT_IN_JSON, Band, Estimate, to_json
from passerby.views.answers import MapView
from passerby_agent.privacy.addresses import Radio


@dataclass(frozen=True)
class Cell:
    """What is known of one cell or zone."""

    name: str | None  # None for a cell of a grid.
    share: float  # Of the time that people spent in any of the map's areas.
    low: float
    high: float
    visited: bool  # If not, its figures are inferred from the ground around it.
    observed_s: float  # Agents' time in it.
    area_m2: float  # Of its part on the site.
    people_per_m2: float | None  # On average over the map's time. None without an attendance.
    people_per_m2_low: float | None
    people_per_m2_high: float | None

    @property
    def shares(self) -> Band:
        return Band(self.share, self.low, self.high)

    @property
    def per_m2(self) -> Band | None:
        best = self.people_per_m2
        return None if best is None else Band(best, self.people_per_m2_low, self.people_per_m2_high)


@dataclass(frozen=True, kw_only=True)
class Feature:
    type: str = "Feature"
    geometry: dict[str, Any]
    properties: Cell


@dataclass(frozen=True, kw_only=True)
class Density(MapView, Graded):
    type: str = "FeatureCollection"
    method: str
    how: str
    radio: Radio
    start: datetime  # Of the first scan behind the map.
    end: datetime  # Of the last.
    cell_m: float | None  # None for zones.
    level: float = LEVEL
    size: Estimate | None  # Only the joint model gives one.
    people_present: Estimate | None  # On the whole site, on average over the map's time.
    warnings: tuple[str, ...]
    features: tuple[Feature, ...] = field(repr=False)
    # For drawing: `layout.shapes[i]` is feature i in metres, and `layout.ground` is the site.
    layout: Layout = field(metadata=NOT_IN_JSON, repr=False, compare=False)
    sources: tuple[Path, ...] = field(metadata=NOT_IN_JSON, repr=False, compare=False)

    @property
    def cells(self) -> tuple[Cell, ...]:
        return tuple(feature.properties for feature in self.features)

    @property
    def people_grade(self) -> Grade:
        """Of its people per m², which rest on the count of people as well as on the map."""
        return worst(self.grade, self.people_present.grade if self.people_present else None)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save it as GeoJSON, or KML if so named. It replaces no file but an earlier such map."""
        if (kind := map_kind(Path(path))) is KML:
            from passerby.views.kml import kml_text

            text = kml_text(self)
        else:
            text = json.dumps(to_json(self), allow_nan=False, ensure_ascii=False) + "\n"
        write_output(Path(path), kind, text.encode(), self.sources)


def map_kind(path: Path) -> OutputKind:
    return KML if path.suffix.lower() == ".kml" else GEOJSON


def features(
    layout: Layout, shares: Shares, observed_s: Floats, people: Estimate | None
) -> tuple[Feature, ...]:
    columns = zip(
        layout.names or [None] * len(layout),
        shares.share.tolist(),
        shares.low.tolist(),
        shares.high.tolist(),
        (observed_s > 0).tolist(),
        np.round(observed_s, 3).tolist(),
        np.round(layout.area_m2, 3).tolist(),
        *_people_per_m2(layout, shares, people),
        strict=True,
    )
    return tuple(
        Feature(geometry=geometry, properties=Cell(*row))
        for geometry, row in zip(layout.geometries, columns, strict=True)
    )


def _people_per_m2(layout: Layout, shares: Shares, people: Estimate | None) -> list[list[Any]]:
    """The estimates, lows and highs. The errors of a share and of the crowd are independent."""
    unknown = [None] * len(layout)
    if people is None or not people.estimate:
        return [unknown] * 3
    per_share = people.estimate * shares.inside / layout.area_m2

    def reach(share_end: Floats, people_end: float) -> Floats:
        assert people.estimate
        return np.hypot(share_end - shares.share, shares.share * (people_end / people.estimate - 1))

    low = np.maximum(shares.share - reach(shares.low, people.low or 0.0), 0)
    high = None if people.high is None else shares.share + reach(shares.high, people.high)
    ends = shares.share, low, high
    return [unknown if end is None else (end * per_share).tolist() for end in ends]
