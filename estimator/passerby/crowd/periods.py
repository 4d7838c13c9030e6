"""The draws of a day, a window or the whole event. Nobody is present who did not come."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from passerby.arrays import Floats
from passerby.crowd.curve import DRAWS, divided, draws_of, held_between, normal_draws
from passerby.crowd.draws import CrowdDraws
from passerby.crowd.evidence.lasting import METHOD as BY_LASTING
from passerby.results import LEVEL, Estimate
from passerby.survey.coverage.days import Span

_AGAIN_ERROR = 0.3  # Of the re-entries, where hand counts give them for a few periods.


@dataclass(frozen=True, eq=False)
class PeopleIn:
    """What is unknown is None."""

    came: Floats | None = None
    counts: str = "people"  # Or "entries", or "admissions": see `Attendance`.
    entries: Floats | None = None
    hours: Floats | None = None
    peak: Floats | None = None
    peak_s: float | None = None
    admissions: Floats | None = None  # Of several days.
    is_at_odds: bool = False  # Surely more were present than were found to have come.


def people_in(
    crowd: CrowdDraws, span: Span, days: Sequence[Span], devices: Estimate | None, unwatched: float
) -> PeopleIn:
    """`devices` came in the same time, and are of the kind that the crowd's ratio is of.

    `unwatched` is the guess at all the device-hours, over those that agents watched.
    """
    found = _through_gates(crowd, span, days) or _by_devices(crowd, devices)
    if not crowd.present or (hours := crowd.present.hours(*span)) is None:
        return found
    if unwatched > 1 and not (crowd.departures or crowd.by_sensors):
        hours = divided(hours, 1 / draws_of(Estimate("", unwatched, 1, unwatched**3), "unwatched"))
    peak_s, peak = crowd.present.peak(*span)
    found = replace(found, hours=hours, peak=peak, peak_s=peak_s)
    if found.came is None or crowd.lines:
        return found
    is_at_odds = bool(np.mean(peak > found.came) > (1 + LEVEL) / 2)
    return replace(within(found, None), is_at_odds=is_at_odds)


def within(part: PeopleIn, day: PeopleIn | None) -> PeopleIn:
    """No fewer came than were present at once, and no more in a part of a day than in all of it."""
    if part.came is None:
        return part
    came = held_between(part.came, part.peak, day.came if day else None)
    more = np.maximum(came - part.came, 0)
    return replace(part, came=came, entries=None if part.entries is None else part.entries + more)


def over_days(days: Sequence[PeopleIn], different: Estimate | None) -> PeopleIn:
    """`different` is the different people for each daily admission."""

    def total(name: str) -> Floats | None:
        parts = [getattr(day, name) for day in days]
        return None if any(part is None for part in parts) else np.asarray(sum(parts))

    top = max(days, key=lambda day: -1 if day.peak is None else float(np.median(day.peak)))
    peak = top.peak
    for day in days:
        peak = peak if peak is None else held_between(peak, day.peak)
    hours = [day.hours for day in days if day.hours is not None]
    came = admissions = total("came")
    counts = "admissions" if all(day.counts == "people" for day in days) else "entries"
    if came is not None and different and counts == "admissions":
        fullest = np.max([day.came for day in days if day.came is not None], axis=0)
        came, counts = np.clip(came * draws_of(different, "returns"), fullest, came), "people"
    return replace(
        top,
        peak=peak,
        came=came,
        counts=counts,
        entries=total("entries"),
        hours=np.sum(hours, axis=0) if hours else None,
        admissions=admissions,
        is_at_odds=any(day.is_at_odds for day in days),
    )


def _by_devices(crowd: CrowdDraws, devices: Estimate | None) -> PeopleIn:
    if crowd.per_person is None or not (devices and devices.estimate):
        return PeopleIn()
    came = divided(draws_of(devices, "size"), crowd.per_person)
    if crowd.method != BY_LASTING:
        return PeopleIn(came)
    if crowd.breaks:
        return PeopleIn(
            came, entries=came * (1 + crowd.breaks.draw(DRAWS, np.random.default_rng(0)))
        )
    # Hand counts include those who come back, unless the counter told them apart.
    told = all(hand.tickets or hand.again is not None for hand in crowd.used)
    return PeopleIn(came, "people" if told else "entries")


def _through_gates(crowd: CrowdDraws, span: Span, days: Sequence[Span]) -> PeopleIn | None:
    if not crowd.arrivals or (entries := crowd.arrivals.total(*span)) is None:
        return None
    if crowd.lines:
        return PeopleIn(entries, entries=entries)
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
    return PeopleIn(inside + np.maximum(entries - back, 0), counts, entries)
