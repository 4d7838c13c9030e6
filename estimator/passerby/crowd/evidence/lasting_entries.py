"""People from the devices whose addresses last: their size, over the number that a person carries.

Hand counts are set against the lasting devices that came in past the gate meanwhile (Naini et al.
2015, eq. 15), corrected for the share of them that the gates recorded.
"""

import math
from dataclasses import replace

import numpy as np

from passerby.arrays import Ints
from passerby.crowd.curve import Curve, normal_draws
from passerby.crowd.draws import CrowdDraws
from passerby.crowd.evidence import hand_counts
from passerby.crowd.flow.entrances import fill_gaps
from passerby.crowd.flow.visits_count import count_at_gates, entries
from passerby.crowd.signal import Observed, Signal
from passerby.crowd.source import CrowdSource, listening
from passerby.errors import NoAnswerError
from passerby.event import Direction
from passerby.results import Z
from passerby.survey.summaries.gate_visits import find_visits
from passerby_agent.store.records import Role

METHOD = "hand-counts"
_CLUMPING = 1.5  # Friends arrive together and own alike, so devices vary more than Poisson counts.
_OTHER_WAY_IN = 0.15  # A gate that hears this much more of its own than of all is not alone.
_UNCHECKED_ERROR = 0.25  # Of the devices let in, where nothing shows what the gates missed.
_RE_ENTRY_ERROR = 0.2
_SMOOTHING_S = 900.0
_CANDIDATES = 50


def by_hand_counts(source: CrowdSource, draws: CrowdDraws) -> CrowdDraws:
    """The lasting devices that a person carries. Each gate has a layer in, and one in again."""
    survey, steps, breaks = source.survey, source.steps, source.breaks
    visits = find_visits(survey)
    count = count_at_gates(visits)
    entered = entries(visits, count)
    probes = np.unique(survey.scans.probe[survey.scans_by(Role.GATE)]).tolist()
    names = [(survey.probes[probe].name,) for probe in probes]
    back = np.zeros(len(steps))
    if breaks and breaks.a_visit:
        back = steps.total(breaks.back_s, np.full(len(breaks.back_s), 1 / len(breaks.back_s)))
        back = breaks.a_visit * steps.smooth(back, _SMOOTHING_S)
    layers, on, rng = [], [], np.random.default_rng(0)
    for probe in probes:
        on += [listening(source, survey.scans.probe == probe)] * 2
        first = steps.total(visits.first_s, 1.0 * (entered & (visits.first_gate == probe)))
        layers.append(fill_gaps(np.tile(first, (_CANDIDATES, 1)), on[-1], steps, rng))
        layers.append(np.tile(first.sum() * back, (_CANDIDATES, 1)))
    heard = np.stack(layers, axis=1)
    everyone = count.visitors * len(visits) / len(np.unique(visits.device))
    made_good = max(everyone * _CANDIDATES / max(heard[:, ::2].sum(), 1), 1)
    heard *= made_good
    variance = _CLUMPING * made_good * steps.smooth(heard.mean(axis=0), _SMOOTHING_S)
    place = np.zeros(len(on), np.int64)
    signal = Signal(steps, heard, np.zeros(_CANDIDATES), variance, np.array(on), place)

    placed, draws = hand_counts.at_gates(draws, survey.event.hand_counts, names, steps.zone)
    observed = []
    for hand, at in placed:
        if ways_in := [n for n in at if survey.event.direction(names[n][0]) is not Direction.OUT]:
            kinds = (0,) if hand.tickets or hand.again is not None else (0, 1)
            own = tuple(2 * n + kind for n in ways_in for kind in kinds)
            observed.append(Observed(hand, hand.people - (hand.again or 0), own))
    if not observed:
        raise NoAnswerError("all of them are of ways out.")
    signal = replace(signal, has_hours=bool(survey.event.hours))
    draws, people, rows = hand_counts.in_people(draws, signal, observed, METHOD, "lasting")

    per_person = heard[rows, ::2].sum(axis=(1, 2))
    per_person /= np.maximum(people[:, ::2].sum(axis=(1, 2)), 1e-9)
    error = math.log(count.high / count.low) / (2 * Z) if count.high else _UNCHECKED_ERROR
    error = math.hypot(error, _RE_ENTRY_ERROR * back.sum() / (1 + back.sum()))
    per_person *= np.exp(error * normal_draws("gates' misses"))
    counted = np.zeros(len(visits), bool)
    for each in (each for each in observed if each.count in draws.used):
        start_s, end_s = each.period
        here = np.isin(visits.first_gate, [probes[layer // 2] for layer in each.layers])
        counted |= entered & here & (visits.first_s >= start_s) & (visits.first_s < end_s)
    overall, local = count.entries_heard, _share_heard_in_passing(visits.first_scans[counted])
    if any(hand.gate for hand in draws.used) and overall and local - overall >= _OTHER_WAY_IN:
        per_person *= (overall / local) ** np.clip(1 + normal_draws("another way") / Z, 0, 1)
        draws = draws.warn(
            f"Gates heard only {overall:.0%} of devices come in, yet the counted gates seem to "
            f"hear {local:.0%} of their own. The attendance assumes that the rest came in another "
            "way, and its interval allows that they did not. Put a probe at every entrance."
        )
    through: dict[tuple[str, ...], Curve] = {
        name: steps.curve(METHOD, people[:, 2 * n : 2 * n + 2].sum(axis=1))
        for n, name in enumerate(names)
    }
    return replace(draws, per_person=per_person, at_gates=through)


def _share_heard_in_passing(scans: Ints) -> float:
    """The share of passing devices that a gate hears, from the number of scans that heard each.

    Chao's f1^2 / 2 (f2 + 1) estimates those heard in no scan.
    """
    once, twice = (scans == 1).sum(), (scans == 2).sum()
    return float(len(scans) / max(len(scans) + once**2 / (2 * (twice + 1)), 1))
