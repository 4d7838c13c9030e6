"""An open site has no gate to count at, so its visits are its person-hours over the mean stay."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import tzinfo
from itertools import combinations

import numpy as np
from scipy.special import softmax

from passerby.arrays import Floats, Ints
from passerby.crowd import places
from passerby.crowd.count_check import checked
from passerby.crowd.curve import DRAWS, normal_draws
from passerby.crowd.draws import CrowdDraws, Visits
from passerby.crowd.evidence import asked, lasting_stays
from passerby.crowd.evidence.ways_in import WaysIn
from passerby.crowd.signal import Observed
from passerby.crowd.source import CrowdSource
from passerby.crowd.stay_laws import PASSING, STEP, StayLaws
from passerby.event import HandCount
from passerby.grading.grade import Finding, Grade
from passerby.survey.summaries.gate_visits import has_gates
from passerby.survey.summaries.hand_counts import unused
from passerby.survey.summaries.lanes import whole_gates
from passerby.survey.survey import Survey
from passerby_agent.privacy.addresses import Radio

_SHORTEST_VISIT_MIN = 5.0
_CROSSING_MIN = 2.0  # How long someone who only passes through is on the site.
# A judgement: people misjudge their stay, and those with a lasting address are no fair sample.
_UNLIKE = 0.12
_AT_ODDS = 3.0  # Standard errors.
_MOST_CHECKED = 20
_ASK = "ask about 40 people how long they stayed as they leave, and give their answers as `stays`"
_NO_STAY = (
    f"There is no count of visits, because nothing shows how long people stay. The cheapest way is "
    f"to {_ASK} in the event file. Counting all who come in for a few periods also serves."
)
_ONLY_COUNTS = (
    "The hand counts cannot tell visitors from those who only pass through, so the visits rest on "
    f"a guess at their share. To settle it, {_ASK}."
)


def is_open(survey: Survey) -> bool:
    """If the event file says so, or several probes stand about a site that has only head counts."""
    event = survey.event
    if event.shortest_visit_min is not None:
        return True
    if has_gates(survey) or any(count.scanned for count in event.hand_counts):
        return False
    posts = len(np.unique(survey.scans.probe)) > 1 and not places.agents_walk(survey)
    of_site = {count.zone for count in event.head_counts} == {None} and not event.rooms
    return bool(event.stays_min) or (posts and of_site)


def with_visits(source: CrowdSource, draws: CrowdDraws) -> CrowdDraws:
    if not draws.present:
        return draws
    event, shortest_min = source.survey.event, source.survey.event.shortest_visit_min
    shortest_min = _SHORTEST_VISIT_MIN if shortest_min is None else shortest_min
    # Those who were asked may have come before the probes did.
    longest_min = max(*event.stays_min, *((end - start) / 60 for start, end in source.days), 60)
    laws = StayLaws(shortest_min, max(longest_min, 2 * shortest_min))
    # Most of Wi-Fi's lasting addresses are those of laptops and equipment.
    carried = source.survey.radios != (Radio.WIFI,)
    said = {
        "the visitors' answers": asked.log_likelihood(event.stays_min, laws),
        "the lasting addresses": lasting_stays.log_likelihood(source, laws) if carried else None,
    }
    known = {name: laws.blurred(fit, _UNLIKE) for name, fit in said.items() if fit is not None}
    hands = [count for count in whole_gates(event.hand_counts)[0] if not count.tickets]
    ways = WaysIn.of(hands, event.entrances, draws.present, laws)
    if not (known or ways.counts):
        return draws.warn(_NO_STAY)
    crossing_min = min(_CROSSING_MIN, laws.shortest_min / 2)
    visit_min = laws.mean_min[:, None] + PASSING * crossing_min  # With its share of the passers'.
    others, every = laws.log_prior + sum(known.values()), range(len(ways.counts))

    def drawn(log_weight: Floats, rows: Sequence[int] = ()) -> tuple[Ints, Ints]:
        """Each draw's law, and its place in PASSING."""
        more = ways.log_likelihood(rows, visit_min / (1 + PASSING)) if rows else 0
        weights = softmax(np.reshape(log_weight + more, (-1, log_weight.size)), axis=1)
        levels = normal_draws("visits").argsort().argsort()[:, None] + 0.5
        order = np.argsort(visit_min, axis=None)
        chosen = (weights[:, order].cumsum(axis=1) < levels / DRAWS).sum(axis=1)
        law, passing = np.divmod(order[np.minimum(chosen, len(order) - 1)], len(PASSING))
        return law, passing

    alone = {name: drawn(laws.log_prior + fit)[0] for name, fit in known.items()}
    alone |= {"the hand counts": drawn(laws.log_prior, every)[0]} if every else {}
    draws = _unless_at_odds(draws, {name: laws.mean_min[law] for name, law in alone.items()})
    for row in every[:_MOST_CHECKED]:
        count, rest, people = ways.counts[row], [n for n in every if n != row], None
        if count.gate in (rates := ways.rates(rest)) or (known and count.gate is None):
            law, passing = drawn(others, rest)
            own = np.arange(DRAWS), law
            share = (rates[count.gate] / np.sum([*rates.values()], axis=0))[own] if rest else 1
            share = share * (1 - ways.uncounted)
            people = ways.person_min[row][own] * (1 + PASSING[passing]) / visit_min[law, passing]
            people *= share * np.exp(ways.error([row]) * normal_draws("miscount"))
        draws = replace(
            draws, checks=(*draws.checks, checked(Observed(count, count.people), people, True))
        )
    law, passing = drawn(others, every)
    quartiles_min = np.array([laws.quantile_min(share)[law] for share in (0.25, 0.5, 0.75)])
    finer = np.exp(STEP * (normal_draws("finer").argsort() / DRAWS - 0.5))
    visits = Visits(
        laws.mean_min[law] * finer,
        visit_min[law, passing] * finer,
        # The true law is none of those tried, which bears more on a quartile than on the mean.
        quartiles_min * finer * np.exp(_UNLIKE * normal_draws("law")) if known else None,
        PASSING[passing] if every or "the lasting addresses" in known else None,
        " and ".join(", ".join(alone).rsplit(", ", 1)),
        shortest_min,
    )
    return replace(
        draws.warn(*_about(hands, ways, event.entrances, bool(known), source.steps.zone)),
        visits=visits,
    )


