"""Whether the crowd mixed, and how much of it and of the site was ever in reach."""

from collections.abc import Iterator

import numpy as np

from passerby.grading.evidence import Evidence
from passerby.grading.grade import COUNTS, Finding, Grade
from passerby.survey.summaries.crowd_movement import Mixing

LEAST_REACHED = 1 / 3  # From less of the site, a count by area would be a guess.
REACHED_ENOUGH = 0.9
_MIXING_REACHED_ENOUGH = 0.75
_MAPPED_ENOUGH = 0.7
_BRIDGED = (
    0.3  # Of the tracks' spread, or about an eighth of a site's width: a map spans such gaps.
)
_MOST_UNEVEN, _MOST_UNEVEN_STANDING, _MOST_UNEVEN_ON_BEATS = 0.7, 0.33, 0.1
_SAME_NEIGHBOURS = 0.2
_SEATED = 0.95  # The share of rotating addresses that keep to one place.
_WEAK_REACH = 0.4  # Of the measured reach.
ROAM = "Next time, have every agent walk through the whole crowd."
MORE_POSTS = (
    "Next time, spread more probes evenly over the site, near enough to hear the same phones."
)


def kept_to_parts(*, fixed: bool) -> str:
    return f"Each {'probe heard only' if fixed else 'agent kept to'} one part of the crowd"


def teams_apart(evidence: Evidence) -> Iterator[Finding]:
    """The default size is corrected for this, and has findings of its own."""
    rotating = evidence.rotating
    lasting_apart = evidence.enough_last and evidence.lasting.apart
    if lasting_apart or (rotating and rotating.teams > 1 and _seldom_mixed(rotating)):
        yield Finding(
            Grade.DOUBTFUL,
            f"{kept_to_parts(fixed=evidence.fixed)}, and few people went from one to another, so "
            f"what the {evidence.listeners} shared says little about whom they missed. "
            f"{MORE_POSTS if evidence.fixed else ROAM}",
            COUNTS if rotating else ("timeline",),
        )


def _seldom_mixed(mixing: Mixing) -> bool:
    """An address that lives for minutes keeps to one place even where its owner does not."""
    most = _MOST_UNEVEN
    if mixing.keep_to_beats:
        most = _MOST_UNEVEN_STANDING if mixing.standing else _MOST_UNEVEN_ON_BEATS
    return mixing.apart or mixing.unevenness > most


def out_of_reach(evidence: Evidence) -> Iterator[Finding]:
    """People who keep to a seat or a zone are missed unless an agent comes to them."""
    mixing = evidence.lasting if evidence.enough_last else evidence.plentiful
    still = mixing.keeps_to_places and evidence.enough_last
    reached = mixing.reached if still else mixing.crowd_reached
    if evidence.rotating and not still:  # An address that lives for minutes does not get far.
        reached = min(reached, evidence.rotating.crowd_reached)
    if reached < (REACHED_ENOUGH if still else _MIXING_REACHED_ENOUGH):
        why = "Most people kept to one place, and the" if still else "The"
        part = f"about {reached:.0%} of the {_ground(mixing, evidence) if still else 'crowd'}"
        yield Finding(
            Grade.AT_LEAST,
            f"{why} probes were within reach of only {part}. {MORE_POSTS}"
            if evidence.fixed
            else f"{why} agents came within reach of only {part}. Next time, walk through every "
            "part of the site, on paths no more than 25 m apart.",
            COUNTS,
        )
    elif still and mixing.site is None and _on_one_line(mixing):
        yield Finding(
            Grade.AT_LEAST,
            "Most people kept to one place, and the probes stood in a line, so whoever was farther "
            f"from it is left out. Give the site's outline in the event file. {MORE_POSTS}"
            if evidence.fixed
            else "Most people kept to one place, and the agents kept to one path, so whoever was "
            "farther from it is left out. Give the site's outline in the event file, and next "
            "time walk through every part of the site.",
            COUNTS,
        )
    elif evidence.rotating and _weak_ones_missed(evidence.rotating):
        yield Finding(
            Grade.AT_LEAST,
            "People kept to their places, and the probes stood too far apart to hear the weaker "
            f"devices between them. {MORE_POSTS}"
            if evidence.fixed
            else "People kept to their places, and the agents' paths lay too far apart to hear the "
            "weaker devices between them. Next time, walk paths no more than 25 m apart.",
            COUNTS,
        )
    elif not mixing.placed and _kept_neighbours(evidence):
        yield Finding(
            Grade.AT_LEAST,
            "People kept the same neighbours, as in seats, and without positions nothing shows "
            + (
                "whether the probes reached them all. Add head counts."
                if evidence.fixed
                else "whether the agents passed them all. Add the agents' tracks and the site's "
                "outline."
            ),
            COUNTS,
        )


