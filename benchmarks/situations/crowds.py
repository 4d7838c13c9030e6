"""How the crowd moves at each kind of event. A point is metres east + 1j * metres north."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from passerby.arrays import Floats, Ints
from passerby.simulation.venues.venue import Points, choose, scatter
from passerby.simulation.walking import Legs

ZONES = 6
STREET_M = 25.0
COLUMN_M = 500.0
MARCHING_M_S = 0.4
_LOYAL = 0.9  # The share of a zoned crowd that keeps to its zone.

Spots = Callable[[Ints], Points]  # Where each of these walkers goes next.


@dataclass(frozen=True)
class Ground:
    """A rectangle from the origin to `corner`, open from time 0 to `length_s`."""

    corner: complex
    length_s: float

    def anywhere(self, count: int, rng: np.random.Generator) -> Points:
        return self.corner.real * rng.random(count) + 1j * self.corner.imag * rng.random(count)

    def in_zone(self, zone: Ints, rng: np.random.Generator) -> Points:
        """The zones are three across and two deep."""
        east, north = rng.random((2, len(zone)))
        return self.corner.real * (zone % 3 + east) / 3 + 0.5j * self.corner.imag * (
            zone // 3 + north
        )

    def within(self, points: Points) -> Points:
        """What lies past the fence is folded back."""
        width, depth = self.corner.real, self.corner.imag
        return abs(width - abs(width - points.real)) + 1j * abs(depth - abs(depth - points.imag))


@dataclass(frozen=True, eq=False)
class Visits:
    """A row a group of visitors."""

    arrival_s: Floats
    departure_s: Floats
    legs: Legs


def wander(
    start_s: Floats, end_s: Floats, spots: Spots, pause_s: Floats, rng: np.random.Generator
) -> Legs:
    """Walk from spot to spot, with each walker's own mean pause."""
    who, now_s = np.arange(len(start_s)), start_s
    here, speed, legs = spots(who), rng.uniform(0.7, 1.3, len(who)), []
    while len(who):
        spot, last_s = spots(who), end_s[who]
        leaves_s = now_s + rng.exponential(pause_s[who])
        reached_s = leaves_s + abs(spot - here) / speed[who]
        share = np.clip((last_s - leaves_s) / np.maximum(reached_s - leaves_s, 1e-6), 0, 1)
        legs += [
            Legs.between(who, now_s, np.minimum(leaves_s, last_s), here, here),
            Legs.between(
                who, leaves_s, np.minimum(reached_s, last_s), here, here + share * (spot - here)
            ),
        ]
        stays = reached_s < last_s
        who, now_s, here = who[stays], reached_s[stays], spot[stays]
    return Legs.concatenate(legs)


def market(ground: Ground, count: int, stay_s: float | Floats, rng: np.random.Generator) -> Visits:
    """People go from stall to stall, by tastes of their own."""
    stalls = ground.anywhere(30, rng)
    taste = rng.lognormal(0, 0.6, len(stalls)) * rng.gamma(1.5, size=(count, len(stalls)))

    def spots(who: Ints) -> Points:
        offset = 0.05 * abs(ground.corner) * scatter(len(who), rng)
        return ground.within(stalls[choose(taste[who], rng)] + offset)

    return _strolls(ground, count, stay_s, spots, rng)


def staffed(ground: Ground, count: int, stay_s: float, rng: np.random.Generator) -> Visits:
    """A market at which up to one in eight is staff, who go about for most of the day."""
    staff = rng.random(count) < rng.uniform(0.01, 0.125)
    return market(ground, count, np.where(staff, 1.5 * ground.length_s, stay_s), rng)


def uneven(ground: Ground, count: int, stay_s: float, rng: np.random.Generator) -> Visits:
    """A market whose visits differ as widely as an exponential law's."""
    return market(ground, count, stay_s * rng.gamma(1.5, 1 / 1.5, count), rng)


def passing(ground: Ground, count: int, stay_s: float, rng: np.random.Generator) -> Visits:
    """A market at which a third only pass through, in a tenth of the others' time."""
    return market(ground, count, stay_s * np.where(rng.random(count) < 1 / 3, 0.1, 1), rng)


def zoned(ground: Ground, count: int, stay_s: float, rng: np.random.Generator) -> Visits:
    home, loyal = rng.integers(ZONES, size=count), rng.random(count) < _LOYAL

    def spots(who: Ints) -> Points:
        return ground.in_zone(
            np.where(loyal[who], home[who], rng.integers(ZONES, size=len(who))), rng
        )

    return _strolls(ground, count, stay_s, spots, rng)


def seated(ground: Ground, count: int, _stay_s: float, rng: np.random.Generator) -> Visits:
    """Everyone is seated in the first minutes, and stays until the last."""
    arrival_s, early_s = ground.length_s * rng.uniform(0, 0.08, (2, count))
    departure_s, seat = ground.length_s - early_s, ground.anywhere(count, rng)
    legs = Legs.between(np.arange(count), arrival_s, departure_s, seat, seat)
    return Visits(arrival_s, departure_s, legs)


def march(ground: Ground, count: int, _stay_s: float, rng: np.random.Generator) -> Visits:
    """A column goes east along the street. People drift a few metres within it."""
    arrival_s = rng.uniform(0, COLUMN_M / MARCHING_M_S, count)
    departure_s = arrival_s + ground.corner.real / MARCHING_M_S + rng.normal(0, 20, count)
    lane = 1j * STREET_M * rng.random(count)
    end = ground.corner.real + ground.within(lane + 1j * rng.normal(0, 1.5, count))
    legs = Legs.between(np.arange(count), arrival_s, departure_s, lane, end)
    return Visits(arrival_s, departure_s, legs)


def _strolls(
    ground: Ground, count: int, stay_s: float | Floats, spots: Spots, rng: np.random.Generator
) -> Visits:
    length_s = np.minimum(stay_s * rng.gamma(5, 1 / 5, count), ground.length_s)
    arrival_s = (ground.length_s - length_s) * rng.beta(1.5, 1.5, count)
    pause_s = 60 * rng.uniform(2, 6) * rng.lognormal(0, 0.5, count)
    departure_s = arrival_s + length_s
    return Visits(arrival_s, departure_s, wander(arrival_s, departure_s, spots, pause_s, rng))


CROWDS = {
    "market": market,
    "staffed": staffed,
    "uneven": uneven,
    "passing": passing,
    "zoned": zoned,
    "seated": seated,
    "march": march,
}
