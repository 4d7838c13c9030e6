"""Simulates a day, and writes all that a real one would leave behind, with the truth."""

import os
from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np

from passerby.arrays import Ints
from passerby.errors import UsageError
from passerby.progress import track
from passerby.simulation.crowd import Population, gather
from passerby.simulation.databases import record
from passerby.simulation.folder import simulation_folder
from passerby.simulation.options import make_scenario
from passerby.simulation.organiser import write_event
from passerby.simulation.probes import ProbeDay, agent_probe, fixed_places, fixed_probe
from passerby.simulation.scenario import Scenario
from passerby.simulation.situation import Situation
from passerby.simulation.truth import Truth, find_truth, join_days
from passerby.simulation.untidy.overlay import overlay
from passerby.simulation.untidy.receivers import ProbeReceiver
from passerby.simulation.venues.campus import Campus
from passerby.simulation.venues.fair import Fair
from passerby.simulation.venues.festival import Festival
from passerby.simulation.venues.square import Square
from passerby.simulation.venues.street import Street
from passerby.simulation.venues.venue import Venue
from passerby_agent.privacy.keys import KEY_BYTES, EventKey
from passerby_agent.store.records import Role

_VENUES: dict[str, Callable[[Scenario, np.random.Generator], Venue]] = {
    "festival": Festival,
    "campus": Campus,
    "fair": Fair,
    "street": Street,
    "square": Square,
}


def simulate(
    out: str | os.PathLike[str],
    *,
    preset: str = "paleo",
    seed: int = 0,
    agents: int | None = None,
    hours: float | None = None,
    shift_hours: float | None = None,
    stay_hours: float | None = None,
    people: int | None = None,
    size: int | None = None,
    area_m2: float | None = None,
    rotating_share: float | None = None,
    false_static_share: float | None = None,
    second_radio: str | None = None,
    gates: bool = True,
    lasting_share: float | None = None,
    vary: bool = False,
    untidy: bool = False,
    layout: str = "two-way",
    re_entry_share: float = 0.0,
    days: int = 1,
    return_share: float = 0.4,
    posts: int | None = None,
    asked: int | None = None,
    entry_counts: int | None = None,
) -> Truth:
    """Write a day to the folder `out`: a database a probe, event.toml, zones and truth.json.

    An option left as None is the preset's. `hours` is how long the event is open, `shift_hours` an
    agent's mean shift and `stay_hours` a visitor's mean stay. `size` counts devices with a lasting
    address; given only one of `size` and `people`, the other follows in the preset's proportion.
    `rotating_share` adds rotating devices until they are that share of all; at 1, all rotate.
    `false_static_share` is the share of "static" BLE devices that rotate all the same.

    The `today` preset takes `lasting_share`, the share of people with a lasting address, in place
    of those two. With `vary`, its seed also draws the site, the visits, the agents' way of walking
    and the radio world from wide ranges. `untidy` adds what real sites have: a street, neighbours,
    short-lived addresses, sleeping phones, queues, unequal receivers and a ratio that drifts.

    `layout` is "two-way", "one-way" (in at one gate, out at the other), "some-gates" (one entrance
    has no probe), "march", "room" or "market". `re_entry_share` of the visitors go out once and
    come back. Of several `days`, `return_share` of each day's visitors come on all.

    A market is an open square with a probe on each of its `posts`, and no `agents` unless given.
    `asked` visitors say how long they stayed, and in `entry_counts` periods all who come in are
    counted by hand. Its `people` include those who only pass through.
    """
    if seed < 0:
        raise UsageError(f"The seed must be 0 or more, not {seed}.")
    scenario = make_scenario(
        preset,
        second_radio,
        np.random.default_rng([seed, 1]) if vary else None,
        Situation(layout, re_entry_share, days, return_share),
        untidy=untidy,
        agents=agents,
        hours=hours,
        shift_hours=shift_hours,
        stay_hours=stay_hours,
        people=people,
        size=size,
        area_m2=area_m2,
        rotating_share=rotating_share,
        false_static_share=false_static_share,
        lasting_share=lasting_share,
        posts=posts,
        asked=asked,
        entry_counts=entry_counts,
    )
    with simulation_folder(Path(out)) as folder:
        return _run(folder, scenario, seed, gates or not scenario.agents or layout == "market")


