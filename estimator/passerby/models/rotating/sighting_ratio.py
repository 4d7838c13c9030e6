"""All transmitting devices, from the share of sightings that have a lasting address.

Within one scan rotation does not matter, so no address is ever linked to another:

    devices = size * (all sightings / lasting sightings)

Assumes that both kinds of device mix in the crowd and are heard equally far, and that a device
uses one address at a time.
"""

import numpy as np

from passerby.arrays import Bools, Ints
from passerby.models.people.scaling import scale
from passerby.results import Estimate, Z

_FLOOD = 3.0  # Times the usual rotating addresses for each lasting one.
_SURE = 5.0  # Standard deviations.


def all_devices(size: Estimate, lasting_sightings: Ints, rotating_sightings: int) -> Estimate:
    """Scale `size` up, given how often each lasting device was heard.

    Some devices are heard far more than others. If c is the coefficient of variation of that
    number over all N lasting devices, the unheard too, and R devices rotate, then the logarithm
    of rotating over lasting sightings has variance c^2 (1/N + 1/R). That is taken with 1 + c^2,
    since friends with the same kind of device walk together.
    """
    counts = lasting_sightings.astype(np.float64)
    factor = float(1 + rotating_sightings / counts.sum())
    reach = Z * float(np.sqrt((counts**2).sum() / counts.sum() ** 2 * (1 - 1 / factor)))
    return scale(size, factor, reach, reach, "sighting-ratio")


def find_floods(rotating: Ints, lasting: Ints) -> Bools:
    """Which windows hold far more rotating addresses than their lasting ones account for.

    The usual share is first taken from the quieter windows, so that floods cannot hide in it.
    """
    total = rotating + lasting
    flooded = rotating > np.quantile(rotating, 0.75)
    for _ in range(2):
        share = (lasting[~flooded].sum() + 0.5) / (total[~flooded].sum() + 1)
        # The arcsine makes a binomial count's variance 1/4, whatever its share.
        found = np.arcsin(np.sqrt(lasting / np.maximum(total, 1)))
        deviations = 2 * np.sqrt(total) * (np.arcsin(np.sqrt(share)) - found)
        flooded = (deviations > _SURE) & (rotating * share > _FLOOD * lasting * (1 - share))
    return flooded
