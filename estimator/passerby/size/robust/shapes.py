"""Averages a fit over the Gamma shape, under a prior.

Maximum likelihood lets the shape fall towards 0, where the size grows without bound. A prior
stops that in a small crowd, and the data outweigh it in a large one.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from passerby.arrays import Bools, Floats

# Below this shape, most of the crowd is inferred from a part of the Gamma that nobody was seen in.
LOW_SHAPE = 0.7
_LOG_RANGE = np.log([0.15, 300.0])
_FREEDOM_BELOW, _FREEDOM_ABOVE = 10, 3
_LOG_REACH, _BISECTIONS = 16.0, 32

# A fit is smooth in the log shape, so Chebyshev interpolation from a few shapes gives all others.
_NODES, _GRID = chebyshev.chebpts1(20), np.linspace(-1, 1, 1500)
_TO_GRID = chebyshev.chebvander(_GRID, len(_NODES) - 1) @ np.linalg.inv(
    chebyshev.chebvander(_NODES, len(_NODES) - 1)
)
_LOG_SHAPE_GRID = np.interp(_GRID, [-1, 1], _LOG_RANGE)
SHAPES = np.exp(np.interp(_NODES, [-1, 1], _LOG_RANGE))


@dataclass(frozen=True)
class ShapePrior:
    """Student's t on the log shape, so that an unusual crowd can show it.

    The upper tail is the heavier: only a low shape can make the size run away.
    """

    usual_shape: float
    scale: float

    def log_density(self, log_shape: Floats) -> Floats:
        score = (log_shape - np.log(self.usual_shape)) / self.scale
        freedom = np.where(score < 0, _FREEDOM_BELOW, _FREEDOM_ABOVE)
        density: Floats = -(freedom + 1) / 2 * np.log1p(score**2 / freedom)
        return density


@dataclass(frozen=True, eq=False)
class ModelView:
    """What one model makes of each of several samples."""

    size: Floats
    shape: Floats
    log_variance: Floats  # Of the log size, from not knowing the shape.
    log_evidence: Floats  # How well it fits, up to a constant that depends on the prior.


@dataclass(frozen=True, eq=False)
class FirstView(ModelView):
    """A model of who met whom, and what it tells the model of how often."""

    contacts: Floats  # That it expects in all, with repeats.
    exposures: Floats  # Samples x equal parts of the crowd: the effort in a visit, over its mean.
    unwatched: float = 0.0  # The share of the size that was missed while nobody was on duty.


def average_over_shapes(sizes: Floats, log_likelihood: Floats, prior: ShapePrior) -> ModelView:
    """Both arrays are samples x SHAPES."""
    log_posterior = log_likelihood @ _TO_GRID.T + prior.log_density(_LOG_SHAPE_GRID)
    log_evidence = special.logsumexp(log_posterior, axis=1)
    weights = np.exp(log_posterior - log_evidence[:, None])
    log_sizes = np.log(sizes) @ _TO_GRID.T
    log_size = np.vecdot(weights, log_sizes)
    return ModelView(
        size=np.maximum(np.exp(log_size), sizes.min(axis=1)),
        shape=np.exp(weights @ _LOG_SHAPE_GRID),
        log_variance=np.vecdot(weights, (log_sizes - log_size[:, None]) ** 2),
        log_evidence=log_evidence,
    )


def solve(too_small: Callable[[Floats], Bools], samples: int) -> Floats:
    """For each sample and shape, the positive value at which `too_small` turns False."""
    log_value, step = np.zeros((samples, len(SHAPES))), _LOG_REACH / 2
    for _ in range(_BISECTIONS):
        log_value += np.where(too_small(np.exp(log_value)), step, -step)
        step /= 2
    return np.exp(log_value)
