"""Which probes are carried about, and which stand still."""

import numpy as np

from passerby.survey.coverage.outliers import EARTH_RADIUS_M
from passerby.survey.survey import Survey
from passerby_agent.store.records import Role

WALKING_M = 20.0  # A probe whose fixes spread further than this is carried about.
_A_TEAM = 3


def agents_walk(survey: Survey) -> bool:
    return _any_walks(survey, fix_spreads_m(survey))


def _any_walks(survey: Survey, spreads_m: dict[int, float]) -> bool:
    """Without fixes, a team of several is taken to walk and one or two probes to stand."""
    if spreads_m:
        return max(spreads_m.values()) >= WALKING_M
    return len(_away_from_gates(survey)) >= _A_TEAM


def walkers(survey: Survey) -> list[int]:
    """The probes to speak of as agents: not those that their fixes or a room show to stand."""
    spreads_m = fix_spreads_m(survey)
    if not _any_walks(survey, spreads_m):
        return []
    in_rooms = {name for names in survey.event.rooms.values() for name in names}
    in_rooms |= {count.zone for count in survey.event.head_counts if count.zone}  # A probe's own.
    return [
        probe
        for probe in _away_from_gates(survey)
        if spreads_m.get(probe, 0 if survey.probes[probe].name in in_rooms else np.inf) >= WALKING_M
    ]


def all_fixed(survey: Survey) -> bool:
    """Whether there are probes away from the gates, and all stand still.

    The badges of a contact trace have no fixes either, but are always worn.
    """
    return not survey.scans_by(Role.GATE).all() and not (survey.options.agents or walkers(survey))


def fix_spreads_m(survey: Survey) -> dict[int, float]:
    """For each agent with fixes, the width of the middle four fifths of them."""
    scans = survey.scans.take(survey.scans_by(Role.AGENT) & np.isfinite(survey.scans.lat))
    spreads_m = {}
    for probe in np.unique(scans.probe).tolist():
        lat, lon = (np.radians(x[scans.probe == probe]) for x in (scans.lat, scans.lon))
        ends = np.quantile([lat, np.unwrap(lon) * np.cos(lat[0])], [0.1, 0.9], axis=1)
        spreads_m[probe] = float(np.hypot(*(ends[1] - ends[0])) * EARTH_RADIUS_M)
    return spreads_m


def _away_from_gates(survey: Survey) -> list[int]:
    probes: list[int] = np.unique(survey.scans.probe[survey.scans_by(Role.AGENT)]).tolist()
    return probes
