"""The short steps of time on which the crowd is counted."""

from dataclasses import dataclass
from datetime import UTC, tzinfo
from typing import Self

import numpy as np

from passerby.arrays import Floats, Ints
from passerby.crowd.curve import Curve

_STEP_S, _SHORT_STEP_S = 60.0, 10.0
_FEWEST_STEPS, _MOST_STEPS = 30, 1500


@dataclass(frozen=True, eq=False)
class Steps:
    """Even steps through each day, with none in the nights between."""

    start_s: Floats
    step_s: float
    day: Ints
    zone: tzinfo = UTC  # In which messages tell the time.

    @classmethod
    def over(cls, days: list[tuple[float, float]], zone: tzinfo) -> Self:
        length_s = sum(b - a for a, b in days)
        unit_s = _STEP_S if length_s >= _FEWEST_STEPS * _STEP_S else _SHORT_STEP_S
        step_s = unit_s * np.ceil(length_s / unit_s / _MOST_STEPS)
        starts = [np.arange(a, b, step_s) for a, b in days]
        day = np.repeat(np.arange(len(days)), list(map(len, starts)))
        return cls(np.concatenate(starts), float(step_s), day, zone)

    def __len__(self) -> int:
        return len(self.start_s)

    @property
    def time_s(self) -> Floats:
        return self.start_s + self.step_s / 2

    def like(self, time_s: Floats, step_s: float) -> Self:
        """Other steps, with these middles, in the same days."""
        day = np.unique(self.day[self.at(time_s)], return_inverse=True)[1]
        return type(self)(time_s - step_s / 2, step_s, day, self.zone)

    def curve(self, method: str, draws: Floats) -> Curve:
        """Without the steps that are NaN."""
        kept = np.isfinite(draws[0])
        return Curve(method, self.time_s[kept], self.step_s, draws[:, kept])

    def days(self) -> list[slice]:
        bounds = np.searchsorted(self.day, np.arange(self.day[-1] + 2)).tolist()
        return list(map(slice, bounds, bounds[1:]))

    def at(self, time_s: Floats) -> Ints:
        return np.maximum(np.searchsorted(self.start_s, time_s, "right") - 1, 0)

    def total(self, time_s: Floats, weights: Floats) -> Floats:
        return np.bincount(self.at(time_s), weights, len(self)).astype(np.float64)

    def within(self, start_s: float, end_s: float) -> Floats:
        """The share of each step that lies in a period."""
        ends = np.clip([self.start_s, self.start_s + self.step_s], start_s, end_s)
        share: Floats = (ends[1] - ends[0]) / self.step_s
        return share

    def smooth(self, values: Floats, over_s: float) -> Floats:
        """A running mean along the last axis, within each day."""
        reach, at = round(over_s / self.step_s / 2), np.arange(len(self))
        first = np.maximum(at - reach, np.searchsorted(self.day, self.day))
        end = np.minimum(at + reach + 1, np.searchsorted(self.day, self.day, "right"))
        sums = np.concatenate([0 * values[..., :1], values.cumsum(axis=-1)], axis=-1)
        mean: Floats = (sums[..., end] - sums[..., first]) / (end - first)
        return mean
