"""How contact rates may spread over a crowd. Each family has mean 1 and variance 1 / shape.

A device escapes a total gain g with probability E[exp(-rate * g)]. Minus the log of that is called
the hazard here. Arrays of gains and hazards have SHAPES as their second axis.
"""

from typing import Protocol

import numpy as np
from scipy import special

from passerby.arrays import Floats
from passerby.size.robust.shapes import SHAPES

# Rates are taken at evenly spaced normal scores, on which the trapezoid rule converges very fast.
_SCORES = np.linspace(-5, 5, 41)
WEIGHTS = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()


class Family(Protocol):
    rates: Floats  # SHAPES x WEIGHTS.

    def hazard(self, gain: Floats) -> Floats: ...

    def gain(self, hazard: Floats) -> Floats: ...


class Gamma:
    def __init__(self) -> None:
        self.rates = special.gammaincinv(SHAPES[:, None], special.ndtr(_SCORES)) / SHAPES[:, None]

    def hazard(self, gain: Floats) -> Floats:
        return SHAPES[:, None] * np.log1p(gain / SHAPES[:, None])

    def gain(self, hazard: Floats) -> Floats:
        return SHAPES[:, None] * np.expm1(hazard / SHAPES[:, None])


class LogNormal:
    """It has no closed form, so the hazard is tabulated against the gain."""

    def __init__(self) -> None:
        rates = np.exp(np.sqrt(np.log1p(1 / SHAPES))[:, None] * _SCORES)
        self.rates = rates / (rates @ WEIGHTS)[:, None]
        log_gains = np.linspace(-25, 15, 201)
        exposure = np.exp(log_gains)[:, None] * self.rates[:, None]
        # Each form loses its precision where the other keeps it.
        small = -np.log1p(np.maximum(np.expm1(-exposure) @ WEIGHTS, -0.5))
        large = -special.logsumexp(-exposure, b=WEIGHTS, axis=-1)
        self._log_hazards = np.log(np.where(large < 0.5, small, large))
        self._log_gains = np.broadcast_to(log_gains, self._log_hazards.shape)

    def hazard(self, gain: Floats) -> Floats:
        return _look_up(gain, self._log_gains, self._log_hazards)

    def gain(self, hazard: Floats) -> Floats:
        return _look_up(hazard, self._log_hazards, self._log_gains)


def _look_up(values: Floats, log_x: Floats, log_y: Floats) -> Floats:
    logs = np.log(np.maximum(values, 1e-300))
    found = [np.interp(logs[:, shape], log_x[shape], log_y[shape]) for shape in range(len(SHAPES))]
    result: Floats = np.exp(np.stack(found, axis=1))
    return result


GAMMA, LOG_NORMAL = Gamma(), LogNormal()
