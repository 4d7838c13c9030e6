"""Simulates a day, and writes all that a real one would leave behind, with the truth."""

import os
from pathlib import Path

import numpy as np

from passerby.arrays import Ints
from passerby.errors import UsageError
from passerby.progress import track
from passerby.simulation.crowd import Population, gather
from passerby.simulation.databases import record
from passerby.simulation.folder import simulation_folder
from passerby.simulation.organiser import write_event
from passerby.simulation.probes import ProbeDay, agent_probe, gate_probe
from passerby.simulation.scenario import Scenario, make_scenario
from passerby.simulation.truth import Truth, find_truth
from passerby.simulation.venues.campus import Campus
from passerby.simulation.venues.fair import Fair
from passerby.simulation.venues.festival import Festival
from passerby.simulation.venues.venue import Venue
from passerby_agent.privacy.keys import KEY_BYTES, EventKey
from passerby_agent.store.records import Role

_VENUES = {"festival": Festival, "campus": Campus, "fair": Fair}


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
) -> Truth:
    """Write a day to the folder `out`: a database a probe, event.toml, zones and truth.json.

    An option left as None is the preset's. `hours` is how long the event is open, `shift_hours` an
    agent's mean shift and `stay_hours` a visitor's mean stay. `size` counts devices with a lasting
    address; given only one of `size` and `people`, the other follows in the preset's proportion.
    `rotating_share` adds rotating devices until they are that share of all; at 1, all rotate.
    `false_static_share` is the share of "static" BLE devices that rotate all the same.

    The `today` preset takes `lasting_share`, the share of people with a lasting address, in place
    of those two. With `vary`, its seed also draws the site, the visits, the agents' way of walking
    and the radio world from wide ranges.
    """
    if seed < 0:
        raise UsageError(f"The seed must be 0 or more, not {seed}.")
    scenario = make_scenario(
        preset,
        second_radio,
        np.random.default_rng([seed, 1]) if vary else None,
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
    )
    with simulation_folder(Path(out)) as folder:
        return _run(folder, scenario, seed, gates)


def _run(folder: Path, scenario: Scenario, seed: int, gates: bool) -> Truth:
    venue_rng, crowd_rng, organiser_rng, rng = np.random.default_rng(seed).spawn(4)
    venue = _VENUES[scenario.venue](scenario, venue_rng)
    crowd = gather(scenario, venue, crowd_rng)
    # Two different days never share a key, so merging them by mistake is refused.
    key = EventKey(np.random.default_rng([seed, *repr(scenario).encode()]).bytes(KEY_BYTES))
    heard_by: dict[Role, list[Ints]] = {role: [np.empty(0, np.int64)] for role in Role}
    for probe, probe_rng in track(_probes(scenario, venue, crowd, gates, rng), "Scanning"):
        heard = record(folder, probe, scenario, crowd, key, probe_rng)[scenario.radio]
        heard_by[probe.role].append(heard.device[venue.contains(probe.listens.place)[heard.scan]])
    write_event(folder, scenario, venue, crowd, gates, organiser_rng)
    by_agents, at_gates = (np.concatenate(heard_by[role]) for role in (Role.AGENT, Role.GATE))
    truth = find_truth(scenario, seed, venue, crowd, by_agents, at_gates)
    truth.write(folder)
    return truth


def _probes(
    scenario: Scenario, venue: Venue, crowd: Population, gates: bool, rng: np.random.Generator
) -> list[tuple[ProbeDay, np.random.Generator]]:
    """Each probe, with a random stream of its own."""
    streams = enumerate(rng.spawn(scenario.agents))
    probes = [(agent_probe(scenario, crowd, agent, own), own) for agent, own in streams]
    for entrance, own in zip(venue.entrances, rng.spawn(len(venue.entrances)), strict=True):
        if gates and entrance.has_probe:
            probes.append((gate_probe(scenario, entrance, own), own))
    return probes
