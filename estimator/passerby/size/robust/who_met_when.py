"""The size from which agents met each device, where that depended on when the device came.

This is `who_met_whom` with eq. 2's overlap in time put back (Naini et al. 2015). Agent j meets
device i with probability 1 - exp(-rate_i * gain_j * overlap_ij), and the overlap is the part of the
device's visit for which the agent was on duty. A visit is a bell in time, of one fitted width, and
a meeting falls anywhere in the overlap.

Nobody knows the middle of a visit, so it is summed over. The log of the number of middles follows a
random walk through the day, which carries it across a time when nobody was on duty. All is fitted
to the devices that were seen, and N = seen / (the chance of being seen).
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse, special

from passerby.arrays import Bools, Floats
from passerby.size.robust.shapes import FirstView, ShapePrior
from passerby.size.robust.shifts import MOMENTS, Shifts, visits

_LOG_RATES = np.linspace(-5, 2.5, 14)
_RATES = np.exp(_LOG_RATES)
_MIDDLES = (8, 100)  # The fewest and the most.
# These two were chosen on the `gallery` trace, the only real one with brief shifts.
_WALK = 1.0  # The s.d. of the random walk over the whole survey.
_GAINS = 0.5  # The s.d. of the observers' log gains. It steadies those of very brief shifts.
_QUANTILES = (np.arange(8) + 0.5) / 8
_TINY = 1e-12


class _Peak(NamedTuple):
    point: Floats  # Logs of: each middle's weight, each gain, the visits' spread and the shape.
    unseen: float  # A share of the size, as is the next.
    unwatched: float  # The unseen, by the part of their visits at which nobody was on duty.
    contacts: float  # That a device expects, with repeats.
    exposures: Floats  # At _QUANTILES, over their mean.


def who_met_when(shifts: Shifts, teams: Bools, seen: Floats, prior: ShapePrior) -> FirstView:
    """Fit each team, a row of observers, which saw `seen` devices. The first team is the whole."""
    count = int(np.clip(1 / shifts.spread, *_MIDDLES))
    middles = (np.arange(count) + 0.5) / count
    gains = (shifts.met.sum(axis=0) + 1) / (len(shifts.met) * shifts.duty.mean(axis=1) + 1)
    guess = np.r_[np.zeros(count), np.log([*gains, shifts.spread, prior.usual_shape])]
    whole = _Posterior(shifts, middles, prior).fit(guess)
    fits = [
        whole,
        *(_Posterior(shifts.of_team(t), middles, prior).fit(whole.point) for t in teams[1:]),
    ]
    # What the shape leaves in doubt is how far its prior can move the size.
    lower = replace(prior, usual_shape=prior.usual_shape * np.exp(-prior.scale))
    other = _Posterior(shifts, middles, lower).fit(whole.point)
    moved = np.log((1 - whole.unseen) / (1 - other.unseen))
    sizes = seen / [1 - fit.unseen for fit in fits]
    return FirstView(
        size=sizes,
        shape=np.exp([fit.point[-1] for fit in fits]),
        log_variance=np.full(len(fits), moved**2),
        log_evidence=np.zeros(len(fits)),
        contacts=sizes * [fit.contacts for fit in fits],
        exposures=np.array([fit.exposures for fit in fits]),
        unwatched=whole.unwatched,
    )


class _Posterior:
    """Arrays have the axes observers or patterns, then middles, then rates."""

    def __init__(self, shifts: Shifts, middles: Floats, prior: ShapePrior) -> None:
        self._shifts, self._middles, self._prior = shifts, middles, prior
        patterns, self._pattern = np.unique(shifts.met, axis=0, return_inverse=True)
        self._patterns, self._scatter = sparse.csr_array(patterns * 1.0), shifts.scatter
        self._off = shifts.met.sum(axis=1)[:, None] * (shifts.middles[:, None] - middles) ** 2
        steps = np.diff(np.eye(len(middles)), axis=0)
        self._walk = steps.T @ steps * len(middles) / _WALK**2

    def fit(self, guess: Floats) -> _Peak:
        from scipy.optimize import minimize

        seen, count = len(self._pattern), len(self._middles)
        gains = self._shifts.met.sum(axis=0) + _GAINS**-2
        laws = seen / 2, seen / 20 + self._prior.scale**-2
        units = 1 / np.sqrt(np.r_[seen / count + self._walk.diagonal(), gains, laws])

        def cost(step: Floats) -> tuple[float, Floats]:
            value, gradient = self.log_posterior(guess + step * units)
            return -value, -gradient * units

        limits = [(-4 / unit, 4 / unit) for unit in units]
        found = minimize(
            cost, np.zeros(len(guess)), jac=True, bounds=limits, options={"gtol": 5e-3, "ftol": 0}
        )
        return self._summary(guess + found.x * units)

    def _parts(self, point: Floats) -> tuple[Floats, Floats, Floats]:
        """The chance of each middle and rate, the visits, and each observer's hazard."""
        weights, gains = np.split(point[:-2], [len(self._middles)])
        rates = special.softmax(np.exp(point[-1]) * (_LOG_RATES - _RATES))
        shares = visits(self._middles, np.exp(point[-2]))
        exposure = np.exp(gains)[:, None] * (self._shifts.duty @ shares + _TINY)
        return np.outer(special.softmax(weights), rates), shares, exposure[..., None] * _RATES

    def log_posterior(self, point: Floats) -> tuple[float, Floats]:
        """With its gradient."""
        weights, gains = np.split(point[:-2], [len(self._middles)])
        spread, shape = np.exp(point[-2:])
        chance, shares, hazard = self._parts(point)
        duty, seen, meets = self._shifts.duty, len(self._pattern), -np.expm1(-hazard)
        total = hazard.sum(axis=0)
        never = chance * np.exp(-total)
        size = seen / (1 - never.sum())

        # A meeting's time has the density of the bell, over its integral during the agent's duty.
        squares = ((MOMENTS[:, None] - self._middles) / spread) ** 2
        overlap = duty @ shares + _TINY
        within = overlap * np.exp(-squares / 2).sum(axis=0)
        odds = np.log(meets / within[..., None]) + hazard
        logs = (self._patterns @ odds.reshape(len(duty), -1)).reshape(-1, *chance.shape)
        logs += np.log(chance + 1e-300) - total
        by_rate, of_pattern = _normalised(logs)
        by_middle, of_device = _normalised(of_pattern[self._pattern] - self._off / (2 * spread**2))
        value = of_device.sum() - self._scatter / (2 * spread**2) + seen * np.log(size)

        # The gradient is that of the likelihood of all, with the unknowns at their expectations.
        counts = np.zeros_like(of_pattern)
        np.add.at(counts, self._pattern, by_middle)
        devices = counts[..., None] * by_rate
        met = (self._patterns.T @ devices.reshape(len(devices), -1)).reshape(hazard.shape)
        everyone = devices.sum(axis=0) + size * never
        by_overlap = ((met / meets - everyone) * hazard).sum(axis=-1)
        widening = shares * squares
        on_duty = duty @ widening / overlap
        by_spread = np.vdot(by_overlap, on_duty - widening.sum(axis=0))
        by_spread -= np.vdot(met.sum(axis=-1), on_duty)
        by_spread += (np.vdot(by_middle, self._off) + self._scatter) / spread**2
        excess = everyone - size * chance
        by_shape = shape * excess.sum(axis=0) @ (_LOG_RATES - _RATES)

        unlike, bend = (gains - gains.mean()) / _GAINS**2, self._walk @ weights
        of_shape = self._prior.log_density(point[-1] + np.array([0, 1e-6]))
        value += of_shape[0] - (weights @ bend + gains @ unlike) / 2
        by_laws = by_spread, by_shape + (of_shape[1] - of_shape[0]) / 1e-6
        return value, np.r_[excess.sum(axis=1) - bend, by_overlap.sum(axis=1) - unlike, by_laws]

    def _summary(self, point: Floats) -> _Peak:
        chance, shares, hazard = self._parts(point)
        idle = 1 - np.minimum(self._shifts.duty.sum(axis=0), 1)
        total, crowd = hazard.sum(axis=0), chance.sum(axis=1)
        never = (chance * np.exp(-total)).sum(axis=1)
        exposures = np.quantile(total[:, 0], _QUANTILES, weights=crowd, method="inverted_cdf")
        return _Peak(
            point,
            float(never.sum()),
            float(never @ (idle @ shares)),
            float(np.vdot(chance, total)),
            exposures / exposures.mean(),
        )


def _normalised(logs: Floats) -> tuple[Floats, Floats]:
    """The shares along the last axis, and the log of their sum."""
    peak = logs.max(axis=-1, keepdims=True)
    weights = np.exp(np.maximum(logs - peak, -50))  # Subnormal numbers are very slow.
    total = weights.sum(axis=-1, keepdims=True)
    return weights / total, (np.log(total) + peak)[..., 0]
