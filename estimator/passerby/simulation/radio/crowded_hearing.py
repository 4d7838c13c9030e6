"""Which devices a scan hears today, when bodies absorb signals and packets collide.

A signal fades with the log of distance, and with each person between the device and the probe. A
device that clears the receiver's floor is heard if any one of its packets gets through.
"""

import numpy as np

from passerby.arrays import Floats, Ints, run_starts
from passerby.simulation.crowd import Population
from passerby.simulation.probes import SCAN_S
from passerby.simulation.radio.airwaves import Airwaves
from passerby.simulation.radio.devices import Transmitters
from passerby.simulation.radio.hearing import Hearings, Listens, carried_by, within_reach
from passerby.simulation.venues.venue import Points

_FLOOR_DBM = -92.0
_FARTHEST_SD = 2.2  # Signals that need more luck than this to be heard are not worked out.
_SECTORS = 12
_BODY_WIDTH_M = 0.45
_CAPTURE_DB = 8.0  # A packet survives a collision with one that is this much weaker.
_SCANS_A_BLOCK = 120


def hear_in_crowd(
    listens: Listens,
    crowd: Population,
    devices: Transmitters,
    range_m: float,
    airwaves: Airwaves,
    rng: np.random.Generator,
) -> Hearings:
    """`range_m` is how far an average phone is heard half the time, with nobody in the way."""
    luck_db = _FARTHEST_SD * np.hypot(airwaves.shadowing_sd_db, airwaves.power_sd_db)
    reach_m = range_m * 10 ** (luck_db / airwaves.loss_db_a_decade)
    floor_db = rng.normal(0, airwaves.floor_sd_db)
    bodies = np.zeros(crowd.legs.walker.max() + 1)
    bodies[: len(crowd.group_sizes)] = crowd.group_sizes
    some_sleep = devices.asleep_share.any()
    parts = []
    for first in range(0, len(listens), _SCANS_A_BLOCK):
        block = listens.take(slice(first, first + _SCANS_A_BLOCK))
        scan, walker, offset = within_reach(block, crowd.legs, reach_m)
        blocked_db = airwaves.body_db * _in_the_way(scan, offset, bodies[walker], reach_m)
        path_db = airwaves.loss_db_a_decade * np.log10((abs(offset) + 1) / (range_m + 1))
        path_db -= airwaves.most_body_db * np.expm1(-blocked_db / airwaves.most_body_db)
        pair, device = carried_by(walker, devices)
        level_db = (block.gain_db[scan] - path_db)[pair] + devices.power_db[device]
        level_db += airwaves.shadowing_sd_db * rng.standard_normal(len(pair))
        loud = np.flatnonzero(level_db > floor_db)
        if some_sleep:
            loud = loud[devices.awake(device[loud], block.time_s[scan[pair[loud]]])]
        scan, device, level_db = scan[pair[loud]], device[loud], level_db[loud]

        packets_a_s = 1 / devices.interval_s[device]
        whole = np.exp(-2 * airwaves.packet_s * _rivals_a_s(scan, level_db, packets_a_s))
        missed = np.exp(-SCAN_S * packets_a_s * airwaves.listening_share * whole)
        heard = rng.random(len(scan)) > missed
        rssi_dbm = np.rint(np.minimum(_FLOOR_DBM + level_db[heard], -20)).astype(np.int8)
        parts.append(Hearings(first + scan[heard], device[heard], rssi_dbm))
    return Hearings.concatenate(parts)


def _in_the_way(scan: Ints, offset: Points, bodies: Floats, reach_m: float) -> Floats:
    """How many people a signal is expected to pass through: the nearer ones in its direction."""
    sector = scan * _SECTORS + (np.angle(offset) / (2 * np.pi) % 1 * _SECTORS).astype(np.int64)
    distance_m = abs(offset)
    order = np.argsort(sector + distance_m / (2 * reach_m))
    arc_m = 2 * np.pi / _SECTORS * np.maximum(distance_m, 1)
    shade = (bodies * _BODY_WIDTH_M / arc_m)[order]
    before = shade.cumsum() - shade
    in_the_way = np.empty(len(scan))
    in_the_way[order] = before - np.maximum.accumulate(before * run_starts(sector[order]))
    return in_the_way


def _rivals_a_s(scan: Ints, level_db: Floats, packets_a_s: Floats) -> Floats:
    """For each signal, the packets a second in its scan that are strong enough to spoil it."""
    key = scan * 1000.0 - level_db
    order = np.argsort(key)
    total = np.r_[0, packets_a_s[order].cumsum()]
    strongest = np.searchsorted(key[order], scan * 1000.0 - 500)
    rivals: Floats = total[np.searchsorted(key[order], key + _CAPTURE_DB)] - total[strongest]
    return rivals - packets_a_s
