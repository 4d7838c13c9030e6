"""Fits the crowd. Hand counts and a ratio come first, and head counts then test and move that."""

from dataclasses import replace

import numpy as np

from passerby.arrays import Floats
from passerby.crowd import places
from passerby.crowd.curve import Curve, divided
from passerby.crowd.draws import CrowdDraws
from passerby.crowd.evidence import head_counts, lasting, lines, passes
from passerby.crowd.evidence import ratio as given
from passerby.crowd.flow.inside import by_agents
from passerby.crowd.source import CrowdSource
from passerby.errors import NoAnswerError
from passerby.event import Direction, HeadCount, Ratio
from passerby.survey.summaries.gate_visits import has_gates

_NO_PEOPLE = (
    "There is no attendance. To count people, count those who come in past a gate probe for a few "
    "periods spread over the day and list them as hand counts in the event file. Head counts or a "
    "ratio that you have measured also serve."
)


def fit_crowd(source: CrowdSource, ratio: Ratio | None) -> CrowdDraws:
    survey = source.survey
    if ratio:  # Where every address lasts, the two kinds of ratio are one.
        ratio = replace(ratio, of="lasting" if survey.devices.lasting.all() else ratio.kind)
    draws = _by_hand_counts(source, ratio) if survey.event.hand_counts else CrowdDraws()
    if ratio and not draws:
        draws = _by_ratio(source, ratio).told_by(draws)
    warnings: list[str] = []
    counts = places.site_counts(survey, warnings)
    try:
        if counts and draws.present:
            draws = head_counts.checking(source, draws, counts)
        elif counts:
            draws = _by_head_counts(source, draws, counts)
    except NoAnswerError as error:
        warnings.append(f"The head counts give no people: {error}")
    draws = head_counts.in_rooms(source, draws, counts).warn(*warnings)
    if not (draws or draws.rooms) and (source.size.estimate or source.present):
        draws = draws.warn(_NO_PEOPLE)
    return replace(draws, breaks=draws.breaks or (source.breaks if draws else None))


def _by_hand_counts(source: CrowdSource, ratio: Ratio | None) -> CrowdDraws:
    of_all, of_lasting = (
        ratio if ratio and ratio.of == of else None for of in ("devices", "lasting")
    )
    try:
        if not has_gates(source.survey):
            raise NoAnswerError("they need a gate probe on the same radio at the same time.")
        if _has_lines(source) or passes.hear_rotating(source) or not source.size.estimate:
            draws, unused = _at_gates(source, of_all), of_lasting
        else:
            draws, unused = (
                _with_present(source, lasting.by_hand_counts(source, of_lasting)),
                of_all,
            )
    except NoAnswerError as error:
        return CrowdDraws().warn(f"The hand counts give no people: {error}")
    note = "The given ratio is unused: the hand counts measure this day's, of other addresses."
    return draws.warn(note) if unused else draws


def _by_ratio(source: CrowdSource, ratio: Ratio) -> CrowdDraws:
    if ratio.of == "lasting" and not source.size.estimate:
        return CrowdDraws().warn(
            "The ratio is of lasting addresses, and there is no size to divide by it. If it is of "
            "all devices, say so with --ratio-of devices."
        )
    draws = CrowdDraws(given.METHOD, per_person=given.draws_of(ratio), of=ratio.kind)
    draws = _with_flows(source, _with_present(source, draws))
    if ratio.of == "devices" and not (draws.present or draws.arrivals):
        return CrowdDraws().warn("The ratio gives no people, as there is no count of all devices.")
    return replace(draws.warn(given.DRIFTS), findings=(*draws.findings, *given.doubts(ratio)))


def _by_head_counts(source: CrowdSource, so_far: CrowdDraws, counts: list[HeadCount]) -> CrowdDraws:
    survey, everywhere = source.survey, source.present or source.lasting
    if everywhere and places.agents_walk(survey):
        found = head_counts.by_agents(source, everywhere.at(source.steps.time_s)[0], counts)
        found = replace(found, of="devices" if source.present else "lasting")
    else:
        found = head_counts.by_sensors(source, places.listeners(survey), counts)
    if so_far:
        return replace(so_far.told_by(found), present=found.present)
    return _with_flows(source, found.told_by(so_far))


def _with_flows(source: CrowdSource, draws: CrowdDraws) -> CrowdDraws:
    """Where the devices that a person carries are known, the gates need no hand count."""
    if draws.per_person is None or draws.of != "devices" or not source.places:
        return draws
    try:
        flows = _at_gates(source, draws.per_person).told_by(draws)
    except NoAnswerError as error:
        return draws.warn(f"The gates give no entries: {error}")
    present, arrivals = draws.present or flows.present, flows.arrivals
    present, arrivals = (c and replace(c, method=draws.method) for c in (present, arrivals))
    return replace(flows, method=draws.method, present=present, arrivals=arrivals)


def _with_present(source: CrowdSource, draws: CrowdDraws) -> CrowdDraws:
    """The devices present, over those that a person carries."""
    assert draws.per_person is not None
    if draws.present:
        return draws
    if draws.of == "lasting":
        if not source.lasting:
            return draws
        curve = source.lasting.curve(draws.method)
        return replace(draws, present=replace(curve, draws=divided(curve.draws, draws.per_person)))
    if not (devices := source.devices()):
        return draws
    steps, people = source.steps, by_agents(devices, draws.per_person, np.random.default_rng(0))
    return replace(draws, present=Curve.known(draws.method, steps.time_s, steps.step_s, people))


def _has_lines(source: CrowdSource) -> bool:
    return any(place.direction is Direction.ONCE for place in source.places)


def _at_gates(source: CrowdSource, ratio: Ratio | Floats | None) -> CrowdDraws:
    return (lines.past_lines if _has_lines(source) else passes.through_gates)(source, ratio)
