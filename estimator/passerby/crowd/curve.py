"""People over time, as draws from which any sum or moment gets its interval."""

import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from statistics import NormalDist

import numpy as np

from passerby.arrays import Bools, Floats, Ints
from passerby.results import LEVEL, Estimate, Z

DRAWS = 600
QUANTILES = (0.5, (1 - LEVEL) / 2, (1 + LEVEL) / 2)
_OPEN = 1e6  # The factor that stands for an interval with no high end.


def summarise(method: str, draws: Floats, digits: int = 1) -> Estimate:
    best, low, high = np.quantile(draws, QUANTILES).round(digits).tolist()
    return Estimate(method, best, low, None if _is_open(best, high) else high)


def _is_open(best: Floats | float, high: Floats | float) -> Bools | bool:
    return high > (best + 1) * math.sqrt(_OPEN)


@cache
def normal_draws(name: str) -> Floats:
    """Even quantiles in an order of their own for each name, so that one error is used alike."""
    quantiles = [NormalDist().inv_cdf((n + 0.5) / DRAWS) for n in range(DRAWS)]
    return np.random.default_rng(zlib.crc32(name.encode())).permutation(quantiles)


def between_ends(band: Floats, name: str) -> Floats:
    """Draws x points, whose quantiles are the rows of estimates, lows and highs. NaN is open."""
    best, low, high = band[0], np.nan_to_num(band[1]), band[2]
    z = normal_draws(name)[:, None] / Z
    above = np.where(
        np.isnan(high), (best - low) * z + (z > 0.95) * _OPEN * (best + 1), (high - best) * z
    )
    below = best * np.maximum(low / np.maximum(best, 1e-9), 0.01) ** abs(z)
    return np.asarray(np.where(z > 0, best + above, below))


def draws_of(count: Estimate, name: str) -> Floats:
    return between_ends(np.array([[count.estimate], [count.low], [count.high]], float), name)[:, 0]


def divided(draws: Floats, by: Floats) -> Floats:
    """Each draw by its own. A count's long high tail must not move the median off the quotient."""
    quotient = (draws.T / by).T
    wanted, found = np.median(draws, axis=0) / np.median(by), np.median(quotient, axis=0)
    return np.asarray(quotient * wanted / np.where(found > 0, found, np.inf))


def held_between(draws: Floats, least: Floats | None = None, most: Floats | None = None) -> Floats:
    """With no quantile below that of `least` or above that of `most`, and each draw in its rank."""
    in_order = np.sort(draws)
    in_order = in_order if most is None else np.minimum(in_order, np.sort(most))
    in_order = in_order if least is None else np.maximum(in_order, np.sort(least))
    return np.asarray(in_order[draws.argsort().argsort()])


@dataclass(frozen=True, eq=False)
class Curve:
    method: str
    time_s: Floats  # The middle of each step for which there is a count.
    step_s: float
    draws: Floats  # Draws x steps.

    @classmethod
    def known(cls, method: str, time_s: Floats, step_s: float, draws: Floats) -> "Curve":
        """Without the steps that are NaN."""
        kept = np.isfinite(draws[0])
        return cls(method, time_s[kept], step_s, draws[:, kept])

    def times(self, factor: Floats) -> "Curve":
        """With each draw multiplied by its own factor."""
        return Curve(self.method, self.time_s, self.step_s, self.draws * factor[:, None])

    def take(self, rows: Ints) -> "Curve":
        return replace(self, draws=self.draws[rows])

    @classmethod
    def added(cls, curves: Sequence["Curve"]) -> "Curve | None":
        """At the first one's times, where all are known. Their errors may well go together."""
        first = curves[0]
        at = np.array([abs(c.time_s[:, None] - first.time_s).argmin(axis=0) for c in curves])
        near = [
            abs(c.time_s[own] - first.time_s) <= c.step_s for c, own in zip(curves, at, strict=True)
        ]
        known = np.all(near, axis=0)
        draws = np.sum([c.draws[:, own[known]] for c, own in zip(curves, at, strict=True)], axis=0)
        return replace(first, time_s=first.time_s[known], draws=draws) if known.any() else None

    @cached_property
    def _band(self) -> Floats:
        at = np.array(QUANTILES) * (len(self.draws) - 1)
        below, above = self._in_order[at.astype(int)], self._in_order[np.ceil(at).astype(int)]
        return np.asarray(below + (above - below) * (at % 1)[:, None])

    @cached_property
    def _in_order(self) -> Floats:
        return np.sort(self.draws, axis=0)

    def at(self, times_s: Floats, reach_s: float = 0.0) -> Floats:
        """Rows of estimates, lows and highs. They are NaN further than `reach_s` from any step."""
        place = np.interp(times_s, self.time_s, np.arange(len(self.time_s)))
        nearest = place.round().astype(int)
        rows = np.array([np.interp(times_s, self.time_s, row) for row in self._band])
        rows[2, _is_open(rows[0], rows[2])] = np.nan
        return np.where(abs(times_s - self.time_s[nearest]) <= self.step_s + reach_s, rows, np.nan)

    def within(self, start_s: float, end_s: float) -> Floats:
        """The share of each step that lies in a period."""
        ends_s = np.clip(self.time_s + self.step_s * np.c_[[-0.5, 0.5]], start_s, end_s)
        return np.asarray((ends_s[1] - ends_s[0]) / self.step_s)

    def total(self, start_s: float = -math.inf, end_s: float = math.inf) -> Floats | None:
        """Draws of the sum over a period, or None if no step lies in it."""
        share = self.within(start_s, end_s)
        return np.maximum(self.draws @ share, 0) if share.any() else None

    def hours(self, start_s: float = -math.inf, end_s: float = math.inf) -> Floats | None:
        total = self.total(start_s, end_s)
        return None if total is None else total * self.step_s / 3600

    def peak(self, start_s: float = -math.inf, end_s: float = math.inf) -> tuple[float, Floats]:
        """When the most were present in a period that the curve touches, and draws of how many.

        The peak may have been at another time, so each of its quantiles is the highest of any.
        """
        near = abs(self.time_s - np.clip(self.time_s, start_s, end_s)) <= self.step_s / 2
        top = np.where(near, self._band[0], -1).argmax()
        highest = self._in_order[:, near].max(axis=1)
        return float(self.time_s[top]), held_between(self.draws[:, top], highest)
