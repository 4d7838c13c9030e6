"""A hall and a foyer with a Paxcounter each, on an evening that fills up."""

import base64
import struct

import numpy as np

from passerby.results import to_json, utc

ROOMS = {"hall": ("Hall", 280), "foyer": ("Foyer", 40)}  # By sensor: its room, and most people.
MINUTES = 120
EVENT = """
time_zone = "Europe/Zurich"
capacity = 600
[rooms]
Hall = {probes = ["hall"], capacity = 300}
Foyer = {probes = ["foyer"], capacity = 150}
"""


def people(sensor, minute):
    return round(ROOMS[sensor][1] * min(0.05 + minute / 100, 1))


def counts(end_s):
    """The time, the sensor and its counts on Wi-Fi and BLE, for each minute up to `end_s`."""
    rng = np.random.default_rng(0)
    for minute in range(MINUTES + 1):
        for sensor in ROOMS:
            heard = rng.poisson(np.array([0.3, 0.8]) * people(sensor, minute) + 4).tolist()
            yield end_s - 60 * (MINUTES - minute), sensor, *heard


def head_counts(end_s):
    for minute in 5, 35, 70, 110:
        for sensor, (room, _) in ROOMS.items():
            yield end_s - 60 * (MINUTES - minute), room, people(sensor, minute)


def write_evening(folder, end_s, event=EVENT, *, counted=True):
    """Each sensor's card file, and the event file."""
    for sensor in ROOMS:
        rows = [f"{to_json(utc(t))},{w},{b}\n" for t, name, w, b in counts(end_s) if name == sensor]
        (folder / f"{sensor}.csv").write_text("".join(["timestamp,wifi,ble\n", *rows]))
    for time_s, room, present in head_counts(end_s) if counted else ():
        when = to_json(utc(time_s))
        event += f'[[head_counts]]\nzone = "{room}"\ntime = {when}\npeople = {present}\n'
    (folder / "event.toml").write_text(event)
    return folder / "event.toml"


def packed(wifi, ble):
    return base64.b64encode(struct.pack("<HH", wifi, ble))
