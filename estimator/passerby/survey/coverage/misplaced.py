"""Refuses an outline, a gate's position or a picture that a slip has put in the wrong place.

The probes' fixes show where the event was, and vouch for any shape that they follow. A distance
only decides about a place that no probe came near.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from passerby.arrays import Bools, Floats, Ints
from passerby.errors import InputError
from passerby.event import Area, Event, Picture
from passerby.inputs.event.areas import as_typed
from passerby.inputs.event.picture import CORNERS, is_stretched
from passerby.survey.coverage.ground import Ground, Points
from passerby.survey.coverage.outliers import stray_fixes
from passerby.survey.coverage.stray_corners import DEGREE_M, TENTH_M, stray_corners

# Each with the matrix that undoes it.
_SLIPS = {
    "Latitude and longitude seem to be swapped: longitude comes first.": [[0, 1], [1, 0]],
    "The longitude seems to have the wrong sign: west takes a minus.": [[-1, 0], [0, 1]],
    "The latitude seems to have the wrong sign: south takes a minus.": [[1, 0], [0, -1]],
    "Both signs seem to be wrong: west and south take a minus.": [[-1, 0], [0, -1]],
}
_OUTLINE_FILES = (".geojson", ".json", ".kml", ".kmz")
_SPOT_M = 10.0  # Fixes that are closer together say nothing more.


@dataclass(frozen=True, eq=False)
class Whereabouts:
    """What is known of where the event was. Shapes are given to it in degrees."""

    ground: Ground
    fixes: Points
    walked: bool  # The fixes are agents', and so show how far the event reached.
    remedy: str
    site: BaseGeometry | None = None  # In metres, once it is trusted.
    least_m: float = 0.0  # A stray corner that is no farther out than this passes.

    @classmethod
    def of(cls, lat: Floats, lon: Floats, by_agent: Bools, remedy: str) -> Self:
        fixed = np.isfinite(lat + lon) & ~stray_fixes(lat, lon, distant_too=False)
        walked = bool((fixed & by_agent).any())
        # A gate's fixes were typed too, so the agents' come first.
        ground = Ground.under(*(x[fixed & by_agent if walked else fixed] for x in (lat, lon)))
        points = ground.points(lat[fixed], lon[fixed])
        points = points[by_agent[fixed] | (abs(points) < DEGREE_M) | (not walked)]
        return cls(ground, np.unique(np.round(points / _SPOT_M)) * _SPOT_M, walked, remedy)

    def on(self, site: Area | None) -> Self:
        if site is None:
            return self
        here = self._facing(site.shape())
        return replace(here, site=here._flat(site.shape()))

    def check_site(self, site: Area, *, holds_agents: bool, gates: Sequence[BaseGeometry]) -> None:
        subject, shape = "The site's outline", site.shape()
        if self.walked and not holds_agents:
            if not self._slip(shape):
                self._check_corners(subject, shape)
            raise self._error(f"{subject} holds none of the agents' positions. It", shape)
        # A gate probe may have kept another event's position, which its `position` then corrects.
        is_corrected = any(self.on(site)._away_m(gate, to_fixes=False) < TENTH_M for gate in gates)
        if is_corrected and not self.walked and not self._slip(shape):
            return
        self._check_near(subject, shape, TENTH_M)
        self._check_corners(subject, shape)

    def check_zones(self, zones: Sequence[Area]) -> None:
        for zone in zones:
            subject, shape = f"The zone {zone.name!r}", zone.shape()
            self._check_near(subject, shape, self._reach_m)
            self._check_corners(subject, shape)

    def check_gate(self, name: str, position: BaseGeometry) -> None:
        self._check_near(f"The `position` of the gate {name!r}", position, self._reach_m)

    def check_picture(self, picture: Picture) -> None:
        shape = shapely.Polygon(picture.corners)
        self._check_near("The picture", shape, self._reach_m)
        here, corners = self._facing(shape), np.array(picture.corners)
        points = here._points(corners)
        stray, away_m = stray_corners(
            points, self.fixes, self.walked, lambda sides_m: is_stretched(picture, sides_m)
        )
        if away_m > self.least_m:
            names = [f"`{CORNERS[at]}` {as_typed(corners[at])}" for at in stray]
            raise here._stray_error("The picture", names, corners, stray, away_m)

    @property
    def _reach_m(self) -> float:
        """How far a part of the event may lie from what is known of it."""
        return TENTH_M if self.walked or self.site else DEGREE_M

    def _check_near(self, subject: str, shape: BaseGeometry, reach_m: float) -> None:
        """One part must be within reach. The others may be farther, unless a slip explains it."""
        if not (len(self.fixes) or self.site):
            return
        parts = list(shapely.get_parts(shape))
        away_m = [self._away_m(part) for part in parts]
        if min(away_m, default=0) > reach_m:
            raise self._error(subject, shape)
        for part, part_m in zip(parts, away_m, strict=True):
            if part_m > DEGREE_M or (part_m > TENTH_M and self._slip(part)):
                raise self._error(f"{subject} has a part that" if parts[1:] else subject, part)

    def _check_corners(self, subject: str, shape: BaseGeometry) -> None:
        here = self._facing(shape)
        for corners in _rings(shape):
            stray, away_m = stray_corners(here._points(corners), self.fixes, self.walked)
            if away_m > self.least_m:
                names = [as_typed(corner) for corner in corners[stray[:4]]]
                escape = " If the shape is right, add a corner half way along each long side."
                raise here._stray_error(subject, names, corners, stray, away_m, escape)

    def _stray_error(
        self,
        subject: str,
        names: list[str],
        ring: Floats,
        stray: Ints,
        away_m: float,
        escape: str = "",
    ) -> InputError:
        what, lie = ("corners", "lie") if names[1:] else ("corner", "lies")
        rest = replace(self, fixes=np.delete(self._points(ring), stray), site=None)
        cause = rest._slip(shapely.MultiPoint(ring[stray])) or "A digit seems to be mistyped."
        return InputError(
            f"{subject} has the {what} {' and '.join(names)}, which {lie} {_distance(away_m)} from "
            f"its other corners. {cause} {self.remedy}{escape}"
        )

    def _error(self, subject: str, shape: BaseGeometry) -> InputError:
        lies, near = as_typed(shapely.get_coordinates(shape)[0]), [self.ground.lon, self.ground.lat]
        known = "the probes, which were" if len(self.fixes) else "the site, which is"
        cause = self._slip(shape) or "It may be mistyped, or belong to another place."
        if away_m := self._away_m(shape):
            lies += f", {_distance(away_m)} from {known} near {as_typed(np.round(near, 4))}"
        return InputError(f"{subject} lies at {lies}. {cause} {self.remedy}")

    def _slip(self, shape: BaseGeometry) -> str | None:
        """The mistake, if undoing one brings the shape home."""
        if not (len(self.fixes) or self.site):
            return None
        away_m = {slip: self._away_m(_undone(shape, undo)) for slip, undo in _SLIPS.items()}
        best = min(away_m, key=away_m.__getitem__)
        return best if away_m[best] < min(TENTH_M, self._away_m(shape)) else None

    def _away_m(self, shape: BaseGeometry, *, to_fixes: bool = True) -> float:
        flat, (east, north) = self._flat(shape), (self.fixes.real, self.fixes.imag)
        away_m = flat.distance(self.site) if self.site else np.inf
        if not (to_fixes and len(east) and away_m):
            return float(away_m)
        if shapely.intersects_xy(flat, east, north).any():
            return 0.0
        return float(min(away_m, flat.distance(shapely.multipoints(np.c_[east, north]))))

    def _facing(self, shape: BaseGeometry) -> Self:
        """With nothing to go by, distances are measured about the shape itself."""
        if len(self.fixes) or self.site:
            return self
        return replace(self, ground=Ground.under(*shapely.get_coordinates(shape).T[::-1]))

    def _points(self, corners: Floats) -> Points:
        return self.ground.points(corners[:, 1], corners[:, 0])

    def _flat(self, shape: BaseGeometry) -> BaseGeometry:
        return shapely.transform(shape, lambda at: self._points(at)[:, None].view(np.float64))


def check_places(
    event: Event, lat: Floats, lon: Floats, by_agent: Bools, *, holds_agents: bool
) -> None:
    """`holds_agents` says whether any of the agents' fixes is on the site."""
    here = Whereabouts.of(lat, lon, by_agent, _remedy(event))
    gates = {name: shapely.Point(g.position) for name, g in event.gates.items() if g.position}
    if event.site:
        here.check_site(event.site, holds_agents=holds_agents, gates=list(gates.values()))
    here = here.on(event.site)
    here.check_zones(event.zones)
    for name, position in gates.items():
        here.check_gate(name, position)
    if event.picture:
        here.check_picture(event.picture)


