"""A market's square or high street: four open sides, rows of stalls, and posts for the probes."""

import numpy as np

from passerby.arrays import Floats, Ints
from passerby.simulation.market.settings import Market
from passerby.simulation.scenario import Scenario
from passerby.simulation.venues.venue import Entrance, Habit, Points, Venue, choose, scatter

_SIDES = ("a", "b", "c", "d")
_ROW_GAP_M = 14.0
_STALLS = (20, 60)
_ZONES = 3
_SAMPLES = 600
_SPREADING_STEPS = 15


class Square(Venue):
    def __init__(self, scenario: Scenario, rng: np.random.Generator) -> None:
        market = scenario.market or Market()
        # With a stream of their own, the same crowd comes however many posts there are.
        rng, posts_rng = rng.spawn(2)
        half = complex(market.length_over_width, 1)
        corners = np.array([-half, half.conjugate(), half, -half.conjugate()])
        corners += rng.uniform(-0.2, 0.2, 8).view(np.complex128)
        drawn_m2 = (corners.conj() * np.roll(corners, -1)).imag.sum() / 2
        scale = np.sqrt(scenario.area_m2 / drawn_m2)
        turn = np.exp(2j * np.pi * rng.random())
        self.outline = corners * scale * turn
        shares = rng.dirichlet(np.full(len(_SIDES), 3.0))
        self.entrances = tuple(self.entrance(n, k, shares[k]) for k, n in enumerate(_SIDES))
        self._road = self.entrances[0], self.entrances[rng.integers(2)]

        count, self._side_m = int(rng.integers(*_STALLS)), np.sqrt(scenario.area_m2)
        spots = 0.9 * self.anywhere(count, rng) / turn
        in_rows = spots.real + 1j * _ROW_GAP_M * np.round(spots.imag / _ROW_GAP_M)
        self.counters = self.within(in_rows * turn, spots * turn)
        self._appeal = rng.lognormal(0, rng.uniform(0.4, 1.1), count)
        self._spread_m = rng.uniform(2, 4) * self._appeal**0.3
        self._pause_s = 60 * rng.uniform(1.5, 5) * rng.lognormal(0, 0.6, count)
        # Stalls near each other are busy together, as food stalls are at noon.
        along = spots.real / (half.real * scale)
        self._phase = rng.random() + rng.uniform(0, 0.5) * along + rng.normal(0, 0.15, count)
        self._cycle_s, self._swing = 3600 * rng.uniform(3, 8), rng.uniform(0, 1)
        centres = np.linspace(-0.6, 0.6, _ZONES) * half.real * scale * turn
        self.zones = self.nearest_zones({f"Area {n + 1}": at for n, at in enumerate(centres)})
        self.posts = self._posts(market, posts_rng)

    def _posts(self, market: Market, rng: np.random.Generator) -> Points:
        ground = self.anywhere(max(_SAMPLES, 10 * market.posts), rng)
        even = ground[: market.posts].copy()
        for _ in range(_SPREADING_STEPS if market.posts else 0):
            nearest = abs(ground[:, None] - even).argmin(axis=1)
            for post in np.unique(nearest):
                even[post] = ground[nearest == post].mean()
        return even + market.posts_astray * (ground[: market.posts] - even)

    def roadside(self) -> tuple[Entrance, Entrance]:
        return self._road

    def visitors(self, count: int, rng: np.random.Generator) -> Habit:
        taste = self._appeal * rng.gamma(1.5, 1 / 1.5, (count, len(self._appeal)))
        restlessness = rng.lognormal(0, 0.45, count)

        def habit(who: Ints, now_s: Floats, here: Points) -> tuple[Points, Floats]:
            tide = np.sin(2 * np.pi * (now_s[:, None] / self._cycle_s + self._phase))
            nearness = 1 / (1 + (4 * abs(self.counters - here[:, None]) / self._side_m) ** 2)
            stall = choose(taste[who] * np.exp(self._swing * tide) * nearness, rng)
            anchor = self.counters[stall]
            spot = anchor + self._spread_m[stall] * scatter(len(who), rng)
            pause_s = self._pause_s[stall] * rng.lognormal(-0.2, 0.65, len(who)) / restlessness[who]
            return self.within(spot, anchor), pause_s

        return habit
