"""Runs a probe's scans and stores them, through the agent's own store."""

from collections.abc import Iterator
from heapq import merge
from pathlib import Path

import numpy as np

from passerby.arrays import Bools, Ints
from passerby.simulation.crowd import Population
from passerby.simulation.probes import SCAN_S, ProbeDay
from passerby.simulation.radio.crowded_hearing import hear_in_crowd
from passerby.simulation.radio.devices import Transmitters
from passerby.simulation.radio.hearing import Hearings, hear
from passerby.simulation.scenario import Scenario
from passerby.simulation.untidy.receivers import ProbeReceiver
from passerby_agent.privacy.addresses import AddressClass, Radio
from passerby_agent.privacy.keys import EventKey
from passerby_agent.store.records import Identity, Scan, Sighting
from passerby_agent.store.writer import Store

_FAILURE_CHANCE = 0.005
_CLASSES = {int(kind): kind for kind in AddressClass}


def record(
    folder: Path,
    probe: ProbeDay,
    scenario: Scenario,
    crowd: Population,
    key: EventKey,
    receiver: ProbeReceiver | None,
    rng: np.random.Generator,
) -> dict[Radio, Hearings]:
    """Write the probe's database, and return what each of its radios really heard."""
    heard_by, scans, own = {}, [], []
    for radio, devices in crowd.devices.items():
        failed = rng.random(len(probe.listens)) < _FAILURE_CHANCE
        if scenario.airwaves:
            heard = hear_in_crowd(
                probe.listens, crowd, devices, scenario.range_m, scenario.airwaves, rng
            )
        else:
            heard = hear(probe.listens, crowd.legs, devices, scenario.range_m, rng)
        if receiver:
            heard = receiver.reports(heard, rng)
        heard_by[radio] = heard = heard.take(~failed[heard.scan])
        names = devices.pseudonyms(heard.device, probe.listens.time_s[heard.scan], radio, key)
        scans.append(_scans(probe, radio, failed, heard, names, devices))
        carried = np.flatnonzero(devices.walker == probe.walker)
        own += devices.pseudonyms(carried, np.zeros(len(carried)), radio, key).tolist()
    with Store(
        folder / f"{probe.name}.db", Identity(probe.name, probe.role, key.fingerprint)
    ) as store:
        store.add_own_devices(own)
        store.add_all(merge(*scans, key=lambda scan: scan.started.monotonic_s))
    return heard_by


def _scans(
    probe: ProbeDay,
    radio: Radio,
    failed: Bools,
    heard: Hearings,
    names: Ints,
    devices: Transmitters,
) -> Iterator[Scan]:
    bounds = np.searchsorted(heard.scan, np.arange(len(failed) + 1)).tolist()
    kinds = [_CLASSES[kind] for kind in devices.address_class[heard.device].tolist()]
    pseudonyms, rssi_dbm = names.tolist(), heard.rssi_dbm.tolist()
    for number, (clocks, fix) in enumerate(zip(probe.clocks, probe.fixes, strict=True)):
        rows = slice(bounds[number], bounds[number + 1])
        sightings = list(map(Sighting, pseudonyms[rows], kinds[rows], rssi_dbm[rows]))
        error = "the adapter did not answer" if failed[number] else None
        yield Scan(radio, clocks, SCAN_S, probe.period_s, fix, sightings, error)
