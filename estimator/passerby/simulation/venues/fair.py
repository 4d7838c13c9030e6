"""A fair or a market on a plan drawn at random, whose attractions wax and wane through the day."""

import numpy as np

from passerby.arrays import Floats, Ints
from passerby.simulation.scenario import Scenario
from passerby.simulation.venues.venue import Habit, Points, Venue, choose, scatter

_CORNERS = 8
_ZONES = 5


class Fair(Venue):
    def __init__(self, scenario: Scenario, rng: np.random.Generator) -> None:
        turns = (np.arange(_CORNERS) + rng.uniform(-0.3, 0.3, _CORNERS)) / _CORNERS
        ring = np.exp(2j * np.pi * turns)
        ring = (rng.uniform(1, 3) * ring.real + 1j * ring.imag) * np.exp(2j * np.pi * rng.random())
        drawn_m2 = (ring.conj() * np.roll(ring, -1)).imag.sum() / 2
        self.outline = ring * np.sqrt(scenario.area_m2 / drawn_m2)
        self.entrances = (self.entrance("main", 1, 0.85), self.entrance("back", 5, 0.15))

        count, self._side_m = int(rng.integers(12, 40)), np.sqrt(scenario.area_m2)
        self.counters = 0.9 * self.anywhere(count, rng)
        self._appeal = rng.lognormal(0, rng.uniform(0.4, 1.2), count)
        self._spread_m = self._side_m * rng.uniform(0.025, 0.07) * self._appeal**0.3
        self._pause_s = 60 * rng.uniform(4, 20) * rng.lognormal(0, 0.5, count)
        self._cycle_s = 3600 * rng.uniform(1.5, 6, count)
        self._phase, self._swing = rng.random(count), rng.uniform(0, 1.2)
        best = self.counters[np.argsort(-self._appeal)[:_ZONES]]
        self.zones = self.nearest_zones({f"Area {n + 1}": at for n, at in enumerate(best)})

    def visitors(self, count: int, rng: np.random.Generator) -> Habit:
        taste = self._appeal * rng.gamma(1.5, 1 / 1.5, (count, len(self._appeal)))
        restlessness = rng.lognormal(0, 0.45, count)

        def habit(who: Ints, now_s: Floats, here: Points) -> tuple[Points, Floats]:
            tide = np.sin(2 * np.pi * (now_s[:, None] / self._cycle_s + self._phase))
            nearness = 1 / (1 + 3 * abs(self.counters - here[:, None]) / self._side_m)
            place = choose(taste[who] * np.exp(self._swing * tide) * nearness, rng)
            anchor = self.counters[place]
            spot = anchor + self._spread_m[place] * scatter(len(who), rng)
            pause_s = self._pause_s[place] * rng.lognormal(-0.2, 0.65, len(who)) / restlessness[who]
            return self.within(spot, anchor), pause_s

        return habit
