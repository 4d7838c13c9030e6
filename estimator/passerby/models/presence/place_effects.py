"""How good the agents' places were for meeting people, at each time of the day.

An agent in front of a stage meets more devices than one on a lawn, and with few agents about, that
looks like a crowd arriving. The contacts that begin in a scan are taken as Poisson with mean

    level of the time bin x agent x walking or not x 20 m block x 7 m spot,

where every factor but the level has a Gamma prior with mean 1. The level is free, so a place only
counts as busy against the other places visited at the same time. The factors are fitted in turn.
"""

from dataclasses import dataclass

import numpy as np

from passerby.arrays import Floats, Ints
from passerby.survey.summaries.contacts import Contacts
from passerby.survey.survey import Scans

# Each prior is as strong as this many contacts.
_PACE, _AGENT, _BLOCK, _SPOT = 1.0, 300.0, 8.0, 2.0
_BLOCK_M, _SPOT_M = 20.0, 7.0
_WALKED_M = 12.0  # Since the last scan. GPS error alone seldom moves a fix so far.
# A place that is only visited at one time can stand in for that time's level, and further rounds
# would let it.
_ROUNDS = 3


@dataclass(frozen=True, eq=False)
class Walks:
    """The scans from which the contacts were found, and where each was made."""

    scans: Scans
    points_m: Floats  # Scans x (east, north); NaN where unknown.
    heard: Ints  # The lasting addresses in each scan.

    @property
    def placed_share(self) -> float:
        return float(np.isfinite(self.points_m[:, 0]).mean())


def worth_of_places(contacts: Contacts, walks: Walks, edges_s: Floats) -> Floats:
    """The contacts to expect from each bin's agent-time, against 1 for ordinary places."""
    scans, bins = walks.scans, len(edges_s) - 1
    met = np.bincount(contacts.bursts.first_scan, minlength=len(scans))
    when = np.searchsorted(edges_s[1:-1], scans.time_s, "right")
    met_by_bin = np.bincount(when, met, bins)
    groupings = _groupings(walks)
    factors = np.ones((len(groupings), len(scans)))
    for _ in range(_ROUNDS):
        effort = scans.duty_s * factors.prod(axis=0)
        expected = effort * met_by_bin[when] / np.bincount(when, effort)[when]
        for factor, (group, prior) in zip(factors, groupings, strict=True):
            expected /= factor
            ratio = (np.bincount(group, met) + prior) / (np.bincount(group, expected) + prior)
            factor[:] = ratio[group]
            expected *= factor
    worth = factors.prod(axis=0)
    worth /= np.average(worth, weights=scans.duty_s)
    total, duty_s = (np.bincount(when, scans.duty_s * x, bins) for x in (worth, 1))
    mean: Floats = np.divide(total, duty_s, out=np.ones(bins), where=duty_s > 0)
    return mean


def _groupings(walks: Walks) -> list[tuple[Ints, float]]:
    """For each factor, the group of each scan and the strength of the prior."""
    probe, points_m = walks.scans.probe, walks.points_m
    by_probe = np.argsort(probe, kind="stable")
    walked = np.zeros(len(probe), np.int64)
    steps_m = np.hypot(*np.diff(points_m[by_probe], axis=0).T)
    walked[by_probe[1:]] = steps_m > _WALKED_M
    groupings = [(walked, _PACE), (probe, _AGENT)]
    for side_m, prior in (_BLOCK_M, _BLOCK), (_SPOT_M, _SPOT):
        square = np.floor(points_m / side_m) @ np.array([1, 1j])
        groupings.append((np.unique(square, return_inverse=True)[1], prior))  # NaNs share one.
    return groupings
