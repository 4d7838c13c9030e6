"""All that `estimate` says of people and of days: summaries of the crowd's draws."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np

from passerby.answers.devices.count import AllDevices
from passerby.answers.people.attendance import Attendance
from passerby.answers.people.flows import Line, PeopleFlow, flows, lines
from passerby.arrays import Floats
from passerby.crowd.count_check import CountCheck
from passerby.crowd.curve import Curve, divided, draws_of, normal_draws, summarise
from passerby.crowd.draws import CrowdDraws
from passerby.crowd.evidence.ratio import METHOD as GIVEN
from passerby.crowd.evidence.returns import find_returns
from passerby.crowd.periods import PeopleIn, over_days, people_in, within
from passerby.crowd.source import CrowdSource
from passerby.event import Ratio
from passerby.grading.grade import Finding, Grade, of_people
from passerby.progress import track
from passerby.results import NOT_IN_JSON, Estimate, utc
from passerby.survey.coverage.days import Span
from passerby.survey.survey import Survey

WHOLE: Span = (-math.inf, math.inf)
_STAY_ERROR = 0.06  # Wanderers who pass for entries and exits bear most on the stay.
_FEW_BREAKS = 0.05  # A visit. Fewer may well be wanderers.
_AT_ODDS = (
    "More people were present at once than the gates or the lasting addresses show to have come. "
    "Check that every entrance had a probe that ran all day, and that the counts are right."
)


@dataclass(frozen=True, eq=False)
class Sizes:
    """The devices in one period."""

    size: Estimate
    basis: Estimate  # The size, or the count at the gates where no agent walked.
    devices: AllDevices


@dataclass(frozen=True)
class Day:
    date: str  # On which it began, by the event's clocks.
    size: Estimate
    devices: Estimate | None
    attendance: Attendance | None
    device_hours: Estimate | None
    person_hours: Estimate | None
    peak_people: Estimate | None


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
    count_check: CountCheck | None = None
    draws: CrowdDraws = field(default_factory=CrowdDraws, compare=False, metadata=NOT_IN_JSON)
    findings: tuple[Finding, ...] = field(default=(), metadata=NOT_IN_JSON)

    @property
    def people(self) -> Curve | None:
        return self.draws.present


@dataclass(frozen=True, eq=False)
class Summary:
    attendance: Attendance | None
    devices: Estimate | None
    fields: PeopleFields
    warnings: tuple[str, ...]


def summarise_people(
    source: CrowdSource,
    crowd: CrowdDraws,
    window: Span,
    sizes: Sizes,
    sizes_in: Callable[[Span], Sizes],
) -> Summary:
    """`sizes` are those of the window, and `sizes_in` works out those of a day."""
    survey, time_s = source.survey, source.survey.scans.time_s
    spans = [(max(a, window[0]), min(b, window[1])) for a, b in source.days]
    spans = [(a, b) for a, b in spans if ((time_s >= a) & (time_s < b)).any()]
    several, per_person = len(spans) > 1, _per_person(source, crowd)

    def people(span: Span, own: Sizes) -> PeopleIn:
        devices = own.basis if crowd.of == "lasting" else own.devices.devices
        found = people_in(crowd, span, source.days, devices, own.devices.unwatched)
        day = next(
            (d for d in source.days if d != span and d[0] <= span[0] < span[1] <= d[1]), None
        )
        if day and found.came is not None:
            found = within(found, people(day, sizes_in(day if source.days[1:] else WHOLE)))
        return found

    def figure(draws: Floats | None) -> Estimate | None:
        return None if draws is None else summarise(crowd.method, draws)

    def devices(found: PeopleIn, own: Sizes) -> Estimate | None:
        """Those who came carried them, and they are no fewer than were ever present."""
        count = own.devices.devices
        is_better = crowd.arrivals or (found.admissions is not None and found.counts == "people")
        is_known = crowd.of == "devices" and (count or found.counts == "people")
        if is_better and is_known and found.came is not None and per_person is not None:
            count = figure(divided(found.came, 1 / np.maximum(per_person, 1e-9)))
        present = own.devices.present
        return count and _at_least(count, own.size, present.peak()[1] if present else None)

    each = [sizes_in(span) for span in track(spans, "Counting each day")] if several else [sizes]
    daily = [people(span, own) for span, own in zip(spans, each, strict=False)]
    returns = find_returns(survey, spans, [own.basis for own in each]) if several else None
    different = returns.different if returns else None
    found = over_days(daily, different) if several else daily[0] if daily else PeopleIn()
    days = tuple(
        Day(
            _date(survey, span[0]),
            own.size,
            devices(day, own),
            _attendance(crowd, day, own, per_person),
            own.devices.device_hours,
            figure(day.hours),
            figure(day.peak),
        )
        for span, own, day in zip(spans, each, daily, strict=False)
    )
    every_device = devices(found, sizes)
    measured = None if crowd.method == GIVEN else _as_ratio(per_person, crowd.of)
    fields = PeopleFields(
        entries=figure(found.entries),
        person_hours=figure(found.hours),
        mean_stay_min=figure(_stay_min(crowd, found)),
        peak_people=figure(found.peak),
        peak_people_time=None if found.peak_s is None else utc(found.peak_s),
        ratio=measured,
        days=days,
        admissions=figure(found.admissions),
        came_back=returns.came_back if returns else None,
        lines=lines(crowd, window),
        flow=flows(crowd, source.days, window),
        count_check=CountCheck.of(crowd.checks) if crowd.checks else None,
        draws=crowd,
        findings=(*crowd.findings, *[of_people(Grade.DOUBTFUL, _AT_ODDS)] * found.is_at_odds),
    )
    return Summary(
        _attendance(crowd, found, sizes, per_person),
        every_device and _at_least(every_device, *(day.devices for day in days)),
        fields,
        tuple(dict.fromkeys((*crowd.warnings, *_what_it_counts(crowd, found, len(days))))),
    )


def _per_person(source: CrowdSource, crowd: CrowdDraws) -> Floats | None:
    """As a later day's agents would count them, where that is known."""
    is_own = crowd.per_person is None or crowd.of == "lasting" or crowd.method == GIVEN
    if is_own or not (source.present and crowd.present):
        return crowd.per_person
    heard = source.present.at(crowd.present.time_s)[0]
    known = np.isfinite(heard)
    return np.asarray(heard[known].sum() / np.maximum(crowd.present.draws[:, known].sum(axis=1), 1))


