"""The papers' f(arrival, departure), as a finite list of stays with weights.

Each likelihood takes an expectation over f, which is then a weighted sum. A stay is unbroken:
whoever has arrived is on site until they depart.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from passerby.arrays import Floats
from passerby.errors import NoAnswerError
from passerby.survey.coverage.days import Span
from passerby.survey.summaries.contacts import Duty

STEPS = 48  # Arrival and departure are each resolved to this many parts of the event.
_STAY_SD_S = 2 * 3600.0  # The 2011 paper's.
_NEGLIGIBLE = 1e-9


@dataclass(frozen=True, eq=False)
class Stays:
    """A device has stay `s` with probability `weight[s]`. The weights are positive and sum to 1."""

    arrival_s: Floats
    departure_s: Floats
    weight: Floats
    step_s: float = 0.0  # Each stay stands for those whose ends lie in a window this wide.

    def __len__(self) -> int:
        return len(self.weight)

    def overlaps_s(self, duty: Duty) -> Floats:
        """The time that each agent was on duty during each stay (2015, eq. 1): agents x stays."""
        return np.maximum(duty.until(self.departure_s) - duty.until(self.arrival_s), 0)

    def coarsened(self, most: int) -> "Stays":
        """At most `most` stays: neighbours are merged into their mean, which bounds the work."""
        if len(self) <= most:
            return self
        steps = max(1, int((np.sqrt(8 * most + 1) - 1) / 2))
        start_s = self.arrival_s.min()
        step_s = (self.departure_s.max() - start_s) / steps or 1.0
        ends = (np.stack([self.arrival_s, self.departure_s]) - start_s) // step_s
        first, last = np.minimum(ends, steps - 1)
        cell = np.unique(first * steps + last, return_inverse=True)[1]
        weight = np.bincount(cell, self.weight).astype(np.float64)
        return Stays(
            start_s + np.bincount(cell, self.weight * (self.arrival_s - start_s)) / weight,
            start_s + np.bincount(cell, self.weight * (self.departure_s - start_s)) / weight,
            weight,
            max(step_s, self.step_s),
        )

    def moments(self) -> "Moments":
        ends = np.stack([self.arrival_s, self.departure_s])
        mean = ends @ self.weight
        sd = np.sqrt((ends - mean[:, None]) ** 2 @ self.weight)
        return Moments(float(mean[0]), float(sd[0]), float(mean[1]), float(sd[1]))


@dataclass(frozen=True)
class Moments:
    arrival_s: float
    arrival_sd_s: float
    departure_s: float
    departure_sd_s: float


def always_present(span: Span) -> Stays:
    """Everyone arrives at opening and departs at closing (f1 in both papers)."""
    return Stays(np.array([span[0]], float), np.array([span[1]], float), np.ones(1))


def measured(arrival_s: Floats, departure_s: Floats) -> Stays:
    """The empirical distribution of these stays, one a device (f2 in both papers)."""
    each = Stays(arrival_s, departure_s, np.full(len(arrival_s), 1 / len(arrival_s)))
    return each.coarsened(STEPS * (STEPS + 1) // 2)


def two_gaussians(span: Span, moments: Moments) -> Stays:
    """Independent normal arrival and departure, in order and within the event (2015, f3)."""
    edges_s = np.linspace(*span, STEPS + 1)
    arrives = np.diff(ndtr((edges_s - moments.arrival_s) / max(moments.arrival_sd_s, 1.0)))
    departs = np.diff(ndtr((edges_s - moments.departure_s) / max(moments.departure_sd_s, 1.0)))
    # Of the pairs that fall in one step, half are in order.
    return on_grid(edges_s, np.outer(arrives, departs) * (1 - np.eye(STEPS) / 2))


def uniform_arrival(span: Span) -> Stays:
    """Arrival uniform over the first half of an event of length T, then a stay of N(T/2, 2 h).

    A pair counts only if the stay is positive and ends before closing (2011, f3).
    """
    edges_s = np.linspace(*span, STEPS + 1)
    arrival_s = (edges_s[:-1] + edges_s[1:])[:, None] / 2
    length_s = np.maximum(edges_s - arrival_s, 0)
    weight = np.diff(ndtr((length_s - (span[1] - span[0]) / 2) / _STAY_SD_S), axis=1)
    weight[STEPS // 2 :] = 0
    return on_grid(edges_s, weight)


def on_grid(edges_s: Floats, weight: Floats) -> Stays:
    """Stays from `weight[a, d]`, the odds of arriving in step a and leaving in step d."""
    weight = np.triu(weight)
    if not weight.sum() > _NEGLIGIBLE:
        raise NoAnswerError(
            "With these arrival and departure times nobody attends: give times within the event, "
            "with arrival before departure."
        )
    first, last = np.nonzero(weight > _NEGLIGIBLE * weight.sum())
    widths_s = np.diff(edges_s)
    # Two ordered points in one step lie, on average, at its thirds.
    inset = np.where(first == last, 1 / 3, 1 / 2)
    kept = weight[first, last]
    return Stays(
        edges_s[first] + inset * widths_s[first],
        edges_s[last + 1] - inset * widths_s[last],
        kept / kept.sum(),
        float(np.median(widths_s)),
    )
