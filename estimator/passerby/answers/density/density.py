"""Where the crowd was: each cell's or zone's share of it, for the whole event or part of it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from passerby.answers.density import joint_fit
from passerby.answers.density.crowd_map import Density, features
from passerby.answers.density.people import People, people_over_time
from passerby.answers.density.site import CELL_M, Site, Zones, busiest_radio, coverage_warnings
from passerby.answers.density.windows import When, check_covered, chosen_window, series_windows
from passerby.answers.size.estimate import GivenRatio
from passerby.answers.size.stays import choose_stays
from passerby.answers.timeline.points import Timeline
from passerby.arrays import Floats
from passerby.errors import InputError, NoAnswerError, UsageError
from passerby.models.density import joint
from passerby.models.density.default import map_crowd
from passerby.models.density.joint_shares import joint_shares
from passerby.models.density.shares import Shares
from passerby.results import Estimate, utc
from passerby.survey.coverage.map_projection import FARTHEST_M
from passerby.survey.load import Inputs, loaded_survey

DEFAULT_METHOD = "sighting-rate"
METHODS = (DEFAULT_METHOD, joint.METHOD)

_SEED = 0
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
    zones: Zones = False,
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
            survey.choose_radio(radio) if radio or method == joint.METHOD else busiest_radio(survey)
        )
        site = Site.of(survey, chosen, cell_m, zones)
        check_covered(window_s, site.time_s)
        people = people_over_time(survey, ratio, timeline)
        if method == joint.METHOD:
            return _joint_map(site, window_s, smoothing_m, stays, gap_s, people)
        return _default_maps(site, np.array([window_s]), smoothing_m, people)[0]
    except NoAnswerError as error:
        raise InputError(str(error)) from error


def density_series(
    data: Inputs,
    *,
    step_s: float | None = None,
    cell_m: float | None = None,
    zones: Zones = False,
    radio: str | None = None,
    timeline: Timeline | None = None,
) -> DensitySeries:
    """The default map of the whole event, and of each step that agents covered (about a dozen)."""
    _check_options(DEFAULT_METHOD, cell_m, zones, None, False)
    survey = loaded_survey(data)
    try:
        chosen = survey.choose_radio(radio) if radio else busiest_radio(survey)
        site = Site.of(survey, chosen, cell_m, zones)
        windows_s = np.vstack([[-math.inf, math.inf], series_windows(site.time_s, step_s)])
        people = people_over_time(survey, None, timeline)
        whole, *windows = _default_maps(site, windows_s, None, people)
    except NoAnswerError as error:
        raise InputError(str(error)) from error
    return DensitySeries(whole, tuple(windows))


def _default_maps(
    site: Site, windows_s: Floats, smoothing_m: float | None, people: People
) -> list[Density]:
    known = site.places.known
    maps = map_crowd(
        site.agents.keep(scans=known),
        site.places.points_m[known],
        site.layout,
        windows_s,
        smoothing_m or 0.0,
        np.random.default_rng(_SEED),
    )
    return [
        _result(site, window_s, shares, people, DEFAULT_METHOD, maps.how, maps.warnings)
        for window_s, shares in zip(windows_s, maps.shares, strict=True)
    ]


def _joint_map(
    site: Site,
    window_s: tuple[float, float],
    smoothing_m: float | None,
    stays: str | None,
    gap_s: float | None,
    people: People,
) -> Density:
    during, chosen = site.during(window_s), choose_stays(site.survey, stays)
    agents, points_m = site.agents.keep(scans=during), site.places.points_m[during]
    fit = joint_fit.fit_to_layout(agents, points_m, site.layout, chosen, gap_s)
    shares = joint_shares(fit, site.layout, CELL_M if smoothing_m is None else smoothing_m)
    size: Estimate | None = None
    try:
        size, doubts = joint.size_interval(fit), joint_fit.doubts_about_size(fit, agents)
    except NoAnswerError as error:
        doubts = (str(error),)
    how = joint_fit.describe(site.layout, chosen, gap_s)
    warnings = (*chosen.warnings, *doubts, *joint_fit.doubts_about_map(site.layout))
    return replace(_result(site, window_s, shares, people, joint.METHOD, how, warnings), size=size)


def _result(
    site: Site,
    window_s: tuple[float, float],
    shares: Shares,
    people: People,
    method: str,
    how: str,
    doubts: tuple[str, ...],
) -> Density:
    layout, rows = site.layout, site.during(window_s) & site.places.known
    scans = site.agents.scans.take(rows)
    area = layout.index(site.places.points_m[rows])
    observed_s = np.bincount(area, scans.duty_s, len(layout) + 1)[:-1].astype(np.float64)
    present = people.on_average(scans)
    warnings = (
        *site.survey.warnings,
        *site.places.warnings,
        *layout.warnings,
        *doubts,
        *coverage_warnings(site, shares, observed_s),
        *people.warnings,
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
        sources=site.survey.files,
    )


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
