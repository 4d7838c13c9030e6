"""The usual week of a site that was counted for long: who is there on each day, in each hour."""

import calendar
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, tzinfo
from typing import Any

import numpy as np

from passerby.crowd.curve import summarise
from passerby.crowd.draws import CrowdDraws
from passerby.results import Estimate
from passerby.survey.coverage.days import Span

_FEWEST_DAYS = 8  # From first to last, so that some weekday has come twice.


@dataclass(frozen=True)
class UsualHour:
    weekday: str
    hour: int  # In which it begins, by the event's clocks.
    counts: str  # "people", or else "devices".
    present: Estimate  # The mean over the days that were counted.
    days: int


def usual_week(crowd: CrowdDraws, window: Span, zone: tzinfo) -> tuple[UsualHour, ...]:
    if not (whole := crowd.present or crowd.devices.every):
        return ()
    curve, counts = whole.between(*window), "people" if crowd.present else "devices"
    if not len(curve.time_s) or np.ptp(curve.time_s) < (_FEWEST_DAYS - 1) * 86_400:
        return ()
    local = [datetime.fromtimestamp(time_s, zone) for time_s in curve.time_s.tolist()]
    hour, date = np.array([(24 * at.weekday() + at.hour, at.toordinal()) for at in local]).T
    return tuple(
        UsualHour(
            calendar.day_name[own // 24],
            own % 24,
            counts,
            summarise(crowd.method or curve.method, curve.draws[:, hour == own].mean(axis=1)),
            len(np.unique(date[hour == own])),
        )
        for own in np.unique(hour).tolist()
        if (hour == own).sum() * curve.step_s >= 1800
    )


def busiest(week: Sequence[UsualHour]) -> UsualHour:
    return max(week, key=lambda hour: hour.present.estimate or 0)


def by_hour(week: Sequence[UsualHour]) -> tuple[list[str], list[list[Any]]]:
    """The weekdays, and a row for each hour: its start, then each weekday's estimate or None."""
    cells = {(hour.weekday, hour.hour): hour.present for hour in week}
    weekdays = list(dict.fromkeys(hour.weekday for hour in week))
    hours = sorted({hour.hour for hour in week})
    return weekdays, [[f"{n:02}:00", *(cells.get((day, n)) for day in weekdays)] for n in hours]
