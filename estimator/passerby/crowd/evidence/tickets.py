"""Tickets and turnstiles at gates with no probe. They are a census of those who came in."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from passerby.arrays import Floats
from passerby.crowd import places
from passerby.crowd.curve import divided, draws_of, normal_draws
from passerby.crowd.devices import STAY_ERROR
from passerby.crowd.draws import CrowdDraws
from passerby.crowd.flow import inside
from passerby.crowd.source import CrowdSource
from passerby.crowd.steps import Steps
from passerby.errors import NoAnswerError
from passerby.event import HandCount
from passerby.grading.grade import Grade
from passerby.survey.coverage.days import NIGHT_S, WHOLE

METHOD = "tickets"
_UNSCANNED = 0.02  # Scanners miss a few, and count a few twice.
_GAP = (
    "The counts of entries leave out part of the day, so those who came in then are missing. Fill "
    "the gap, with 0 if nobody came."
)
_NOBODY_LEAVES = (
    "There is no count of the people present, because the tickets do not show when people left. "
    "Give four head counts, from the quietest time to the fullest, or scan the exits too."
)


def by_scans(source: CrowdSource, draws: CrowdDraws) -> CrowdDraws:
    steps, scanned = source.steps, [c for c in source.survey.event.hand_counts if c.scanned]
    if not (counts := [c for c in scanned if steps.within(c.start_s, c.end_s).any()]):
        raise NoAnswerError("they need a gate probe on the same radio at the same time.")
    shares = np.array([steps.within(count.start_s, count.end_s) for count in counts])
    shares /= shares.sum(axis=1, keepdims=True)
    level = np.exp(_UNSCANNED * normal_draws("scans"))[:, None]

    def flow(name: str) -> Floats:
        return np.asarray(level * ([getattr(count, name) or 0 for count in counts] @ shares))

    came, went, devices = flow("people"), flow("out"), draws.devices
    draws = replace(draws, method=METHOD, arrivals=steps.curve(METHOD, came), used=tuple(counts))
    rated = _with_ratio(source, draws, np.maximum((came - flow("again")).sum(axis=1), 1))
    draws = draws if _outruns_the_entries(rated, steps, came) else rated
    draws = _with_those_missed(source, draws, scanned)
    if not went.any():
        is_known = draws.per_person is not None or source.survey.event.head_counts
        return draws if is_known else draws.warn(_NOBODY_LEAVES)
    fullness = devices.every.at(steps.time_s)[0] if devices.every else None
    present, went, _ = inside.balance(came, went, steps, fullness, np.random.default_rng(0))
    return replace(
        draws, present=steps.curve(METHOD, present), departures=steps.curve(METHOD, went)
    )


def _with_ratio(source: CrowdSource, draws: CrowdDraws, people: Floats) -> CrowdDraws:
    """It rests on the lasting devices' stay. Fixed probes cannot tell a neighbour's from those."""
    devices, size = draws.devices, source.size
    if not (devices.show_the_stay(size) and places.agents_walk(source.survey)):
        return draws
    if (every := devices.came(WHOLE, size)) is not None:
        return replace(draws, per_person=divided(every, people), of="devices")
    if devices.all_last:
        return replace(draws, per_person=divided(draws_of(size, "size"), people), of="lasting")
    return draws


def _outruns_the_entries(draws: CrowdDraws, steps: Steps, came: Floats) -> bool:
    """Nobody is present before coming in. Neighbours' lasting addresses can make it seem so."""
    if draws.per_person is None or not (curve := draws.devices.present(draws.of)):
        return False
    present = np.nan_to_num(curve.at(steps.time_s)[0]) / np.median(draws.per_person)
    so_far = np.concatenate([np.median(came[:, day], axis=0).cumsum() for day in steps.days()])
    return bool(np.maximum(present - so_far, 0).sum() > STAY_ERROR * present.sum())


def _with_those_missed(
    source: CrowdSource, draws: CrowdDraws, scanned: Sequence[HandCount]
) -> CrowdDraws:
    """A census with a part left out is only a least. Scans of other dates are no such part."""
    used = sorted(draws.used, key=lambda count: count.start_s)
    gaps = [(a.end_s, b.start_s) for a, b in pairwise(used) if a.end_s < b.start_s]
    if any(
        any(opens < start and end < closes for start, end in gaps)
        or any(opens < end and start < closes for start, end in source.survey.event.uncounted)
        for opens, closes in source.days
    ):
        draws = draws.find(Grade.AT_LEAST, _GAP)
    counted = sum(count.people for count in used)
    near = sum(
        count.people
        for count in scanned
        if any(a - NIGHT_S < count.end_s and count.start_s < b + NIGHT_S for a, b in source.days)
    )
    if near - counted <= _UNSCANNED * counted:
        return draws
    if source.survey.event.hours:
        return draws.warn(f"{near - counted:,} entries outside the opening hours are left out.")
    reason = (
        f"At least {near - counted:,} entries are left out, because no probe was running then. "
        "Give the opening hours in the event file, so that they count."
    )
    return draws.find(Grade.AT_LEAST, reason)
