"""Tills and beacons: devices that were at one spot whenever an agent came by.

People also stand at one stage or sit at one desk for hours. They give themselves away by arriving
or leaving, and where some did, no device that kept still is taken for equipment.
"""

import numpy as np
from numpy.typing import NDArray

from passerby.arrays import Bools, Floats, Ints
from passerby.survey.coverage.ground import Ground
from passerby.survey.screening.lifetimes import LONGEST_LIFE_S, Lifetimes, find_lifetimes
from passerby.survey.survey import Sightings, Survey

Places = NDArray[np.complex128]  # Metres east + i metres north.

_SLOT_S, _FEWEST_SLOTS = 900.0, 32
_LONG_S = 2 * 3600.0
_MUCH_OF_THE_DAY, _MOST_OF_THE_DAY, _ALL_DAY = 0.4, 0.7, 0.85
_PARTS_OF_THE_SITE = 2 / 3, 1 / 2, 1 / 3, 1 / 6  # Of the r.m.s. spread of the agents' positions.
_MOST_AT_A_STALL = 12  # More than this at one spot may be an audience.
_MANY, _MUCH_OF_THE_CROWD = 100, 0.1  # More than both are a seated audience.
_NARROWEST_M, WIDEST_M = 5.0, 50.0  # The r.m.s. distance from which a fixed device is heard.
_FEWEST_VISITS = 3
_FEWEST_WALKERS = 20
_FEW, _BIG_CROWD = 20, 2000  # Addresses.
_CHANCE = 0.01


def never_moving(survey: Survey, scans: Bools, lives: Lifetimes, at_gate: Bools) -> Bools:
    """Which devices are fixed. A device `at_gate` came in with the crowd, so it is not.

    `scans` are the agents' scans with a position on one radio, and `lives` is over them.
    """
    fixed = np.zeros(len(survey.devices), bool)
    lat, lon = survey.scans.lat, survey.scans.lon
    place_m = Ground.under(lat[scans], lon[scans]).points(lat, lon)
    lasted = survey.devices.lasting & (lives.span_s >= _LONG_S)
    if lasted.sum() < _FEWEST_WALKERS:
        return fixed
    moved_m = _moved_m(lives, place_m)
    radius_m = min(WIDEST_M, float(np.quantile(moved_m[lasted], 0.75)) / 5)
    if radius_m < _NARROWEST_M:
        return fixed
    rows = survey.sightings_of(scans, lasted & (moved_m <= 3 * radius_m))
    centre_m, spread_m = centres(rows.device, place_m[rows.scan], len(fixed))
    stayed = spread_m <= radius_m
    still, rows = np.flatnonzero(stayed), rows.take(stayed[rows.device])
    always, came_or_went = _attendance(survey, scans, rows, still, place_m, centre_m, spread_m)

    of_day = lives.span_s / np.ptp(survey.scans.time_s[scans])
    suspects = still[always & ~at_gate[still] & (of_day[still] >= _MUCH_OF_THE_DAY)]
    people_m = centre_m[still[came_or_went]]
    for device in suspects:
        people, peers = (
            (np.abs(others_m - centre_m[device]) <= radius_m).sum()
            for others_m in (people_m, centre_m[still])
        )
        fixed[device] = people < 2 and (peers <= _MOST_AT_A_STALL or of_day[device] >= _ALL_DAY)
    # People who keep still for as long may be strewn about, and some never seen to come or go.
    sitters = still[came_or_went & ~at_gate[still] & (of_day[still] >= _MUCH_OF_THE_DAY)]
    strewn = len(np.unique(np.round(centre_m[sitters] / (2 * radius_m))))
    if not 4 * strewn < fixed.sum() <= max(_MANY, _MUCH_OF_THE_CROWD * lives.heard.sum()):
        return np.zeros_like(fixed)
    by_chance = _still_by_chance(survey.keep(devices=lasted & ~stayed), scans, place_m, radius_m)
    return fixed if fixed.sum() > 2.5 * by_chance else np.zeros_like(fixed)


def there_all_day(survey: Survey, scans: Bools, lives: Lifetimes, at_gate: Bools) -> Bools:
    """The few devices heard in one part of the site all day, where visitors stay far less long.

    This finds the equipment that `never_moving` cannot, on a site only a few ranges wide.
    """
    length_s = np.ptp(survey.scans.time_s[scans])
    long = survey.devices.lasting & ~at_gate & (lives.span_s > length_s / 2)
    if length_s < 2 * _LONG_S or lives.heard.sum() < _BIG_CROWD:
        return np.zeros_like(long)
    lat, lon = survey.scans.lat, survey.scans.lon
    place_m = Ground.under(lat[scans], lon[scans]).points(lat, lon)
    rows = survey.sightings_of(scans, long)
    spread_m = centres(rows.device, place_m[rows.scan], len(long))[1]
    for part in _PARTS_OF_THE_SITE:
        still = spread_m < part * float(np.std(place_m[scans]))
        all_day: Bools = still & (lives.span_s > _MOST_OF_THE_DAY * length_s)
        if still.sum() / 2 < all_day.sum() <= _FEW:
            return all_day
    return np.zeros_like(long)


