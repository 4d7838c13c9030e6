"""Those who are heard from the site but never come in: a street's walkers, and the neighbours."""

from dataclasses import replace

import numpy as np

from passerby.arrays import Floats
from passerby.simulation.radio.devices import Transmitters, devices_of
from passerby.simulation.scenario import HOUR_S, Scenario
from passerby.simulation.untidy.settings import Untidiness
from passerby.simulation.venues.venue import Points, Venue
from passerby.simulation.walking import Legs, stand

_STREET_WIDTH_M = 8.0
_RUN_ON_M = 100.0  # The street goes on this far at each end.
_EARLY_S = 1800.0  # It is in use from before the opening until after the close.
_RUSH = 0.5  # Its traffic swings this far about the mean, once in the day.
_DEVICES_A_HOME = 5
_HOMES_M = (3.0, 30.0)  # From the fence.
_WALL_DB = 5.0


def street_walkers(
    scenario: Scenario, untidy: Untidiness, venue: Venue, first: int, rng: np.random.Generator
) -> tuple[Legs, Transmitters]:
    """Walkers, numbered from `first`, who go the street's length with devices like a visitor's."""
    span_s = scenario.length_s + 2 * _EARLY_S
    count = round(untidy.street_walkers_an_hour * span_s / HOUR_S)
    walker = first + np.arange(count)
    aside_m = untidy.street_m + _STREET_WIDTH_M * rng.uniform(-0.5, 0.5, count)
    route = _routes(venue, aside_m)
    route = np.where(rng.random((count, 1)) < 0.5, route, route[:, ::-1])
    gone_m = abs(np.diff(route, prepend=route[:, :1])).cumsum(axis=1)
    halfway_s = span_s * _with_a_rush(count, rng) - _EARLY_S
    time_s = halfway_s[:, None] + (gone_m - gone_m[:, -1:] / 2) / rng.uniform(1, 1.6, (count, 1))
    legs = [
        Legs.between(walker, time_s[:, n], time_s[:, n + 1], route[:, n], route[:, n + 1])
        for n in range(route.shape[1] - 1)
    ]
    carried = scenario.lasting + scenario.rotating
    owner = rng.choice(walker, round(count * carried / scenario.people))
    lasting = rng.random(len(owner)) * carried < scenario.lasting
    return Legs.concatenate(legs), devices_of(scenario, owner, lasting, rng)


def neighbours(
    scenario: Scenario, untidy: Untidiness, venue: Venue, first: int, rng: np.random.Generator
) -> tuple[Legs, Transmitters]:
    """Homes and shops round the fence, numbered from `first`, and the devices indoors."""
    sides = _sides(venue)
    fence_m = abs(sides).sum()
    count = round(untidy.neighbours_per_100_m * fence_m / 100)
    home = first + np.arange(-(-count // _DEVICES_A_HOME))
    side = rng.choice(len(sides), len(home), p=abs(sides) / fence_m)
    places = venue.outline[side] + sides[side] * rng.random(len(home))
    places += -1j * (sides / abs(sides))[side] * rng.uniform(*_HOMES_M, len(home))
    lasting = rng.random(count) < untidy.neighbours_lasting_share
    devices = devices_of(scenario, rng.choice(home, count), lasting, rng)
    indoors = replace(devices, power_db=devices.power_db - _WALL_DB)
    return stand(home, places, scenario.length_s), indoors


def _sides(venue: Venue) -> Points:
    return np.roll(venue.outline, -1) - venue.outline


def _routes(venue: Venue, aside_m: Floats) -> Points:
    """A row of corners for each distance from the fence, from the first side to the last."""
    sides = _sides(venue)
    first, last = (
        int(abs(venue.outline + sides / 2 - way.at).argmin()) for way in venue.roadside()
    )
    passed = (first + np.arange((last - first) % len(sides) + 1)) % len(sides)
    along = (sides / abs(sides))[passed]
    corners = venue.outline[np.r_[passed, last + 1] % len(sides)]
    corners[[0, -1]] += _RUN_ON_M * np.array([-along[0], along[-1]])
    before, after = np.r_[along[0], along], np.r_[along, along[-1]]
    mitre = -1j * (before + after) / (1 + (before * after.conj()).real)
    routes: Points = corners + aside_m[:, None] * mitre
    return routes


def _with_a_rush(count: int, rng: np.random.Generator) -> Floats:
    """Shares of the day."""
    edges = np.linspace(0, 1, 101)
    traffic = 1 + _RUSH * np.sin(2 * np.pi * (edges[1:] + rng.random()))
    shares: Floats = np.interp(rng.random(count), np.r_[0, traffic.cumsum()] / traffic.sum(), edges)
    return shares
