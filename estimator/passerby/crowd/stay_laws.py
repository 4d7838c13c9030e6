"""The laws that the length of a visit may follow: Gamma or log-normal, cut off at both ends."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammainc, ndtr

from passerby.arrays import Floats

_SCALES_MIN = np.geomspace(3, 400, 50)  # The mean, before the ends are cut off.
STEP = np.log(_SCALES_MIN[1] / _SCALES_MIN[0])  # A draw may lie anywhere within one.
_SPREADS = np.array([0.35, 0.55, 0.8, 1.1])  # Standard deviations over the mean.
_SPREAD_WEIGHTS = np.array([0.15, 0.3, 0.35, 0.2])
PASSING = np.geomspace(0.004, 5, 32)  # Those who only pass through, for each visit.
_USUAL_MIN = 40.0  # The centre of a weak prior, whose log has an s.d. of 1.


@dataclass(frozen=True, eq=False)
class StayLaws:
    """Arrays have a row for each law: by family, then spread, then scale."""

    shortest_min: float
    longest_min: float

    def below(self, minutes: Floats) -> Floats:
        """Laws x minutes: the share of visits that are shorter."""
        at = np.clip(np.r_[0, np.inf, minutes], self.shortest_min, self.longest_min)
        scaled, spread = (at + 1e-9) / _SCALES_MIN[:, None], _SPREADS[:, None, None]
        sigma = np.sqrt(np.log1p(spread**2))
        both = gammainc(spread**-2, scaled / spread**2), ndtr(np.log(scaled) / sigma + sigma / 2)
        below = np.reshape(both, (-1, len(at)))
        return np.asarray((below[:, 2:] - below[:, :1]) / (below[:, 1:2] - below[:, :1] + 1e-12))

    @cached_property
    def minutes(self) -> Floats:
        """The edges of fine classes of stay."""
        return np.geomspace(max(self.shortest_min, 0.5), self.longest_min, 300)

    @cached_property
    def chances(self) -> Floats:
        """Of each class, whose stays are taken to be as long as its edge."""
        half = np.sqrt(self.minutes[1] / self.minutes[0])
        return np.diff(self.below(self.minutes[:-1] * half), prepend=0, append=1)

    @cached_property
    def mean_min(self) -> Floats:
        return self.chances @ self.minutes

    def quantile_min(self, share: float) -> Floats:
        return np.asarray(self.minutes[(self.chances.cumsum(axis=1) < share).sum(axis=1)])

    def in_slots(self, slot_min: float, slots: int) -> Floats:
        """The chances of being there for 1, 2, ... slots."""
        return np.diff(self.below(slot_min * (np.arange(slots) + 1.0)), prepend=0)

    @cached_property
    def log_prior(self) -> Floats:
        """Laws x PASSING. A law that lies mostly beyond the ends is no law of visits."""
        within = (self.shortest_min <= 2 * _SCALES_MIN) & (self.longest_min >= _SCALES_MIN)
        scales = within * np.exp(-(np.log(_SCALES_MIN / _USUAL_MIN) ** 2) / 2)
        weights = np.outer(np.tile(_SPREAD_WEIGHTS, 2), scales)
        # Their share of all who come is Beta(1, 3): a quarter on average, and perhaps nobody.
        passing = np.log(PASSING / (1 + PASSING) ** 4)
        return np.asarray(np.log(weights.reshape(-1, 1) + 1e-300) + passing)

    @staticmethod
    def blurred(log_likelihood: Floats, error: float) -> Floats:
        """Of evidence whose stays may all be longer or shorter than the crowd's, by this much."""
        from scipy.ndimage import gaussian_filter1d

        by_scale = np.exp(log_likelihood - log_likelihood.max())
        by_scale = by_scale.reshape(-1, len(_SCALES_MIN), by_scale.shape[-1])
        by_scale = gaussian_filter1d(by_scale, error / STEP, axis=1, truncate=8)
        return np.asarray(np.log(by_scale.reshape(log_likelihood.shape) + 1e-300))
