"""People or devices over time, as draws from which any sum or moment gets its interval."""

import math
import zlib
from dataclasses import dataclass, replace
from functools import cache, cached_property
from statistics import NormalDist

import numpy as np

from passerby.arrays import Bools, Floats
from passerby.results import LEVEL, Estimate, Z

DRAWS = 601  # The median and both ends of an interval then fall on a draw.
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
    quantiles = [NormalDist().inv_cdf(p) for p in np.linspace(0, 1, DRAWS).clip(5e-4, 1 - 5e-4)]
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


def wander(time: Floats, rng: np.random.Generator) -> Floats:
    """Draws x times of an Ornstein-Uhlenbeck process, whose size and memory are 1."""
    kept = np.exp(-np.diff(time, prepend=-np.inf))
    paths = rng.standard_normal((len(time), DRAWS), "f") * np.sqrt(1 - kept**2)[:, None]
    for step in range(1, len(time)):
        paths[step] += kept[step] * paths[step - 1]
    return np.asarray(paths.T)


def centred(draws: Floats, best: Floats | float) -> Floats:
    """Scaled to this median. An interval that reaches further one way must not move an estimate."""
    found = np.median(draws, axis=0)
    return np.asarray(draws * np.where(found > 0, best / np.where(found > 0, found, 1), 1))


def divided(draws: Floats, by: Floats) -> Floats:
    """Each draw by its own."""
    return centred((draws.T / by).T, np.median(draws, axis=0) / np.median(by))


def guessed(draws: Floats, factor: float) -> Floats:
    """Raised for a part that nobody watched. The low end leaves it out, and the high has more."""
    z = np.sort(normal_draws("size"))[draws.argsort().argsort()] / Z
    return np.asarray(draws * factor ** np.maximum(1 + z + np.maximum(z, 0), 0))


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

    def times(self, factor: Floats) -> "Curve":
        """With each draw multiplied by its own factor."""
        return Curve(self.method, self.time_s, self.step_s, self.draws * factor[:, None])

    def between(self, start_s: float, end_s: float) -> "Curve":
        kept = (self.time_s >= start_s) & (self.time_s < end_s)
        return replace(self, time_s=self.time_s[kept], draws=self.draws[:, kept])

    @cached_property
    def _band(self) -> Floats:
        return self._in_order.take([round(share * (DRAWS - 1)) for share in QUANTILES], axis=0)

    @cached_property
    def _in_order(self) -> Floats:
        return np.sort(self.draws, axis=0)

    def draws_at(self, times_s: Floats, within_s: float | None = None) -> Floats:
        """Draws x times. They are NaN further than `within_s`, or a step, from any step."""
        return self._read(self.draws, times_s, within_s or self.step_s)

    def at(self, times_s: Floats, reach_s: float = 0.0) -> Floats:
        """Rows of estimates, lows and highs. They are NaN further than `reach_s` from any step."""
        rows = self._read(self._band, times_s, self.step_s + reach_s)
        rows[2, _is_open(rows[0], rows[2])] = np.nan
        return rows

    def _read(self, rows: Floats, times_s: Floats, within_s: float) -> Floats:
        place = np.interp(times_s, self.time_s, np.arange(len(self.time_s)))
        before, after, part = place.astype(int), np.ceil(place).astype(int), place % 1
        is_near = abs(times_s - self.time_s[place.round().astype(int)]) <= within_s
        return np.where(is_near, rows[:, before] * (1 - part) + rows[:, after] * part, np.nan)

    def within(self, start_s: float, end_s: float) -> Floats:
        """The share of each step that lies in a period."""
        ends_s = np.clip(self.time_s + self.step_s * np.c_[[-0.5, 0.5]], start_s, end_s)
        return np.asarray((ends_s[1] - ends_s[0]) / self.step_s)

    def total(self, start_s: float = -math.inf, end_s: float = math.inf) -> Floats | None:
        """Draws of the sum over a period, or None if no step lies in it."""
        share = self.within(start_s, end_s)
        if not len(at := np.flatnonzero(share)):
            return None
        during = slice(at[0], at[-1] + 1)
        return np.maximum(self.draws[:, during] @ share[during], 0)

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
