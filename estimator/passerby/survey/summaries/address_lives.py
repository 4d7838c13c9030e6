"""Which agents heard each address, around when, and what that shows of how long it lived."""

from dataclasses import dataclass

import numpy as np

from passerby.arrays import Bools, Floats, Ints, run_starts
from passerby.survey.screening.lifetimes import LONGEST_LIFE_S, USUAL_ROTATION_S
from passerby.survey.survey import Survey

_ENOUGH_AN_HOUR = 10_000  # Addresses. A sample of more shows as much as they all do.
_MOST_SIGHTINGS = 2_000_000
_GOLDEN = 0.6180339887498949
_MINUTE_S = 60.0
_LOUDEST, _CLEAREST = 1 / 4, 1 / 3  # The share of sightings, and of those, that shows short lives.


@dataclass(frozen=True, eq=False)
class AddressLives:
    """A sample of the addresses that agents heard. Agents are numbered from 0."""

    stands_for: int  # Addresses, for each in the sample.
    short_lived: int  # Addresses of the sample that are left out, as living under a minute.
    short_share: float  # Theirs of the sightings, and so that of their devices among all.
    middle_s: Floats  # For each address, the mean time of its sightings.
    life_s: Floats  # Right on average, where two agents or more heard it. Otherwise 0.
    # A row for each address and agent that heard it.
    address: Ints
    agent: Ints
    # A row a scan.
    scan_agent: Ints
    scan_s: Floats
    duty_s: Floats


def follow_addresses(survey: Survey, devices: Bools) -> AddressLives:
    """The lives of these devices, in a survey of agents' scans.

    Two agents who walk independently hear an address at two unrelated moments of its life. Those
    lie a third of the life apart on average, however seldom the address is heard.
    """
    # Probes that are all in one place still show who was within their range.
    teams = survey.team_of_scans()
    _, team = np.unique(teams if np.ptp(teams) else survey.scans.probe, return_inverse=True)
    scan_s = survey.scans.time_s
    hours = len(np.unique(scan_s // 3600))
    stride = 1 + max(
        int(devices.sum()) // (_ENOUGH_AN_HOUR * max(hours, 1)),
        len(survey.sightings) // _MOST_SIGHTINGS if devices.mean() > 0.5 else 0,
    )
    sampled = devices & (devices.cumsum() * _GOLDEN % 1 < 1 / stride)
    rows = survey.sightings.take(np.flatnonzero(sampled[survey.sightings.device]))
    loud = rows.rssi_dbm >= np.quantile(rows.rssi_dbm, 1 - _LOUDEST) if len(rows) else False
    packed = np.sort(rows.device.astype(np.int64) << 33 | rows.scan.astype(np.int64) << 1 | loud)
    device, scan = packed >> 33, packed >> 1 & 0xFFFFFFFF
    short = _short_lived(device, scan, team[scan], scan_s[scan] - scan_s[:1], packed & 1 == 1)
    short_lived, device, scan = int(run_starts(device[short]).sum()), device[~short], scan[~short]
    time_s, agent = scan_s[scan] - scan_s[:1], team[scan]
    address = _number_lives(device, time_s)
    pairs, apart_s = _pairs_apart(address, time_s)

    order = np.argsort(address * len(survey.probes) + agent, kind="stable")
    begins = run_starts(address, agent[order])
    own_pairs, own_apart_s = _pairs_apart(begins.cumsum() - 1, time_s[order])
    pairs -= np.bincount(address[begins], own_pairs)
    apart_s -= np.bincount(address[begins], own_apart_s)
    return AddressLives(
        stands_for=stride,
        short_lived=short_lived,
        short_share=float(short.sum() / max(len(short), 1)),
        middle_s=np.bincount(address, scan_s[scan]) / np.bincount(address),
        life_s=np.where(pairs > 0, 3 * apart_s / np.maximum(pairs, 1), 0),
        address=address[begins],
        agent=agent[order][begins],
        scan_agent=team,
        scan_s=scan_s,
        duty_s=survey.scans.duty_s,
    )


def _short_lived(device: Ints, scan: Ints, agent: Ints, time_s: Floats, loud: Bools) -> Bools:
    """The rows of as many addresses as lived under a minute. Rows go by device, then time.

    They cannot be told from faint addresses that were heard once, so they are taken evenly from
    all those heard within one minute. Their share of the hearings is the same all day. A hearing
    is all of one agent's sightings of an address in a minute, however fast it scans.
    """
    if not len(device):
        return np.zeros(0, bool)
    begins = run_starts(device)
    address = begins.cumsum() - 1
    minute = ((time_s - time_s[begins][address]) // _MINUTE_S).astype(np.int64)
    brief = minute[np.roll(begins, -1)] == 0
    cell = run_starts(device, minute).cumsum() * (agent.max() + 1) + agent
    hearing = np.unique(cell, return_index=True)[1]
    of = address[hearing]
    share = _share_short(np.where(brief, 1, np.bincount(of))[of], scan[hearing], loud[hearing])
    period = (time_s // USUAL_ROTATION_S).astype(np.int64)
    every, briefly = np.bincount(period[hearing]), np.bincount(period[hearing], brief[of])
    chance = np.minimum(share * every / np.maximum(briefly, 1), 1)
    due = np.floor((chance[period[begins]] * brief).cumsum())
    return np.asarray(np.diff(due, prepend=0)[address] > 0)


def _share_short(times: Ints, scan: Ints, loud: Bools) -> float:
    """The share of hearings that are of short-lived addresses. Each row is a hearing.

    Let n(k) hearings be of addresses that were heard k `times`. Under Fisher's log-series, the most
    uneven that gamma rates can be, n(1) = n(2)² / n(3). Short lives are the excess over that, less
    its standard error. It is measured where a longer life is least likely to be heard only once:
    among loud hearings, in the scans whose other addresses were heard most often.
    """
    if not loud.any():
        return 0.0
    again = times > 1
    others, rarity = (np.bincount(scan, x)[scan] - x for x in (again * 1.0, again / times))
    rarity = (rarity + 1) / (others + 1)  # A scan with no other address to judge by comes last.
    clear = times[loud & (rarity <= np.quantile(rarity[loud], _CLEAREST))]
    once, twice, thrice = np.bincount(clear, minlength=4)[1:4] + 1.0
    expected = twice**2 / thrice
    # An address brings its k hearings together, so the variance of n(k) is k n(k).
    error = np.sqrt(once + expected**2 * (8 / twice + 3 / thrice))
    return max(float(once - expected - error), 0.0) / len(clear)


def _number_lives(device: Ints, time_s: Floats) -> Ints:
    """Each row's life. Rows go by device, then time.

    An address that is heard for longer than any rotating one lives either came up again or lasts.
    It is taken to have rotated like the others, so it counts only around the times it was heard.
    """
    begins = run_starts(device)
    address = begins.cumsum() - 1
    age_s = time_s - time_s[begins][address]
    outlives = (age_s[np.roll(begins, -1)] > LONGEST_LIFE_S)[address]
    return np.asarray(run_starts(device, age_s // USUAL_ROTATION_S * outlives).cumsum() - 1)


def _pairs_apart(group: Ints, time_s: Floats) -> tuple[Floats, Floats]:
    """Each group's pairs of times, and their differences summed. Rows go by group, then time."""
    size = np.bincount(group)
    rank = np.arange(len(group)) - (size.cumsum() - size)[group]
    signed = time_s * (2 * rank + 1 - size[group])
    return size * (size - 1) / 2, np.bincount(group, signed).astype(np.float64)
