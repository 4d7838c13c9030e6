"""What a map is made from: the agents' scans on one radio, their places, and the ground."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from weakref import WeakKeyDictionary

import numpy as np
from shapely.geometry.base import BaseGeometry

from passerby.arrays import Bools, Floats
from passerby.errors import NoAnswerError
from passerby.event import Area, Event
from passerby.inputs.contents.recording import RADIOS
from passerby.map.default import CrowdField
from passerby.map.grid import Layout, named_zones, square_cells, walked_ground
from passerby.map.reach import hearing_blur_m
from passerby.map.signal import Nearby, nearby
from passerby.survey.coverage.misplaced import Whereabouts
from passerby.survey.coverage.positions import Places, locate
from passerby.survey.coverage.slicing import in_slices
from passerby.survey.survey import Scans, Survey
from passerby_agent.privacy.addresses import Radio
from passerby_agent.store.records import Role

CELL_M = 15.0  # The paper's: about Bluetooth's range.
_SMALLER_CELLS_M = (10.0, 5.0, 2.0)
_FEWEST_CELLS = 50
_STILL_BLUR_M = 8.0  # Bluetooth's, for scans in one spot, which cannot show their own.

_sites: "WeakKeyDictionary[Survey, dict[Radio, Site]]" = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Site:
    """It holds a few numbers a scan, so it is small however many sightings there were."""

    radio: Radio
    scans: Scans  # The agents', on that radio. A continuous log has one for each slice.
    places: Places
    nearby: Nearby  # For the scans whose place is known.
    blur_m: float
    ground: BaseGeometry
    event: Event
    _fields: dict[bytes, CrowdField] = field(default_factory=dict)

    @staticmethod
    def of(survey: Survey, radio: Radio) -> "Site":
        """The same one, and so the same fit, for as long as the survey is kept."""
        sites = _sites.setdefault(survey, {})
        if radio not in sites:
            sites[radio] = _site(survey, radio)
        return sites[radio]

    def layout(self, cell_m: float | None, zones: Sequence[Area] = ()) -> Layout:
        """These zones, or else a grid. By default, a small site gets smaller cells."""
        if zones:
            if zones != self.event.zones:  # Those were checked as the survey was loaded.
                self._check(zones)
            return named_zones(self.places.plane, self.ground, zones)
        if cell_m is None:
            sides_m = (CELL_M,) if self.places.standing_still else (CELL_M, *_SMALLER_CELLS_M)
            fitting = (side for side in sides_m if self.ground.area >= _FEWEST_CELLS * side**2)
            cell_m = next(fitting, sides_m[-1])
        return square_cells(self.places.plane, self.ground, cell_m)

    def _check(self, zones: Sequence[Area]) -> None:
        by_agent, remedy = np.ones(len(self.scans), bool), "Correct it in the file of zones."
        here = Whereabouts.of(self.scans.lat, self.scans.lon, by_agent, remedy)
        here.on(self.event.site).check_zones(zones)

    def crowd_field(self, layout: Layout) -> CrowdField:
        """It is fitted once, and again only for zones that reach beyond the ground."""
        key, known = layout.ground.wkb, self.places.known
        if key not in self._fields:
            scans, points_m = self.scans.take(known), self.places.points_m[known]
            fit = CrowdField.of(scans, points_m, self.nearby, layout.ground, self.blur_m)
            self._fields[key] = fit
        return self._fields[key]

    @property
    def time_s(self) -> Floats:
        return self.scans.time_s[self.places.known]

    def during(self, window_s: tuple[float, float]) -> Bools:
        return (self.scans.time_s >= window_s[0]) & (self.scans.time_s < window_s[1])


def _site(survey: Survey, radio: Radio) -> Site:
    survey = in_slices(survey)
    wanted = survey.scans_by(Role.AGENT) & (survey.scans.radio == RADIOS.index(radio))
    if not wanted.any():
        raise NoAnswerError("There is no scan by an agent, and gates alone make no map.")
    scans = survey.scans.take(wanted)
    places = locate(replace(survey, scans=scans))
    wanted[wanted] = places.known
    near = nearby(survey.sightings, survey.scans.probe, wanted)
    points_m = places.points_m[places.known]
    blur_m = _STILL_BLUR_M
    if not places.standing_still:
        blur_m = hearing_blur_m(scans.take(places.known), near.sightings, points_m)
    outline = survey.event.site
    ground = places.plane.shape(outline) if outline else walked_ground(points_m, 2 * blur_m)
    return Site(radio, scans, places, near, blur_m, ground, survey.event)


def mapped_radio(survey: Survey, wanted: str | None) -> Radio:
    """By default, the one on which agents with a fix heard most. Rotating addresses serve too."""
    if wanted or len(survey.radios) == 1:
        return survey.choose_radio(wanted)
    scans = survey.scans
    placed = survey.scans_by(Role.AGENT) & np.isfinite(scans.lat)
    heard = np.diff(survey.sightings.bounds(len(scans))) * placed
    by_radio = np.bincount(scans.radio, heard)[np.unique(scans.radio)]
    return survey.radios[int(by_radio.argmax())]