def check_before_reading(event: Event) -> None:
    """Refuse at once a corner that is so far out that no fix could vouch for it."""
    nothing = np.empty(0)
    here = replace(Whereabouts.of(nothing, nothing, nothing > 0, _remedy(event)), least_m=DEGREE_M)
    if event.site:
        here.check_site(event.site, holds_agents=False, gates=())
    here.check_zones(event.zones)
    if event.picture:
        here.check_picture(event.picture)


def _rings(shape: BaseGeometry) -> Iterator[Floats]:
    for ring in shapely.get_rings(shapely.get_parts(shape)):
        yield shapely.get_coordinates(ring)[:-1]


def _remedy(event: Event) -> str:
    if not event.files:
        return "Correct the event. If a merged database holds it, give the right one with --event."
    outlines = (file for file in event.files if file.suffix.lower() in _OUTLINE_FILES)
    return f"Correct it in {' or '.join(dict.fromkeys(map(str, (event.files[0], *outlines))))}."


def _undone(shape: BaseGeometry, undo: list[list[int]]) -> BaseGeometry:
    # An outline's longitudes may go on past 180 degrees, though they were not typed so.
    return shapely.transform(shape, lambda at: ((at + 180) % 360 - 180) @ np.array(undo))


def _distance(metres: float) -> str:
    if metres > 1e6:  # A flat map is far out by then.
        return "over 1,000 km"
    return f"{metres:,.0f} m" if metres < 2000 else f"{metres / 1000:,.0f} km"
