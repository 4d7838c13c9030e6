"""How many posts an open site needs, where they should stand, and what to count by hand."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

import numpy as np
import shapely

from passerby.answers.estimate import estimate
from passerby.errors import UsageError
from passerby.event import Event
from passerby.grading.grade import Grade
from passerby.planning.limits import check_amounts, check_precision, untested
from passerby.planning.posts import places
from passerby.planning.posts.widths import Counting, expected
from passerby.results import NOT_IN_JSON, utc
from passerby.survey.coverage.days import find_days
from passerby.survey.coverage.map_projection import Plane
from passerby.survey.load import Inputs, loaded_survey
from passerby.survey.reading.keywords import PathLike, read_settings
from passerby.views.result import Result, plural

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from shapely.geometry.base import BaseGeometry

PRECISION = 0.3
_HEAD_COUNTS, _ASKED = (4, 6, 8, 10), (20, 40, 80, 160)
_ANSWERS_A_HEAD_COUNT = 10  # That take about as long to get.
_MOST_ASKED = 0.25  # Of the visitors.
_NEARLY = 1.15
_ROUND_MIN = 5
_WELL_COVERED = 0.5
# What the constants were fitted and checked on.
_RANGES = {"area_m2": (2_500, 12_500), "people": (2_000, 6_000), "hours": (4, 6)}


@dataclass(frozen=True)
class PostPlace:
    lat: float
    lon: float
    east_m: float  # From the middle of the site.
    north_m: float


@dataclass(frozen=True)
class PostPlan(Result):
    area_m2: float
    hours: float
    people: float
    precision: float
    posts: int
    places: tuple[PostPlace, ...]  # Empty without an outline.
    within_reach: float  # The share of the ground that is near a post.
    counting: Counting  # The least work that reaches the precision, or else nearly the best.
    count_after_min: tuple[int, ...]  # When to count heads, from the opening.
    count_times: tuple[datetime, ...]  # The same on the first day, where its hours are known.
    table: tuple[Counting, ...]
    warnings: tuple[str, ...]
    outline: "BaseGeometry | None" = field(default=None, compare=False, metadata=NOT_IN_JSON)

    _rows = "table"

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The visits' precision over the visitors asked, for each number of head counts."""
        from passerby.views.plots import plot_counting

        return plot_counting(self, ax)

    def _facts(self) -> Iterator[str]:
        work = self.counting
        yield f"{plural(self.posts, 'post')}, {work.head_counts} head counts and {work.asked} asked"
        yield f"visits within ±{work.visits:.0%}"


