"""Small surveys and probe databases, made by hand."""

import numpy as np

from passerby.event import Event
from passerby.inputs.contents.recording import (
    NO_RSSI,
    RADIOS,
    Probe,
    RawScans,
    RawSightings,
    Recording,
)
from passerby.survey.coverage.counted_scans import judge_scans, keep_counted
from passerby.survey.merging.clocks import event_times
from passerby_agent.privacy.addresses import AddressClass, Radio
from passerby_agent.privacy.keys import EventKey
from passerby_agent.store.keeper import open_store
from passerby_agent.store.records import Clocks, Fix, Identity, Role, Scan, Sighting

START_S = 1_784_656_800.0  # 2026-07-21 18:00 UTC
PERIOD_S = 80.0
KEY = EventKey(bytes(32))


def survey_of(heard, *, gates=(), rotating=(), positions=None, event=None, period_s=PERIOD_S):
    """`heard` maps a probe's name to its scans, each a list of device numbers or None (off duty).

    `positions` maps a probe's name to one (lat, lon), or to one for each scan.
    """
    scans, sightings = [], []
    for probe, (name, lists) in enumerate(heard.items()):
        places = np.broadcast_to((positions or {}).get(name, (np.nan, np.nan)), (len(lists), 2))
        for slot, devices in enumerate(lists):
            if devices is not None:
                sightings += [(len(scans), device) for device in devices]
                scans.append((probe, START_S + slot * period_s, *places[slot]))
    probe, time_s, lat, lon = np.array(scans).T
    scan, device = np.array(sightings, np.int64).reshape(-1, 2).T
    kinds = AddressClass.BLE_RESOLVABLE, AddressClass.BLE_PUBLIC
    classes = np.where(np.isin(device, list(rotating)), *kinds).astype(np.int8)
    radio = RADIOS.index(Radio.BLE)
    recording = Recording(
        tuple(Probe(name, Role.GATE if name in gates else Role.AGENT) for name in heard),
        RawScans.at(time_s, probe=probe, radio=radio, lat=lat, lon=lon, period_s=period_s),
        RawSightings(scan.astype(np.int32), device, classes, np.full(len(scan), NO_RSSI, np.int8)),
        KEY.fingerprint,
        event=event or Event(),
    )
    return keep_counted(recording, judge_scans(recording, event_times(recording)))


def scan_at(slot, devices=(), *, radio=Radio.BLE, wall_error_s=0.0, boot="boot", **changes):
    """A probe's scan in the given 80 s slot. `changes` sets `gps_s`, `error` and the like."""
    true_s = START_S + slot * PERIOD_S
    clocks = Clocks(
        boot,
        changes.pop("monotonic_s", 30.0 + slot * PERIOD_S),
        true_s + wall_error_s,
        changes.pop("gps_s", true_s),
        changes.pop("wall_synced", False),
    )
    sightings = [Sighting(device, AddressClass.BLE_PUBLIC, -70) for device in devices]
    changes.setdefault("fix", Fix(46.4, 6.2, 0.5, 4.0))
    return Scan(radio, clocks, 10.0, PERIOD_S, sightings=sightings, **changes)


def write_probe(path, scans, *, name=None, role=Role.AGENT, key=KEY, own_devices=()):
    with open_store(path, Identity(name or path.stem, role, key.fingerprint), key) as store:
        store.add_own_devices(own_devices)
        store.add_all(scans)
    return path
