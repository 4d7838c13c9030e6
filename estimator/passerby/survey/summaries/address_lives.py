"""Which agents heard each address, around when, and what that shows of how long it lived."""

from dataclasses import dataclass

import numpy as np

from passerby.arrays import Bools, Floats, Ints, run_starts
from passerby.survey.screening.lifetimes import LONGEST_LIFE_S, USUAL_ROTATION_S
from passerby.survey.survey import Survey

_ENOUGH_AN_HOUR = 10_000  # Addresses. A sample of more shows as much as they all do.
_MOST_SIGHTINGS = 2_000_000
_GOLDEN = 0.6180339887498949


@dataclass(frozen=True, eq=False)
class AddressLives:
    """A sample of the addresses that agents heard. Agents are numbered from 0."""

    stands_for: int  # Addresses, for each in the sample.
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
    packed = np.sort(rows.device.astype(np.int64) << 32 | rows.scan)
    device, scan = packed >> 32, packed & 0xFFFFFFFF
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
        middle_s=np.bincount(address, scan_s[scan]) / np.bincount(address),
        life_s=np.where(pairs > 0, 3 * apart_s / np.maximum(pairs, 1), 0),
        address=address[begins],
        agent=agent[order][begins],
        scan_agent=team,
        scan_s=scan_s,
        duty_s=survey.scans.duty_s,
    )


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
