"""Everyone and everything at a simulated event: visitors, agents, passers-by and tills."""

from dataclasses import dataclass, replace

import numpy as np

from passerby.arrays import Floats, Ints
from passerby.simulation.market.visits import come_and_go
from passerby.simulation.radio.devices import Transmitters, devices_of, hand_out, on_second_radio
from passerby.simulation.scenario import HOUR_S, Humps, Scenario
from passerby.simulation.venues.venue import Habit, Points, Venue
from passerby.simulation.walking import Legs, Outings, draw_entrances, march, pass_by, stand, walk
from passerby_agent.privacy.addresses import Radio

SERIALS_A_DAY = 2**21
_SHORTEST_STAY = 0.025  # Of the opening hours.
_PASSERS_BY = 0.05  # Devices that pass outside the gates, for each that comes in.
_IN_THE_CORRIDOR = 5.0  # The same, outside a room.
_ONLOOKERS = 0.03  # The same, for those who stand about in the street of a march.
_BREAK_S = (600.0, 5400.0)  # Outside, before coming back in.
_SHIFT_SPREAD = 0.2
_BRIEF_PAUSE_S = 150.0


@dataclass(frozen=True, eq=False)
class Population:
    """Walkers are numbered: the visitors' groups, then agents, passers-by and fixed devices."""

    groups: Outings  # From first coming in to last going out.
    group_sizes: Ints
    spells: Outings  # Each time on site: the groups' first, then those of the groups that return.
    spell_group: Ints
    shifts: Outings
    on_site: Legs  # In 2010's world, only of the groups that carry a device.
    legs: Legs  # Of every walker with a device, on the site and off it.
    devices: dict[Radio, Transmitters]  # The visitors' come first.
    way_out: Ints | None = None  # Of each group, on an open site.

    def agent_walker(self, agent: int) -> int:
        return len(self.groups) + agent

    def stays_s(self) -> Floats:
        """Each person's time on site."""
        spell_s = self.spells.departure_s - self.spells.arrival_s
        return np.asarray(np.bincount(self.spell_group, spell_s), float).repeat(self.group_sizes)

    def visitors_devices(self, radio: Radio) -> Transmitters:
        return self.devices[radio].take(self.devices[radio].walker < len(self.groups))


def gather(scenario: Scenario, venue: Venue, rng: np.random.Generator, day: int = 0) -> Population:
    """Given a generator in the same state, each day has the same groups with the same devices."""
    # With streams of their own, the same visitors come whatever the team.
    rng, team_rng, days_rng = rng.spawn(3)
    layout = scenario.situation.layout
    sizes = 1 + rng.poisson(scenario.mean_group - 1, scenario.people)
    group_of_person = np.arange(len(sizes)).repeat(sizes)[: scenario.people]
    sizes = np.bincount(group_of_person)
    groups = _visits(scenario, venue, len(sizes), rng)
    carried = hand_out(scenario, group_of_person, rng)
    if day:
        rng, team_rng = days_rng.spawn(day)[-1].spawn(2)
        groups = _visits(scenario, venue, len(sizes), rng)
    way_out = venue.entrances[-1] if layout == "one-way" else None
    spells, spell_group = _with_breaks(groups, scenario.situation.re_entry_share, days_rng)
    left_by = None
    if scenario.market:
        when = _draw_times(scenario.arrivals, len(sizes), rng)
        groups, left_by, on_site, off_site = come_and_go(
            scenario, scenario.market, venue, when, rng
        )
        spells = groups
    elif layout == "march":
        groups, on_site, off_site = march(venue, groups.arrival_s, spell_group, rng)
        spells = groups
    else:
        # Today everyone needs a path, since bodies stand in the way of signals.
        paths = np.isin(spell_group, carried.walker) | bool(scenario.airwaves)
        habit = venue.visitors(paths.sum(), rng)
        on_site, off_site = walk(venue, spells.take(paths), habit, spell_group[paths], rng, way_out)

    passing = {"room": _IN_THE_CORRIDOR, "march": _ONLOOKERS}.get(layout, _PASSERS_BY)
    counts = [scenario.agents, round(passing * len(carried)), scenario.fixed_devices]
    others = len(groups) + np.arange(sum(counts))
    agents, strangers, tills = np.split(others, np.cumsum(counts)[:-1])
    shifts = _shifts(scenario, venue, team_rng)
    legs = [on_site, off_site, _strangers(scenario, venue, strangers, rng)]
    counters = (np.random.default_rng(0) if scenario.situation.days > 1 else rng).choice(
        venue.counters, len(tills), replace=False
    )
    legs.append(stand(tills, counters, scenario.length_s))
    if scenario.agents:
        legs += walk(venue, shifts, _agents_habit(scenario, venue, team_rng), agents, team_rng)
    lasting = team_rng.random(len(others)) < carried.lasting.mean()
    lasting[: len(agents)] = True
    lasting[len(others) - len(tills) :] = scenario.lasting > 0
    devices = Transmitters.concatenate([carried, devices_of(scenario, others, lasting, team_rng)])
    by_radio = {scenario.radio: devices}
    if scenario.second_radio:
        by_radio[scenario.second_radio] = on_second_radio(devices, scenario.second_radio, rng)
    known = np.r_[np.arange(regulars(scenario, sizes)), agents, tills]
    by_radio = {radio: on_day(devices, known, day) for radio, devices in by_radio.items()}
    everyone = Legs.concatenate(legs)
    return Population(
        groups, sizes, spells, spell_group, shifts, on_site, everyone, by_radio, left_by
    )


