"""Cuthbert's (2009) two stages: assume random samples, then cross-validate that assumption."""

import math

import numpy as np

from passerby.arrays import Floats, Ints
from passerby.classical.darroch import census
from passerby.classical.fit import Fit, log_normal
from passerby.classical.study import CAPTURES, Method
from passerby.survey.summaries.occasions import Captures

_EXPERIMENTS = 200
_VALIDATION_SHARE = 0.2
_HYPERGEOMETRIC_BELOW = 10**9  # NumPy's limit. Beyond it, replacement makes no difference.


def cuthbert(captures: Captures, rng: np.random.Generator) -> Fit:
    """N = r + e (N0 - r), averaged over experiments (eq. 2).

    N0 is the first whole number to pass Darroch's equation (eq. 1). An experiment sets a fifth of
    the samples aside; e is how many times more individuals they alone found than random samples of
    their sizes do, and at least 1. The variance is N0's, scaled, plus that between experiments.
    """
    sizes, seen = captures.per_occasion(), float(captures.is_first.sum())
    first = census(seen, sizes)
    first_stage = math.ceil(round(first.estimate, 6))
    used = np.flatnonzero(sizes)
    held_out = max(round(_VALIDATION_SHARE * len(used)), 1)
    chosen = np.array([rng.permutation(used)[:held_out] for _ in range(_EXPERIMENTS)])
    lost = _found_only_by(captures, chosen)
    by_chance = _found_at_random(sizes[chosen], first_stage, first_stage - seen + lost, rng)
    factors = np.maximum(lost / np.maximum(by_chance, 1), 1)
    estimates = seen + factors * (first_stage - seen)
    variance = (factors.mean() * (first.se or 0.0)) ** 2 + estimates.var(ddof=1)
    fit = log_normal(float(estimates.mean()), float(variance), seen)
    return fit.adding(first_stage=first_stage, error_factor=float(factors.mean()))


def _found_only_by(captures: Captures, chosen: Ints) -> Floats:
    """For each row of occasions, the individuals caught on no other."""
    # One bit an experiment, so that a single pass over the captures serves them all.
    inside = np.zeros((len(captures.labels), len(chosen)), bool)
    inside[chosen, np.arange(len(chosen))[:, None]] = True
    starts, lost = np.flatnonzero(captures.is_first), []
    for bits in np.packbits(inside, axis=1).T:
        always = np.bitwise_and.reduceat(bits[captures.occasion], starts)
        bits_of_byte = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1)
        lost.append(np.bincount(always, minlength=256) @ bits_of_byte)
    return np.concatenate(lost)[: len(chosen)].astype(float)


def _found_at_random(sizes: Floats, size: int, unknown: Floats, rng: np.random.Generator) -> Floats:
    """For each row of sample sizes, how many of the `unknown` random samples find."""
    left = unknown.astype(np.int64)
    for caught in sizes.T.astype(np.int64):
        if size < _HYPERGEOMETRIC_BELOW:
            left -= rng.hypergeometric(left, size - left, caught)
        else:
            left -= rng.binomial(caught, left / size)
    return unknown - left


METHODS = (
    Method(
        "cuthbert",
        CAPTURES,
        cuthbert,
        "Closed population; random samples, corrected upwards by cross-validation.",
    ),
)
