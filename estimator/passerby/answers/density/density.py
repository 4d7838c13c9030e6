"""Where the crowd was: each cell's or zone's share of it, for the whole event or part of it."""

import math
import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path
from typing import Self

import numpy as np

from passerby.answers.density.crowd_map import Density, features
from passerby.answers.density.people import PeopleOverTime, people_over_time
from passerby.answers.estimate import GivenRatio
from passerby.answers.timeline.points import Timeline
from passerby.arrays import Floats, Ints
from passerby.errors import InputError, NoAnswerError, UsageError
from passerby.event import Area
from passerby.grading.grade import Finding, Grade
from passerby.grading.survey import grade_survey
from passerby.map import joint, joint_fit
from passerby.map.grid import Layout
from passerby.map.joint_shares import joint_shares
from passerby.map.shares import Shares
from passerby.map.site import CELL_M, Site, mapped_radio
from passerby.map.windows import When, check_covered, chosen_window, series_windows
from passerby.results import Estimate, utc
from passerby.size.papers.choice_of_stays import choose_stays
from passerby.survey.coverage.days import Span, local_zone
from passerby.survey.coverage.map_projection import FARTHEST_M
from passerby.survey.coverage.slicing import in_slices
from passerby.survey.load import Inputs, loaded_survey
from passerby.survey.survey import Survey
from passerby_agent.privacy.addresses import Radio
from passerby_agent.store.records import Role

# False for a grid, True for the event's zones, or a GeoJSON file of zones.
ZoneChoice = bool | str | os.PathLike[str]

DEFAULT_METHOD = "sighting-rate"
METHODS = (DEFAULT_METHOD, joint.METHOD)

_WORTH_MENTIONING = 0.1  # The share of the crowd that is in no zone.
_SAME_SPOT = (
    "Every scan was made in about the same spot, so the map cannot show how the crowd was spread. "
    "Add probes elsewhere, or carry one round the site."
)
_THICK = 150  # Addresses in a mean scan.
_FINEST_CELL_M = 0.1


@dataclass(frozen=True)
class DensitySeries:
    """Maps on one layout, from one fit."""

    whole: Density
    windows: tuple[Density, ...]


def density(
    data: Inputs,
    *,
    method: str = DEFAULT_METHOD,
    cell_m: float | None = None,
    zones: ZoneChoice = False,
    start: When | None = None,
    end: When | None = None,
    smoothing_m: float | None = None,
    radio: str | None = None,
    ratio: GivenRatio | None = None,
    stays: str | None = None,
    gap_s: float | None = None,
    timeline: Timeline | None = None,
) -> Density:
    """Share the crowd between square cells, or between the zones of a GeoJSON file.

    `zones=True` takes the event's zones. `smoothing_m` is the s.d. of a Gaussian filter over the
    cells: by default 15 m for the joint model, and none for the default map, which takes its
    smoothing from the data. `stays` and `gap_s` are for the joint model. People per m² come from
    `timeline`, which is worked out if need be where there is a `ratio` or a hand count.
    """
    _check_options(method, cell_m, zones, smoothing_m, stays is not None or gap_s is not None)
    survey = loaded_survey(data)
    window_s = chosen_window(survey, start, end)
    try:
        chosen = (
            survey.choose_radio(radio) if method == joint.METHOD else mapped_radio(survey, radio)
        )
        maps = _Maps.of(survey, chosen, cell_m, zones, ratio, timeline)
        check_covered(window_s, maps.site.time_s, local_zone(survey))
        if method == joint.METHOD:
            return maps.joint(window_s, smoothing_m, stays, gap_s)
        return maps.default(np.array([window_s]), smoothing_m or 0.0)[0]
    except NoAnswerError as error:
        raise InputError(str(error)) from error


def density_series(
    data: Inputs,
    *,
    step_s: float | None = None,
    cell_m: float | None = None,
    zones: ZoneChoice = False,
    radio: str | None = None,
    timeline: Timeline | None = None,
) -> DensitySeries:
    """The default map of the whole event, and of each step that agents covered (about a dozen)."""
    _check_options(DEFAULT_METHOD, cell_m, zones, None, False)
    survey = loaded_survey(data)
    try:
        maps = _Maps.of(survey, mapped_radio(survey, radio), cell_m, zones, None, timeline)
        windows_s = np.vstack([[-math.inf, math.inf], series_windows(maps.site.time_s, step_s)])
        whole, *windows = maps.default(windows_s, 0.0)
    except NoAnswerError as error:
        raise InputError(str(error)) from error
    return DensitySeries(whole, tuple(windows))


