"""When each address was first and last heard."""

from dataclasses import dataclass

import numpy as np

from passerby.arrays import Bools, Floats, Ints
from passerby.survey.survey import Survey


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
        rows = scans[scan]
        scan, device = scan[rows], device[rows]
    first = np.full(len(survey.devices), len(survey.scans), scan.dtype)
    last = np.zeros_like(first)
    np.minimum.at(first, device, scan)
    np.maximum.at(last, device, scan)
    heard = first <= last
    first[~heard] = 0
    return Lifetimes(heard, first, last, survey.scans.time_s[last] - survey.scans.time_s[first])
