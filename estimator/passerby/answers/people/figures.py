"""The figures of the people in one day, or in any other period."""

import math
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from passerby.answers.devices.count import AllDevices
from passerby.answers.devices.present import Present
from passerby.answers.people.attendance import Attendance
from passerby.answers.people.choose import People
from passerby.answers.people.counted import DRAWS
from passerby.answers.people.rooms import agents_walk
from passerby.arrays import Floats
from passerby.event import Ratio
from passerby.models.people.attendance import people_from
from passerby.models.people.curve import Curve, summarise
from passerby.models.people.scaling import product, weigh
from passerby.results import Estimate, utc
from passerby.survey.coverage.days import Span

_AGAIN_ERROR = 0.3  # Of the re-entries, where hand counts give them for a few periods.
_STAY_ERROR = 0.06  # Wanderers who pass for entries and exits bear most on the stay.
_FEW_BREAKS = 0.05  # A visit. Fewer may well be wanderers.
_FLOW_STEPS_S = (300, 600, 1800, 3600)
_MOST_FLOWS = 50  # In a day.


@dataclass(frozen=True)
class Figures:
    attendance: Attendance | None = None
    entries: Estimate | None = None
    person_hours: Estimate | None = None
    mean_stay_min: Estimate | None = None
    peak_people: Estimate | None = None
    peak_people_time: datetime | None = None
    devices: Estimate | None = None


@dataclass(frozen=True)
class Line:
    name: str
    people: Estimate


@dataclass(frozen=True)
class PeopleFlow:
    """Those who came in, or passed a line, in the `minutes` from `time`."""

    time: datetime
    minutes: float
    line: str | None
    arrivals: float
    low: float
    high: float
    departures: float | None


def figures(people: People, span: Span, size: Estimate, devices: AllDevices) -> Figures:
    """`size` and `devices` are those of the same period."""
    counted, lasting = people.counted, people.by_lasting
    entries, came, counts = _at_gates(people, span)
    hours = counted.present.hours(*span) if counted.present else None
    found = Figures(devices=devices.devices)
    attendance = stay = None
    if counted.present and hours is not None:
        peak_s, peak = counted.present.peak(*span)
        person_hours = summarise(counted.present.method, hours)
        found = replace(
            found, person_hours=person_hours, peak_people=peak, peak_people_time=utc(peak_s)
        )
    if counted.arrivals and entries is not None and came is not None:
        method = counted.arrivals.method
        attendance, found = (
            summarise(method, came),
            replace(found, entries=summarise(method, entries)),
        )
        if hours is not None and _covers(counted.present, counted.arrivals):
            wanderers = np.random.default_rng(0).lognormal(0, _STAY_ERROR, len(came))
            stay = summarise(method, 60 * hours * wanderers / np.maximum(came, 1))
    if lasting and lasting.ratio and size.estimate:
        by_size = people_from(size, lasting.ratio, lasting.method)
        # The lasting addresses' ratio mistakes some who came another way for the gates' own.
        if attendance and counts == "people" and not counted.other_way:
            both = weigh(attendance, by_size)
            factor = (both.estimate or 0) / (attendance.estimate or 1)
            attendance, found = both, replace(found, entries=product(found.entries, factor))
            stay = product(stay, 1 / factor)
        elif not attendance:
            attendance, counts = by_size, _lasting_counts(people)
            found = _by_lasting(people, found, by_size, devices.lasting)
    if stay is None:
        stay = _devices_stay(devices) if not counted.lines else None
    if attendance is None and stay and found.person_hours and agents_walk(people.source.survey):
        attendance = product(found.person_hours, 60, over=stay)
    if attendance is None:
        return found
    if found.devices is None and counts == "people":
        found = replace(found, devices=_all_devices(people, attendance, stay, devices))
    ratio = _lasting_ratio(people, size, attendance) or measured_ratio(people)
    attendance = Attendance(**vars(attendance), ratio=ratio, counts=counts)
    return replace(found, attendance=attendance, mean_stay_min=stay)


def _at_gates(people: People, span: Span) -> tuple[Floats | None, Floats | None, str]:
    """Draws of the entries and of the attendance, and what the attendance counts."""
    counted, rng = people.counted, np.random.default_rng(0)
    if not counted.arrivals or (entries := counted.arrivals.total(*span)) is None:
        return None, None, "people"
    if counted.lines:
        return entries, entries, "people"
    began_s = max((start for start, _ in people.source.days if start <= span[0]), default=math.inf)
    inside = np.zeros(DRAWS)
    if counted.present and span[0] > began_s:
        inside = counted.present.draws[:, abs(counted.present.time_s - span[0]).argmin()]
    told = [hand for hand in counted.used if hand.again is not None and hand.people]
    if told:
        told.sort(key=lambda hand: hand.start_s)
        middles_s = [(hand.start_s + hand.end_s) / 2 for hand in told]
        again = np.interp(
            counted.arrivals.time_s, middles_s, [(h.again or 0) / h.people for h in told]
        )
        returns = replace(counted.arrivals, draws=counted.arrivals.draws * again).total(*span)
        assert returns is not None
        came = entries - returns * rng.lognormal(0, _AGAIN_ERROR, DRAWS)
        return entries, inside + np.maximum(came, 0), "people"
    if breaks := people.breaks:
        # Those who come back within the period had mostly been there earlier in it.
        share = ((breaks.out_s >= span[0]) & (breaks.back_s < span[1])).sum() / max(
            len(breaks.out_s), 1
        )
        a_visit = breaks.draw(DRAWS, rng)
        returns = counted.arrivals.draws.sum(axis=1) * a_visit / (1 + a_visit) * share
        return entries, inside + np.maximum(entries - returns, 0), "people"
    tickets = bool(counted.used) and all(hand.tickets for hand in counted.used)
    return entries, inside + entries, "people" if tickets else "entries"


