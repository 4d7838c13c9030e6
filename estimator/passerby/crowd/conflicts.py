"""Finds the counts that the rest do not support, so that they are never blended in.

Each slip is a rival to the counts being right, with a prior chance. They are weighed by how likely
each makes the counts, and the radios' own looseness is part of every rival.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo
from typing import NamedTuple

import numpy as np

from passerby.crowd.calibration import FLOOR, Level
from passerby.crowd.signal import Observed
from passerby.grading.grade import Finding, Grade, of_people
from passerby.survey.summaries.hand_counts import described

# Prior chances: of a slip in one count, of a wrong time zone, of a wrong clock, and of one kind of
# evidence as a whole being of other people than the rest.
_SLIP, _WRONG_ZONE, _WRONG_CLOCK, _OTHER_PEOPLE = 0.02, 0.03, 0.01, 0.1
_HOURS = np.r_[-12:0, 1:13]
_MINUTES = np.array([-30, -20, -10, -5, 5, 10, 20, 30])
# Densities of the log of a count: one with a slip, and one that is right but of another time.
_OF_A_SLIP, _OF_ANOTHER_TIME = 1 / 6, 0.4
_SURE = 0.9
_MOST_SUSPECTS = 12

_Weight = Callable[[Sequence[Observed], Level | None], float]  # The counts' log density.


@dataclass(frozen=True)
class Sifted:
    counts: tuple[Observed, ...]  # All that were given, at their repaired times.
    kept: tuple[Observed, ...]
    level: Level | None
    findings: tuple[Finding, ...] = ()


class _Rival(NamedTuple):
    log_weight: float
    outcome: Sifted
    if_sure: str | None  # None: even then, nothing shows which side is right.
    otherwise: str


def sift(
    counts: Sequence[Observed],
    level: Level | None,
    about_level: str,
    evidence: _Weight,
    is_covered: Callable[[Observed], bool],
    suspects: Callable[[Sequence[Observed], Level | None], Sequence[Observed]],
    zone: tzinfo,
) -> Sifted:
    """`about_level` names where the level is from. `suspects` puts the least likely first."""
    now = Sifted(tuple(counts), tuple(counts), level)

    def weight(kept: Sequence[Observed], level: Level | None) -> float:
        covered = list(filter(is_covered, kept))
        missed = [count for count in kept if count not in covered]
        log_density = evidence(covered, level) if covered else 0.0
        return (
            log_density
            + _apart(missed, kept or now.counts, _OF_ANOTHER_TIME)
            + math.log(_SLIP) * bool(missed)
        )

    while now.kept:
        as_given = weight(now.kept, now.level)
        many = len(now.kept) > _MOST_SUSPECTS
        doubted = suspects(now.kept, now.level)[:_MOST_SUSPECTS] if many else now.kept
        rivals = [
            *_slips(now, doubted, weight, zone),
            *_other_people(now, about_level, weight, zone),
        ]
        if not any(count.moved_s for count in now.counts):
            rivals += _other_times(now, weight, is_covered)
        total = np.logaddexp.reduce([as_given, *(rival.log_weight for rival in rivals)])
        if as_given - total > math.log(0.5):
            break
        best = max(rivals, key=lambda rival: rival.log_weight)
        # Several counts may each have a slip, and then those rivals do not exclude each other.
        then = [r.log_weight for r in rivals if r is not best and not _stays(r, best, weight)]
        is_sure = best.log_weight - np.logaddexp.reduce([as_given, best.log_weight, *then])
        if best.if_sure and is_sure > math.log(_SURE):
            found = of_people(Grade.SOUND, best.if_sure)
            now = replace(best.outcome, findings=(*now.findings, found))
        else:
            found = of_people(Grade.DOUBTFUL, best.otherwise)
            return replace(best.outcome, findings=(*now.findings, found))
    return now


def _stays(rival: _Rival, best: _Rival, weight: _Weight) -> bool:
    """Whether the count that a rival doubts is still a slip once the best rival's is set aside."""
    own = [count for count in best.outcome.kept if count not in rival.outcome.kept]
    rest = [count for count in best.outcome.kept if count in rival.outcome.kept]
    if len(own) != 1 or len(rest) < 2 or rival.log_weight < best.log_weight - 5:
        return False
    without = math.log(_SLIP) + _apart(own, rest, _OF_A_SLIP) + weight(rest, best.outcome.level)
    return without > weight(best.outcome.kept, best.outcome.level)


