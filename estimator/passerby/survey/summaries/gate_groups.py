"""Which gate probes stand together, as at one wide entrance or on the two kerbs of a street."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from passerby.arrays import Bools
from passerby.event import Direction
from passerby.survey.summaries.gate_passes import Passes, find_passes
from passerby.survey.survey import Survey
from passerby_agent.store.records import Role

_TOGETHER_S = 45.0
# Of one probe's strong passes, the share that the other hears at the same moment. Probes on two
# kerbs may share few, but then two lines share none. Two entrances can overhear each other.
_SAME_LINE, _SAME_GATE = 0.03, 0.5


@dataclass(frozen=True, eq=False)
class Place:
    names: tuple[str, ...]
    direction: Direction
    scans: Bools

    @property
    def name(self) -> str:
        return " and ".join(self.names)


def find_places(survey: Survey) -> list[Place]:
    """The gates or lines of a survey on one radio."""
    at_gates = survey.scans_by(Role.GATE)
    probes = np.unique(survey.scans.probe[at_gates]).tolist()
    direction = {probe: survey.event.direction(survey.probes[probe].name) for probe in probes}
    group = {probe: probe for probe in probes}
    nobody = np.zeros(len(survey.scans), bool)
    alike = [(a, b) for a, b in combinations(probes, 2) if direction[a] is direction[b]]
    passes = {p: find_passes(survey, survey.scans.probe == p, nobody) for p in {*sum(alike, ())}}
    for a, b in alike:
        least = _SAME_LINE if direction[a] is Direction.ONCE else _SAME_GATE
        if min(_overheard(passes[a], passes[b]), _overheard(passes[b], passes[a])) >= least:
            group = {probe: group[a] if own == group[b] else own for probe, own in group.items()}
    members = ([p for p in probes if group[p] == own] for own in dict.fromkeys(group.values()))
    return [
        Place(
            tuple(dict.fromkeys(survey.probes[probe].name for probe in together)),
            direction[together[0]],
            np.isin(survey.scans.probe, together),
        )
        for together in members
    ]


def _overheard(one: Passes, other: Passes) -> float:
    if not (len(one) and len(other)):
        return 0.0
    one, other = (x.take(x.rssi_dbm >= np.quantile(x.rssi_dbm, 0.4)) for x in (one, other))
    span_s = np.ptp(np.r_[one.time_s, other.time_s]) + 4 * _TOGETHER_S
    at, heard = (x.device * span_s + x.time_s for x in (one, other))
    near = np.searchsorted(heard, at + _TOGETHER_S) > np.searchsorted(heard, at - _TOGETHER_S)
    return float(near.mean())
