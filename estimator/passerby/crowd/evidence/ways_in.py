"""Hand counts at the ways into an open site, which hold those who only pass through as well.

By Little's law, those who come in are the people present a little later, over the mean time that
each of them stays.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from passerby.arrays import Floats
from passerby.crowd.curve import Curve
from passerby.crowd.stay_laws import StayLaws
from passerby.event import HandCount

_PERIOD_ERROR = 0.15  # The flow in one period strays from what those present imply.
_GROUP = 2.5  # The variance of a count over its mean, since people come together.
_UNCOUNTED_ERROR = 0.5  # Of the flow through the ways in at which nobody counted.


@dataclass(frozen=True, eq=False)
class WaysIn:
    counts: tuple[HandCount, ...]
    person_min: Floats  # Counts x draws x laws: of the people present, a little after each count.
    uncounted: float  # The share of the ways in.

    @classmethod
    def of(
        cls, counts: Sequence[HandCount], entrances: int | None, present: Curve, laws: StayLaws
    ) -> "WaysIn":
        """A count that names no way in is of them all."""
        covered = [c for c in counts if present.within(c.start_s, c.end_s).any()]
        used = [count for count in covered if count.gate is None] or covered
        ways = {count.gate for count in used}
        uncounted = 0.0 if None in ways else max(1 - len(ways) / (entrances or 1), 0)
        lag_s = 60 * (laws.chances @ laws.minutes**2) / laws.mean_min / 2
        so_far = present.draws.cumsum(axis=1) * present.step_s / 60
        so_far_min = replace(present, time_s=present.time_s + present.step_s / 2, draws=so_far)
        person_min = [
            so_far_min.draws_at(count.end_s + lag_s, np.inf)
            - so_far_min.draws_at(count.start_s + lag_s, np.inf)
            for count in used
        ]
        return cls(tuple(used), np.array(person_min) + 1e-3, uncounted)

    def rates(self, rows: Sequence[int]) -> dict[str | None, Floats]:
        """At each way in, by these counts: the entries for each person-minute."""
        found = {}
        for way in dict.fromkeys(self.counts[row].gate for row in rows):
            own = [row for row in rows if self.counts[row].gate == way]
            people = sum(self.counts[row].people for row in own) + 0.5
            found[way] = people / self.person_min[own].sum(axis=0)
        return found

    def error(self, rows: Sequence[int]) -> float:
        """Of the log of their total."""
        chance = _GROUP / (sum(self.counts[row].people for row in rows) + 1)
        return float(np.sqrt(_PERIOD_ERROR**2 / len(rows) + chance))

    def log_likelihood(self, rows: Sequence[int], each_min: Floats) -> Floats:
        """As draws x laws x PASSING. `each_min` is the mean time on site of one who comes in."""
        rate = np.sum(list(self.rates(rows).values()), axis=0) / (1 - self.uncounted)
        error = np.hypot(self.error(rows), _UNCOUNTED_ERROR * self.uncounted)
        misfit = (np.log(rate)[..., None] + np.log(each_min)).astype(np.float32) / error
        return np.asarray(-(misfit**2) / 2)
