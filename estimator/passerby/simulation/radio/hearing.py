"""Which devices a scan hears in 2010's world, where few send and none gets in another's way.

A signal fades with the log of distance. It is heard if, with the device's power, the probe's gain
and that moment's shadowing, it clears the receiver's floor, and the scan does not miss it anyway.
"""

from dataclasses import dataclass

import numpy as np

from passerby.arrays import Columns, Floats, Ints
from passerby.simulation.radio.devices import Transmitters
from passerby.simulation.venues.venue import Points
from passerby.simulation.walking import Legs

_FLOOR_DBM = -92.0
_LOSS_DB_A_DECADE = 35.0  # Bodies absorb 2.4 GHz, so this is well above free space's 20.
_SHADOWING_SD_DB = 4.0
_MISSED_SHARE = 0.2
_FARTHEST_RANGES = 3.0  # Beyond this, under one signal in a thousand would clear the floor.
_SCANS_A_BLOCK = 24


@dataclass(frozen=True, eq=False)
class Listens(Columns):
    """A row a scan, in order of time."""

    time_s: Floats
    place: Points
    gain_db: Floats


@dataclass(frozen=True, eq=False)
class Hearings(Columns):
    """A row a sighting, in order of scan."""

    scan: Ints
    device: Ints
    rssi_dbm: Ints


def hear(
    listens: Listens, legs: Legs, devices: Transmitters, range_m: float, rng: np.random.Generator
) -> Hearings:
    scan, walker, offset = within_reach(listens, legs, _FARTHEST_RANGES * range_m)
    pair, device = carried_by(walker, devices)
    margin_db = listens.gain_db[scan] - _LOSS_DB_A_DECADE * np.log10(
        (abs(offset) + 1) / (range_m + 1)
    )
    margin_db = margin_db[pair] + devices.power_db[device]
    margin_db += rng.normal(0, _SHADOWING_SD_DB, len(pair))
    heard = (margin_db > 0) & (rng.random(len(pair)) > _MISSED_SHARE)
    rssi_dbm = np.rint(_FLOOR_DBM + margin_db[heard]).astype(np.int8)
    return Hearings(scan[pair[heard]], device[heard], rssi_dbm)


def carried_by(walker: Ints, devices: Transmitters) -> tuple[Ints, Ints]:
    """A row for each device of each of these walkers: the index into `walker`, and the device."""
    by_walker = np.argsort(devices.walker, kind="stable")
    owned = np.bincount(devices.walker, minlength=walker.max(initial=0) + 1)
    pair = np.arange(len(walker)).repeat(owned[walker])
    nth = np.arange(len(pair)) - (owned[walker].cumsum() - owned[walker])[pair]
    return pair, by_walker[(owned.cumsum() - owned)[walker[pair]] + nth]


def within_reach(listens: Listens, legs: Legs, reach_m: float) -> tuple[Ints, Ints, Points]:
    """Each scan and walker that are this close, and where the walker is from the probe."""
    low, high = _box(listens.place, reach_m)
    ends = legs.origin, legs.at(legs.end_s)
    west, east = np.sort([end.real for end in ends], axis=0)
    south, north = np.sort([end.imag for end in ends], axis=0)
    legs = legs.take(
        (east > low.real) & (west < high.real) & (north > low.imag) & (south < high.imag)
    )
    found: list[tuple[Ints, Ints, Points]] = [
        (np.empty(0, int), np.empty(0, int), np.empty(0, complex))
    ]
    for first in range(0, len(listens), _SCANS_A_BLOCK):
        block = listens.take(slice(first, first + _SCANS_A_BLOCK))
        current = (legs.start_s <= block.time_s[-1]) & (legs.end_s > block.time_s[0])
        near = legs.take(np.flatnonzero(current))
        time_s = block.time_s[:, None]
        scan, leg = np.nonzero((near.start_s <= time_s) & (time_s < near.end_s))
        offset = near.origin[leg] - block.place[scan]
        offset += near.velocity[leg] * (block.time_s[scan] - near.start_s[leg])
        close = np.flatnonzero(offset.real**2 + offset.imag**2 < reach_m**2)
        found.append((first + scan[close], near.walker[leg[close]], offset[close]))
    scans, walkers, offsets = map(np.concatenate, zip(*found, strict=True))
    return scans, walkers, offsets


def _box(points: Points, margin_m: float) -> tuple[complex, complex]:
    margin = margin_m * (1 + 1j)
    low = complex(points.real.min(), points.imag.min())
    return low - margin, complex(points.real.max(), points.imag.max()) + margin
