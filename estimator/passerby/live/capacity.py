"""How full the site and its zones are now. An unknown never passes for room to spare."""

from dataclasses import dataclass, replace
from datetime import datetime
from enum import StrEnum

from passerby.answers.capacity import ONLY_PEOPLE, share_used
from passerby.grading.grade import Grade
from passerby.live.counting.results import PlaceNow
from passerby.results import Band
from passerby.views.figure import Figure, percent

NEAR = 0.9  # Of the capacity, once the interval's high end reaches it.


class Fullness(StrEnum):
    OVER = "over"
    NEAR = "near"
    UNKNOWN = "unknown"
    BELOW = "below"


@dataclass(frozen=True)
class CapacityNow:
    zone: str | None  # None is the whole site.
    capacity: int
    state: Fullness
    message: str
    near: bool | None = None  # Near or over.
    used: Band | None = None  # 1 is full.
    grade: Grade | None = None
    time: datetime | None = None
    current: bool = False
    last_state: Fullness = Fullness.UNKNOWN  # At `time`.
    unauthenticated: bool = False


def capacity_now(
    zone: str | None, capacity: int, place: PlaceNow | None, *, is_current: bool, by_sensors: bool
) -> CapacityNow:
    if not place or place.present.estimate is None:
        hint = " A zone or room needs head counts of its own, or agents who walk through it."
        return CapacityNow(
            zone, capacity, Fullness.UNKNOWN, "There is no count." + hint * bool(zone)
        )
    if place.present.counts != "people":
        return CapacityNow(zone, capacity, Fullness.UNKNOWN, ONLY_PEOPLE)
    used = share_used(place.present, capacity, "", place.grade)
    share = Band(used.estimate or 0.0, used.low, used.high)
    state, remark = _judged(share, place.grade)
    figure = Figure.of(used, number=percent)
    amount = f"{figure.quotable} of {capacity:,} people, graded {figure.grade.words}."
    is_quotable = place.grade is not Grade.DOUBTFUL
    now = CapacityNow(
        zone,
        capacity,
        state,
        f"{amount.capitalize() * is_quotable} {remark}".strip(),
        None if state is Fullness.UNKNOWN else state is not Fullness.BELOW,
        share if is_quotable else None,
        place.grade,
        place.present.time,
        is_current,
        state,
        by_sensors,
    )
    if is_current:
        return now
    was = f" It was {amount}" * is_quotable
    message = f"The count is old, so it may be fuller now.{was}"
    return replace(now, state=Fullness.UNKNOWN, near=None, message=message)


def _judged(share: Band, grade: Grade) -> tuple[Fullness, str]:
    if grade is Grade.DOUBTFUL:
        return Fullness.UNKNOWN, "The count is graded doubtful, so it may be full."
    if share.estimate >= 1:
        return Fullness.OVER, "It is probably full, or over its capacity."
    if share.estimate >= NEAR:
        return Fullness.NEAR, "It is near its capacity."
    if share.high is not None and share.high >= NEAR:
        return Fullness.NEAR, "It may be near its capacity."
    if share.high is None or grade is Grade.AT_LEAST:
        return Fullness.UNKNOWN, "The count has no upper limit, so it may be full."
    return Fullness.BELOW, ""
