"""What the tests of a survey look at. It is gathered once for each survey and radio."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from passerby.inputs.contents.recording import RADIOS
from passerby.survey.coverage.standing import all_fixed
from passerby.survey.summaries.crowd_movement import Mixing
from passerby.survey.survey import Survey
from passerby_agent.privacy.addresses import Radio
from passerby_agent.store.records import Role

_FEWEST_ADDRESSES = 30
_HEARD_AGAIN = 0.1  # Wi-Fi's random addresses are gone before the next scan, and show nothing.
_SAMPLED_SIGHTINGS = 20_000


@dataclass(frozen=True, eq=False)
class Evidence:
    lasting: Mixing  # It always holds the agents' scans, however few addresses they heard.
    rotating: Mixing | None  # Only where most of what was heard rotates.
    names: tuple[str, ...]  # Of each team.
    fixed: bool = False  # All the probes stand still, so no advice may have them walk.

    @property
    def enough_last(self) -> bool:
        return self.lasting.seen >= _FEWEST_ADDRESSES

    @property
    def listeners(self) -> str:
        return "probes" if self.fixed else "agents"

    @property
    def plentiful(self) -> Mixing:
        return self.rotating or self.lasting


_gathered: WeakKeyDictionary[Survey, dict[Radio, Evidence]] = WeakKeyDictionary()


def evidence_of(survey: Survey, radio: Radio) -> Evidence:
    known = _gathered.setdefault(survey, {})
    if radio not in known:
        scans = survey.scans_by(Role.AGENT) & (survey.scans.radio == RADIOS.index(radio))
        lasts = survey.devices.lasting
        some = survey.sightings.take(
            slice(0, None, len(survey.sightings) // _SAMPLED_SIGHTINGS + 1)
        )
        kinds = lasts[some.device[scans[some.scan]]]
        rotating = Mixing.of(survey, scans, ~lasts) if kinds.sum() < len(kinds) / 2 else None
        if rotating and np.mean(np.bincount(rotating.device) > 1) < _HEARD_AGAIN:
            rotating = None
        team, probe = survey.team_of_scans()[scans], survey.scans.probe[scans]
        names = tuple(
            " and ".join(survey.probes[number].name for number in np.unique(probe[team == own]))
            for own in np.unique(team)
        )
        known[radio] = Evidence(Mixing.of(survey, scans, lasts), rotating, names, all_fixed(survey))
    return known[radio]
