"""How many devices had 1, 2, ... contacts, and the law that such a tally usually follows."""

import numpy as np
from scipy import special

from passerby.arrays import Floats, Ints

# The unseen resemble those met rarely. How far beyond this a count goes says little about them.
MOST_COUNTED = 10
# How alike devices' contact rates usually are: a Gamma shape, and the scale of its log.
USUAL_SHAPE, SHAPE_SCALE = 2.7, 0.25


def capped(counts: Ints, weights: Ints | None = None) -> Floats:
    """How many of the counts are 1, 2, ... and MOST_COUNTED or more."""
    tally = np.bincount(np.minimum(counts, MOST_COUNTED), weights, minlength=MOST_COUNTED + 1)
    return tally[1:].astype(np.float64)


def chances_if_seen(shapes: Floats, means: Floats, most: int = MOST_COUNTED) -> Floats:
    """The negative binomial's chance of 1, 2, ... and `most` or more, along a new last axis."""
    shape, odds, counts = shapes[..., None], (means / shapes)[..., None], np.arange(1, most)
    log_none = -shape * np.log1p(odds)
    steps = (shape + counts - 1) / counts * odds / (1 + odds)
    exactly = np.exp(log_none + np.cumsum(np.log(steps), axis=-1))
    more = special.betainc(most, shape, odds / (1 + odds))
    chances: Floats = np.concatenate([exactly, more], axis=-1) / -np.expm1(log_none)
    return chances
