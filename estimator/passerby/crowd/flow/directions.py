"""The share of a two-way gate's crossing that is inward, through one day.

Before any evidence, it falls from 1 to 0 at an unknown rate, such that all who come in go out.
The evidence is from addresses that agents heard only after a pass, or only before it, and from
the first and last passes of lasting addresses. It enters through a Gaussian process.
"""

from dataclasses import dataclass

import numpy as np

from passerby.arrays import Floats

_KNOT_S = 600.0
_FLATTEST, _STEEPEST = 0.15, 10.0  # From a market, with in and out nearly level, to a concert.
_SWAY_S = 2400.0
_CLUMPING = 3.0  # People cross in groups.
_HALVINGS = 12


@dataclass(frozen=True, eq=False)
class DirectionEvidence:
    """Arrays over the day's steps. The first two may also have a row a draw."""

    net: Floats  # Inward less outward.
    known: Floats  # Inward and outward, less the wanderers among them.
    variance: Floats  # Of `net`, from chance.


def knots(steps: int, step_s: float) -> tuple[Floats, Floats]:
    """Matrices that sum steps into coarser knots, and that carry knots smoothly back to steps."""
    count = max(2, round(steps * step_s / _KNOT_S))
    at = (np.arange(steps) + 0.5) * count / steps
    summing = (at.astype(int)[:, None] == np.arange(count)).astype(np.float64)
    spreading = np.maximum(1 - abs(np.clip(at - 0.5, 0, count - 1) - np.arange(count)[:, None]), 0)
    return summing, spreading


def draw_prior(crossing: Floats, inward: Floats, rng: np.random.Generator) -> Floats:
    """Draws x knots, each such that about `inward` of its `crossing` (draws x knots) goes in."""
    weight = np.maximum(crossing, 1e-6)
    weight /= weight.sum(axis=1, keepdims=True)
    done = np.clip(weight.cumsum(axis=1) - weight / 2, 0.002, 0.998)
    steepness = np.exp(rng.uniform(np.log(_FLATTEST), np.log(_STEEPEST), (len(weight), 1)))
    odds = ((1 - done) / done) ** steepness
    shift = np.zeros((len(weight), 1))
    for halving in range(_HALVINGS):
        too_few = (weight * odds / (odds + np.exp(-shift))).sum(axis=1) < inward
        shift += np.where(too_few, 4.0, -4.0)[:, None] / 2**halving
    share: Floats = odds / (odds + np.exp(-shift))
    return share


def update(
    prior: Floats, evidence: DirectionEvidence, sway: float, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Each draw moved to fit evidence on its knots, and the log of how well it fitted before.

    `sway` is the standard deviation of the share around the prior, where that is a half.
    """
    draws, count = prior.shape
    lag = np.subtract.outer(*[np.arange(count) * _KNOT_S / _SWAY_S] * 2)
    known = np.maximum(evidence.known.mean(axis=0), 0)
    seen = known > np.sqrt(evidence.variance) / 2
    # Where nearly all go one way, the share can hardly sway.
    level = np.clip(prior.mean(axis=0), 0.02, 0.98)
    spread = sway * 2 * np.sqrt(level * (1 - level))
    covariance = np.outer(spread, spread) * (1 + abs(lag)) * np.exp(-abs(lag))
    covariance += 1e-8 * np.eye(count)
    swayed = prior + rng.standard_normal((draws, count)) @ np.linalg.cholesky(covariance).T
    if not seen.any():
        return np.clip(swayed, 0, 1), np.zeros(draws)
    divisor = np.maximum(evidence.known[:, seen], known[seen] / 2)
    observed = 0.5 + evidence.net[..., seen] / divisor / 2
    mixed = 4 * level * (1 - level) * (_CLUMPING - 1) * known
    noise = (evidence.variance + mixed)[seen] / (2 * known[seen]) ** 2
    inverse = np.linalg.inv(covariance[np.ix_(seen, seen)] + np.diag(noise))
    misfit = observed - prior[:, seen]
    gap = observed + np.sqrt(noise) * rng.standard_normal(misfit.shape) - swayed[:, seen]
    share = np.clip(swayed + gap @ inverse @ covariance[seen], 0, 1)
    return share, -((misfit @ inverse) * misfit).sum(axis=1) / 2
