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
from passerby.size.robust.shapes import (
    SHAPES,
    ModelView,
    ShapePrior,
    average_over_shapes,
    solve,
)
from passerby.survey.summaries.contact_counts import chances_if_seen


def how_often(by_contacts: Floats, prior: ShapePrior, exposures: Floats | None = None) -> ModelView:
    """Fit each sample, a row of how many devices had 1, 2, ... contacts.

    The last column includes all that had more. `exposures` scale the mean in equal parts of the
    crowd, for each sample.
    """
    seen, counts = by_contacts.sum(axis=1), np.arange(1, by_contacts.shape[1] + 1)
    observed = (by_contacts @ counts / seen)[:, None]
    scales = np.ones((1, 1, 1)) if exposures is None else exposures.T[..., None]

    def chances(mean: Floats) -> tuple[Floats, Floats]:
        """Of being seen, and then of each count."""
        found = -np.expm1(-SHAPES * np.log1p(mean * scales / SHAPES))
        each = chances_if_seen(SHAPES, mean * scales, len(counts)) * found[..., None]
        return found.mean(axis=0), each.sum(axis=0) / found.sum(axis=0)[..., None]

    def too_small(mean: Floats) -> Bools:
        return np.asarray(chances(mean)[1] @ counts < observed)

    found, if_seen = chances(solve(too_small, len(by_contacts)))
    log_likelihood = np.vecdot(np.log(np.maximum(if_seen, 1e-300)), by_contacts[:, None])
    return average_over_shapes(seen[:, None] / found, log_likelihood, prior)
