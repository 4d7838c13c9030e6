"""Devices that one probe hears all day: computers and beacons beside it, and agents' own phones.

People also keep still for hours, so each rule needs the device to be there from start to finish,
and needs the rest of the crowd to behave otherwise. In doubt, a device stays in.
"""

import numpy as np

from passerby.arrays import Bools, Floats, renumbering
from passerby.survey.survey import Survey
from passerby_agent.store.records import Role

_SLOT_S = 900.0
_SHORTEST_S = 3 * 3600.0
_LONGER_THAN_A_SITTING_S = 10 * 3600.0
_STEADY, _OFTEN = 0.9, 0.6  # Shares of a probe's slots.
_CARRIED = 0.7  # The share of an agent's scans that hear what is in the agent's own pocket.
_MOST_CARRIED = 2  # A phone and a watch. More are the agent's friends.
_MOSTLY_ROTATING = 0.8


def always_in_range(survey: Survey, scans: Bools, span_s: Floats) -> tuple[Bools, Bools]:
    """The devices that some probe heard throughout: those fixed beside it, and those it carried.

    `scans` are those of one radio, and `span_s` is for how long they heard each device.
    """
    fixed, carried = np.zeros((2, len(survey.devices)), bool)
    day_s = np.ptp(survey.scans.time_s[scans])
    long = survey.devices.lasting & (span_s >= _OFTEN * _SHORTEST_S - 2 * _SLOT_S)
    candidates = survey.sightings_of(scans, long)
    for probe in np.unique(survey.scans.probe[scans]):
        own = scans & (survey.scans.probe == probe)
        time_s, rows = survey.scans.time_s[own], candidates.in_scans(own)
        slots, slot = np.unique((time_s - time_s[0]) // _SLOT_S, return_inverse=True)
        duty_s = len(slots) * _SLOT_S
        if duty_s < _SHORTEST_S:
            continue
        devices, device, sightings = np.unique(rows.device, return_inverse=True, return_counts=True)
        present = np.zeros((len(devices), len(slots)), bool)
        present[device, slot[renumbering(own)[rows.scan]]] = True
        share = present.mean(axis=1)
        steady, often = share >= _STEADY, (share >= _OFTEN) & (share < _STEADY)
        if not steady.any():
            continue
        anything = np.zeros(len(fixed), bool)
        anything[survey.sightings.in_scans(own).device] = True
        heard, lasting = anything.sum(), (anything & survey.devices.lasting).sum()
        if steady.sum() > lasting / 2:
            continue
        constant = steady & (sightings >= _CARRIED * len(time_s))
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
