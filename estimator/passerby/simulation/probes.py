"""Agents' and gates' probes: when and where they scan, and what their clocks and GPS say."""

from dataclasses import dataclass

import numpy as np

from passerby.arrays import Bools, Floats
from passerby.simulation.crowd import Population
from passerby.simulation.radio.hearing import Listens
from passerby.simulation.scenario import HOUR_S, Scenario
from passerby.simulation.venues.venue import Points, Venue, scatter, to_degrees
from passerby_agent.store.records import Clocks, Fix, Role

SCAN_S = 10.0
_AGENT_PERIOD_S = 80.0
_GATE_EARLY_S = 300.0  # Gates are switched on before the opening, and off after the close.
_GATE_INSET_M = 2.0
_GAIN_SD_DB = 1.5
_GPS_SD_M = 3.0
_GPS_MEMORY = 4  # GPS errors wander: each lasts about this many scans.
_GAP_CHANCE = 0.012  # That a gap in GPS begins at a scan.
_GAP_SCANS = 4
_DRIFT_SD = 30e-6
_WRONG_CLOCK_CHANCE = 0.4


@dataclass(frozen=True, eq=False)
class ProbeDay:
    """One probe's day, with a clock reading and a fix for each of its scans."""

    name: str
    role: Role
    period_s: float
    listens: Listens
    clocks: list[Clocks]
    fixes: list[Fix | None]
    walker: int | None  # Who carries it.


def agent_probe(
    scenario: Scenario, crowd: Population, agent: int, rng: np.random.Generator
) -> ProbeDay:
    """An agent's probe, which is on from the street outside until the street again."""
    walker = crowd.agent_walker(agent)
    legs = crowd.legs.take(crowd.legs.walker == walker)
    legs = legs.take(np.argsort(legs.start_s))
    time_s = np.arange(legs.start_s[0], legs.end_s[-1], _AGENT_PERIOD_S)
    place = legs.take(np.searchsorted(legs.start_s, time_s, "right") - 1).at(time_s)
    gain_sd_db = scenario.airwaves.gain_sd_db if scenario.airwaves else _GAIN_SD_DB
    listens = Listens(time_s, place, np.full(len(time_s), rng.normal(0, gain_sd_db)))
    has_fix = _has_fix(len(time_s), rng)
    clocks = _agent_clocks(scenario.opens_s + time_s, has_fix, rng)
    fixes = _fixes(scenario, place, has_fix, rng)
    name = f"agent-{agent + 1:0{max(2, len(str(scenario.agents)))}}"
    return ProbeDay(name, Role.AGENT, _AGENT_PERIOD_S, listens, clocks, fixes, walker)


@dataclass(frozen=True)
class Post:
    """Where a fixed probe stands."""

    name: str
    at: complex
    direction: str | None  # As in the event file. None: in a room or on a square.


def fixed_places(scenario: Scenario, venue: Venue) -> list[Post]:
    layout, ways = scenario.situation.layout, venue.entrances
    if layout == "room":
        return [Post("room", 0j, None)]
    if layout == "market":
        return [Post(f"post-{n + 1}", at, None) for n, at in enumerate(venue.posts.tolist())]
    if layout == "march":
        kerb = 1j * venue.outline.imag.max()
        places = ways[0].at + kerb, ways[0].at - kerb, ways[1].at + kerb
        return [Post(f"kerb-{n + 1}", at, "once") for n, at in enumerate(places)]
    directions = ("in", "out") if layout == "one-way" else ("both",) * len(ways)
    return [
        Post(f"gate-{way.name}", way.at - _GATE_INSET_M * way.outward, directions[number])
        for number, way in enumerate(ways)
        if way.has_probe
    ]


def fixed_probe(scenario: Scenario, post: Post, rng: np.random.Generator) -> ProbeDay:
    """It has its time from the network. At a gate, it scans back to back."""
    role = Role.GATE if post.direction else Role.AGENT
    period_s = SCAN_S * (2 if scenario.second_radio else 1) if post.direction else _AGENT_PERIOD_S
    time_s = np.arange(-_GATE_EARLY_S, scenario.length_s + _GATE_EARLY_S, period_s)
    time_s += rng.uniform(0, period_s)
    place = np.full(len(time_s), post.at)
    boot_id = rng.bytes(16).hex()
    clocks = [
        Clocks(boot_id, now_s + 2 * _GATE_EARLY_S, now_s + scenario.opens_s, wall_synced=True)
        for now_s in time_s.tolist()
    ]
    lat, lon = to_degrees(place[:1], scenario.lat, scenario.lon)
    fixes: list[Fix | None] = [Fix(float(lat[0]), float(lon[0]), age_s=0.0)] * len(time_s)
    if scenario.market:
        fixes = _fixes(scenario, place, _has_fix(len(time_s), rng), rng)
    gain_db = rng.normal(0, scenario.airwaves.gain_sd_db) if scenario.airwaves else 0.0
    listens = Listens(time_s, place, np.full(len(time_s), gain_db))
    return ProbeDay(post.name, role, period_s, listens, clocks, fixes, None)


def _has_fix(count: int, rng: np.random.Generator) -> Bools:
    has_fix = np.ones(count, bool)
    for start in np.flatnonzero(rng.random(count) < _GAP_CHANCE):
        has_fix[start : start + rng.geometric(1 / _GAP_SCANS)] = False
    return has_fix


def _fixes(
    scenario: Scenario, place: Points, has_fix: Bools, rng: np.random.Generator
) -> list[Fix | None]:
    count = len(place)
    wander = np.convolve(scatter(count + _GPS_MEMORY - 1, rng), np.ones(_GPS_MEMORY), "valid")
    sd_m = _GPS_SD_M * rng.lognormal(0, 0.3, count)
    lat, lon = to_degrees(place + sd_m * wander / _GPS_MEMORY**0.5, scenario.lat, scenario.lon)
    rows = np.column_stack([lat, lon, rng.random(count), np.round(2.45 * sd_m, 1)]).tolist()
    return [Fix(*row) if fixed else None for row, fixed in zip(rows, has_fix, strict=True)]


def _agent_clocks(true_s: Floats, has_fix: Bools, rng: np.random.Generator) -> list[Clocks]:
    """Every clock drifts. Some start hours or days slow, and half of those jump right later."""
    elapsed_s = true_s - true_s[0]
    drift_s = elapsed_s * rng.normal(0, _DRIFT_SD)
    error_s = drift_s + rng.normal(0, 2)
    if rng.random() < _WRONG_CLOCK_CHANCE:
        put_right_s = rng.uniform(0, 2 * elapsed_s[-1])
        error_s[elapsed_s < put_right_s] -= rng.uniform(1, 72) * HOUR_S
    boot_id = rng.bytes(16).hex()
    rows = np.column_stack([elapsed_s + drift_s + rng.uniform(30, 600), true_s + error_s, true_s])
    return [
        Clocks(boot_id, monotonic_s, wall_s, gps_s if fixed else None)
        for (monotonic_s, wall_s, gps_s), fixed in zip(rows.tolist(), has_fix, strict=True)
    ]
