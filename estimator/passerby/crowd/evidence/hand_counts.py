"""Hand counts and tickets: which gate each is of, and the people that they make of a flow."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import tzinfo

import numpy as np

from passerby.arrays import Floats, Ints
from passerby.crowd.against_counts import against_counts
from passerby.crowd.curve import DRAWS
from passerby.crowd.draws import CrowdDraws
from passerby.crowd.evidence.ratio import ABOUT, level_of
from passerby.crowd.signal import Observed, Signal
from passerby.errors import NoAnswerError
from passerby.event import HandCount
from passerby.grading.grade import Grade
from passerby.survey.summaries.hand_counts import described, unused
from passerby.survey.summaries.lanes import whole_gates

_FEW = 3


def at_gates(
    said: CrowdDraws, given: Sequence[HandCount], gates: Sequence[Sequence[str]], zone: tzinfo
) -> tuple[list[tuple[HandCount, list[int]]], CrowdDraws]:
    """Each count with the numbers of its `gates`, which are their probes' names, and any doubts."""
    counts, notes = whole_gates(given)
    said = said.warn(
        *(f"The {described(c, zone)} is {verdict}: {why}." for c, verdict, why in notes)
    )
    names, placed = [name for gate in gates for name in gate], []
    for count in counts:
        if at := [n for n, gate in enumerate(gates) if count.gate in (None, *gate)]:
            placed.append((count, at))
        else:
            there = ", ".join(names)
            said = said.warn(unused(count, zone, f"no gate probe has that name (there is {there})"))
    for number, gate in enumerate(gates):
        for twin in filter(None, (re.fullmatch(r"(.*) \(\d+\)", name) for name in gate)):
            if any(count.gate == twin[1] and number not in at for count, at in placed):
                said = said.find(
                    Grade.DOUBTFUL,
                    f"Two gates have a probe named {twin[1]}, so nothing shows at which the hand "
                    "counts were made. They are taken to be at the first to start. If not, give "
                    f'"{twin[0]}" as their gate. Next time, give each probe its own name.',
                )
    if not placed:
        raise NoAnswerError(" ".join(["none of them can be used.", *said.warnings]))
    return placed, said


def in_people(
    draws: CrowdDraws, signal: Signal, counts: Sequence[Observed], method: str, of: str
) -> tuple[CrowdDraws, Floats, Ints]:
    """A signal of devices as draws x layers x steps of people, and each draw's candidate.

    With no counts, a person carries as many devices as `draws` has it.
    """
    if not counts:
        assert draws.per_person is not None
        weight = np.exp(signal.log_prior - signal.log_prior.max())
        rows = np.random.default_rng(0).choice(len(weight), DRAWS, p=weight / weight.sum())
        return draws, signal.heard[rows] / draws.per_person[:, None, None], rows
    prior = level_of(draws.ratio) if draws.ratio and draws.ratio.of == of else None
    found = against_counts(signal, counts, prior, ABOUT)
    used = tuple(dict.fromkeys(c.count for c in found.kept if isinstance(c.count, HandCount)))
    draws = replace(draws.told_by(found), method=method, of=of, used=used)
    if len(used) < _FEW and not any(hand.tickets for hand in used):
        draws = draws.warn(
            "With under three hand counts, a slip in one would go unnoticed. Count five periods, "
            "spread over the time in which people arrive."
        )
    return draws, found.people, found.candidate