def _apart(counts: Sequence[Observed], among: Sequence[Observed], density: float) -> float:
    """Their log density, if they have nothing to do with the rest."""
    least = FLOOR * max(count.people for count in among) + 1
    return sum(math.log(density / (count.people + least)) for count in counts)


def _slips(
    now: Sifted, doubted: Sequence[Observed], weight: _Weight, zone: tzinfo
) -> Iterator[_Rival]:
    for count in (count for count in doubted if count.kind != "tickets"):
        rest = tuple(other for other in now.kept if other is not count)
        name = described(count.count, zone, outward=count.outward)
        others = f"the {described(rest[0].count, zone)}" if len(rest) == 1 else "the other counts"
        yield _Rival(
            math.log(_SLIP)
            + _apart([count], rest or [count], _OF_A_SLIP)
            + weight(rest, now.level),
            replace(now, kept=rest),
            f"The {name} is left out, because the other counts and the probes agree that it is far "
            "out. Check its digits, its time and its place.",
            f"The {name} does not fit {others} and what the probes heard, and the counts are too "
            "few to be sure which is wrong. Check their digits, times and places.",
        )


def _other_people(now: Sifted, about_level: str, weight: _Weight, zone: tzinfo) -> Iterator[_Rival]:
    if now.level:
        yield _Rival(
            math.log(_OTHER_PEOPLE) + weight(now.kept, None),
            replace(now, level=None),
            None,
            f"The counts contradict {about_level}, so the people follow the counts alone. One of "
            "the two is wrong, or is of another day or place: correct it or leave it out.",
        )
    tickets = [count for count in now.kept if count.kind == "tickets"]
    if tickets and (rest := tuple(count for count in now.kept if count not in tickets)):
        yield _Rival(
            math.log(_OTHER_PEOPLE) + weight(rest, now.level) + weight(tickets, None),
            replace(now, kept=rest),
            None,
            f"The {described(tickets[0].count, zone)} contradicts the hand counts, and is left "
            "out. Check that it is of those who came on this day, that the hand counts cover every "
            "lane, and that every entrance has a probe.",
        )


def _other_times(
    now: Sifted, weight: _Weight, is_covered: Callable[[Observed], bool]
) -> Iterator[_Rival]:
    kind = "head counts" if now.kept[0].kind == "head" else "hand counts"
    zones = _WRONG_ZONE * _HOURS**-2.0 / (_HOURS**-2.0).sum()
    clocks = np.full(len(_MINUTES), _WRONG_CLOCK / len(_MINUTES))
    for minutes, prior in zip(
        np.r_[60 * _HOURS, _MINUTES].tolist(), np.r_[zones, clocks], strict=True
    ):
        moved = {c: replace(c, moved_s=60.0 * minutes * (c.kind != "tickets")) for c in now.counts}
        kept = tuple(moved[count] for count in now.kept)
        if sum(map(is_covered, kept)) < max(sum(map(is_covered, now.kept)), 2):
            continue
        hours = abs(minutes) // 60
        amount = (
            f"{hours} hours" if hours > 1 else "an hour" if hours else f"{abs(minutes)} minutes"
        )
        fit = f"The {kind} fit what the probes heard if they are {amount} "
        fit += "later" if minutes > 0 else "earlier"
        repair = f"{fit}, so they are taken to be. Check their time zone, and correct their times."
        yield _Rival(
            math.log(prior) + weight(kept, now.level),
            replace(now, counts=tuple(moved.values()), kept=kept),
            repair if hours else None,
            f"{fit}, and not as they are. Check their times and time zone, and the probes' clocks.",
        )
