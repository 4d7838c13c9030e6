"""All that `estimate` says of people, devices and days: summaries of the crowd's draws."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime

import numpy as np

from passerby.answers.attendance import Attendance, Stay
from passerby.answers.flows import Line, PeopleFlow, flows, lines
from passerby.answers.sizes import PeriodSizes
from passerby.answers.usual_week import UsualHour, usual_week
from passerby.arrays import Floats
from passerby.crowd.count_check import CountCheck
from passerby.crowd.curve import divided, draws_of, held_between, normal_draws, summarise
from passerby.crowd.devices import STAY_ERROR
from passerby.crowd.draws import NOTHING, CrowdDraws
from passerby.crowd.evidence.ratio import METHOD as GIVEN
from passerby.crowd.evidence.returns import find_returns
from passerby.crowd.evidence.sighting_ratio import METHOD as BY_SIGHTINGS
from passerby.crowd.periods import CrowdIn, crowd_in, devices_in, over_days, within
from passerby.crowd.source import CrowdSource
from passerby.crowd.unwatched import for_all_hours
from passerby.event import Ratio
from passerby.grading.grade import Finding, Grade, of_people
from passerby.results import NOT_IN_JSON, Estimate, utc
from passerby.size.sized import Sized
from passerby.survey.coverage.days import WHOLE, Span, local_zone

_FEW_BREAKS = 0.05  # A visit. Fewer may well be wanderers.
_AT_ODDS = (
    "More people were present at once than the gates or the lasting addresses show to have come. "
    "Check that every entrance had a probe that ran all day, and that the counts are right."
)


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
class CrowdFigures:
    """A base of `Crowd`. What is unknown is None or empty."""

    attendance: Attendance | None = None
    devices: Estimate | None = None
    device_hours: Estimate | None = None  # Devices present, summed over time.
    peak_devices: Estimate | None = None
    peak_time: datetime | None = None  # Of `peak_devices`.
    entries: Estimate | None = None  # Someone who goes out and comes back counts again.
    person_hours: Estimate | None = None
    mean_stay_min: Estimate | None = None  # A person's time inside, on one day.
    stay_min: Stay | None = None
    passed_through: Estimate | None = None  # An open site, in less than the shortest visit.
    shortest_visit_min: float | None = None
    peak_people: Estimate | None = None
    peak_people_time: datetime | None = None
    ratio: Ratio | None = None  # As measured here, to give on another day.
    given_ratio: Ratio | None = None  # Where the people rest on it alone.
    hours: float | None = None  # That the figures cover, over all days.
    days: tuple[Day, ...] = ()
    admissions: Estimate | None = None  # Of several days: the sum of their attendances.
    came_back: Estimate | None = None  # The share of different people who came on more than one.
    usual_week: tuple[UsualHour, ...] = ()
    lines: tuple[Line, ...] = ()
    flow: tuple[PeopleFlow, ...] = ()
    count_check: CountCheck | None = None
    draws: CrowdDraws = field(default=NOTHING, compare=False, metadata=NOT_IN_JSON)
    findings: tuple[Finding, ...] = field(default=(), metadata=NOT_IN_JSON)


def summarise_crowd(
    source: CrowdSource, crowd: CrowdDraws, window: Span, sizes: PeriodSizes
) -> tuple[CrowdFigures, tuple[str, ...]]:
    """The figures of a window, and warnings."""
    time_s, every, per_person = source.survey.scans.time_s, crowd.devices.every, _per_person(crowd)
    spans = [(max(a, window[0]), min(b, window[1])) for a, b in source.days]
    spans = [(a, b) for a, b in spans if ((time_s >= a) & (time_s < b)).any()]
    periods = spans if spans[1:] else [window]  # Of which there is a size.
    warnings = [*crowd.devices.warnings]
    if source.size.estimate or not (crowd.present or crowd.arrivals):
        warnings += crowd.devices.why_none

    def draws_in(span: Span, period: Span) -> CrowdIn:
        unwatched, notes = 1.0, tuple[str, ...]()
        if curve := crowd.devices.over_time:
            unwatched, notes = for_all_hours(curve, source.steps, sizes.survey(period))
        warnings.extend(notes if period in periods else ())
        found = crowd_in(crowd, span, source.days, sizes.best(period), unwatched)
        for day in source.days if found.came is not None else ():
            if day != span and day[0] <= span[0] < span[1] <= day[1]:
                found = within(found, draws_in(day, day if source.days[1:] else WHOLE))
        return _with_devices(crowd, found, per_person, sizes.best(period), span)

    def people(draws: Floats | None) -> Estimate | None:
        return None if draws is None else summarise(crowd.method, draws)

    def devices(draws: Floats | None) -> Estimate | None:
        curve = crowd.devices.over_time
        method = curve.method if curve else crowd.method if crowd.arrivals else BY_SIGHTINGS
        return None if draws is None else summarise(method, draws, 2)

    daily = [draws_in(*pair) for pair in zip(spans, periods, strict=False)]
    found, returns = daily[0] if daily else CrowdIn(), None
    if daily[1:]:
        returns = find_returns(source.survey, spans, [sizes.best(day).whole for day in spans])
        found = over_days(daily, returns.different if returns else None)
        found = replace(found, devices=devices_in(crowd, window, sizes.best(window)))
        found = _with_devices(crowd, found, per_person, sizes.best(window), window, daily)
    days = tuple(
        Day(
            datetime.fromtimestamp(span[0], local_zone(source.survey)).date().isoformat(),
            sizes.sized(period).whole,
            devices(day.devices),
            _attendance(crowd, day, sizes.best(period), per_person),
            devices(day.device_hours),
            people(day.hours),
            people(day.peak),
        )
        for span, period, day in zip(spans, periods, daily, strict=False)
    )
    peak_s, peak = every.peak(*window) if every and every.within(*window).any() else (None, None)
    quartiles = crowd.visits.quartiles_min if crowd.visits else None
    figures = CrowdFigures(
        attendance=_attendance(crowd, found, sizes.best(window), per_person),
        devices=devices(found.devices),
        device_hours=devices(found.device_hours),
        peak_devices=devices(peak),
        peak_time=None if peak_s is None else utc(peak_s),
        entries=people(found.entries),
        person_hours=people(found.hours),
        mean_stay_min=people(_stay_min(crowd, found)),
        stay_min=None
        if quartiles is None
        else Stay(*(summarise(crowd.method, q) for q in quartiles)),
        passed_through=people(found.passed),
        shortest_visit_min=crowd.visits.shortest_min if crowd.visits else None,
        peak_people=people(found.peak),
        peak_people_time=None if found.peak_s is None else utc(found.peak_s),
        ratio=None if crowd.method == GIVEN else _as_ratio(per_person, crowd.of),
        given_ratio=crowd.ratio if crowd.method == GIVEN else None,
        hours=round(sum(end_s - start_s for start_s, end_s in spans) / 3600, 2),
        days=days,
        admissions=people(found.admissions),
        came_back=returns.came_back if returns else None,
        usual_week=usual_week(crowd, window, local_zone(source.survey)),
        lines=lines(crowd, window),
        flow=flows(crowd, source.days, window),
        count_check=CountCheck.of(crowd.checks) if crowd.checks else None,
        draws=crowd,
        findings=(*crowd.findings, *[of_people(Grade.DOUBTFUL, _AT_ODDS)] * found.is_at_odds),
    )
    return figures, tuple(
        dict.fromkeys((*warnings, *crowd.warnings, *_what_it_counts(crowd, found, len(days))))
    )


def _with_devices(
    crowd: CrowdDraws,
    found: CrowdIn,
    per_person: Floats | None,
    sized: Sized,
    span: Span,
    days: Sequence[CrowdIn] = (),
) -> CrowdIn:
    """Those who came carried them, and they are no fewer than any part of them."""
    devices, every = found.devices, crowd.devices.every
    is_better = crowd.arrivals or (found.admissions is not None and found.counts == "people")
    is_known = crowd.of == "devices" and (devices is not None or found.counts == "people")
    if is_better and is_known and found.came is not None and per_person is not None:
        devices = divided(found.came, 1 / np.maximum(per_person, 1e-9))
    parts = [day.devices for day in days]
    parts += [draws_of(sized.whole, "size")] if sized.size.estimate else []
    parts += [every.peak(*span)[1]] if every and every.within(*span).any() else []
    for part in parts:
        devices = None if devices is None else held_between(devices, part)
    return replace(found, devices=devices)


def _per_person(crowd: CrowdDraws) -> Floats | None:
    """As a later day's agents would count them, where that is known."""
    is_own = crowd.per_person is None or crowd.of == "lasting" or crowd.method == GIVEN
    if is_own or not (crowd.devices.every and crowd.present):
        return crowd.per_person
    heard = crowd.devices.every.at(crowd.present.time_s)[0]
    known = np.isfinite(heard)
    return np.asarray(heard[known].sum() / np.maximum(crowd.present.draws[:, known].sum(axis=1), 1))