def _unless_at_odds(draws: CrowdDraws, means_min: dict[str, Floats]) -> CrowdDraws:
    for (one, first), (other, second) in combinations(means_min.items(), 2):
        logs = np.log([first, second])
        if abs(np.diff(logs.mean(axis=1))) > _AT_ODDS * np.sqrt(logs.var(axis=1).sum()):
            reason = (
                f"The mean stay is about {np.median(first):.0f} minutes by {one}, and "
                f"{np.median(second):.0f} by {other}, so one of them is wrong. Check that `stays` "
                "is in minutes and from people who were leaving, and that the hand counts cover "
                "every way in."
            )
            return replace(
                draws, findings=(*draws.findings, Finding(Grade.DOUBTFUL, reason, ("visits",)))
            )
    return draws


def _about(
    hands: Sequence[HandCount], ways: WaysIn, entrances: int | None, known: bool, zone: tzinfo
) -> list[str]:
    warnings = [
        unused(
            count, zone, "no people are known for that time, or other counts are of every way in"
        )
        for count in hands
        if count not in ways.counts
    ]
    if (names := sorted({c.gate for c in ways.counts if c.gate})) and not entrances:
        warnings.append(
            f"The hand counts at {' and '.join(names)} are taken to cover every way in. If there "
            "are others, give `entrances` in the event file."
        )
    return warnings if known else [*warnings, _ONLY_COUNTS]
