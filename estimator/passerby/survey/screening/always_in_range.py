"""Devices that one probe hears all day: computers and beacons beside it, and agents' own phones.

People also keep still for hours, so each rule needs the device to be there from start to finish,
and needs the rest of the crowd to behave otherwise. In doubt, a device stays in.
"""

from collections.abc import Iterator

import numpy as np

from passerby.arrays import Bools, Floats, Ints, distinct, renumbering
from passerby.survey.survey import Survey
from passerby_agent.store.records import Role

_SLOT_S = 900.0
_SHORTEST_S = 3 * 3600.0
_LONGER_THAN_A_SITTING_S = 10 * 3600.0
_STEADY, _OFTEN = 0.9, 0.6  # Shares of a probe's slots.
_CARRIED = 0.7  # The share of an agent's scans that hear what is in the agent's own pocket.
_MOST_CARRIED = 2  # A phone and a watch. More are the agent's friends.
_MOSTLY_ROTATING = 0.8


def always_in_range(survey: Survey, scans: Bools) -> tuple[Bools, Bools]:
    """The devices that some probe heard throughout: those fixed beside it, and those it carried.

    `scans` are those of one radio.
    """
    fixed, carried = np.zeros((2, len(survey.devices)), bool)
    day_s = np.ptp(survey.scans.time_s[scans])
    for probe, own, device, scan in _by_probe(survey, scans):
        time_s = survey.scans.time_s[own]
        slots, slot = np.unique((time_s - time_s[0]) // _SLOT_S, return_inverse=True)
        duty_s = len(slots) * _SLOT_S
        if duty_s < _SHORTEST_S:
            continue
        devices, device = distinct(device, len(fixed))
        sightings, heard = np.bincount(device) * survey.devices.lasting[devices], len(devices)
        lasting = np.count_nonzero(sightings)
        share = _share_of_slots(device, slot[scan], sightings >= _OFTEN * len(slots), len(slots))
        steady, often = share >= _STEADY, (share >= _OFTEN) & (share < _STEADY)
        if not 0 < steady.sum() <= lasting / 2:
            continue
        constant = steady & (sightings >= _CARRIED * len(own))
        # Where nearly every address rotates, phones do, and one that stays for good is a machine.
        among_phones = lasting <= (1 - _MOSTLY_ROTATING) * heard and duty_s >= _STEADY * day_s
        unlike_people = among_phones or duty_s >= _LONGER_THAN_A_SITTING_S
        if survey.probes[probe].role is Role.GATE:
            fixed[devices[steady]] = True
        elif max(steady.sum(), often.sum()) <= _MOST_CARRIED and constant.any():
            carried[devices[constant]] = True
        elif unlike_people and steady.sum() >= 2 * often.sum():
            fixed[devices[steady]] = True
    return fixed, carried & ~fixed


def _by_probe(survey: Survey, scans: Bools) -> Iterator[tuple[int, Ints, Ints, Ints]]:
    """Each probe, its scans, and for each of its sightings the device and the index into those."""
    for probe in np.unique(survey.scans.probe[scans]):
        own = scans & (survey.scans.probe == probe)
        rows = survey.sightings.in_scans(own)
        yield int(probe), np.flatnonzero(own), rows.device, renumbering(own)[rows.scan]


def _share_of_slots(device: Ints, slot: Ints, chosen: Bools, slots: int) -> Floats:
    numbers = np.flatnonzero(chosen)
    rows = chosen[device]
    present = np.zeros((len(numbers), slots), bool)
    present[np.searchsorted(numbers, device[rows]), slot[rows]] = True
    share = np.zeros(len(chosen))
    share[numbers] = present.mean(axis=1)
    return share