def regulars(scenario: Scenario, group_sizes: Ints) -> int:
    """How many groups, from the first, come on every day."""
    return round(scenario.situation.return_share * len(group_sizes))


def on_day(devices: Transmitters, known: Ints, day: int) -> Transmitters:
    """Only the lasting addresses of the `known` walkers are the same from day to day."""
    same = devices.lasting & np.isin(devices.walker, known)
    return replace(devices, serial=np.arange(len(devices)) + ~same * day * SERIALS_A_DAY)


def _with_breaks(groups: Outings, share: float, rng: np.random.Generator) -> tuple[Outings, Ints]:
    """The spells on site, when this share of the groups go out once, and each spell's group."""
    stay_s = groups.departure_s - groups.arrival_s
    able = np.flatnonzero(stay_s > 3 * _BREAK_S[0])
    who = np.sort(rng.permutation(able)[: round(share * len(groups))])
    away_s = rng.uniform(_BREAK_S[0], np.minimum(stay_s[who] / 3, _BREAK_S[1]))
    out_s = groups.arrival_s[who] + (stay_s[who] - away_s) * rng.uniform(0.25, 0.75, len(who))
    left_s = groups.departure_s.copy()
    left_s[who] = out_s
    spells = (
        replace(groups, departure_s=left_s),
        replace(groups.take(who), arrival_s=out_s + away_s),
    )
    return Outings.concatenate(spells), np.r_[np.arange(len(groups)), who]


def _strangers(scenario: Scenario, venue: Venue, walker: Ints, rng: np.random.Generator) -> Legs:
    if scenario.situation.layout != "march" or not len(walker):
        return pass_by(venue, walker, scenario.length_s, rng)
    came_s = rng.uniform(-0.1, 0.9, len(walker)) * scenario.length_s
    stays = Outings(came_s, came_s + HOUR_S, draw_entrances(venue, len(walker), rng))
    return Legs.concatenate(walk(venue, stays, venue.visitors(len(walker), rng), walker, rng))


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
    if not count:
        return Outings(np.empty(0), np.empty(0), np.empty(0, np.int64))
    mean_s = scenario.shift_hours * HOUR_S
    uneven = rng.uniform(-0.5, 0.5, count)
    length_s = mean_s + (uneven - uneven.mean()) * min(2 * _SHIFT_SPREAD * mean_s, day_s - mean_s)
    first_s, last_s = np.array(scenario.agents_window) * day_s
    turn = np.linspace(0, 1, count) if count > 1 else 0.5
    start_s = np.clip(first_s + turn * (last_s - first_s - length_s), 0, day_s - length_s)
    return Outings(start_s, start_s + length_s, draw_entrances(venue, count, rng))
