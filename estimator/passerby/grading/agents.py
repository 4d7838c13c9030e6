"""Whether the agents were independent, and stayed at the event."""

from collections.abc import Iterator

import numpy as np

from passerby.grading.evidence import Evidence
from passerby.grading.grade import COUNTS, Finding, Grade
from passerby.survey.screening.lifetimes import SHORTEST_LIFE_S
from passerby.survey.summaries.crowd_movement import Mixing
from passerby.survey.survey import Survey
from passerby_agent.store.records import Role

_FEWEST_EXPECTED = 30  # Devices that others should have heard too, for their absence to tell.
_HARDLY_ANY = 0.08  # Of those expected.
_MANY_STRANGERS = 0.03  # Of all the devices heard.


def one_group(evidence: Evidence, survey: Survey) -> bool:
    """Whether the size has to come from one group of companions. Head counts need no size."""
    together = len(evidence.names) == 1 and bool(_teams(evidence, survey))
    return together and evidence.enough_last and not survey.event.head_counts


def _teams(evidence: Evidence, survey: Survey) -> list[str]:
    alone = {probe.name for probe in survey.probes}
    return [name for name in evidence.names if name not in alone]


def companions(evidence: Evidence, survey: Survey) -> Iterator[Finding]:
    teams = _teams(evidence, survey)
    if one_group(evidence, survey):
        yield Finding(
            Grade.DOUBTFUL,
            "All the probes were in one spot, so nothing shows whom they missed. Add head counts, "
            "or next time spread the probes over the site."
            if evidence.fixed
            else "All the agents kept together, so they are one observer, and nothing shows whom "
            "they missed. Next time, send each agent off alone.",
            COUNTS,
        )
    elif len(evidence.names) == 1:
        counted_otherwise = survey.event.head_counts or survey.scans_by(Role.GATE).any()
        if evidence.rotating and not counted_otherwise:
            # Along a walk, what is in range is no steady part of the crowd.
            walked = _walked(evidence.rotating, alone=not teams)
            yield Finding(
                Grade.DOUBTFUL if walked else Grade.AT_LEAST,
                _one_observer(evidence, together=bool(teams)),
                COUNTS,
            )
    elif teams:
        yield Finding(
            Grade.SOUND,
            f"Probes in the same spot count as one ({'; '.join(teams)}). Next time, put them "
            "further apart: the interval will be narrower."
            if evidence.fixed
            else f"Agents who kept together count as one ({'; '.join(teams)}). Next time, send "
            "each off alone: the interval will be narrower.",
            COUNTS,
        )


def _one_observer(evidence: Evidence, *, together: bool) -> str:
    if evidence.fixed:
        why = "All the probes were in one spot" if together else "There was only one probe"
        remedy = "add head counts, or next time spread three probes or more over it"
    else:
        why = "All the agents kept together" if together else "There was only one agent"
        remedy = "next time send three agents or more, each alone"
    return (
        f"{why}, so only the devices within range are counted. Unless that is the whole site, "
        f"{remedy}."
    )


def _walked(mixing: Mixing, *, alone: bool) -> bool:
    """Without positions, a group shows it by losing most addresses long before they change."""
    if mixing.placed:
        return not mixing.standing
    first_s, last_s = mixing.first_and_last_s
    return not alone and float(np.median(last_s - first_s)) < SHORTEST_LIFE_S


def trips(survey: Survey) -> Iterator[Finding]:
    """Without an outline, the only scans off the site are those of trips."""
    left = dict.fromkeys(health.probe for health in survey.health if health.off_site)
    if left and survey.event.site is None:
        yield Finding(
            Grade.SOUND,
            f"What {' and '.join(left)} heard on a trip away from the event is left out. Next "
            "time, switch each probe off at the exit.",
        )


def strangers(evidence: Evidence) -> Iterator[Finding]:
    """A probe that leaves without a fix begins to hear devices that no other probe ever hears."""
    mixing = evidence.lasting
    if not evidence.enough_last or mixing.teams < 2 or mixing.apart:
        return
    left = [evidence.names[team] for team in _among_strangers(mixing)]
    if left:
        yield Finding(
            Grade.DOUBTFUL,
            f"For part of the time, {' and '.join(left)} heard many devices that no other probe "
            "ever heard, as a probe does on the way home. Give the opening hours and the site's "
            "outline in the event file, and next time switch each probe off at the exit.",
        )


def _among_strangers(mixing: Mixing) -> Iterator[int]:
    team = mixing.team[mixing.scan]
    rows = np.unique(team * mixing.seen + mixing.device, return_index=True)[1]
    rows = rows[np.argsort(mixing.scan[rows], kind="stable")]
    team, time_s = team[rows], mixing.time_s[mixing.scan[rows]]
    shared = (mixing.met.sum(axis=1) > 1)[mixing.device[rows]]
    first_s, last_s = mixing.first_and_last_s
    visit_s = float(np.quantile(last_s - first_s, 0.75))
    for own in range(mixing.teams):
        # Where nobody else was on duty within a visit's length, nothing could be shared.
        others_s = mixing.time_s[mixing.team != own]
        near = np.searchsorted(others_s, time_s[team == own] + [[-visit_s], [visit_s]])
        heard, usual = shared[team == own][near[0] < near[1]], shared[team != own]
        count = np.arange(1, len(heard) + 1)
        expected = count * usual.sum() / max(len(usual), 1)
        telling = (expected >= _FEWEST_EXPECTED) & (count > _MANY_STRANGERS * mixing.seen)
        rare = np.minimum(heard.cumsum(), heard[::-1].cumsum()) < _HARDLY_ANY * expected
        if (telling & rare).any():
            yield own