def _weak_ones_missed(mixing: Mixing) -> bool:
    """The measured reach is that of the strongest phones. A weak one must be passed closely."""
    if mixing.local <= _SEATED:
        return False
    return mixing.cover(_WEAK_REACH * mixing.reach_m, by_crowd=True) < REACHED_ENOUGH


def lasting_keep_neighbours(evidence: Evidence) -> bool:
    return evidence.enough_last and evidence.lasting.same_neighbours > _SAME_NEIGHBOURS


def _kept_neighbours(evidence: Evidence) -> bool:
    if lasting_keep_neighbours(evidence):
        return True
    # Many of the neighbours change their address in between.
    return bool(evidence.rotating and evidence.rotating.same_neighbours > _SAME_NEIGHBOURS / 2)


def rotating_reached(evidence: Evidence) -> float:
    """The share of the crowd in reach, where the rest is to be counted by area. Otherwise 1.

    Agents may have followed a crowd that moves about, and left only empty ground. So the rest is
    then taken to be half as full.
    """
    mixing = evidence.rotating
    if not (mixing and mixing.placed) or mixing.standing or mixing.teams < 2:
        return 1.0
    reached = mixing.crowd_reached
    if not LEAST_REACHED <= reached < _MIXING_REACHED_ENOUGH:
        return 1.0
    return reached if mixing.keeps_to_places else reached / (reached + (1 - reached) / 2)


def lasting_reached(evidence: Evidence) -> float:
    """The same for lasting addresses, which are out of reach only if they keep to places."""
    mixing = evidence.lasting
    if not (evidence.enough_last and mixing.keeps_to_places) or mixing.standing:
        return 1.0
    return mixing.reached if LEAST_REACHED <= mixing.reached < REACHED_ENOUGH else 1.0


def _ground(mixing: Mixing, evidence: Evidence) -> str:
    return (
        "site" if mixing.site else f"ground between {'them' if evidence.fixed else 'their paths'}"
    )


def _on_one_line(mixing: Mixing) -> bool:
    points = mixing.points[np.isfinite(mixing.points)]
    across_m = np.sqrt(max(np.linalg.eigvalsh(np.cov(points.real, points.imag))[0], 0))
    return bool(across_m < mixing.reach_m / 2)


def unmapped(evidence: Evidence) -> Iterator[Finding]:
    mixing = evidence.plentiful
    if not mixing.placed:
        return
    if evidence.fixed:
        yield Finding(
            Grade.DOUBTFUL,
            "Probes that stand still cannot tell a busier spot from a keener radio, so the map is "
            "only a guess. For a map, have somebody walk through the site with a probe.",
            ("density",),
        )
        return
    near_m = max(mixing.range_m, _BRIDGED * float(np.nanstd(mixing.points)))
    if (cover := mixing.cover(near_m)) < _MAPPED_ENOUGH:
        part = f"about {cover:.0%} of the {_ground(mixing, evidence)}"
        yield Finding(
            Grade.AT_LEAST,
            f"The agents came near only {part}, so the map guesses at the rest. Next time, "
            "walk through every part of it.",
            ("density",),
        )