def plan_posts(
    data: Inputs | None = None,
    *,
    event: PathLike | None = None,
    area_m2: float | None = None,
    hours: float | None = None,
    people: float | None = None,
    ratio: float | None = None,
    posts: int | None = None,
    precision: float = PRECISION,
) -> PostPlan:
    """Plan one day on an open site: the posts, the head counts, and the visitors to ask.

    Give the visits expected as `people`, and an `event` file with the outline and the hours, or
    else `area_m2` and `hours`. An earlier survey as `data` supplies whatever is not given. `ratio`
    is the share of visitors known to have a lasting address. `posts` is how many there will be, if
    that is settled. `precision` is the wanted half-width of the visits' 95% interval.
    """
    check_amounts(area_m2=area_m2, hours=hours, people=people, ratio=ratio or None)
    check_precision(precision)
    if posts is not None and not 1 <= posts <= places.MOST_POSTS:
        raise UsageError(f"A site has from 1 to {places.MOST_POSTS} posts, not {posts}.")
    if ratio and ratio > 1:
        raise UsageError(f"--ratio is here a share of the visitors, from 0 to 1, not {ratio:g}.")
    if data is not None and event:
        raise UsageError("Give the event file to `load`, with the survey that it describes.")
    known = read_settings({"event": event})[1] or Event()
    days = list(known.hours)
    if data is not None:
        survey = loaded_survey(data)
        known, days = survey.event, list(find_days(survey))
        if not people and (came := estimate(survey).attendance) and came.grade != Grade.DOUBTFUL:
            people = came.estimate and round(came.estimate / max(len(days), 1))
    if known.site and area_m2:
        raise UsageError("The event file has the site's outline, so leave out --area.")
    plane, outline = _on_the_ground(known)
    area_m2 = outline.area if outline else area_m2
    opens_s = days[0][0] if days and not hours else None
    hours = hours or (round((days[0][1] - days[0][0]) / 3600, 2) if days else None)
    if not (area_m2 and hours and people):
        needed = {"--area": area_m2, "--hours": hours, "--people": people}
        missing = ", ".join(name for name, value in needed.items() if not value)
        raise UsageError(
            f"A plan for an open site also needs: {missing}. --people is the visits that you "
            "expect in a day. An event file (--event) can give the outline and the hours."
        )
    check_amounts(area_m2=area_m2)

    site = outline or shapely.box(0, 0, math.sqrt(area_m2), math.sqrt(area_m2))
    spots = places.spread_posts(site, posts) if posts else places.enough_posts(site)
    table = tuple(
        expected(area_m2 / len(spots), (ratio or 0) * people, head_counts, asked)
        for asked in _ASKED
        for head_counts in _HEAD_COUNTS
        if asked <= max(_MOST_ASKED * people, _ASKED[0])
    )
    counting = _least_work(table, precision)
    middles_min = 60 * hours * (np.arange(counting.head_counts) + 0.5) / counting.head_counts
    step_min = _ROUND_MIN if middles_min[0] >= _ROUND_MIN else 1
    after_min = tuple(step_min * round(at / step_min) for at in middles_min.tolist())
    zone = ZoneInfo(known.time_zone or "UTC")
    within_reach = round(places.share_within_reach(site, spots), 2)
    warnings = (
        *_doubts(counting, precision, within_reach, len(spots), len(days)),
        *untested(_RANGES, "it", area_m2=round(area_m2), people=people, hours=hours),
    )
    return PostPlan(
        area_m2=round(area_m2),
        hours=hours,
        people=people,
        precision=precision,
        posts=len(spots),
        places=tuple(_place(plane, spot) for spot in spots.tolist()) if plane else (),
        within_reach=within_reach,
        counting=counting,
        count_after_min=after_min,
        count_times=tuple(utc(opens_s + 60 * at).astimezone(zone) for at in after_min)
        if opens_s is not None
        else (),
        table=table,
        warnings=warnings,
        outline=outline,
    )


def _on_the_ground(event: Event) -> tuple[Plane | None, "BaseGeometry | None"]:
    if not event.site:
        return None, None
    middle = event.site.shape().centroid
    plane = Plane(middle.y, middle.x)
    return plane, plane.shape(event.site)


def _place(plane: Plane, spot: list[float]) -> PostPlace:
    lat, lon = plane.degrees(*spot)
    return PostPlace(round(lat, 6), round(lon, 6), round(spot[0]), round(spot[1]))


def _least_work(table: tuple[Counting, ...], precision: float) -> Counting:
    best = min(row.visits for row in table)
    wanted = precision if best <= precision else _NEARLY * best
    return min(
        (row for row in table if row.visits <= wanted),
        key=lambda row: (_ANSWERS_A_HEAD_COUNT * row.head_counts + row.asked, row.visits),
    )


def _doubts(
    counting: Counting, precision: float, within_reach: float, posts: int, days: int
) -> Iterator[str]:
    if counting.visits > precision:
        yield (
            f"No likely amount of counting gives the visits within ±{100 * precision:.3g}%, so "
            f"this plan is for ±{counting.visits:.0%}. For more than that, count at gates."
        )
    if within_reach < _WELL_COVERED:
        yield (
            f"Only {within_reach:.0%} of the site is within {places.REACH_M:.0f} m of a post. If "
            "the crowd moves to the rest, only the head counts will show it, and the intervals "
            "will be wider than planned. Add posts, or send agents."
        )
    if posts == 1:
        yield "With one post, one flat battery ends the count. Add a second."
    if days > 1:
        yield f"This plan is for the first of {days} days. Count in the same way on each."
