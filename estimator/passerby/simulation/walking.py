"""Walks through a venue. Times are seconds since it opened."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from passerby.arrays import Columns, Floats, Ints
from passerby.simulation.venues.venue import Entrance, Habit, Points, Venue

APPROACH_M = 60.0  # Walks begin and end this far outside the fence.
_GATE_WIDTH_M = 16.0
_QUEUE_S = 25.0
_ROAD_M = (8.0, 40.0)  # How far from the fence passers-by keep.


@dataclass(frozen=True, eq=False)
class Legs(Columns):
    """A row for each straight walk or pause. One walker's legs never overlap in time."""

    walker: Ints
    start_s: Floats
    end_s: Floats
    origin: Points
    velocity: Points

    @classmethod
    def between(
        cls, walker: Ints, start_s: Floats, end_s: Floats, origin: Points, target: Points
    ) -> Self:
        velocity = (target - origin) / np.maximum(end_s - start_s, 1e-6)
        return cls(walker, start_s, end_s, origin, velocity).take(end_s > start_s)

    def at(self, time_s: Floats) -> Points:
        """Where each leg has got to at these times."""
        return self.origin + self.velocity * (time_s - self.start_s)


@dataclass(frozen=True, eq=False)
class Outings(Columns):
    """A row for each group or agent that comes to the venue."""

    arrival_s: Floats
    departure_s: Floats
    entrance: Ints


def draw_entrances(venue: Venue, count: int, rng: np.random.Generator) -> Ints:
    return rng.choice(len(venue.entrances), count, p=[way.share for way in venue.entrances])


def walk(
    venue: Venue,
    visits: Outings,
    habit: Habit,
    walker: Ints,
    rng: np.random.Generator,
    way_out: Entrance | None = None,
) -> tuple[Legs, Legs]:
    """The legs of these visits on the site, and those on the way to it and from it.

    People leave by `way_out`, or else as they came.
    """
    count = len(visits)
    outward = np.array([way.outward for way in venue.entrances])[visits.entrance]
    middle = np.array([way.at for way in venue.entrances])[visits.entrance]
    aside_m = _GATE_WIDTH_M * rng.uniform(-0.5, 0.5, count)
    gate = middle + 1j * outward * aside_m
    door = way_out.at + 1j * way_out.outward * aside_m if way_out else gate
    beyond = door + (way_out.outward if way_out else outward) * APPROACH_M
    speed = rng.uniform(0.7, 1.3, count)
    street, approach_s = gate + outward * APPROACH_M, APPROACH_M / speed
    queued_s = visits.arrival_s - rng.exponential(_QUEUE_S, count)
    outside = [
        Legs.between(walker, queued_s - approach_s, queued_s, street, gate),
        Legs.between(walker, queued_s, visits.arrival_s, gate, gate),
        Legs.between(walker, visits.departure_s, visits.departure_s + approach_s, door, beyond),
    ]
    return wander(visits, habit, walker, gate, door, speed), Legs.concatenate(outside)


def wander(
    visits: Outings, habit: Habit, walker: Ints, gate: Points, door: Points, speed: Floats
) -> Legs:
    """The legs on the site, from each visit's `gate` to its `door`."""
    inside = []
    who, now_s, here = np.arange(len(visits)), visits.arrival_s, gate
    while len(who):
        spot, pause_s = habit(who, now_s, here)
        leaves_s, goal, pace = visits.departure_s[who], door[who], speed[who]
        reached_s = now_s + abs(spot - here) / pace
        latest_s = leaves_s - abs(spot - goal) / pace
        stays = reached_s < latest_s
        # Those with no time for another stop wait where they are, then make for the gate.
        spot, reached_s = np.where(stays, spot, here), np.where(stays, reached_s, now_s)
        latest_s = np.maximum(leaves_s - abs(spot - goal) / pace, reached_s)
        until_s = np.where(stays, np.minimum(reached_s + pause_s, latest_s), latest_s)
        inside += [
            Legs.between(walker[who], now_s, reached_s, here, spot),
            Legs.between(walker[who], reached_s, until_s, spot, spot),
            Legs.between(walker[who], until_s, np.where(stays, until_s, leaves_s), spot, goal),
        ]
        who, now_s, here = who[stays], until_s[stays], spot[stays]
    return Legs.concatenate(inside)


def march(
    venue: Venue, start_s: Floats, walker: Ints, rng: np.random.Generator
) -> tuple[Outings, Legs, Legs]:
    """Visits that cross the first entrance at these times and go straight on to the last."""
    start, finish = venue.entrances[0].at, venue.entrances[-1].at
    aside = 1j * np.ptp(venue.outline.imag) * rng.uniform(-0.48, 0.48, len(walker))
    # The column speeds up and slows down, so the time in a probe's range changes through the day.
    pace = 0.8 + 0.25 * np.sin(start_s / 900 + rng.uniform(0, 2 * np.pi))
    pace *= rng.uniform(0.9, 1.1, len(walker))
    end_s, lead_s = start_s + abs(finish - start) / pace, 3 * APPROACH_M / pace
    first, last = start + aside, finish + aside
    before, beyond = first - 3 * APPROACH_M, last + 3 * APPROACH_M
    outside = [
        Legs.between(walker, start_s - lead_s, start_s, before.astype(complex), first),
        Legs.between(walker, end_s, end_s + lead_s, last, beyond.astype(complex)),
    ]
    visits = Outings(start_s, end_s, np.zeros(len(walker), np.int64))
    return visits, Legs.between(walker, start_s, end_s, first, last), Legs.concatenate(outside)


def pass_by(venue: Venue, walker: Ints, length_s: float, rng: np.random.Generator) -> Legs:
    """People who walk past a gate, outside the fence, and never come in."""
    count = len(walker)
    entrance = draw_entrances(venue, count, rng)
    outward = np.array([way.outward for way in venue.entrances])[entrance]
    nearest = np.array([way.at for way in venue.entrances])[entrance]
    nearest += outward * rng.uniform(*_ROAD_M, count)
    half = 1j * outward * APPROACH_M * rng.choice([-1, 1], count)
    start_s = rng.uniform(0, length_s, count)
    end_s = start_s + 2 * APPROACH_M / rng.uniform(1.0, 1.6, count)
    return Legs.between(walker, start_s, end_s, nearest - half, nearest + half)


def stand(walker: Ints, places: Points, length_s: float) -> Legs:
    """Things that stay in one place from before the opening until after the close."""
    start_s = np.full(len(walker), -length_s)
    return Legs.between(walker, start_s, start_s + 3 * length_s, places, places)
