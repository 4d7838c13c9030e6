"""When each address was first and last heard, and where the lives of rotating ones end."""

from dataclasses import dataclass

import numpy as np

from passerby.arrays import Bools, Floats, Ints
from passerby.survey.survey import Survey

USUAL_ROTATION_S = 1245.0  # Most kinds of address have changed by now. Some take half an hour.
SHORTEST_LIFE_S, LONGEST_LIFE_S = 420.0, 2400.0  # Of rotating BLE addresses, as measured.
_HOUR_S = 3600.0
_PILE = 8.0  # Times the background's density.
_LEAST_PILE = 3  # Addresses.
_MARGIN = 1.1


@dataclass(frozen=True, eq=False)
class Lifetimes:
    """For each device of a survey, over some of its scans."""

    heard: Bools
    first_scan: Ints  # 0 where it was not heard.
    last_scan: Ints
    span_s: Floats


def find_lifetimes(survey: Survey, scans: Bools) -> Lifetimes:
    scan, device = survey.sightings.scan, survey.sightings.device
    if not scans.any():
        scan = device = scan[:0]
    elif not scans.all():
        heard = np.diff(survey.sightings.bounds(len(scans)))
        scan = np.repeat(np.flatnonzero(scans).astype(scan.dtype), heard[scans])
        device = device[np.repeat(scans, heard)]
    first = np.full(len(survey.devices), len(survey.scans), scan.dtype)
    last = np.zeros_like(first)
    np.minimum.at(first, device, scan)
    np.maximum.at(last, device, scan)
    known = first <= last
    first *= known
    return Lifetimes(known, first, last, survey.scans.time_s[last] - survey.scans.time_s[first])


def longest_rotation_s(span_s: Floats) -> float:
    """How long an address must be heard before it surely lasts, among addresses with these spans.

    Spans are a mixture. Those of rotating addresses pile up and end. Those of lasting ones spread
    thinly over hours, and the second hour shows how thinly. The answer is where the pile meets
    that background, with a margin.
    """
    background = ((span_s > _HOUR_S) & (span_s <= 2 * _HOUR_S)).sum() + 1
    tail_s = np.sort(span_s[(span_s > USUAL_ROTATION_S / _MARGIN) & (span_s <= _HOUR_S)])
    usual = _PILE * background * (tail_s - USUAL_ROTATION_S / _MARGIN) / _HOUR_S
    surplus = np.arange(1, len(tail_s) + 1) - usual
    if not len(tail_s) or surplus.max() < _LEAST_PILE + 2 * np.sqrt(usual[surplus.argmax()]):
        return USUAL_ROTATION_S
    return float(tail_s[surplus.argmax()] * _MARGIN)