def _covers(present: Curve | None, arrivals: Curve) -> bool:
    return (
        present is not None
        and len(present.time_s) * present.step_s > 0.9 * len(arrivals.time_s) * arrivals.step_s
    )


def _lasting_counts(people: People) -> str:
    """Hand counts include those who come back, unless lasting addresses or the counter told."""
    hands, lasting = people.source.survey.event.hand_counts, people.by_lasting
    if not lasting or lasting.method != "hand-counts" or people.breaks:
        return "people"
    return "people" if all(hand.tickets or hand.again is not None for hand in hands) else "entries"


def _by_lasting(
    people: People, found: Figures, attendance: Estimate, present: Present | None
) -> Figures:
    lasting = people.by_lasting
    assert lasting and lasting.ratio
    if lasting.method == "hand-counts" and people.breaks:
        visits = 1 + people.breaks.draw(DRAWS, np.random.default_rng(0))
        found = replace(found, entries=product(attendance, summarise("", visits, 4)))
    if found.person_hours or not present:
        return found
    peak_s, peak = present.peak()
    return replace(
        found,
        person_hours=people_from(present.hours(), lasting.ratio, lasting.method),
        peak_people=people_from(peak, lasting.ratio, lasting.method),
        peak_people_time=utc(peak_s),
    )


def _devices_stay(devices: AllDevices) -> Estimate | None:
    if not (devices.lasting and devices.size and devices.size.estimate):
        return None
    return product(devices.lasting.hours(), 60 / devices.size.estimate)


def _all_devices(
    people: People, attendance: Estimate, stay: Estimate | None, devices: AllDevices
) -> Estimate | None:
    per_person = measured_ratio(people)
    if not (per_person and people.counted.arrivals):
        return None
    if devices.device_hours and stay:
        return product(replace(devices.device_hours, method=stay.method), 60, over=stay)
    return product(attendance, Estimate("", per_person.value, per_person.low, per_person.high))


def measured_ratio(people: People) -> Ratio | None:
    """All devices a person, as a later day's agents would count them."""
    counted, present = people.counted, people.devices.present
    if counted.per_person is None:
        return None
    draws = counted.per_person
    if present and counted.present:
        heard = present.at(counted.present.time_s)[0]
        known = np.isfinite(heard)
        draws = heard[known].sum() / np.maximum(counted.present.draws[:, known].sum(axis=1), 1)
    found = summarise("", draws, 3)
    return Ratio(found.estimate, found.low, found.high, "devices") if found.estimate else None


def _lasting_ratio(people: People, size: Estimate, attendance: Estimate) -> Ratio | None:
    if (
        people.by_lasting
        and attendance.method == people.by_lasting.method
        and not people.counted.arrivals
    ):
        return people.by_lasting.ratio
    found = product(size, 1, over=attendance, digits=5)
    return (
        Ratio(found.estimate, found.low, found.high, "lasting")
        if found and found.estimate
        else None
    )


def about_re_entry(people: People, found: Figures) -> list[str]:
    if found.attendance and found.attendance.counts == "entries":
        return [
            "The attendance counts entries: someone who went out and came back counts again, "
            "because too few addresses last to show it. If there was re-entry, add `again` to the "
            "hand counts, or give `tickets`."
        ]
    breaks = found.attendance and found.entries and people.breaks
    if breaks and breaks.a_visit > _FEW_BREAKS:
        return [
            f"For every 100 people, about {100 * breaks.a_visit:.0f} entries were of "
            "someone coming back in. The attendance counts each person once."
        ]
    return []


def lines(people: People, span: Span) -> tuple[Line, ...]:
    totals = ((name, flow.method, flow.total(*span)) for name, flow in people.counted.lines)
    return tuple(Line(name, summarise(m, total)) for name, m, total in totals if total is not None)


def flows(people: People, span: Span) -> tuple[PeopleFlow, ...]:
    counted = people.counted
    if not counted.arrivals:
        return ()
    longest_s = max(end - start for start, end in people.source.days)
    step_s = next((s for s in _FLOW_STEPS_S if longest_s / s <= _MOST_FLOWS), _FLOW_STEPS_S[-1])
    rows = []
    for name, curve in counted.lines or ((None, counted.arrivals),):
        for start_s in np.unique(curve.time_s // step_s * step_s).tolist():
            period = max(start_s, span[0]), min(start_s + step_s, span[1])
            if period[0] < period[1] and (came := curve.total(*period)) is not None:
                went = counted.departures.total(*period) if counted.departures else None
                found = summarise("", came)
                ends = found.estimate or 0.0, found.low or 0.0, found.high or 0.0
                left = None if went is None else summarise("", went).estimate
                rows.append(
                    PeopleFlow(utc(period[0]), (period[1] - period[0]) / 60, name, *ends, left)
                )
    return tuple(rows)
