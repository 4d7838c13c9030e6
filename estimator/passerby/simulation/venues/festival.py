"""An open-air festival: stages with a programme, villages of stalls, and lawns."""

import numpy as np

from passerby.arrays import Floats, Ints
from passerby.simulation.scenario import Scenario
from passerby.simulation.venues.venue import Habit, Points, Venue, choose, scatter

# The plan of a site of about 280,000 m², in metres. Other areas scale it.
_OUTLINE = np.array(
    [
        -330 - 150j,
        -200 - 235j,
        210 - 235j,
        340 - 110j,
        330 + 150j,
        170 + 235j,
        -240 + 225j,
        -345 + 70j,
    ]
)
# Name: its place, the way it faces, the audience's depth, its draw, and its first concert's start.
_STAGES = {
    "Main stage": (-285 + 40j, 1 - 0.1j, 150, 9.0, 165),
    "Big top": (275 + 95j, -1 - 0.3j, 85, 3.0, 90),
    "Dome": (20 + 205j, -1j, 55, 1.2, 45),
    "Club tent": (215 - 185j, -0.7 + 0.7j, 45, 0.8, 110),
    "Small stage": (-170 - 190j, 0.4 + 1j, 35, 0.5, 20),
}
_VILLAGES = {
    "Food court": 10 - 20j,
    "Market": 150 - 70j,
    "Bars": -130 + 150j,
    "Terraces": -30 - 150j,
}
_STALLS_A_VILLAGE = 7
_LAWNS = 8
_CONCERT_S = 80 * 60.0
_CONCERT_EVERY_S = 150 * 60.0
_GATHERING_S = 20 * 60.0  # People head for a stage this long before its concert.
_HEADLINER = 0.7  # The share of the day at which the draw of concerts peaks.


class Festival(Venue):
    def __init__(self, scenario: Scenario, rng: np.random.Generator) -> None:
        drawn_m2 = (_OUTLINE.conj() * np.roll(_OUTLINE, -1)).imag.sum() / 2
        self._scale = scale = float(np.sqrt(scenario.area_m2 / drawn_m2))
        self.outline = _OUTLINE * scale
        self.entrances = (self.entrance("main", 1, 0.85), self.entrance("back", 5, 0.15))
        stages, facing, depth_m, draw, first_min = map(
            np.array, zip(*_STAGES.values(), strict=True)
        )
        self._stages, self._facing = stages * scale, facing / abs(facing)
        self._depth_m, self._first_s = depth_m * scale, first_min * 60.0
        slots = np.arange(int(scenario.length_s / _CONCERT_EVERY_S) + 3)
        share_of_day = (self._first_s[:, None] + slots * _CONCERT_EVERY_S) / scenario.length_s
        billing = 0.4 + np.exp(-(((share_of_day - _HEADLINER) / 0.25) ** 2))
        self._draw = draw[:, None] * billing * rng.lognormal(0, 0.3, billing.shape)

        villages = np.array(list(_VILLAGES.values())) * scale
        stalls = villages.repeat(_STALLS_A_VILLAGE)
        self.counters = self.within(stalls + 45 * scale * scatter(len(stalls), rng), stalls)
        lawns = self.within(170 * scale * scatter(_LAWNS, rng), np.zeros(_LAWNS, complex))
        self._places = np.concatenate([self._stages, self.counters, lawns])
        kinds = [len(stages), len(stalls), _LAWNS]
        self._spread_m = np.repeat([0.0, 16.0, 55.0], kinds) * scale
        self._pause_s = np.repeat([45.0, 9.0, 16.0], kinds) * 60
        self._appeal = np.repeat([1.0, 0.5, 0.7], kinds)
        self._appeal[len(stages) :] *= rng.lognormal(0, 0.5, len(stalls) + _LAWNS)
        centres = [*(self._stages + self._facing * self._depth_m / 2), *villages]
        self.zones = self.nearest_zones(dict(zip([*_STAGES, *_VILLAGES], centres, strict=True)))

    def _concerts(self, now_s: Floats) -> tuple[Floats, Floats]:
        """For each time and stage: the draw of what is on or about to be, and when it ends."""
        slot, into_s = np.divmod(now_s[:, None] + _GATHERING_S - self._first_s, _CONCERT_EVERY_S)
        left_s = _GATHERING_S + _CONCERT_S - into_s
        draw = self._draw[np.arange(len(_STAGES)), slot.astype(int)]
        return draw * ((slot >= 0) & (left_s > _GATHERING_S / 2)), left_s

    def visitors(self, count: int, rng: np.random.Generator) -> Habit:
        stages = len(_STAGES)
        taste = self._appeal * rng.gamma(1.5, 1 / 1.5, (count, len(self._places)))
        taste[:, :stages] *= rng.lognormal(0, 0.6, (count, 1))  # Some come for the music alone.
        restlessness = rng.lognormal(0, 0.45, count)
        reserve = rng.beta(2, 2, count)  # How far from the front a group likes to stand.

        def habit(who: Ints, now_s: Floats, here: Points) -> tuple[Points, Floats]:
            draw, left_s = self._concerts(now_s)
            weights = taste[who]
            weights[:, :stages] *= draw
            weights[:, stages:] /= 1 + abs(self._places[stages:] - here[:, None]) / 150
            place = choose(weights, rng)
            anchor = self._places[place]
            spot = anchor + self._spread_m[place] * scatter(len(who), rng)
            pause_s = self._pause_s[place] * rng.lognormal(-0.2, 0.65, len(who)) / restlessness[who]

            fans = np.flatnonzero(place < stages)
            stage = place[fans]
            back = np.sqrt(0.6 * reserve[who[fans]] ** 2 + 0.8 * rng.random(len(fans)) ** 2)
            bearing = np.exp(0.5j * rng.standard_normal(len(fans)))
            spot[fans] += self._facing[stage] * bearing * self._depth_m[stage] * back
            pause_s[fans] = np.minimum(pause_s[fans], left_s[fans, stage])
            return self.within(spot, anchor), pause_s

        return habit
