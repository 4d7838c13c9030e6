"""People on a march or a street, from lines that each of them passes once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from passerby.arrays import Floats
from passerby.crowd.curve import DRAWS, Curve, summarise
from passerby.crowd.draws import CrowdDraws
from passerby.crowd.evidence import hand_counts
from passerby.crowd.flow.line import Passed, draw_passed
from passerby.crowd.signal import Observed, Signal
from passerby.crowd.source import CrowdSource, listening
from passerby.errors import NoAnswerError
from passerby.event import Direction, HandCount
from passerby.grading.grade import Finding, Grade, of_people
from passerby.results import Z
from passerby.survey.summaries.gate_groups import Place

METHOD = "line-flow"
_HEARD, _HEARD_ERROR = 0.95, 0.15  # Of the devices that pass, where no hand count measures it.
_LEAST_LISTENING = 0.9
_STILL_PASSING = 0.5  # Of the mean flow.
_OTHER_LINE = 0.3
_EDGE_S = 600.0


@dataclass(frozen=True, eq=False)
class _Line:
    place: Place
    passed: Passed
    listening: Floats


def past_lines(source: CrowdSource, draws: CrowdDraws, counts: Sequence[HandCount]) -> CrowdDraws:
    steps, rng = source.steps, np.random.default_rng(0)
    lines = []
    for place in (place for place in source.places if place.direction is Direction.ONCE):
        on = listening(source, place.scans)
        passed = draw_passed(place.passes, on, steps, DRAWS, rng)
        lines += [_Line(place, passed, on)] if passed.variance.any() else []
    if not lines:
        raise NoAnswerError("the probes at the line heard nothing.")
    # Counts measure what a line hears of the devices that pass. Without them, that is a guess.
    hears = _HEARD * rng.lognormal(0, _HEARD_ERROR * (not counts), (DRAWS, len(lines), 1))
    signal = Signal(
        steps,
        np.stack([line.passed.addresses for line in lines], axis=1) / hears,
        np.zeros(DRAWS),
        np.array([line.passed.variance for line in lines]) / _HEARD**2,
        np.array([line.listening for line in lines]),
        np.arange(len(lines)),
        _HEARD_ERROR / np.sqrt(2),
        has_hours=bool(source.survey.event.hours),
    )
    observed, draws = _observed(source, draws, counts, lines) if counts else ([], draws)
    draws, people, rows = hand_counts.in_people(draws, signal, observed, METHOD, "devices")
    per_person = signal.heard[rows].sum(axis=(1, 2)) / people.sum(axis=(1, 2))
    flows = [steps.curve(METHOD, own) for own in people.swapaxes(0, 1)]
    warnings: list[str] = []
    findings = [f for line in lines for f in _missed(source, line, warnings)]
    total, disagreement = _together(lines, flows, rng)
    return replace(
        draws.warn(*warnings),
        arrivals=total,
        per_person=per_person,
        at_gates={line.place.names: flow for line, flow in zip(lines, flows, strict=True)},
        lines={line.place.name: flow for line, flow in zip(lines, flows, strict=True)},
        findings=(*draws.findings, *findings, *disagreement),
    )


def _observed(
    source: CrowdSource, draws: CrowdDraws, counts: Sequence[HandCount], lines: list[_Line]
) -> tuple[list[Observed], CrowdDraws]:
    """Counts that name no probe go to the line that they fit best."""
    placed, said = hand_counts.at_gates(
        draws, counts, [line.place.names for line in lines], source.steps.zone
    )
    best = 0
    if lines[1:] and (unnamed := [hand for hand, _ in placed if hand.gate is None]):
        best = int(np.argmin([_misfit(source, line, unnamed) for line in lines]))
        said = said.warn(
            f"Hand counts that name no `gate` are taken to be from {lines[best].place.name}, "
            "which they fit best. Name a probe of their line to be sure."
        )
    return [Observed(h, h.people, (at[0] if h.gate else best,)) for h, at in placed], said


def _misfit(source: CrowdSource, line: _Line, hands: list[HandCount]) -> float:
    shares = np.array([source.steps.within(hand.start_s, hand.end_s) for hand in hands]).T
    people = np.array([hand.people for hand in hands], np.float64)
    heard = np.maximum(line.passed.addresses.mean(axis=0) @ shares, 1e-6)
    return float(abs(heard / heard.sum() - people / max(people.sum(), 1)).sum())


def _missed(source: CrowdSource, line: _Line, warnings: list[str]) -> list[Finding]:
    on, flow = line.listening > 0, line.passed.addresses.mean(axis=0)
    if (heard := flow @ line.listening / flow.sum()) < _LEAST_LISTENING:
        warnings.append(
            f"{line.place.name} was off while about {1 - heard:.0%} of the people passed. They are "
            "worked out from the flow before and after."
        )
    edge = max(1, round(_EDGE_S / source.steps.step_s))
    ends = flow[on][:edge].mean(), flow[on][-edge:].mean()
    if max(ends) > _STILL_PASSING * flow.mean():
        warnings.append(
            f"People were passing {line.place.name} when it began or stopped listening, so its "
            "total is only of those who passed in the hours surveyed."
        )
    if heard < _STILL_PASSING:
        reason = f"{line.place.name} was off for most of the march. Next time, keep it running."
        return [of_people(Grade.DOUBTFUL, reason)]
    return []


def _together(
    lines: list[_Line], flows: list[Curve], rng: np.random.Generator
) -> tuple[Curve, list[Finding]]:
    """The best counted line, moved towards the others if they agree with it."""
    totals = np.log(np.maximum([flow.draws.sum(axis=1) for flow in flows], 1))
    best = int(totals.std(axis=1).argmin())
    apart = totals - totals[best]
    odd = abs(apart.mean(axis=1)) > 1.3 * Z * apart.std(axis=1) + 1e-9
    if not odd.any():
        weights = 1 / totals.var(axis=1)
        factor = np.exp(weights @ apart / weights.sum())
        return flows[best].times(factor), []
    found = ", ".join(
        f"{summarise(METHOD, np.exp(total)).estimate:,.0f} at {line.place.name}"
        for line, total in zip(lines, totals, strict=True)
    )
    reason = (
        f"The lines disagree by more than their intervals allow ({found}). People joined or left "
        "between them, or one line hears less of the street. Next time, count by hand at each."
    )
    # The best counted line stays the estimate, and the others set the ends of the interval.
    line = np.where(rng.random(DRAWS) < _OTHER_LINE, rng.integers(len(flows), size=DRAWS), best)
    either = apart[line, np.arange(DRAWS)]
    return flows[best].times(np.exp(either)), [of_people(Grade.DOUBTFUL, reason)]
