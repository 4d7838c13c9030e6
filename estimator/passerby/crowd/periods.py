"""The draws of a day, a window or the whole event. Nobody is present who did not come."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from passerby.arrays import Floats
from passerby.crowd.curve import DRAWS, divided, draws_of, guessed, held_between, normal_draws
from passerby.crowd.draws import CrowdDraws
from passerby.crowd.evidence.lasting_entries import METHOD as BY_LASTING
from passerby.results import LEVEL, Estimate
from passerby.size.sized import Sized
from passerby.survey.coverage.days import Span

_AGAIN_ERROR = 0.3  # Of the re-entries, where hand counts give them for a few periods.


@dataclass(frozen=True, eq=False)
class CrowdIn:
    """What is unknown is None."""

    came: Floats | None = None
    counts: str = "people"  # Or "entries", "admissions" or "visits": see `Attendance`.
    entries: Floats | None = None
    hours: Floats | None = None
    peak: Floats | None = None
    peak_s: float | None = None
    admissions: Floats | None = None  # Of several days.
    is_at_odds: bool = False  # Surely more were present than were found to have come.
    passed: Floats | None = None  # Through an open site, without a visit.
    devices: Floats | None = None
    device_hours: Floats | None = None


def crowd_in(
    crowd: CrowdDraws, span: Span, days: Sequence[Span], sized: Sized, unwatched: float
) -> CrowdIn:
    """`unwatched` is the guess at all the device-hours, over those that agents watched."""
    devices = devices_in(crowd, span, sized)
    lasting = draws_of(sized.whole, "size") if sized.size.estimate else None
    found = _through_gates(crowd, span, days)
    found = found or _by_devices(crowd, lasting if crowd.of == "lasting" else devices)
    hours = curve.hours(*span) if (curve := crowd.devices.over_time) else None
    found = replace(found, devices=devices)
    found = found if hours is None else replace(found, device_hours=guessed(hours, unwatched))
    if not crowd.present or (hours := crowd.present.hours(*span)) is None:
        return found
    peak_s, peak = crowd.present.peak(*span)
    hours = hours if crowd.departures or crowd.by_sensors else guessed(hours, unwatched)
    found = replace(found, hours=hours, peak=peak, peak_s=peak_s)
    found = _visits(crowd, found, span, days)
    if found.came is None or crowd.lines:
        return found
    is_at_odds = bool(np.mean(peak > found.came) > (1 + LEVEL) / 2)
    return replace(within(found, None), is_at_odds=is_at_odds)


def devices_in(crowd: CrowdDraws, span: Span, sized: Sized) -> Floats | None:
    came = crowd.devices.came(span, sized.with_brief)
    more = sized.unwatched * math.sqrt(crowd.devices.equipment)  # About half of them may be.
    return None if came is None else guessed(came, more)


def within(part: CrowdIn, day: CrowdIn | None) -> CrowdIn:
    """No fewer came than were present at once, and no more in a part of a day than in all of it."""
    if part.came is None:
        return part
    came = held_between(part.came, part.peak, day.came if day else None)
    more = np.maximum(came - part.came, 0)
    return replace(part, came=came, entries=None if part.entries is None else part.entries + more)


def over_days(days: Sequence[CrowdIn], different: Estimate | None) -> CrowdIn:
    """`different` is the different people for each daily admission."""

    def total(name: str, *, of_all: bool = True) -> Floats | None:
        parts = [part for day in days if (part := getattr(day, name)) is not None]
        return np.sum(parts, axis=0) if len(parts) >= (len(days) if of_all else 1) else None

    top = max(days, key=lambda day: -1 if day.peak is None else float(np.median(day.peak)))
    peak = top.peak
    for day in days:
        peak = peak if peak is None else held_between(peak, day.peak)
    came = admissions = total("came")
    counts = "admissions" if all(day.counts == "people" for day in days) else "entries"
    counts = "visits" if top.counts == "visits" else counts
    if came is not None and different and counts == "admissions":
        fullest = np.max([day.came for day in days if day.came is not None], axis=0)
        came, counts = np.clip(came * draws_of(different, "returns"), fullest, came), "people"
    return replace(
        top,
        peak=peak,
        came=came,
        counts=counts,
        entries=total("entries"),
        passed=total("passed"),
        hours=total("hours", of_all=False),
        device_hours=total("device_hours", of_all=False),
        admissions=None if counts == "visits" else admissions,
        is_at_odds=any(day.is_at_odds for day in days),
    )


def _visits(crowd: CrowdDraws, found: CrowdIn, span: Span, days: Sequence[Span]) -> CrowdIn:
    if not (crowd.visits and crowd.present) or found.hours is None:
        return found
    began = divided(60 * found.hours, crowd.visits.person_min)
    # A window also holds the visits that it cuts short, which are counted half so far.
    cuts_s = [at_s for at_s in span if any(start_s < at_s < end_s for start_s, end_s in days)]
    came = began + crowd.present.draws_at(np.array(cuts_s), math.inf).sum(axis=1) / 2
    passed = None if crowd.visits.passing is None else began * crowd.visits.passing
    return replace(found, came=came, counts="visits", entries=None, passed=passed)


def _by_devices(crowd: CrowdDraws, devices: Floats | None) -> CrowdIn:
    if crowd.per_person is None or devices is None:
        return CrowdIn()
    came = divided(devices, crowd.per_person)
    if crowd.method != BY_LASTING:
        return CrowdIn(came)
    if crowd.breaks:
        return CrowdIn(
            came, entries=came * (1 + crowd.breaks.draw(DRAWS, np.random.default_rng(0)))
        )
    # Hand counts include those who come back, unless the counter told them apart.
    told = all(hand.tickets or hand.again is not None for hand in crowd.used)
    return CrowdIn(came, "people" if told else "entries")


def _through_gates(crowd: CrowdDraws, span: Span, days: Sequence[Span]) -> CrowdIn | None:
    if not crowd.arrivals or (entries := crowd.arrivals.total(*span)) is None:
        return None
    if crowd.lines:
        return CrowdIn(entries, entries=entries)
    began_s = max((start for start, _ in days if start <= span[0]), default=math.inf)
    inside, counts, back = np.zeros(DRAWS), "people", np.zeros(DRAWS)
    if crowd.present and span[0] > began_s:
        inside = crowd.present.draws[:, abs(crowd.present.time_s - span[0]).argmin()]
    if told := [hand for hand in crowd.used if hand.again is not None and hand.people]:
        told.sort(key=lambda hand: hand.start_s)
        middles_s = [(hand.start_s + hand.end_s) / 2 for hand in told]
        again = np.interp(
            crowd.arrivals.time_s, middles_s, [(h.again or 0) / h.people for h in told]
        )
        returns = replace(crowd.arrivals, draws=crowd.arrivals.draws * again).total(*span)
        assert returns is not None
        back = returns * np.exp(_AGAIN_ERROR * normal_draws("again"))
    elif breaks := crowd.breaks:
        # Those who come back within the period had mostly been there earlier in it.
        within = ((breaks.out_s >= span[0]) & (breaks.back_s < span[1])).sum()
        a_visit = breaks.draw(DRAWS, np.random.default_rng(0))
        back = crowd.arrivals.draws.sum(axis=1) * a_visit / (1 + a_visit)
        back = back * within / max(len(breaks.out_s), 1)
    elif not (crowd.used and all(hand.tickets for hand in crowd.used)):
        counts = "entries"
    return CrowdIn(inside + np.maximum(entries - back, 0), counts, entries)
