"""Every answer that a report shows, each worked out once. Where there is none, the reason."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import shapely

from passerby.answers.compare import Comparison, compare
from passerby.answers.density.density import DensitySeries, density_series
from passerby.answers.estimate import Crowd, GivenRatio, estimate
from passerby.answers.timeline.points import Timeline
from passerby.answers.timeline.timeline import timeline
from passerby.answers.timeline.zones import Zones, zones
from passerby.crowd.places import zone_names
from passerby.errors import InputError, NoAnswerError
from passerby.event import Event
from passerby.inputs.contents.tallies import Tally
from passerby.map.site import CELL_M
from passerby.planning.effort import Effort, more_effort
from passerby.report.drawing.days import TimeScale
from passerby.report.wording import Clock
from passerby.size.checks import Checks, check_fit
from passerby.survey.coverage.days import find_days
from passerby.survey.coverage.outliers import on_sphere
from passerby.survey.coverage.standing import walkers
from passerby.survey.survey import Survey

T = TypeVar("T")

_MOST_CELLS_ACROSS = 160
_DAYS_STEP_S, _MOST_POINTS, _LONGEST_S = 900, 1000, 100 * 86_400
# The best known of those that suit probe data. `compare` has the rest, and takes seconds.
_ESTIMATORS = (
    "poisson-gamma",
    "poisson-gamma-2011",
    "chao2",
    "jackknife-1",
    "jackknife-2",
    "lee-chao-mth",
    "sample-coverage",
    "chao-bunge",
    "bbc",
    "darroch-mt",
)


@dataclass(frozen=True)
class Findings:
    data: Survey | Tally
    scale: TimeScale
    crowd: Crowd
    comparison: Comparison | str
    timeline: Timeline | str
    maps: DensitySeries | str
    checks: Checks | str
    by_zone: DensitySeries | str | None = None  # None: the event has no zones.
    effort: Effort | str | None = None
    zones: Zones | str | None = None

    @property
    def clock(self) -> Clock:
        return self.scale.clock

    @property
    def event(self) -> Event:
        return self.data.event if isinstance(self.data, Survey) else Event()

    @property
    def warnings(self) -> tuple[str, ...]:
        warnings = list(self.crowd.warnings)
        warnings += () if isinstance(self.timeline, str) else self.timeline.warnings
        warnings += () if isinstance(self.maps, str) else self.maps.whole.warnings
        warnings += self.zones.warnings if isinstance(self.zones, Zones) else ()
        return tuple(dict.fromkeys(warnings))


def find(
    data: Survey | Tally, radio: str | None, ratio: GivenRatio | None, cell_m: float | None
) -> Findings:
    crowd = estimate(data, radio=radio, ratio=ratio)
    if isinstance(data, Tally):
        reason = "A table of counts has no times or places."
        scale, others = TimeScale(Clock.of(data), ()), _or_why(lambda: compare(data))
        return Findings(data, scale, crowd, others, reason, reason, reason)

    assert crowd.radio
    on_radio = data.on(crowd.radio)
    scale = TimeScale(Clock.of(data), find_days(on_radio))
    present = _or_why(lambda: timeline(data, radio=radio, step_s=_step_s(scale), answer=crowd))
    known = None if isinstance(present, str) else present
    maps: DensitySeries | str = "No scan has a position."
    if walkers(data):
        maps = f"{maps} Carry a GPS receiver, or add a GPX track."
    if np.isfinite(data.scans.lat).any():
        cell_m = cell_m if cell_m is not None else _cell_m(data)
        maps = _or_why(lambda: density_series(data, cell_m=cell_m, radio=radio, timeline=known))
    by_zone: DensitySeries | str | None = None
    if data.event.zones and not isinstance(maps, str):
        by_zone = _or_why(lambda: density_series(data, zones=True, radio=radio, timeline=known))
    in_zones: Zones | str | None = None
    if known and zone_names(data):
        in_zones = _or_why(lambda: zones(data, radio=radio, timeline=known))
    checks: Checks | str = "There is no size, so there is no model to check."
    effort: Effort | str | None = None
    if crowd.size.estimate:
        checks = check_fit(on_radio)
        effort = None if crowd.fixed_probes else _or_why(lambda: more_effort(on_radio))
    comparison: Comparison | str = "No lasting address was heard, and every estimator needs them."
    if crowd.seen:
        comparison = _or_why(lambda: compare(on_radio, methods=_ESTIMATORS))
    return Findings(
        data, scale, crowd, comparison, present, maps, checks, by_zone, effort, in_zones
    )


def _step_s(scale: TimeScale) -> float | None:
    """None for the timeline's own, which would be too long for days that lie weeks apart."""
    if len(scale.days) < 2 or scale.days[-1][1] - scale.days[0][0] > _LONGEST_S:
        return None
    open_s = sum(end_s - start_s for start_s, end_s in scale.days)
    return _DAYS_STEP_S if open_s / _DAYS_STEP_S <= _MOST_POINTS else None


def _cell_m(survey: Survey) -> float | None:
    """None for the map's own, or a multiple of the usual where the page could not hold so many."""
    lat, lon = survey.scans.lat, survey.scans.lon
    if survey.event.site:
        lon, lat = shapely.get_coordinates(survey.event.site.shape()).T
    points_m = on_sphere(lat[np.isfinite(lat)], lon[np.isfinite(lat)])
    across_m = np.linalg.norm(np.ptp(np.quantile(points_m, [0.01, 0.99], axis=0), axis=0))
    times = math.ceil(across_m / CELL_M / _MOST_CELLS_ACROSS)
    return CELL_M * times if times > 1 else None


def _or_why(answer: Callable[[], T]) -> T | str:
    try:
        return answer()
    except (InputError, NoAnswerError) as error:
        return str(error)
