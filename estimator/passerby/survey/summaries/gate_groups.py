"""Which gate probes stand together, as at one wide entrance or on the two kerbs of a street."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from passerby.arrays import Bools, Floats
from passerby.event import Direction
from passerby.survey.summaries.gate_passes import Passes, find_passes, with_witnesses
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
    passes: Passes

    @property
    def name(self) -> str:
        return " and ".join(self.names)


def find_places(survey: Survey) -> list[Place]:
    """The gates or lines of a survey on one radio."""
    at_gates = survey.scans_by(Role.GATE)
    probes = np.unique(survey.scans.probe[at_gates]).tolist()
    direction = {probe: survey.event.direction(survey.probes[probe].name) for probe in probes}
    group = {probe: probe for probe in probes}
    alike = [(a, b) for a, b in combinations(probes, 2) if direction[a] is direction[b]]
    passes = {probe: find_passes(survey, survey.scans.probe == probe) for probe in probes}
    span_s = np.ptp(survey.scans.time_s) + survey.scans.duty_s.max() + 4 * _TOGETHER_S
    strong = {probe: _strong(passes[probe], span_s) for probe in {*sum(alike, ())}}
    for a, b in alike:
        least = _SAME_LINE if direction[a] is Direction.ONCE else _SAME_GATE
        if _overheard(strong[a], strong[b]) >= least and _overheard(strong[b], strong[a]) >= least:
            group = {probe: group[a] if own == group[b] else own for probe, own in group.items()}
    members = ([p for p in probes if group[p] == own] for own in dict.fromkeys(group.values()))
    places = []
    for together in members:
        names = tuple(dict.fromkeys(survey.probes[probe].name for probe in together))
        scans = np.isin(survey.scans.probe, together)
        heard = find_passes(survey, scans) if together[1:] else passes[together[0]]
        places.append(Place(names, direction[together[0]], scans, heard))
    witnessed = with_witnesses(survey, [place.passes for place in places])
    return [replace(place, passes=own) for place, own in zip(places, witnessed, strict=True)]


def _strong(passes: Passes, span_s: float) -> Floats:
    """The times of the stronger passes, a device after another."""
    cut_dbm = np.quantile(passes.rssi_dbm, 0.4) if len(passes) else 0
    at: Floats = (passes.device * span_s + passes.time_s)[passes.rssi_dbm >= cut_dbm]
    return at


def _overheard(one: Floats, other: Floats) -> float:
    following = np.append(other, np.inf)[np.searchsorted(other, one - _TOGETHER_S)]
    return float(np.mean(following < one + _TOGETHER_S)) if len(one) else 0.0