def _as_ratio(draws: Floats | None, of: str) -> Ratio | None:
    found = None if draws is None else summarise("", draws, 5 if of == "lasting" else 3)
    return Ratio(found.estimate, found.low, found.high, of) if found and found.estimate else None


def _attendance(
    crowd: CrowdDraws, found: CrowdIn, sized: Sized, per_person: Floats | None
) -> Attendance | None:
    if found.came is None:
        return None
    ratio = _as_ratio(per_person, crowd.of)
    if crowd.of != "lasting" and sized.size.estimate:
        ratio = _as_ratio(draws_of(sized.whole, "size") / np.maximum(found.came, 1), "lasting")
    return Attendance(**vars(summarise(crowd.method, found.came)), ratio=ratio, counts=found.counts)


def _stay_min(crowd: CrowdDraws, found: CrowdIn) -> Floats | None:
    came = found.came if found.admissions is None else found.admissions
    if found.hours is None or came is None or crowd.lines:
        return None
    if crowd.visits:
        return crowd.visits.mean_min
    wanderers = np.exp(STAY_ERROR * normal_draws("stay"))
    return divided(60 * found.hours, np.maximum(came, 1) * wanderers)


def _what_it_counts(crowd: CrowdDraws, found: CrowdIn, days: int) -> list[str]:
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
