"""Ways of walking, good and bad. Each gives the legs of its agents, who are on duty during them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from benchmarks.situations.crowds import (
    COLUMN_M,
    MARCHING_M_S,
    STREET_M,
    ZONES,
    Ground,
    Spots,
    wander,
)
from passerby.arrays import Floats
from passerby.simulation.venues.venue import Points, scatter
from passerby.simulation.walking import Legs

AGENTS = 6
TRIP_S = 2400.0
_PAUSE_S = 90.0
_TRAIN_M_S = 12.0

Team = Callable[[Ground, np.random.Generator], Legs]


def _walk(
    ground: Ground, spots: Spots, rng: np.random.Generator, start=0.0, end=1.0, count=AGENTS
) -> Legs:
    """`start` and `end` are shares of the opening hours."""
    start_s, end_s = (np.full(count, share) * ground.length_s for share in (start, end))
    return wander(start_s, end_s, spots, np.full(count, _PAUSE_S), rng)


def roam(ground: Ground, rng: np.random.Generator, **shifts) -> Legs:
    return _walk(ground, lambda who: ground.anywhere(len(who), rng), rng, **shifts)


def in_shifts(ground: Ground, rng: np.random.Generator) -> Legs:
    """Three agents take the first half of the day, and three the second."""
    start = np.arange(AGENTS) // 3 * 0.48
    return roam(ground, rng, start=start, end=start + 0.52)


def in_a_rush(ground: Ground, rng: np.random.Generator) -> Legs:
    """Two agents stay all day, and eight more come for the same three tenths of it."""
    start = np.r_[0, 0, np.full(8, rng.uniform(0, 0.7))]
    return roam(ground, rng, count=10, start=start, end=np.r_[1, 1, start[2:] + 0.3])


def in_brief_shifts(ground: Ground, rng: np.random.Generator) -> Legs:
    """Many agents take an eighth of the day each, at any time."""
    start = rng.uniform(-0.1, 0.975, 48)
    return roam(ground, rng, count=48, start=start.clip(0), end=(start + 1 / 8).clip(max=1))


def with_a_long_break(ground: Ground, rng: np.random.Generator) -> Legs:
    """Nobody is on duty for two fifths of the day, between one team and the next."""
    start = np.arange(2 * AGENTS) // AGENTS * 0.7
    return roam(ground, rng, count=2 * AGENTS, start=start, end=start + 0.3)


def _together(leaders: Legs, members: int, rng: np.random.Generator) -> Legs:
    return Legs.concatenate(
        [
            replace(leaders, walker=leaders.walker * members + n, origin=leaders.origin + offset)
            for n, offset in enumerate(scatter(members, rng))
        ]
    )


def _stand(ground: Ground, places: Points) -> Legs:
    start_s = np.zeros(len(places))
    return Legs.between(np.arange(len(places)), start_s, start_s + ground.length_s, places, places)


def fixed(ground: Ground, rng: np.random.Generator) -> Legs:
    return _stand(ground, ground.in_zone(np.arange(ZONES), rng))


def half_the_site(ground: Ground, rng: np.random.Generator) -> Legs:
    return roam(replace(ground, corner=ground.corner - ground.corner.real / 2), rng)


def trip_home(ground: Ground, rng: np.random.Generator) -> Legs:
    """The first agent walks to a station and takes a train, with the probe still on."""
    legs = roam(ground, rng, end=np.r_[0.7, np.ones(AGENTS - 1)])
    own = legs.take(legs.walker == 0)
    left = own.at(own.end_s)[own.end_s.argmax()]
    places = np.array([left, -300, -300 - _TRAIN_M_S * TRIP_S])
    times_s = own.end_s.max() + np.cumsum([0, abs(left + 300), TRIP_S])
    trip = Legs.between(np.zeros(2, int), times_s[:-1], times_s[1:], places[:-1], places[1:])
    return Legs.concatenate([legs, trip])


def aisles(apart_m: float) -> Team:
    def team(ground: Ground, rng: np.random.Generator) -> Legs:
        """Each walks whole aisles, and changes aisle only at their ends."""
        count = max(1, round(ground.corner.imag / apart_m))
        lanes = (np.arange(count) + 0.5) * ground.corner.imag / count
        legs = []
        for agent in range(AGENTS):
            north = np.concatenate([rng.permutation(lanes) for _ in range(200 // count)]).repeat(2)
            east = ground.corner.real * ((np.arange(len(north)) + 1) // 2 % 2)
            places = east + 1j * north
            times_s = np.r_[0, abs(np.diff(places)).cumsum()] / rng.uniform(0.6, 1)
            legs.append(_through(agent, times_s, places, ground))
        return Legs.concatenate(legs)

    return team


def _through(agent: int, times_s: Floats, places: Points, ground: Ground) -> Legs:
    legs = Legs.between(
        np.full(len(places) - 1, agent), times_s[:-1], times_s[1:], places[:-1], places[1:]
    )
    legs = legs.take(legs.start_s < ground.length_s)
    return replace(legs, end_s=np.minimum(legs.end_s, ground.length_s))


def kerbs(sides: int) -> Team:
    def team(ground: Ground, _rng: np.random.Generator) -> Legs:
        east = ground.corner.real * (np.arange(12) + 0.5) / 12
        return _stand(ground, east + 1j * STREET_M * (np.arange(12) % sides))

    return team


def in_column(moving: bool) -> Team:
    def team(ground: Ground, rng: np.random.Generator) -> Legs:
        """Agents march too, and either keep their places or go up and down the column."""
        column = Ground(COLUMN_M + 1j * STREET_M, ground.length_s)
        places = COLUMN_M * (np.arange(AGENTS) + 0.5) / AGENTS + 0.5j * STREET_M
        within = roam(column, rng) if moving else _stand(column, places + 4 * scatter(AGENTS, rng))
        origin = within.origin - COLUMN_M + MARCHING_M_S * within.start_s
        return replace(within, origin=origin, velocity=within.velocity + MARCHING_M_S)

    return team


TEAMS: dict[str, Team] = {
    "roam": roam,
    "two shifts": in_shifts,
    "a rush of agents": in_a_rush,
    "brief shifts": in_brief_shifts,
    "four pairs": lambda ground, rng: _together(roam(ground, rng, count=4), 2, rng),
    "fixed probes": fixed,
    "one group": lambda ground, rng: _together(roam(ground, rng, count=1), AGENTS, rng),
    "own zones": lambda ground, rng: _walk(ground, lambda who: ground.in_zone(who, rng), rng),
    "half the site": half_the_site,
    "half the hours": lambda ground, rng: roam(ground, rng, end=0.45),
    "a late start": lambda ground, rng: roam(ground, rng, start=0.5),
    "a long break": with_a_long_break,
    "trip home": trip_home,
    "aisles 25 m apart": aisles(25),
    "aisles 50 m apart": aisles(50),
    "one kerb": kerbs(1),
    "both kerbs": kerbs(2),
    "keep their places": in_column(moving=False),
    "up and down": in_column(moving=True),
}