def _run(folder: Path, scenario: Scenario, seed: int, gates: bool) -> Truth:
    venue_rng, _, organiser_rng, rng = np.random.default_rng(seed).spawn(4)
    venue = _venue(scenario, venue_rng)
    # Two different events never share a key, so merging them by mistake is refused.
    key = EventKey(np.random.default_rng([seed, *scenario.description.encode()]).bytes(KEY_BYTES))
    days, truths = [], []
    serials: dict[Role, list[Ints]] = {role: [] for role in Role}
    for number in range(scenario.situation.days):
        day = replace(scenario, opens=scenario.opens + timedelta(number))
        crowd = gather(day, venue, np.random.default_rng(seed).spawn(2)[1], number)
        if day.untidy:
            crowd = overlay(day, day.untidy, venue, crowd, np.random.default_rng([seed, 2]), number)
        heard_by: dict[Role, list[Ints]] = {role: [np.empty(0, np.int64)] for role in Role}
        for probe, own in track(_probes(day, venue, crowd, gates, rng), "Scanning"):
            receiver = _receiver(day, seed, probe.name)
            heard = record(folder, probe, day, crowd, key, receiver, own)[day.radio]
            on_site = venue.contains(probe.listens.place) | (probe.role is Role.GATE)
            heard_by[probe.role].append(heard.device[on_site[heard.scan]])
        by_role = {role: np.unique(np.concatenate(heard_by[role])) for role in Role}
        truths.append(find_truth(day, seed, venue, crowd, by_role[Role.AGENT], by_role[Role.GATE]))
        days.append((day, crowd))
        carried = crowd.visitors_devices(day.radio)
        for role, devices in by_role.items():
            serials[role].append(carried.serial[np.intersect1d(carried.lasting.nonzero(), devices)])
    write_event(folder, days, venue, gates, organiser_rng)
    by_agents, at_gates = (np.concatenate(serials[role]) for role in (Role.AGENT, Role.GATE))
    truth = join_days(truths, scenario, [crowd for _, crowd in days], by_agents, at_gates)
    truth.write(folder)
    return truth


def _venue(scenario: Scenario, rng: np.random.Generator) -> Venue:
    venue = _VENUES[scenario.venue](scenario, rng)
    first, last = venue.entrances[0], venue.entrances[-1]
    if scenario.situation.layout == "one-way":
        venue.entrances = replace(first, share=1.0), replace(last, share=0.0)
    elif scenario.situation.layout == "some-gates":
        venue.entrances = replace(first, share=0.6), replace(last, share=0.4, has_probe=False)
    return venue


def _receiver(scenario: Scenario, seed: int, name: str) -> ProbeReceiver | None:
    """A probe has the same one on every day."""
    rng = np.random.default_rng([seed, 3, *name.encode()])
    return ProbeReceiver.drawn(scenario.untidy, rng) if scenario.untidy else None


def _probes(
    scenario: Scenario, venue: Venue, crowd: Population, gates: bool, rng: np.random.Generator
) -> list[tuple[ProbeDay, np.random.Generator]]:
    """Each probe, with a random stream of its own."""
    streams = enumerate(rng.spawn(scenario.agents))
    probes = [(agent_probe(scenario, crowd, agent, own), own) for agent, own in streams]
    fixed = fixed_places(scenario, venue)
    for post, own in zip(fixed, rng.spawn(len(fixed)), strict=True):
        if gates:
            probes.append((fixed_probe(scenario, post, own), own))
    return probes
