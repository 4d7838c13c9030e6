"""The size from how often each device was contacted, by any agent.

A device's contacts are Poisson with a Gamma rate, so the counts of those seen follow a negative
binomial without its zeros: eq. 13 of Naini et al. (2015) with all exposure folded into the rate.
Agents who keep to different circles cannot mislead it. Pairs who meet again and again can: the
crowd looks exhausted, and the size comes out low.

For a given shape, the mean is the one that reproduces the mean count. Counts are capped, so that
an agent's companions weigh no more than anyone else who was met often.
"""

import numpy as np

from passerby.arrays import Bools, Floats
from passerby.models.size.robust.shapes import (
    SHAPES,
    ModelView,
    ShapePrior,
    average_over_shapes,
    solve,
)
from passerby.survey.summaries.contact_counts import chances_if_seen


def how_often(by_contacts: Floats, prior: ShapePrior) -> ModelView:
    """Fit each sample, a row of how many devices had 1, 2, ... contacts.

    The last column includes all that had more.
    """
    seen, counts = by_contacts.sum(axis=1), np.arange(1, by_contacts.shape[1] + 1)
    observed = (by_contacts @ counts / seen)[:, None]

    def too_small(mean: Floats) -> Bools:
        return np.asarray(chances_if_seen(SHAPES, mean, len(counts)) @ counts < observed)

    means = solve(too_small, len(by_contacts))
    log_chances = np.log(np.maximum(chances_if_seen(SHAPES, means, len(counts)), 1e-300))
    sizes = seen[:, None] / -np.expm1(-SHAPES * np.log1p(means / SHAPES))
    return average_over_shapes(sizes, np.vecdot(log_chances, by_contacts[:, None]), prior)
