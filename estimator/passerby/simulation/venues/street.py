"""The route of a march, from a line across the street at its west end to one at its east end."""

import numpy as np

from passerby.arrays import Floats, Ints
from passerby.simulation.scenario import Scenario
from passerby.simulation.venues.venue import Habit, Points, Venue

LENGTH_M = 600.0
WIDTH_M = 25.0


class Street(Venue):
    def __init__(self, scenario: Scenario, rng: np.random.Generator) -> None:
        east, north = LENGTH_M / 2, WIDTH_M / 2 * 1j
        self.outline = np.array([-east - north, east - north, east + north, -east + north])
        self.entrances = (self.entrance("start", 3, 1.0), self.entrance("finish", 1, 0.0))
        self.counters = (np.linspace(-east, east, 20) + north).astype(complex)
        self.zones = self.nearest_zones({"West": -east / 2 + 0j, "East": east / 2 + 0j})

    def visitors(self, count: int, rng: np.random.Generator) -> Habit:
        def onlookers(who: Ints, now_s: Floats, here: Points) -> tuple[Points, Floats]:
            return self.anywhere(len(who), rng), rng.exponential(1200, len(who))

        return onlookers
