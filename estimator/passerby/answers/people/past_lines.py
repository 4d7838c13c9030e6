"""People on a march or a street, from lines that each of them passes once."""

from dataclasses import dataclass

import numpy as np

from passerby.answers.people.counted import DRAWS, PeopleCount, PeopleSurvey, calibrated, listening
from passerby.arrays import Floats
from passerby.errors import NoAnswerError
from passerby.event import HandCount
from passerby.grading.grade import Finding, Grade
from passerby.models.people.curve import Curve, summarise
from passerby.models.people.flow.calibration import Periods, resample
from passerby.models.people.flow.line import Passed, draw_passed
from passerby.results import Z
from passerby.survey.summaries.gate_groups import Place
from passerby.survey.summaries.hand_counts import usable_counts

METHOD = "line-flow"
_UNLIKE_THE_DAY = 0.035  # A clicker's bias, and how far the counted may differ from the rest.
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


def count_past_lines(
    source: PeopleSurvey, places: list[Place], ratio: Floats | None
) -> PeopleCount:
    """`ratio` has draws of the devices a person, to use in place of hand counts."""
    steps, rng = source.steps, np.random.default_rng(0)
    lines = []
    for place in places:
        on = listening(source, place)
        passed = draw_passed(place.passes, on, steps, DRAWS, rng)
        lines += [_Line(place, passed, on)] if passed.variance.any() else []
    if not lines:
        raise NoAnswerError("the probes at the line heard nothing.")
    warnings: list[str] = []
    used: list[HandCount] = []
    each: dict[int, Floats] = {}  # By line: draws of the people for each address,
    rows = {number: np.arange(DRAWS) for number in range(len(lines))}  # and which draws fit.
    by_line = _counts(source, lines, warnings) if ratio is None else {}
    for number, hands in by_line.items():
        periods = _periods(source, lines[number], hands)
        per_address, fit, kept = calibrated(hands, periods, 1, warnings, rng)
        rows[number] = rng.permutation(resample(fit, DRAWS))
        each[number] = per_address[rows[number], 0] * rng.lognormal(0, _UNLIKE_THE_DAY, DRAWS)
        used += kept
    if ratio is None and not each:
        raise NoAnswerError(" ".join(["none of them can be used.", *warnings]))
    borrowed = np.mean(list(each.values()), axis=0) if ratio is None else 1 / (_HEARD * ratio)
    flows = []
    for number, line in enumerate(lines):
        people = each.get(number, borrowed * rng.lognormal(0, _HEARD_ERROR, DRAWS))
        draws = line.passed.addresses[rows[number]] * people[:, None]
        flows.append(Curve(METHOD, steps.time_s, steps.step_s, draws))
    findings = [f for line in lines for f in _missed(source, line, warnings)]
    total, disagreement = _together(lines, flows, rng)
    return PeopleCount(
        arrivals=total,
        per_person=1 / (_HEARD * borrowed),
        used=tuple(used),
        lines=tuple((line.place.name, flow) for line, flow in zip(lines, flows, strict=True)),
        warnings=tuple(warnings),
        findings=(*findings, *disagreement),
    )


def _counts(
    source: PeopleSurvey, lines: list[_Line], warnings: list[str]
) -> dict[int, list[HandCount]]:
    """The hand counts by line. Those that name no probe go to the line that they fit best."""
    by_line: dict[int, list[HandCount]] = {}
    hands = [hand for hand, _, _ in usable_counts(source.survey, warnings)]
    for number, line in enumerate(lines):
        if own := [hand for hand in hands if hand.gate in line.place.names]:
            by_line[number] = own
    if unnamed := [hand for hand in hands if hand.gate is None]:
        best = int(np.argmin([_misfit(_periods(source, line, unnamed)) for line in lines]))
        by_line[best] = by_line.get(best, []) + unnamed
        if len(lines) > 1:
            warnings.append(
                f"Hand counts that name no `gate` are taken to be from {lines[best].place.name}, "
                "which they fit best. Name a probe of their line to be sure."
            )
    return by_line


def _periods(source: PeopleSurvey, line: _Line, hands: list[HandCount]) -> Periods:
    shares = np.array([source.steps.within(hand.start_s, hand.end_s) for hand in hands]).T
    people = np.array([hand.people for hand in hands], np.float64)
    heard, variance = line.passed.addresses @ shares, line.passed.variance @ shares
    return Periods(people, heard, variance, np.zeros(len(hands), np.int64))


def _misfit(periods: Periods) -> float:
    heard = np.maximum(periods.heard.mean(axis=0), 1e-6)
    return float(abs(heard / heard.sum() - periods.people / max(periods.people.sum(), 1)).sum())


def _missed(source: PeopleSurvey, line: _Line, warnings: list[str]) -> list[Finding]:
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
        return [Finding(Grade.DOUBTFUL, reason)]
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
    return flows[best].times(np.exp(either)), [Finding(Grade.DOUBTFUL, reason)]
