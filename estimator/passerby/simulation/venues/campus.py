"""A campus of 21 buildings and 680 access points, patrolled as in Naini et al. (2015), 8.3.

A building's floors are laid side by side, so each access point has its own patch of ground.
"""

import numpy as np

from passerby.arrays import Floats, Ints
from passerby.simulation.scenario import HOUR_S, Scenario
from passerby.simulation.venues.venue import Entrance, Habit, Points, Venue, scatter

# Each building's access points, as floors and points a floor. They add up to 680.
_BUILDINGS = (
    *((5, 6), (6, 6), (4, 5), (7, 6), (5, 5), (4, 6), (6, 6)),
    *((6, 6), (8, 6), (7, 6), (9, 6), (8, 6), (6, 6), (5, 6)),
    *((3, 5), (5, 6), (6, 6), (5, 5), (4, 6), (5, 5), (3, 6)),
)
_COLUMNS, _ROWS = 7, 3
_PLOT = 150 + 200j  # The ground that each building has, on a campus of 630,000 m².
_PATCH_M = 20.0
_WALK_S = 44.0  # About what a patrol needs to reach the next access point of a floor.


def _rectangle(corner: complex, diagonal: complex) -> Points:
    return np.array([corner + step for step in (0, diagonal.real, diagonal, 1j * diagonal.imag)])


class Campus(Venue):
    def __init__(self, scenario: Scenario, rng: np.random.Generator) -> None:
        whole = _COLUMNS * _PLOT.real + 1j * _ROWS * _PLOT.imag
        self._scale = scale = float(np.sqrt(scenario.area_m2 / (whole.real * whole.imag)))
        self.outline = _rectangle(-whole / 2, whole) * scale
        middles = (self.outline + np.roll(self.outline, -1)) / 2
        self.entrances = tuple(
            Entrance(name, at, at / abs(at), 0.25, has_probe=False)
            for name, at in zip(("south", "east", "north", "west"), middles, strict=True)
        )
        zones, self._floors = {}, []
        for number, (floors, width) in enumerate(_BUILDINGS):
            row, column = divmod(number, _COLUMNS)
            corner = column * _PLOT.real + 1j * row * _PLOT.imag - whole / 2 + 15 + 10j
            diagonal = _PATCH_M * complex(width, floors)
            zones[f"Building {number + 1:02}"] = _rectangle(corner, diagonal) * scale
            patches = np.arange(width) + 1j * np.arange(floors)[:, None] + 0.5 + 0.5j
            self._floors.append((corner + _PATCH_M * patches) * scale)
        self.zones = zones
        self.counters = np.concatenate([floors.ravel() for floors in self._floors])
        self._counts = np.array([floors.size for floors in self._floors])
        appeal = rng.lognormal(0, 0.7, len(_BUILDINGS)).repeat(self._counts)
        appeal *= rng.lognormal(0, 0.8, len(appeal))
        self._appeal = appeal / appeal.sum()

    def visitors(self, count: int, rng: np.random.Generator) -> Habit:
        """Each has a desk, and leaves it for rooms in the same building or anywhere on campus."""
        rooms = len(self.counters)
        desk = rng.choice(rooms, count, p=self._appeal)
        building = np.arange(len(_BUILDINGS)).repeat(self._counts)[desk]
        first_room = (self._counts.cumsum() - self._counts)[building]
        settled = rng.beta(2, 2, count)
        restlessness = rng.lognormal(0, 0.45, count)

        def habit(who: Ints, now_s: Floats, here: Points) -> tuple[Points, Floats]:
            nearby = first_room[who] + rng.integers(self._counts[building[who]])
            anywhere = rng.choice(rooms, len(who), p=self._appeal)
            room = np.where(rng.random(len(who)) < 0.4, nearby, anywhere)
            room = np.where(rng.random(len(who)) < settled[who], desk[who], room)
            offset = scatter(len(who), rng)
            offset *= 3.5 * self._scale / np.maximum(1, abs(offset) / 2.5)
            pause_s = rng.lognormal(np.log(0.75 * HOUR_S), 0.7, len(who)) / restlessness[who]
            return self.counters[room] + offset, pause_s

        return habit

    def agents(self, count: int, rng: np.random.Generator) -> Habit:
        """Each spends about an hour in a random building, floor by floor, and then picks again."""
        rounds: list[list[tuple[complex, float]]] = [[] for _ in range(count)]

        def next_stop(agent: int) -> tuple[complex, float]:
            if not rounds[agent]:
                floors = self._floors[rng.integers(len(self._floors))]
                stops = rng.permuted(floors, axis=1).ravel()[::-1]
                each_s = rng.normal(HOUR_S, 600) / len(stops) - _WALK_S * self._scale
                rounds[agent] = [(stop, max(each_s, 5.0)) for stop in stops]
            return rounds[agent].pop()

        def habit(who: Ints, now_s: Floats, here: Points) -> tuple[Points, Floats]:
            spots, pauses_s = zip(*map(next_stop, who), strict=True)
            return np.array(spots), np.array(pauses_s)

        return habit