def perhaps_fixed(survey: Survey, scans: Bools, lives: Lifetimes, counted: Bools) -> int:
    """How many of the `counted` devices may be equipment, for all that the data show.

    They kept to one spot for much of the survey, and were not seen to come or go. On a short day
    or a small site some visitors are like that too, so they stay in, and only the size's low end
    goes without them. Where they are over twice as many as the plain visitors, who moved or made a
    shorter visit, they are a seated crowd.
    """
    lat, lon, length_s = survey.scans.lat, survey.scans.lon, np.ptp(survey.scans.time_s[scans])
    long = counted & (lives.span_s > max(_MUCH_OF_THE_DAY * length_s, LONGEST_LIFE_S))
    if not long.any():
        return 0
    place_m = Ground.under(lat[scans], lon[scans]).points(lat, lon)
    rows = survey.sightings_of(scans, counted)
    centre_m, spread_m = centres(rows.device, place_m[rows.scan], len(counted))
    stayed, slot_s = spread_m <= WIDEST_M, min(_SLOT_S, length_s / _FEWEST_SLOTS)
    still, rows = np.flatnonzero(stayed), rows.take(stayed[rows.device])
    always, came_or_went = _attendance(
        survey, scans, rows, still, place_m, centre_m, spread_m, slot_s
    )
    of_day = lives.span_s[still] / length_s
    possible = long[still] & (~came_or_went | (of_day >= _ALL_DAY))
    # Agents seldom pass some tills, but there are hardly more of those than of the evident ones.
    evident = possible & always & (of_day >= _MOST_OF_THE_DAY)
    suspects = int(min(possible.sum(), 2 * evident.sum(), _FEW))
    moved = counted & lives.heard & ~stayed
    visitors = moved.sum() + (came_or_went & (of_day < _MOST_OF_THE_DAY)).sum()
    return suspects if possible.sum() <= 2 * visitors else 0


def _still_by_chance(survey: Survey, scans: Bools, place_m: Places, radius_m: float) -> float:
    """How many would keep still throughout, given how many of these walkers did for each half."""
    time_s, walkers = survey.scans.time_s, len(survey.devices)
    early = time_s < np.median(time_s[scans])
    expected = 1 / max(1, walkers)
    for half in (scans & early, scans & ~early):
        lives = find_lifetimes(survey, half)
        watched = lives.span_s >= np.ptp(time_s[scans]) / 4
        rows = survey.sightings_of(half, watched & (_moved_m(lives, place_m) <= 3 * radius_m))
        expected *= (centres(rows.device, place_m[rows.scan], walkers)[1] <= radius_m).sum()
    return float(expected)


def _moved_m(lives: Lifetimes, place_m: Places) -> Floats:
    return np.abs(place_m[lives.last_scan] - place_m[lives.first_scan])


def _attendance(
    survey: Survey,
    scans: Bools,
    rows: Sightings,
    still: Ints,
    place_m: Places,
    centre_m: Places,
    spread_m: Floats,
    slot_s: float = _SLOT_S,
) -> tuple[Bools, Bools]:
    """For each still device: whether it was there at every visit, and whether plainly not."""
    slot = ((survey.scans.time_s - survey.scans.time_s[0]) // slot_s).astype(np.int64)
    heard_in = np.sort(rows.device.astype(np.int64) << 32 | slot[rows.scan])
    bounds = np.searchsorted(heard_in, [still << 32, (still + 1) << 32])
    eastward = np.flatnonzero(scans)[np.argsort(place_m[scans].real)]
    reach_m, east_m = np.maximum(spread_m[still], _NARROWEST_M), centre_m[still].real
    strips = np.searchsorted(place_m[eastward].real, [east_m - reach_m, east_m + reach_m])
    verdicts = np.zeros((2, len(still)), bool)
    for n, device in enumerate(still):
        strip = eastward[slice(*strips[:, n])]
        near = strip[np.abs(place_m[strip] - centre_m[device]) <= reach_m[n]]
        verdicts[:, n] = _judge(heard_in[slice(*bounds[:, n])] & 0xFFFFFFFF, slot[near])
    return verdicts[0], verdicts[1]


def _judge(heard_slots: Ints, visited_slots: Ints) -> tuple[bool, bool]:
    """Can chance explain the visits that missed a device, before and after it was heard?"""
    heard, visited = heard_slots.tolist(), set(visited_slots.tolist())
    inner = {slot for slot in visited if heard[0] <= slot <= heard[-1]}
    miss_rate = (len(inner.difference(heard)) + 0.5) / (len(inner) + 1)
    visits = len({slot // 2 for slot in heard})
    if visits < _FEWEST_VISITS or miss_rate > 0.5:
        return False, False
    absent = miss_rate ** (len(visited) - len(inner)) < _CHANCE
    return not absent, absent


def centres(device: Ints, place_m: Places, devices: int) -> tuple[Places, Floats]:
    """Each device's mean place, and its r.m.s. distance from there: infinite if it has no row."""
    heard = np.bincount(device, minlength=devices)
    count = np.maximum(heard, 1)
    east, north = (np.bincount(device, part, devices) for part in (place_m.real, place_m.imag))
    centre_m = ((east + 1j * north) / count).astype(np.complex128)
    squares = np.bincount(device, np.abs(place_m - centre_m[device]) ** 2, devices)
    return centre_m, np.where(heard, np.sqrt(squares / count), np.inf)
