"""All that `estimate` says of people and of days."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

from passerby.answers.devices.count import AllDevices
from passerby.answers.people.attendance import Attendance
from passerby.answers.people.choose import GIVEN, People
from passerby.answers.people.figures import (
    Line,
    PeopleFlow,
    about_re_entry,
    figures,
    flows,
    lines,
    measured_ratio,
)
from passerby.answers.people.several_days import Day, added, over_all_days
from passerby.crowd.evidence.returns import find_returns
from passerby.event import Ratio
from passerby.grading.grade import Finding
from passerby.models.people.curve import Curve
from passerby.models.people.scaling import product
from passerby.progress import track
from passerby.results import NOT_IN_JSON, Estimate
from passerby.survey.coverage.days import Span
from passerby.survey.survey import Survey

WHOLE: Span = (-math.inf, math.inf)


@dataclass(frozen=True, eq=False)
class Sizes:
    """The devices in one period."""

    size: Estimate
    basis: Estimate  # The size, or the count at the gates where no agent walked.
    devices: AllDevices


@dataclass(frozen=True, kw_only=True)
class PeopleFields:
    """A base of `Crowd`. What is unknown is None or empty."""

    entries: Estimate | None = None  # Someone who goes out and comes back counts again.
    person_hours: Estimate | None = None
    mean_stay_min: Estimate | None = None  # A person's time inside, on one day.
    peak_people: Estimate | None = None
    peak_people_time: datetime | None = None
    ratio: Ratio | None = None  # As measured here, to give on another day.
    days: tuple[Day, ...] = ()
    admissions: Estimate | None = None  # Of several days: the sum of their attendances.
    came_back: Estimate | None = None  # The share of different people who came on more than one.
    lines: tuple[Line, ...] = ()
    flow: tuple[PeopleFlow, ...] = ()
    people: Curve | None = field(default=None, compare=False, metadata=NOT_IN_JSON)
    findings: tuple[Finding, ...] = field(default=(), metadata=NOT_IN_JSON)


@dataclass(frozen=True, eq=False)
class Summary:
    attendance: Attendance | None
    devices: Estimate | None
    fields: PeopleFields
    warnings: tuple[str, ...]


def summarise_people(
    people: People, window: Span, sizes: Sizes, sizes_in: Callable[[Span], Sizes]
) -> Summary:
    """`sizes` are those of the window, and `sizes_in` works out those of a day."""
    survey = people.source.survey
    found = figures(people, window, sizes.basis, sizes.devices)
    spans = [(max(a, window[0]), min(b, window[1])) for a, b in people.source.days]
    spans = [
        (a, b) for a, b in spans if ((survey.scans.time_s >= a) & (survey.scans.time_s < b)).any()
    ]
    several = len(spans) > 1
    each = [sizes_in(span) for span in track(spans, "Counting each day")] if several else [sizes]
    daily = [
        figures(people, span, own.basis, own.devices) if several else found
        for span, own in zip(spans, each, strict=False)
    ]
    days = [
        Day(
            _date(survey, span[0]),
            own.size,
            day.devices,
            day.attendance,
            own.devices.device_hours,
            day.person_hours,
            day.peak_people,
        )
        for span, own, day in zip(spans, each, daily, strict=False)
    ]
    warnings = [*people.counted.warnings, *about_re_entry(people, found)]
    admissions = returns = None
    if several:
        returns = find_returns(survey, spans, [own.basis for own in each])
        attendance, admissions, notes = over_all_days(days, returns)
        warnings += notes
        stays = added([day.mean_stay_min for day in daily])
        found = replace(
            found,
            attendance=attendance or (found.attendance if people.by_lasting else None),
            entries=added([day.entries for day in daily]),
            mean_stay_min=product(stays, 1 / len(days)),
            devices=sizes.devices.devices,
        )
    fields = PeopleFields(
        entries=found.entries,
        person_hours=found.person_hours,
        mean_stay_min=found.mean_stay_min,
        peak_people=found.peak_people,
        peak_people_time=found.peak_people_time,
        ratio=_measured(people),
        days=tuple(days),
        admissions=admissions,
        came_back=returns.came_back if returns else None,
        lines=lines(people, window),
        flow=flows(people, window),
        people=people.counted.present,
        findings=people.counted.findings,
    )
    return Summary(found.attendance, found.devices, fields, tuple(dict.fromkeys(warnings)))


def _measured(people: People) -> Ratio | None:
    counted, lasting = people.counted, people.by_lasting
    if (curve := counted.present or counted.arrivals) and curve.method == GIVEN:
        return None
    return measured_ratio(people) or (
        lasting.ratio if lasting and lasting.method != GIVEN else None
    )


def _date(survey: Survey, time_s: float) -> str:
    zone = survey.event.time_zone or survey.options.time_zone
    return datetime.fromtimestamp(time_s, ZoneInfo(zone) if zone else UTC).date().isoformat()
