"""People, from the devices that came in while people were counted by hand.

    attendance = size / ratio,  ratio = sum(devices) / (sum(people) * heard)

over the counted periods (Naini et al. 2015, eq. 15), where `heard` is the share of incoming
devices that the gate recorded. Assumes that people in those periods carry devices as others do.
"""

import math

import numpy as np
from scipy.special import stdtrit

from passerby.arrays import Floats, Ints
from passerby.event import Ratio
from passerby.models.people.scaling import scale
from passerby.results import LEVEL, Estimate

# Friends arrive together and own alike, and some carry two devices, so device counts vary more
# than Poisson counts. A few periods cannot measure by how much: this is worth as many periods.
_PRIOR_DISPERSION = 1.5
_PRIOR_PERIODS = 6
_COUNTING_ERROR = 0.02  # The standard error of a clicker, which more periods do not average out.


def measure_ratio(
    devices: Floats, people: Floats, heard: float, heard_error: float, counted_share: float
) -> Ratio:
    """Devices per person, with a quasi-Poisson interval. Each array has a row a period.

    `heard_error` is the relative standard error of `heard`. `counted_share` is the share of all
    devices that are in `devices`: the sampling error vanishes as it nears 1.
    """
    raw = devices.sum() / people.sum()
    expected = raw * people
    freedom = _PRIOR_PERIODS + len(people) - 1
    pearson = ((devices - expected) ** 2 / expected).sum()
    dispersion = max(1.0, (pearson + _PRIOR_PERIODS * _PRIOR_DISPERSION) / freedom)
    sampling = dispersion * max(0.0, 1 - counted_share) / devices.sum()
    error = np.sqrt(sampling + heard_error**2 + _COUNTING_ERROR**2)
    reach = math.exp(stdtrit(freedom, (1 + LEVEL) / 2) * error)
    value = float(raw / heard)
    return Ratio(value, value / reach, value * reach)


def people_from(size: Estimate, ratio: Ratio, method: str) -> Estimate:
    """Divide a size by a ratio, with the uncertainty of both."""
    down = math.log((ratio.high or ratio.value) / ratio.value)
    up = math.log(ratio.value / (ratio.low or ratio.value))
    return scale(size, 1 / ratio.value, down, up, method)


def share_heard_in_passing(scans: Ints) -> float:
    """The share of passing devices that a gate hears, from the number of scans that heard each.

    Chao's f1^2 / 2 (f2 + 1) estimates those heard in no scan.
    """
    once, twice = (scans == 1).sum(), (scans == 2).sum()
    return float(len(scans) / (len(scans) + once**2 / (2 * (twice + 1))))
