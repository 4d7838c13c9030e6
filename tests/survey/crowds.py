"""A small crowd that hops between spots, as a survey with its truth. No file is involved."""

from dataclasses import dataclass

import numpy as np

from passerby.event import Event, HandCount
from passerby.inputs.contents.recording import RADIOS, Probe
from passerby.survey.survey import Devices, Scans, Sightings, Survey
from passerby_agent.privacy.addresses import ROTATING_CLASSES, AddressClass, Radio
from passerby_agent.store.records import Role

START_S = 1_784_646_000.0
PERIOD_S = 80.0
HOUR_S = 3600.0


@dataclass(frozen=True)
class Kind:
    """Devices that behave alike."""

    count: int
    address_class: AddressClass = AddressClass.BLE_PUBLIC
    rotation_s: tuple[float, float] | None = None  # The shortest and longest period.
    stay_s: float | None = None  # The mean of exponential stays. None: most of the event.
    dwell_s: float = 900.0  # The mean time at a spot.
    spot: int | None = None  # The only spot that they use.
    equipment: bool = False
    throughout: bool = False  # Present from start to finish.
    pocket: int | None = None  # The agent that carries them.


@dataclass(frozen=True)
class Gateway:
    heard: float = 0.9  # The chance that a pass is heard.
    passers_by: int = 0
    exits: bool = True
    watched: float = 1.0  # The share of passes that go through the gate with the probe.
    scans: int = 1  # In which a heard pass appears.


def crowd(
    *kinds, seed=0, agents=6, spots=40, hours=8, agent_dwell_s=600.0, placed=True, gate=None,
    per_person=None,
):  # fmt: skip
    """`per_person` adds hand counts, as if there were that many lasting devices a person."""
    rng = np.random.default_rng(seed)
    steps = int(hours * HOUR_S / PERIOD_S)
    routes = _hop(rng, agents, steps, spots, agent_dwell_s)
    heard, classes, arrivals_s = [], [], []
    for kind in kinds:
        arrival, departure = _stays(rng, kind, steps)
        probe, step, owner = _meet(rng, kind, routes, spots, arrival, departure)
        if gate and not kind.equipment:
            passes = _passes(rng, gate, arrival, departure, steps)
            probe = np.r_[probe, np.full(passes.shape[1], agents)]
            step, owner = np.r_[step, passes[0]], np.r_[owner, passes[1]]
        address = _addresses(rng, kind, step, owner)
        heard.append((step, probe, address + len(classes)))
        classes += [kind.address_class] * (address.max(initial=-1) + 1)
        if not kind.rotation_s and not kind.equipment:
            arrivals_s.append(START_S + arrival * PERIOD_S)
    if gate:
        outside = np.arange(gate.passers_by)
        heard.append(
            (rng.integers(steps, size=len(outside)), outside * 0 + agents, outside + len(classes))
        )
        classes += [AddressClass.BLE_PUBLIC] * len(outside)
    counts = _hand_counts(rng, np.concatenate(arrivals_s), per_person, gate) if per_person else ()
    return _survey(routes, np.hstack(heard), np.array(classes), placed, gate, counts)


def _hop(rng, walkers, steps, spots, dwell_s):
    moves = np.cumsum(rng.random((walkers, steps)) < PERIOD_S / dwell_s, axis=1)
    return np.take_along_axis(rng.integers(spots, size=(walkers, steps + 1)), moves, axis=1)


def _stays(rng, kind, steps):
    if kind.equipment or kind.throughout or kind.pocket is not None:
        return np.zeros(kind.count, int), np.full(kind.count, steps - 1)
    if kind.stay_s:
        arrival = rng.integers(steps, size=kind.count)
        length = rng.exponential(kind.stay_s / PERIOD_S, kind.count).astype(int)
        return arrival, np.minimum(arrival + length, steps - 1)
    return rng.integers(steps * 0.4, size=kind.count), rng.integers(steps * 0.6, steps, kind.count)


def _meet(rng, kind, routes, spots, arrival, departure):
    steps = np.arange(routes.shape[1])
    where = _hop(rng, kind.count, len(steps), spots, np.inf if kind.equipment else kind.dwell_s)
    if kind.spot is not None:
        where[:] = kind.spot
    if kind.pocket is not None:
        where[:] = routes[kind.pocket]
    where[(steps < arrival[:, None]) | (steps > departure[:, None])] = -1
    probe, owner, step = np.nonzero(where == routes[:, None])
    caught = rng.random(len(step)) < 0.85
    return probe[caught], step[caught], owner[caught]


def _passes(rng, gate, arrival, departure, steps):
    step = np.r_[arrival, departure] if gate.exits else arrival
    owner = np.arange(len(step)) % len(arrival)
    caught = rng.random(len(step)) < gate.heard * gate.watched
    repeats = [np.minimum(step[caught] + scan, steps - 1) for scan in range(gate.scans)]
    return np.array([np.concatenate(repeats), np.tile(owner[caught], gate.scans)])


def _addresses(rng, kind, step, owner):
    period_s = (
        rng.uniform(*kind.rotation_s, kind.count) if kind.rotation_s else np.full(kind.count, 1e99)
    )
    turn = (step * PERIOD_S / period_s[owner] + rng.random(kind.count)[owner]).astype(int)
    return np.unique(turn * kind.count + owner, return_inverse=True)[1]


def _hand_counts(rng, arrivals_s, per_person, gate):
    counts = []
    for start_s in START_S + np.arange(3) * HOUR_S:
        devices = ((arrivals_s >= start_s) & (arrivals_s < start_s + 1600)).sum()
        people = devices + rng.negative_binomial(devices, per_person)
        counts.append(HandCount("gate", start_s, start_s + 1600, round(people * gate.watched)))
    return tuple(counts)


def _survey(routes, heard, classes, placed, gate, hand_counts):
    probes = [Probe(f"agent-{n}") for n in range(len(routes))]
    if gate:
        probes.append(Probe("gate", Role.GATE))
        routes = np.vstack([routes, np.full(routes.shape[1], -8)])
    spot = routes.T.ravel()
    step, probe = np.divmod(np.arange(len(spot)), len(probes))
    known = 1.0 if placed else np.nan
    scans = Scans(
        probe,
        np.full(len(spot), RADIOS.index(Radio.BLE)),
        START_S + step * PERIOD_S,
        np.full(len(spot), PERIOD_S),
        known * (46.4 + spot // 7 * 6e-4),
        known * (6.2 + spot % 7 * 9e-4),
        np.full(len(spot), 5.0),
    )
    scan, device = np.unique([heard[0] * len(probes) + heard[1], heard[2]], axis=1).astype(np.int32)
    sightings = Sightings(scan, device, np.full(len(scan), -70, np.int8))
    devices = Devices(classes.astype(np.int8), ~np.isin(classes, list(ROTATING_CLASSES)))
    return Survey(tuple(probes), scans, sightings, devices, Event(hand_counts=hand_counts))
