"""Devices present at each moment, from the lasting ones and the rotating ones together."""

import math
from dataclasses import dataclass

import numpy as np

from passerby.arrays import Floats
from passerby.crowd.curve import Curve, between_ends
from passerby.results import Estimate


@dataclass(frozen=True, eq=False)
class Present:
    """A curve with its 95% band. It is NaN where no probe was on duty, and `high` where open."""

    method: str
    times_s: Floats  # The middles of equal steps.
    step_s: float
    band: Floats  # Three rows: the estimates, the low ends and the high ends.

    def at(self, times_s: Floats) -> Floats:
        """The three rows at these times."""
        known = np.isfinite(self.band[0])
        if not known.any():
            return np.full((3, len(times_s)), np.nan)
        known_s = self.times_s[known]
        nearest = np.interp(times_s, known_s, np.arange(len(known_s))).round().astype(np.int64)
        rows = [np.interp(times_s, known_s, row[known]) for row in self.band]
        return np.where(abs(times_s - known_s[nearest]) <= self.step_s, rows, np.nan)

    def curve(self, method: str) -> Curve:
        """As draws, in which the errors of all moments go together, and with that of the size."""
        known = np.isfinite(self.band[0])
        draws = between_ends(self.band[:, known], "size")
        return Curve(method, self.times_s[known], self.step_s, draws)

    def hours(self) -> Estimate:
        """The area under the curve. Its interval takes every moment's error to be the same."""
        return self._estimate(self.band[:, np.isfinite(self.band[0])].sum(1) * self.step_s / 3600)

    def peak(self) -> tuple[float, Estimate]:
        """When the most were present, and how many."""
        top = int(np.nanargmax(self.band[0]))
        return float(self.times_s[top]), self._estimate(self.band[:, top])

    def times(self, factor: float, down: float = 0.0, up: float = 0.0) -> "Present":
        """Scaled by an independent factor whose interval reaches this far on the log scale."""
        best, low, high = self.band * factor
        below, above = best * -math.expm1(-down), best * math.expm1(up)
        return self._with(best, np.hypot(best - low, below), np.hypot(high - best, above))

    def plus(self, other: "Present") -> "Present":
        """The sum with an independent curve on the same times."""
        below, above = np.hypot(self.band[1:] - self.band[0], other.band[1:] - other.band[0])
        return self._with(self.band[0] + other.band[0], below, above)

    def _with(self, best: Floats, below: Floats, above: Floats) -> "Present":
        band = np.array([best, np.maximum(best - below, 0), best + above])
        return Present(self.method, self.times_s, self.step_s, band)

    def _estimate(self, ends: Floats) -> Estimate:
        best, low, high = (round(end, 2) if math.isfinite(end) else None for end in ends.tolist())
        return Estimate(self.method, best, low, high)
