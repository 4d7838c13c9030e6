"""People over time, as draws from which any sum or moment gets its interval."""

import math
from dataclasses import dataclass

import numpy as np

from passerby.arrays import Floats
from passerby.results import LEVEL, Estimate

QUANTILES = (0.5, (1 - LEVEL) / 2, (1 + LEVEL) / 2)


def summarise(method: str, draws: Floats, digits: int = 1) -> Estimate:
    return Estimate(method, *np.quantile(draws, QUANTILES).round(digits).tolist())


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

    def at(self, times_s: Floats, reach_s: float = 0.0) -> Floats:
        """Rows of estimates, lows and highs. They are NaN further than `reach_s` from any step."""
        place = np.interp(times_s, self.time_s, np.arange(len(self.time_s)))
        nearest = place.round().astype(int)
        band = np.quantile(self.draws, QUANTILES, axis=0)
        rows = np.array([np.interp(times_s, self.time_s, row) for row in band])
        return np.where(abs(times_s - self.time_s[nearest]) <= self.step_s + reach_s, rows, np.nan)

    def total(self, start_s: float = -math.inf, end_s: float = math.inf) -> Floats | None:
        """Draws of the sum over a period, or None if no step lies in it."""
        ends_s = np.clip(self.time_s + self.step_s * np.c_[[-0.5, 0.5]], start_s, end_s)
        share = (ends_s[1] - ends_s[0]) / self.step_s
        return np.maximum(self.draws @ share, 0) if share.any() else None

    def hours(self, start_s: float = -math.inf, end_s: float = math.inf) -> Floats | None:
        total = self.total(start_s, end_s)
        return None if total is None else total * self.step_s / 3600

    def peak(self, start_s: float = -math.inf, end_s: float = math.inf) -> tuple[float, Estimate]:
        """When the most were present in a period that the curve touches, and how many."""
        near = abs(self.time_s - np.clip(self.time_s, start_s, end_s)) <= self.step_s / 2
        top = np.where(near, self.draws.mean(axis=0), -1).argmax()
        return float(self.time_s[top]), summarise(self.method, self.draws[:, top])