def _as_ratio(draws: Floats | None, of: str) -> Ratio | None:
    found = None if draws is None else summarise("", draws, 5 if of == "lasting" else 3)
    return Ratio(found.estimate, found.low, found.high, of) if found and found.estimate else None


def _attendance(
    crowd: CrowdDraws, found: PeopleIn, sizes: Sizes, per_person: Floats | None
) -> Attendance | None:
    if found.came is None:
        return None
    ratio = _as_ratio(per_person, crowd.of)
    if crowd.of != "lasting" and sizes.basis.estimate:
        ratio = _as_ratio(draws_of(sizes.basis, "size") / np.maximum(found.came, 1), "lasting")
    return Attendance(**vars(summarise(crowd.method, found.came)), ratio=ratio, counts=found.counts)


def _stay_min(crowd: CrowdDraws, found: PeopleIn) -> Floats | None:
    came = found.came if found.admissions is None else found.admissions
    if found.hours is None or came is None or crowd.lines:
        return None
    wanderers = np.exp(_STAY_ERROR * normal_draws("stay"))
    return divided(60 * found.hours, np.maximum(came, 1) * wanderers)


def _at_least(count: Estimate, *parts: Estimate | None) -> Estimate:
    for part in parts:
        if count.estimate and part and part.estimate and part.estimate > count.estimate:
            high = count.high and part.high and max(count.high, part.high)
            count = replace(count, estimate=part.estimate, high=high)
        if part and part.low and count.low is not None and part.low > count.low:
            count = replace(count, low=part.low)
        if part and part.high and count.high and part.high > count.high:
            count = replace(count, high=part.high)
    return count


def _what_it_counts(crowd: CrowdDraws, found: PeopleIn, days: int) -> list[str]:
    notes = []
    if found.came is not None and found.counts == "entries":
        notes.append(
            "The attendance counts entries: someone who went out and came back counts again, "
            "because too few addresses last to show it. If there was re-entry, add `again` to the "
            "hand counts, or give `tickets`."
        )
    elif found.entries is not None and crowd.breaks and crowd.breaks.a_visit > _FEW_BREAKS:
        notes.append(
            f"For every 100 people, about {100 * crowd.breaks.a_visit:.0f} entries were of "
            "someone coming back in. The attendance counts each person once."
        )
    if found.admissions is not None and found.counts != "people":
        notes.append(
            f"The attendance adds up the {days} days, so someone who came on two of them counts "
            "twice. Too few addresses last to show who came back."
        )
    return notes


def _date(survey: Survey, time_s: float) -> str:
    zone = survey.event.time_zone or survey.options.time_zone
    return datetime.fromtimestamp(time_s, ZoneInfo(zone) if zone else UTC).date().isoformat()