@dataclass(frozen=True, eq=False)
class _Maps:
    """What all the maps of one survey on one layout have in common."""

    survey: Survey
    site: Site
    layout: Layout
    area: Ints  # That of each of the site's scans.
    people: PeopleOverTime
    sources: tuple[Path, ...]

    @classmethod
    def of(
        cls,
        survey: Survey,
        radio: Radio,
        cell_m: float | None,
        zones: ZoneChoice,
        ratio: GivenRatio | None,
        timeline: Timeline | None,
    ) -> Self:
        areas, files = _zones(survey, zones)
        site = Site.of(survey, radio)
        layout = site.layout(cell_m, areas)
        area, people = layout.index(site.places.points_m), people_over_time(survey, ratio, timeline)
        return cls(survey, site, layout, area, people, (*survey.files, *files))

    def default(self, windows_s: Floats, smoothing_m: float) -> list[Density]:
        field = self.site.crowd_field(self.layout)
        maps = field.shares(self.layout, windows_s, smoothing_m)
        return [
            self._result(window_s, shares, DEFAULT_METHOD, field.how, field.warnings)
            for window_s, shares in zip(windows_s, maps, strict=True)
        ]

    def joint(
        self, window_s: Span, smoothing_m: float | None, stays: str | None, gap_s: float | None
    ) -> Density:
        radio, during = self.site.radio, self.site.during(window_s)
        agents = in_slices(self.survey).on(radio).by(Role.AGENT).keep(scans=during)
        chosen = choose_stays(self.survey.on(radio), stays)
        if gap_s is None and self.survey.sliced:  # A contact ends as it would in whole scans.
            gap_s = float(np.median(self.survey.sliced.period_s))
        points_m, layout = self.site.places.points_m[during], self.layout
        fit = joint_fit.fit_to_layout(agents, points_m, layout, chosen, gap_s)
        shares = joint_shares(fit, layout, CELL_M if smoothing_m is None else smoothing_m)
        (other,) = self.site.crowd_field(layout).shares(layout, np.array([window_s]))
        shares = shares.reaching(other)
        size: Estimate | None = None
        try:
            size, doubts = joint_fit.size_of(fit, agents), joint_fit.doubts_about_size(fit, agents)
        except NoAnswerError as error:
            doubts = (str(error),)
        how = joint_fit.describe(layout, chosen, gap_s)
        warnings = (*chosen.warnings, *doubts, *joint_fit.doubts_about_map(layout))
        return replace(self._result(window_s, shares, joint.METHOD, how, warnings), size=size)

    def _result(
        self, window_s: Span, shares: Shares, method: str, how: str, doubts: tuple[str, ...]
    ) -> Density:
        site, layout = self.site, self.layout
        rows = site.during(window_s) & site.places.known
        scans = site.scans.take(rows)
        observed_s = np.bincount(self.area[rows], scans.duty_s, len(layout) + 1)[:-1].astype(float)
        present = self.people.on_average(scans)
        warnings = (
            *self.survey.warnings,
            *site.places.warnings,
            *layout.warnings,
            *doubts,
            *self._coverage_warnings(shares, observed_s),
            *self.people.warnings,
        )
        return Density(
            method=method,
            how=how,
            radio=site.radio,
            start=utc(scans.time_s[0]),
            end=utc(min((scans.time_s + scans.duty_s).max(), window_s[1])),
            cell_m=layout.cell_m,
            size=None,
            people_present=present,
            warnings=tuple(dict.fromkeys(warnings)),
            features=features(layout, shares, observed_s, present),
            layout=layout,
            sources=self.sources,
            **grade_survey(self.survey, "density", site.radio, self._findings()),
        )

    def _findings(self) -> Iterator[Finding]:
        if self.site.places.standing_still:
            yield Finding(Grade.DOUBTFUL, _SAME_SPOT)
        nearby = self.site.nearby
        if not nearby.weighed and nearby.devices.mean() > _THICK:
            yield Finding(
                Grade.DOUBTFUL,
                "The scans heard a thick crowd and have no signal strengths, so the map is flatter "
                "than the crowd was: bodies hide most in the densest places. Next time, record "
                "the signal strength.",
            )

    def _coverage_warnings(self, shares: Shares, observed_s: Floats) -> Iterator[str]:
        names = self.layout.names
        if self.survey.event.site is None and names is None:
            yield (
                "There is no site outline, so the map covers only the ground that the scans "
                "enclose, and puts the whole crowd on it. Give `site` in the event file."
            )
        if names is not None and not observed_s.all():
            missed = ", ".join(compress(names, observed_s == 0))
            yield f"No probe scanned in these zones, so their shares are inferred: {missed}."
        if (outside := 1 - shares.inside) > _WORTH_MENTIONING:
            yield f"About {outside:.0%} of the crowd was in no zone. Shares are of the rest."
        if self.site.places.standing_still:
            yield _SAME_SPOT


def _zones(survey: Survey, zones: ZoneChoice) -> tuple[tuple[Area, ...], tuple[Path, ...]]:
    """The zones to map, if any, and the file that they came from, if any."""
    if zones is True and not survey.event.zones:
        raise InputError("The event has no zones. Give a GeoJSON file of them.")
    if isinstance(zones, bool):
        return survey.event.zones if zones else (), ()
    from passerby.inputs.event.event_file import read_zones

    return read_zones(Path(zones)), (Path(zones),)


def _check_options(
    method: str, cell_m: float | None, zones: object, smoothing_m: float | None, for_joint: bool
) -> None:
    if method not in METHODS:
        raise UsageError(f"The method must be one of {', '.join(METHODS)}, not {method}.")
    if cell_m is not None and not _FINEST_CELL_M <= cell_m <= FARTHEST_M:
        raise UsageError(f"Cells must be from 0.1 m to 100 km wide, not {cell_m:g} m.")
    if smoothing_m is not None and not 0 <= smoothing_m <= FARTHEST_M:
        raise UsageError(f"The smoothing must be from 0 m to 100 km, not {smoothing_m:g} m.")
    if zones is not False and (cell_m is not None or smoothing_m):
        raise UsageError("A cell size and smoothing are for a grid, not for zones.")
    if for_joint and method != joint.METHOD:
        raise UsageError(f"Stays and the gap between contacts are for {joint.METHOD} only.")
