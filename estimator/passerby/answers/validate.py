"""Scores the answer against counts that it was not given."""

import os
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from passerby.answers.estimate import Crowd, GivenRatio, estimate
from passerby.answers.timeline.timeline import timeline
from passerby.answers.timeline.zones import by_shares
from passerby.arrays import Floats
from passerby.crowd.calibration import MISCOUNT_SD
from passerby.crowd.count_check import CheckedCount, CountCheck, checked
from passerby.crowd.curve import normal_draws
from passerby.crowd.signal import NEARBY_S, Observed
from passerby.errors import InputError, NoAnswerError
from passerby.event import Direction, HandCount, HeadCount
from passerby.inputs.event.counts import read_any_counts
from passerby.survey.coverage.days import local_zone
from passerby.survey.load import Inputs, loaded_survey
from passerby.survey.summaries.hand_counts import described
from passerby.survey.summaries.lanes import whole_gates
from passerby.survey.survey import Survey

_LEAST_WITHIN = 0.9  # Of a count's period, that must lie in the hours surveyed.


@dataclass(frozen=True)
class Validation(CountCheck):
    warnings: tuple[str, ...] = ()


def validate(
    data: Inputs,
    against: str | os.PathLike[str],
    *,
    radio: str | None = None,
    ratio: GivenRatio | None = None,
) -> Validation:
    """Predict each row of a table of hand counts or head counts, which the fit never sees.

    Any of its rows that the event holds too are taken out of the event first.
    """
    survey, event = (survey := loaded_survey(data)), survey.event
    held_out, doubts = read_any_counts(Path(against), event, survey.options, survey.probes)
    hands = [count for count in held_out if isinstance(count, HandCount)]
    heads = [count for count in held_out if isinstance(count, HeadCount)]
    seen = {(count.time_s, count.zone) for count in heads}
    unseen = replace(
        event,
        hand_counts=tuple(
            c for c in event.hand_counts if not any(_share_people(c, h) for h in hands)
        ),
        head_counts=tuple(c for c in event.head_counts if (c.time_s, c.zone) not in seen),
    )
    survey, (hands, notes) = replace(survey, event=unseen), whole_gates(hands)
    crowd = estimate(survey, radio=radio, ratio=ratio)
    warnings = [
        *crowd.warnings,
        *(f"The {described(c, local_zone(survey))} is {v}: {why}." for c, v, why in notes),
    ]
    warnings += doubts
    if taken := len(event.hand_counts + event.head_counts) - len(
        unseen.hand_counts + unseen.head_counts
    ):
        warnings.append(f"{taken:,} of the event's own counts are in {against}, and were left out.")
    if not (crowd.draws or crowd.draws.rooms):
        raise InputError(
            "There is no count of people to check. Give the event file some counts, other than "
            f"those in {against}, or a ratio. {' '.join(crowd.draws.warnings)}".strip()
        )
    rows = [_checked(count, _passed(survey, crowd, count)) for count in hands]
    rows += _present(survey, crowd, heads)
    if missed := sum(row.predicted is None for row in rows):
        warnings.append(
            f"{missed:,} of the {len(rows):,} counts are of a time or place that the answer does "
            "not cover, and are not scored. Check their names, days and time zone."
        )
    return Validation(**vars(CountCheck.of(rows)), warnings=tuple(warnings))


def _share_people(one: HandCount, other: HandCount) -> bool:
    """A day's tickets may stay: they say little of any one period."""
    return (
        one.gate == other.gate and not one.tickets and replace(one, lane=None).clashes_with(other)
    )


def _checked(count: HandCount | HeadCount, people: Floats | None) -> CheckedCount:
    if people is not None:
        people = people * np.exp(MISCOUNT_SD * normal_draws("miscount"))
    return checked(Observed(count, count.people), people, used=False)


def _passed(survey: Survey, crowd: Crowd, count: HandCount) -> Floats | None:
    draws, is_exit = crowd.draws, survey.event.direction(count.gate or "") is Direction.OUT
    gates = draws.out_at_gates if is_exit else draws.at_gates
    curves = [curve for names, curve in gates.items() if count.gate in (None, *names)]
    curves = [draws.arrivals] if count.gate is None and draws.arrivals else curves
    if not curves:
        return None
    within_s = curves[0].step_s * curves[0].within(count.start_s, count.end_s).sum()
    if within_s < _LEAST_WITHIN * (count.end_s - count.start_s) and not survey.event.hours:
        return None
    totals = [total for c in curves if (total := c.total(count.start_s, count.end_s)) is not None]
    return np.sum(totals, axis=0) if totals else None


def _present(survey: Survey, crowd: Crowd, counts: list[HeadCount]) -> list[CheckedCount]:
    curves = dict([(None, crowd.draws.present), *crowd.draws.rooms.items()])
    if curves[None] and {z.name for z in survey.event.zones} & {c.zone for c in counts} - {*curves}:
        with suppress(NoAnswerError):
            shared = by_shares(survey, None, timeline(survey, answer=crowd))
            curves = dict([*shared.items(), *curves.items()])
    rows = []
    for count in counts:
        people = None
        if curve := curves.get(count.zone):
            people = curve.draws_at(np.array([count.time_s]), curve.step_s / 2 + NEARBY_S)[:, 0]
        rows.append(_checked(count, None if people is None or np.isnan(people[0]) else people))
    return rows
