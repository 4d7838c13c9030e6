"""Each day's figures, and how the days add up to different people."""

import math
from dataclasses import dataclass, replace

import numpy as np

from passerby.answers.people.attendance import Attendance
from passerby.models.people.scaling import product
from passerby.results import Estimate, Z
from passerby.survey.coverage.days import Span
from passerby.survey.summaries.gate_visits import find_visits
from passerby.survey.survey import Survey

METHOD = "lasting-addresses"
_FEWEST_LASTING = 25  # On each day.
_CLUMPING = 1.5
_UNHEARD_ERROR = 0.5  # Of the share of a day's lasting devices that no probe heard.


@dataclass(frozen=True)
class Day:
    date: str  # On which it began, by the event's clocks.
    size: Estimate
    devices: Estimate | None
    attendance: Attendance | None
    device_hours: Estimate | None
    person_hours: Estimate | None
    peak_people: Estimate | None


@dataclass(frozen=True)
class Returns:
    different: Estimate  # Different people, for each daily admission.
    came_back: Estimate  # The share of those who came on more than one day.


def find_returns(survey: Survey, days: list[Span], sizes: list[Estimate]) -> Returns | None:
    """From the lasting addresses heard on more than one day, with the unheard made good."""
    if not all(size.estimate for size in sizes):
        return None
    lasting = np.flatnonzero(survey.devices.lasting)
    heard = np.zeros((len(days), len(survey.devices)), bool)
    for row, (start_s, end_s) in zip(heard, days, strict=True):
        today = (survey.scans.time_s >= start_s) & (survey.scans.time_s < end_s)
        rows = survey.sightings_of(today, survey.devices.lasting)
        visits = find_visits(replace(survey, sightings=rows))
        row[visits.device[visits.inside | (visits.passes >= 2) | ~visits.inside.any()]] = True
    heard = heard[:, lasting]
    seen = heard.sum(axis=1)
    if seen.min() < _FEWEST_LASTING:
        return None
    share_heard = np.minimum(seen / [size.estimate for size in sizes], 1).mean()
    visits_heard, known = seen.sum(), heard.any(axis=0).sum()
    # A later visit shows as one only if an earlier one was heard. Weak radios are missed each day.
    missed = (1 - share_heard) / math.sqrt(len(days) - 1)
    repeats = min((visits_heard - known) / visits_heard / (1 - missed), 1 - 1 / len(days))
    twice = (heard.sum(axis=0) > 1).sum() / visits_heard / (1 - missed)
    came_back = min(twice / (1 - repeats), 1.0)

    chance = _CLUMPING * np.var(heard.sum(axis=0)[heard.any(axis=0)]) / known
    error = math.hypot((1 - repeats) * math.sqrt(chance), _UNHEARD_ERROR * missed * repeats)
    reach, different = math.exp(Z * error), 1 - repeats
    spread = Z * math.hypot(
        math.sqrt(_CLUMPING * (came_back * (1 - came_back) + 1 / known) / known),
        _UNHEARD_ERROR * missed * came_back,
    )
    ends = came_back, max(came_back - spread, 0), min(came_back + spread, 1)
    return Returns(
        Estimate(METHOD, different, different / reach, min(different * reach, 1)),
        Estimate(METHOD, *(round(float(end), 3) for end in ends)),
    )


def added(parts: list[Estimate | None]) -> Estimate | None:
    """The sum of the days. They share a calibration, so their errors are taken to go together."""
    known = [part for part in parts if part and part.estimate is not None]
    if not parts or len(known) < len(parts):
        return None
    ends = zip(*((part.estimate, part.low, part.high) for part in known), strict=True)
    best, low, high = (None if None in x else round(sum(x), 1) for x in ends)
    return Estimate(known[0].method, best, low, high)


def over_all_days(
    days: list[Day], returns: Returns | None
) -> tuple[Attendance | None, Estimate | None, list[str]]:
    """The attendance, the admissions and a sentence on what they count."""
    admissions = added([day.attendance for day in days])
    first = days[0].attendance
    if not (admissions and first):
        return None, None, []
    each_day = all(day.attendance and day.attendance.counts == "people" for day in days)
    if returns and each_day and (people := product(admissions, returns.different)):
        return Attendance(**vars(people), ratio=first.ratio), admissions, []
    warning = (
        f"The attendance adds up the {len(days)} days, so someone who came on two of them counts "
        "twice. Too few addresses last to show who came back."
    )
    counts = "admissions" if each_day else "entries"
    return Attendance(**vars(admissions), ratio=first.ratio, counts=counts), admissions, [warning]
