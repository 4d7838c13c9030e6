"""Maximum likelihood for the papers' Poisson-Gamma models (2015, eq. 14; 2011, eq. 8).

The size N, the Gamma shape and the Gamma rate maximise the likelihood together. The interval for N
is the profile-likelihood one: it holds if the model does, and knows nothing of a wrong model.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.optimize import brentq, minimize
from scipy.special import digamma

from passerby.arrays import Floats
from passerby.errors import NoAnswerError
from passerby.results import Z
from passerby.size.papers.likelihood import Likelihood

# At the top the counts are as good as Poisson. At the bottom N has no maximum.
_LOG_SHAPES = (np.log(1e-3), np.log(1e4))
_LOG_MEAN_CONTACTS = (np.log(1e-9), np.log(1e7))
_COLLAPSED = 0.02  # Below this the likelihood is so flat that the search may stop anywhere.
_UNBOUNDED = 1000  # A limit beyond this many times the devices seen is no limit.


@dataclass(frozen=True)
class GammaFit:
    size: float
    shape: float
    rate: float  # In the likelihood's unit of exposure.
    discovery_probability: float
    log_likelihood: float


def fit_size(likelihood: Likelihood) -> GammaFit:
    if likelihood.contacts.max() < 2:
        raise NoAnswerError(
            "No device was contacted twice, so nothing shows how many were missed. "
            "More probes, or more hours, would help."
        )
    mean_contacts = likelihood.contacts @ likelihood.devices / likelihood.seen
    fit = _maximise(likelihood, None, np.array([0.0, np.log(mean_contacts - 1)]))
    if fit.shape < _COLLAPSED or fit.size > _UNBOUNDED * likelihood.seen:
        raise NoAnswerError(
            "The Gamma shape collapses towards zero, so the size grows without bound. This happens "
            "when the same pairs meet again and again. Use the default method, or a longer gap "
            "between contacts."
        )
    return fit


def size_interval(likelihood: Likelihood, fit: GammaFit) -> tuple[float, float | None]:
    """The sizes whose best likelihood is within the 95% chi-squared bound. None is unbounded."""
    seen = likelihood.seen
    start = np.log([fit.shape, fit.shape / fit.rate * _mean_exposure(likelihood)])

    # In the log of the unseen, the signed root of the deviance is nearly a straight line.
    @cache
    def excess(log_unseen: float) -> float:
        best = _maximise(likelihood, seen + np.expm1(log_unseen), start)
        return float(np.sqrt(2 * max(fit.log_likelihood - best.log_likelihood, 0)) - Z)

    def limit(furthest: float) -> float | None:
        near = float(np.log1p(fit.size - seen))
        step = np.copysign(0.25, furthest - near)
        while near != furthest:
            far = near + step if abs(step) < abs(furthest - near) else furthest
            if excess(far) > 0:
                return float(seen + np.expm1(brentq(excess, near, far, xtol=1e-4)))
            near, step = far, 2 * step
        return None

    return limit(0.0) or float(seen), limit(float(np.log(_UNBOUNDED * seen)))


def best_size(seen: int, discovery_probability: float) -> float:
    """The N that maximises C(N, S) (1 - p)^(N - S): close to S / p."""

    def slope(size: float) -> float:
        return float(digamma(size + 1) - digamma(size - seen + 1) + log_missed)

    log_missed = np.log1p(-min(discovery_probability, 1 - 1e-15))
    near = seen / discovery_probability - 0.5
    if near > seen + 1000:  # Exact to rounding here, where the digammas would cancel.
        return near
    return float(seen) if slope(seen) <= 0 else float(brentq(slope, seen, near + 2))


def _mean_exposure(likelihood: Likelihood) -> float:
    exposure = float(likelihood.weight @ likelihood.exposure)
    if exposure <= 0:
        raise NoAnswerError("No agent was on duty during any of these arrivals and departures.")
    return exposure


def _maximise(likelihood: Likelihood, size: float | None, start: Floats) -> GammaFit:
    """Search in (log shape, log mean contacts), which are far less correlated than shape and rate.

    With no size given, each point takes its own best size, which leaves the gradient as it is.
    """
    exposure = _mean_exposure(likelihood)

    def at(point: Floats) -> tuple[GammaFit, Floats]:
        shape, mean_contacts = map(float, np.exp(point))
        rate = shape * exposure / mean_contacts
        chance = likelihood.discovery_probability(shape, rate)
        total = best_size(likelihood.seen, chance) if size is None else size
        value, (by_shape, by_rate) = likelihood.log(total, shape, rate)
        return GammaFit(total, shape, rate, chance, value), np.array([by_shape + by_rate, -by_rate])

    def loss(point: Floats) -> tuple[float, Floats]:
        fit, gradient = at(point)
        return -fit.log_likelihood / likelihood.seen, -gradient / likelihood.seen

    found = minimize(
        loss,
        start,
        jac=True,
        method="L-BFGS-B",
        bounds=[_LOG_SHAPES, _LOG_MEAN_CONTACTS],
        options={"ftol": 1e-13, "gtol": 1e-7},
    )
    return at(found.x)[0]
