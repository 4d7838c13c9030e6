"""How the crowd and the agents mixed, from where and by whom each address was heard again.

No address is linked to another. Large surveys are judged on a fixed sample of their addresses.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from passerby.arrays import Bools, Floats, Ints, run_starts
from passerby.event import Area
from passerby.survey.coverage.ground import Ground, Points, middle_of
from passerby.survey.coverage.reach import share_in_reach
from passerby.survey.survey import Survey

SLOTS = 12
_MOST_SIGHTINGS = 60_000
_FEWEST_PAIRS, _MOST_PAIRS = 30, 1000
_FEWEST_NEIGHBOURS = 6
_STANDING_M = 10.0
_OWN_GROUND = 0.55
_MOSTLY, _MANY_CAPTIVES = 0.7, 0.3
_LEAST_REACH_M, _USUAL_RANGE_M = 6.0, 20.0
# Nine in ten pairs of points in a disc are closer than this many radii.
_SPAN_IN_RADII = 1.4


@dataclass(frozen=True, eq=False)
class Mixing:
    """Agents' sightings of one kind of address on one radio, in order of address and time."""

    device: Ints  # Numbered from 0, with none left out.
    scan: Ints  # Indexes the next four, which hold every scan by an agent.
    team: Ints  # Numbered from 0. Companions are one team.
    time_s: Floats
    duty_s: Floats
    points: Points
    ground: Ground
    site: Area | None

    @classmethod
    def of(cls, survey: Survey, scans: Bools, devices: Bools) -> Self:
        rows = survey.sample(scans, devices, _MOST_SIGHTINGS)
        rows = rows.take(np.argsort(rows.device, kind="stable"))
        own = survey.scans.take(scans)
        ground = Ground.under(own.lat, own.lon)
        return cls(
            np.cumsum(run_starts(rows.device)) - 1,
            (np.cumsum(scans) - 1)[rows.scan],
            np.unique(survey.team_of_scans()[scans], return_inverse=True)[1],
            own.time_s,
            own.duty_s,
            ground.points(own.lat, own.lon),
            ground,
            survey.event.site,
        )

    @property
    def seen(self) -> int:
        return int(self.device.max(initial=-1)) + 1

    @property
    def teams(self) -> int:
        return int(self.team.max(initial=-1)) + 1

    @property
    def placed(self) -> bool:
        """Whether enough scans have a position to say where the agents did not go."""
        return bool(np.isfinite(self.points).sum() > 0.7 * len(self.points))

    @cached_property
    def homes(self) -> Points:
        """The middle of each team's track."""
        tracks = (
            self.points[np.isfinite(self.points) & (self.team == t)] for t in range(self.teams)
        )
        return np.array([middle_of(own) if len(own) else np.nan for own in tracks], complex)

    @property
    def standing(self) -> bool:
        """Whether the probes stayed where they were put. They must be placed."""
        return bool(np.nanmedian(abs(self.points - self.homes[self.team])) < _STANDING_M)

    @cached_property
    def met(self) -> "sparse.csr_array[np.float64]":
        """Addresses x teams: 1 where the team ever heard the address."""
        cells = np.ones(len(self.scan)), (self.device, self.team[self.scan])
        return sparse.csr_array(cells, (self.seen, self.teams)).sign()

    @cached_property
    def first_and_last_s(self) -> tuple[Floats, Floats]:
        starts = run_starts(self.device)
        return self.time_s[self.scan[starts]], self.time_s[self.scan[np.roll(starts, -1)]]

    @cached_property
    def slots_heard(self) -> Ints:
        """For each address, in how many it was heard of SLOTS runs of equally many scans."""
        slot = self.scan * SLOTS // len(self.time_s)
        return np.bincount(self.device[run_starts(self.device, slot)])

    @cached_property
    def captive(self) -> float:
        """The share of addresses that one team heard in three slots or more, and no other did."""
        return float(np.mean((self.met.sum(axis=1) == 1) & (self.slots_heard >= 3)))

    @cached_property
    def _pairs(self) -> tuple[Ints, Ints, Ints]:
        """Three scans for each sighting: its own, another that heard the same address, and one
        that heard any address at about the time of that other."""
        rng = np.random.default_rng(0)
        known = np.isfinite(self.points[self.scan]) | (not self.placed)
        scan, starts = self.scan[known], run_starts(self.device[known])
        run, first = np.cumsum(starts) - 1, np.flatnonzero(starts)
        sizes = np.diff(first, append=len(scan))
        other = scan[first[run] + rng.integers(sizes[run])]
        in_time = np.sort(scan)
        nearby = np.searchsorted(in_time, other) + rng.normal(0, len(scan) / 50, len(scan))
        stranger = in_time[np.clip(nearby.astype(int), 0, len(scan) - 1)]
        return scan[other != scan], other[other != scan], stranger[other != scan]

    @cached_property
    def _long_pairs(self) -> tuple[Ints, Ints, Ints]:
        """The half of the pairs that lie farthest apart in time."""
        one, other, stranger = self._pairs
        late = np.argsort(abs(self.time_s[one] - self.time_s[other]), kind="stable")[
            len(one) // 2 :
        ]
        return one[late], other[late], stranger[late]

    @cached_property
    def local(self) -> float:
        """The share of the crowd that keeps to one place: 0 if it mixes, and 1 if nobody does.

        In a crowd that mixes, an address is heard again as far away as any other is heard.
        """
        return self._keeping_near(self.points, *self._long_pairs)

    @cached_property
    def same_neighbours(self) -> float:
        """The share of a device's neighbours that another team finds beside it much later, beyond
        chance. It shows a still crowd without positions."""
        one, other, stranger = (
            scans[self.team[self._long_pairs[0]] != self.team[self._long_pairs[1]]][:_MOST_PAIRS]
            for scans in self._long_pairs
        )
        cells = np.ones(len(self.scan)), (self.scan, self.device)
        heard = sparse.csr_array(cells, (len(self.time_s), self.seen))
        neighbours = heard[one].sum() - len(one)
        # Fewer could all be the device's friends, who stay beside it in any crowd.
        if len(one) < _FEWEST_PAIRS or neighbours < _FEWEST_NEIGHBOURS * len(one):
            return 0.0
        again, anyway = ((heard[one] * heard[scans]).sum() for scans in (other, stranger))
        return float((again - len(one) - anyway) / neighbours)

    @cached_property
    def territorial(self) -> float:
        """As `local`, for the teams: 0 if all walk the same ground, and 1 if each has its own.

        In a column, its own is a place among the others, so that is tested too.
        """
        rng = np.random.default_rng(0)
        scans = np.flatnonzero(np.isfinite(self.points))
        scans = scans[np.argsort(self.team[scans], kind="stable")]
        shuffled = scans[np.lexsort((rng.random(len(scans)), self.team[scans]))]
        moment = np.unique(self.time_s[scans] // np.median(self.duty_s), return_inverse=True)[1]
        middles = np.zeros(moment.max(initial=0) + 1, complex)
        np.add.at(middles, moment, self.points[scans] / np.bincount(moment)[moment])
        among_others = self.points.copy()
        among_others[scans] -= middles[moment]
        trios = scans, shuffled, rng.permutation(scans)
        return max(self._keeping_near(points, *trios) for points in (self.points, among_others))

    def _keeping_near(self, points: Points, one: Ints, other: Ints, stranger: Ints) -> float:
        if not self.placed or len(np.unique(one)) < _FEWEST_PAIRS:
            return 0.0
        usual_m = float(np.median(abs(points[one] - points[stranger])))
        far_m = max(usual_m, 3 * _LEAST_REACH_M)
        went, strangers = (
            np.mean(abs(points[one] - points[scans]) >= far_m) for scans in (other, stranger)
        )
        return float(max(0, 1 - went / strangers)) if strangers > 0.25 else 0.0

    @property
    def keeps_to_places(self) -> bool:
        return self.local > _MOSTLY

    @property
    def keep_to_beats(self) -> bool:
        return self.territorial > _OWN_GROUND

    @property
    def apart(self) -> bool:
        """Whether each team had a part of the crowd to itself, so that they could share little."""
        zoned = self.keeps_to_places and self.keep_to_beats
        return self.teams > 1 and (zoned or self.captive > _MANY_CAPTIVES)

    @cached_property
    def reached(self) -> float:
        """The share of the site that was in reach, for a crowd that keeps to places."""
        return self.cover(self.reach_m)

    @cached_property
    def crowd_reached(self) -> float:
        """The share of the crowd that was in reach, if it thins out where the agents' paths end.

        Those who mix are within reach as far away as they usually move between two agents.
        """
        if self.keeps_to_places:
            return self.cover(self.reach_m, by_crowd=True)
        one, other, _ = self._long_pairs
        moved_m = abs(self.points[one] - self.points[other])[self.team[one] != self.team[other]]
        if self.site is None or not self.placed or len(moved_m) < _FEWEST_PAIRS:
            return 1.0
        return self.cover(max(float(np.median(moved_m)), _USUAL_RANGE_M), by_crowd=True)

    @cached_property
    def reach_m(self) -> float:
        """How near a scan must come to where an address keeps: the range, and its own wandering."""
        one, other, _ = self._long_pairs
        # An agent who stands still would make any reach look short.
        apart = self.team[one] != self.team[other]
        if apart.mean() > 0.3:
            one, other = one[apart], other[apart]
        return self._radius_m(one, other, 0.9 * self.local)

    @cached_property
    def range_m(self) -> float:
        """How far a scan hears, from addresses that two teams heard at about the same time."""
        one, other = self.scan[:-1], self.scan[1:]
        both = (np.diff(self.device) == 0) & (self.team[one] != self.team[other])
        both &= self.time_s[other] - self.time_s[one] <= self.duty_s[one]
        both &= np.isfinite(self.points[one] - self.points[other])
        if both.sum() < _FEWEST_PAIRS:
            return _USUAL_RANGE_M
        return self._radius_m(one[both], other[both], 0.9)

    def _radius_m(self, one: Ints, other: Ints, share: float) -> float:
        span_m = float(np.quantile(abs(self.points[one] - self.points[other]), share))
        return max(span_m / _SPAN_IN_RADII, _LEAST_REACH_M)

    def cover(self, reach_m: float, *, by_crowd: bool = False) -> float:
        """The share of the site, or of the crowd, that came within this distance of a scan."""
        known = np.isfinite(self.points)
        heard = (
            np.bincount(self.scan, minlength=len(known))[known].astype(float) if by_crowd else None
        )
        return share_in_reach(self.ground, self.points[known], self.site, reach_m, heard)

    @cached_property
    def unevenness(self) -> float:
        """How far pairs of teams differ in what they share, beyond chance, as a coefficient of
        variation. Each pair is set against what the two heard while both were on duty."""
        slot = ((self.time_s - self.time_s[0]) * SLOTS / (np.ptp(self.time_s) + 1)).astype(int)
        starts = run_starts(self.device)
        born = slot[self.scan[starts]]
        by_slot = sparse.csr_array((np.ones(self.seen), (born, np.arange(self.seen))))
        heard = (by_slot @ self.met).toarray()
        heard /= np.sqrt(np.maximum(by_slot.sum(axis=1), 1))[:, None]
        pairs = np.triu_indices(self.teams, 1)
        shared, expected = (self.met.T @ self.met).toarray()[pairs], (heard.T @ heard)[pairs]
        if shared.sum() < _FEWEST_PAIRS:
            return np.inf
        expected *= shared.sum() / expected.sum()
        shared, expected = shared[expected > 0], expected[expected > 0]
        excess = ((shared - expected) ** 2 / expected).sum() - len(shared)
        return float(np.sqrt(max(excess, 0) / shared.sum()))
