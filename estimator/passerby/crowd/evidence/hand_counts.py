"""Hand counts and tickets: which gate each is of."""

import re
from collections.abc import Sequence
from dataclasses import replace

from passerby.crowd.against_counts import Calibrated
from passerby.crowd.draws import CrowdDraws
from passerby.event import HandCount
from passerby.grading.grade import Grade
from passerby.survey.summaries.hand_counts import described, unused
from passerby.survey.summaries.lanes import whole_gates

_FEW = 3


def at_gates(
    given: Sequence[HandCount], gates: Sequence[Sequence[str]]
) -> tuple[list[tuple[HandCount, list[int]]], CrowdDraws]:
    """Each count with the numbers of its `gates`, which are their probes' names, and any doubts."""
    counts, notes = whole_gates(given)
    said = CrowdDraws().warn(
        *(f"The {described(c)} is {verdict}: {why}." for c, verdict, why in notes)
    )
    names, placed = [name for gate in gates for name in gate], []
    for count in counts:
        if at := [n for n, gate in enumerate(gates) if count.gate in (None, *gate)]:
            placed.append((count, at))
        else:
            there = ", ".join(names)
            said = said.warn(unused(count, f"no gate probe has that name (there is {there})"))
    for number, gate in enumerate(gates):
        for twin in filter(None, (re.fullmatch(r"(.*) \(\d+\)", name) for name in gate)):
            if any(count.gate == twin[1] and number not in at for count, at in placed):
                said = said.find(
                    Grade.DOUBTFUL,
                    f"Two gates have a probe named {twin[1]}, so nothing shows at which the hand "
                    "counts were made. They are taken to be at the first to start. If not, give "
                    f'"{twin[0]}" as their gate. Next time, give each probe its own name.',
                )
    return placed, said


def with_counts(draws: CrowdDraws, found: Calibrated) -> CrowdDraws:
    used = tuple(dict.fromkeys(c.count for c in found.kept if isinstance(c.count, HandCount)))
    draws = replace(draws.told_by(found), used=(*draws.used, *used))
    if len(used) >= _FEW or any(hand.tickets for hand in used):
        return draws
    return draws.warn(
        "With under three hand counts, a slip in one would go unnoticed. Count five periods, "
        "spread over the time in which people arrive."
    )
