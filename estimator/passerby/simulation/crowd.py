"""Everyone and everything at a simulated event: visitors, agents, passers-by and tills."""

from dataclasses import dataclass

import numpy as np

from passerby.arrays import Floats, Ints
from passerby.simulation.radio.devices import Transmitters, devices_of, hand_out, on_second_radio
from passerby.simulation.scenario import HOUR_S, Humps, Scenario
from passerby.simulation.venues.venue import Habit, Points, Venue
from passerby.simulation.walking import Legs, Outings, draw_entrances, pass_by, stand, walk
from passerby_agent.privacy.addresses import Radio

_SHORTEST_STAY = 0.025  # Of the opening hours.
_PASSERS_BY = 0.05  # Devices that pass outside the gates, for each that comes in.
_SHIFT_SPREAD = 0.2
_BRIEF_PAUSE_S = 150.0


@dataclass(frozen=True, eq=False)
class Population:
    """Walkers are numbered: the visitors' groups, then agents, passers-by and fixed devices."""

    groups: Outings
    group_sizes: Ints
    shifts: Outings
    on_site: Legs  # In 2010's world, only of the groups that carry a device.
    legs: Legs  # Of every walker with a device, on the site and off it.
    devices: dict[Radio, Transmitters]

    def agent_walker(self, agent: int) -> int:
        return len(self.groups) + agent

    def visitors_devices(self, radio: Radio) -> Transmitters:
        return self.devices[radio].take(self.devices[radio].walker < len(self.groups))


def gather(scenario: Scenario, venue: Venue, rng: np.random.Generator) -> Population:
    # With streams of their own, the same visitors come whatever the team.
    rng, team_rng = rng.spawn(2)
    sizes = 1 + rng.poisson(scenario.mean_group - 1, scenario.people)
    group_of_person = np.arange(len(sizes)).repeat(sizes)[: scenario.people]
    sizes = np.bincount(group_of_person)
    groups = _visits(scenario, venue, len(sizes), rng)
    carried = hand_out(scenario, group_of_person, rng)
    # Today everyone needs a path, since bodies stand in the way of signals.
    carriers = np.arange(len(sizes)) if scenario.airwaves else np.unique(carried.walker)
    habit = venue.visitors(len(carriers), rng)
    on_site, off_site = walk(venue, groups.take(carriers), habit, carriers, rng)

    counts = [scenario.agents, round(_PASSERS_BY * len(carried)), scenario.fixed_devices]
    others = len(groups) + np.arange(sum(counts))
    agents, strangers, tills = np.split(others, np.cumsum(counts)[:-1])
    shifts = _shifts(scenario, venue, team_rng)
    legs = [
        on_site,
        off_site,
        pass_by(venue, strangers, scenario.length_s, rng),
        stand(tills, rng.choice(venue.counters, len(tills), replace=False), scenario.length_s),
        *walk(venue, shifts, _agents_habit(scenario, venue, team_rng), agents, team_rng),
    ]
    lasting = team_rng.random(len(others)) < carried.lasting.mean()
    lasting[: len(agents)] = True
    lasting[len(others) - len(tills) :] = scenario.lasting > 0
    devices = Transmitters.concatenate([carried, devices_of(scenario, others, lasting, team_rng)])
    by_radio = {scenario.radio: devices}
    if scenario.second_radio:
        by_radio[scenario.second_radio] = on_second_radio(devices, scenario.second_radio, rng)
    return Population(groups, sizes, shifts, on_site, Legs.concatenate(legs), by_radio)


def _agents_habit(scenario: Scenario, venue: Venue, rng: np.random.Generator) -> Habit:
    usual = venue.agents(scenario.agents, rng)

    def brisk(who: Ints, now_s: Floats, here: Points) -> tuple[Points, Floats]:
        touring = scenario.walk == "touring"
        spot = usual(who, now_s, here)[0] if touring else venue.anywhere(len(who), rng)
        return spot, rng.exponential(_BRIEF_PAUSE_S, len(who))

    return usual if scenario.walk == "as-visitors" else brisk


def _draw_times(humps: Humps, count: int, rng: np.random.Generator) -> Floats:
    """Shares of the opening hours. What falls past either end is folded back."""
    weight, mean, spread = np.array(humps).T
    hump = rng.choice(len(humps), count, p=weight)
    shares: Floats = 1 - abs(1 - abs(rng.normal(mean[hump], spread[hump])))
    return shares


def _visits(scenario: Scenario, venue: Venue, count: int, rng: np.random.Generator) -> Outings:
    arrival, departure = np.zeros((2, count))
    while len(again := np.flatnonzero(departure < arrival + _SHORTEST_STAY)):
        arrival[again] = _draw_times(scenario.arrivals, len(again), rng)
        departure[again] = _draw_times(scenario.departures, len(again), rng)
    if scenario.stay_hours:
        # Each stay is stretched or shrunk, and stays as early or as late in the day as it was.
        stay = departure - arrival
        lateness = arrival / (1 - stay)
        stay = np.minimum(stay * scenario.stay_hours / scenario.hours / stay.mean(), 1)
        arrival = lateness * (1 - stay)
        departure = arrival + stay
    length_s = scenario.length_s
    return Outings(arrival * length_s, departure * length_s, draw_entrances(venue, count, rng))


def _shifts(scenario: Scenario, venue: Venue, rng: np.random.Generator) -> Outings:
    """Shifts of uneven length, staggered evenly over the agents' part of the day."""
    count, day_s = scenario.agents, scenario.length_s
    mean_s = scenario.shift_hours * HOUR_S
    uneven = rng.uniform(-0.5, 0.5, count)
    length_s = mean_s + (uneven - uneven.mean()) * min(2 * _SHIFT_SPREAD * mean_s, day_s - mean_s)
    first_s, last_s = np.array(scenario.agents_window) * day_s
    turn = np.linspace(0, 1, count) if count > 1 else 0.5
    start_s = np.clip(first_s + turn * (last_s - first_s - length_s), 0, day_s - length_s)
    return Outings(start_s, start_s + length_s, draw_entrances(venue, count, rng))
