"""Fits the crowd: each kind of evidence in turn moves the same draws.

The radios give devices, a given ratio is the prior for the devices that a person carries, hand
counts weigh in at the gates, and head counts then test and move the people present. Until a ratio
or a count says otherwise a person carries one device, and if none ever does there are no people.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from passerby.crowd import open_site, places
from passerby.crowd.curve import DRAWS, divided
from passerby.crowd.devices import fit_devices
from passerby.crowd.draws import CrowdDraws
from passerby.crowd.evidence import head_counts, lasting_entries, lines, passes, tickets
from passerby.crowd.evidence import ratio as given
from passerby.crowd.evidence.address_lives import Followed
from passerby.crowd.source import CrowdSource
from passerby.errors import NoAnswerError
from passerby.event import Direction, HandCount, Ratio
from passerby.survey.coverage.days import WHOLE
from passerby.survey.coverage.standing import all_fixed
from passerby.survey.summaries.gate_visits import has_gates

_NO_PEOPLE = (
    "There is no attendance. To count people, count those who come in past a gate probe for a few "
    "periods spread over the day and list them as hand counts in the event file. Head counts or a "
    "ratio that you have measured also serve."
)
_NO_HEAD_COUNTS = (
    "There is no count of people. To get one, count everyone who is there at least four times, "
    "from the quietest to the fullest, and list those as head counts in the event file."
)


def fit_crowd(source: CrowdSource, followed: Followed, ratio: Ratio | None) -> CrowdDraws:
    devices, warnings = fit_devices(source, followed), list[str]()
    counts, is_open = (
        places.site_counts(source.all_radios, warnings),
        open_site.is_open(source.survey),
    )
    draws = CrowdDraws(devices, of="devices" if devices.every else "lasting").warn(*warnings)
    draws = given.as_prior(source, draws, ratio)
    if source.survey.event.hand_counts and not is_open:
        draws = _with_hand_counts(source, draws)
    if not draws and counts and places.agents_walk(source.survey):
        draws = replace(draws, per_person=np.ones(DRAWS))
    if draws.per_person is not None:
        draws = with_present(draws if draws.used or is_open else _with_flows(source, draws))
    draws = head_counts.on_site(source, draws, counts)
    came = source.size.estimate if draws.of == "lasting" else devices.came(WHOLE, source.size)
    if not (draws and (draws.present or draws.arrivals or came is not None)):
        draws = CrowdDraws(devices, ratio=draws.ratio).told_by(draws)
    draws = given.said_of(source, head_counts.in_rooms(source, draws, counts))
    draws = open_site.with_visits(source, draws) if is_open else draws
    if not (draws or draws.rooms or devices.by_sensors) and (source.size.estimate or devices.every):
        has_no_way_in = is_open or (all_fixed(source.survey) and not has_gates(source.survey))
        draws = draws.warn(_NO_HEAD_COUNTS if has_no_way_in else _NO_PEOPLE)
    return replace(draws, breaks=draws.breaks or (source.breaks if draws else None))


def _with_hand_counts(source: CrowdSource, draws: CrowdDraws) -> CrowdDraws:
    try:
        if not has_gates(source.survey):
            return tickets.by_scans(source, draws)
        if _has_lines(source) or passes.hear_rotating(source) or not source.size.estimate:
            return _at_gates(source, draws, source.survey.event.hand_counts)
        return lasting_entries.by_hand_counts(source, draws)
    except NoAnswerError as error:
        return draws.warn(f"The hand counts give no people: {error}")


def _with_flows(source: CrowdSource, draws: CrowdDraws) -> CrowdDraws:
    """Where the devices that a person carries are known, the gates need no hand count."""
    if draws.of != "devices" or not source.places:
        return draws
    try:
        return _at_gates(source, draws, ())
    except NoAnswerError as error:
        return draws.warn(f"The gates give no entries: {error}")


def with_present(draws: CrowdDraws) -> CrowdDraws:
    """Where the gates give none: the devices present, over those that a person carries."""
    assert draws.per_person is not None
    curve = draws.devices.present(draws.of)
    if draws.present or not curve:
        return draws
    return replace(draws, present=replace(curve, draws=divided(curve.draws, draws.per_person)))


def _has_lines(source: CrowdSource) -> bool:
    return any(place.direction is Direction.ONCE for place in source.places)


def _at_gates(source: CrowdSource, draws: CrowdDraws, counts: Sequence[HandCount]) -> CrowdDraws:
    return (lines.past_lines if _has_lines(source) else passes.through_gates)(source, draws, counts)
