"""The count at the gates, and how the agents' estimate compares with it."""

from dataclasses import dataclass, field, replace
from datetime import datetime

import numpy as np

from passerby.arrays import Floats
from passerby.crowd.flow.visits_count import count_at_gates, entries, one_row_a_device
from passerby.errors import NoAnswerError
from passerby.results import NOT_IN_JSON, Detail, Estimate, Z, utc
from passerby.size.methods import allow_for_equipment
from passerby.size.scaling import scale
from passerby.survey.coverage.days import Span
from passerby.survey.summaries.gate_visits import GateVisits, find_visits, gates_follow_visits
from passerby.survey.survey import Survey
from passerby_agent.store.records import Role

_COMPLETE_ENOUGH = 0.8
FLOW_STEP_S = 1800


@dataclass(frozen=True)
class Flow:
    """Devices that came and went in the half hour from `time`, with the gates' misses made good."""

    time: datetime
    arrivals: float
    departures: float | None


@dataclass(frozen=True)
class Gates:
    """All counts are of devices with a lasting address, and all shares are of `count`."""

    heard: int  # By any gate, with passers-by.
    count: Estimate  # Those that came in: the ground truth.
    passers_by: float | None
    completeness: float | None  # Heard by a gate at all.
    entries_heard: float | None
    exits_heard: float | None
    coverage: float | None  # Heard by an agent.
    error: float | None  # Of the agents' estimate: 0.02 is 2% too high.
    mean_arrival: datetime | None
    mean_departure: datetime | None
    flow: tuple[Flow, ...] = field(metadata=NOT_IN_JSON)


def compare_with_gates(
    survey: Survey, size: Estimate | None
) -> tuple[Gates | None, tuple[str, ...]]:
    """What the gates of a survey on one radio say, and warnings. None without gates."""
    if not gates_follow_visits(survey):
        return None, ()
    gates, warnings = _compare(find_visits(survey), size)
    return gates and replace(gates, count=allow_for_equipment(gates.count, survey)), warnings


def _compare(visits: GateVisits, size: Estimate | None) -> tuple[Gates | None, tuple[str, ...]]:
    try:
        count = count_at_gates(visits)
    except NoAnswerError as error:
        return None, (Detail(f"There is no count at the gates: {error}"),)
    devices = one_row_a_device(visits)
    seen = int(devices.inside.sum())
    arrivals_s = visits.first_s[entries(visits, count)]
    departures_s = visits.last_s[visits.left] if count.passers_by is not None else np.empty(0)
    estimate = size.estimate if size else None
    gates = Gates(
        heard=len(np.unique(visits.device[visits.passes > 0])),
        count=Estimate("gates", count.visitors, count.low, count.high),
        passers_by=count.passers_by,
        completeness=count.completeness,
        entries_heard=count.entries_heard,
        exits_heard=count.exits_heard,
        coverage=min(1.0, seen / count.visitors) if seen else None,
        error=None if estimate is None else estimate / count.visitors - 1,
        mean_arrival=utc(arrivals_s.mean()) if len(arrivals_s) else None,
        mean_departure=utc(departures_s.mean()) if len(departures_s) else None,
        flow=_flow(arrivals_s, departures_s, count.visitors * len(visits) / len(devices)),
    )
    return gates, _warnings(gates, size)


def compare_in_window(
    whole: Survey, part: Survey, window: Span, size: Estimate | None
) -> tuple[Gates | None, tuple[str, ...]]:
    """The same for those present in a window, many of whom passed the gates outside it."""
    passed, about_passed = compare_with_gates(part, size)
    if not passed:
        return None, about_passed
    visits = find_visits(whole)
    overall, warnings = _compare(visits, None) if gates_follow_visits(whole) else (None, ())
    stays = visits.take(visits.passes >= 2)
    during = stays.take((stays.first_s < window[1]) & (stays.last_s >= window[0]))
    if not overall or overall.passers_by is None or not len(during):
        return passed, warnings  # Without exits, nothing shows who was still there.
    present, everyone = len(np.unique(during.device)), len(np.unique(stays.device))
    reach = Z * np.sqrt(1 / present - 1 / everyone)
    count = scale(overall.count, present / everyone, reach, reach, overall.count.method)
    seen, visitors = int(part.by(Role.AGENT).devices.lasting.sum()), count.estimate or present
    gates = replace(
        overall,
        heard=passed.heard,
        count=count,
        coverage=min(1.0, seen / visitors) if seen else None,
        error=size.estimate / visitors - 1 if size and size.estimate else None,
        mean_arrival=utc(during.first_s.mean()),
        mean_departure=utc(during.last_s.mean()),
        flow=tuple(
            step
            for step in overall.flow
            if window[0] - FLOW_STEP_S < step.time.timestamp() < window[1]
        ),
    )
    return gates, warnings


def _flow(arrivals_s: Floats, departures_s: Floats, visits: float) -> tuple[Flow, ...]:
    if not len(arrivals_s):
        return ()
    steps = np.concatenate([arrivals_s, departures_s]) // FLOW_STEP_S
    edges_s = np.arange(steps.min(), steps.max() + 2) * FLOW_STEP_S
    came = np.histogram(arrivals_s, edges_s)[0] * visits / len(arrivals_s)
    went = np.histogram(departures_s, edges_s)[0] * visits / max(len(departures_s), 1)
    return tuple(
        Flow(utc(start_s), float(arrived), float(left) if len(departures_s) else None)
        for start_s, arrived, left in zip(edges_s, came, went, strict=False)
    )


def _warnings(gates: Gates, size: Estimate | None) -> tuple[str, ...]:
    warnings, truth = [], gates.count
    if gates.passers_by is None:
        warnings.append(
            "The gates heard few devices both arrive and leave, so their count may include "
            "passers-by outside. Keep a probe running at every exit until the site is empty."
        )
    elif gates.coverage is None:
        warnings.append(
            "No agent checked the gates. A weak radio is missed both ways, which gates alone "
            "cannot see, so they are less complete than they seem."
        )
    if gates.completeness is not None and gates.completeness < _COMPLETE_ENOUGH:
        warnings.append(
            f"The gates heard only {gates.completeness:.0%} of the devices that came in, so their "
            "count is itself an estimate. Check for an entrance without a probe."
        )
    if size and (_below(size, truth) or _below(truth, size)):
        warnings.append(
            f"The agents' estimate and the count at the gates ({truth.estimate:,.0f}) disagree by "
            "more than their intervals allow. Agents may have missed part of the site or the day."
        )
    return tuple(warnings)


def _below(one: Estimate, other: Estimate) -> bool:
    return one.high is not None and other.low is not None and one.high < other.low
