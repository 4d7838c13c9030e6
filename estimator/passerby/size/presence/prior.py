"""What is assumed of stays and meetings before they are seen. None of it is in seconds.

Contacts alone cannot tell few devices from few meetings where only one or two agents were about.
Weak assumptions settle that. Arrivals and departures each follow a smooth tide and a random walk,
and mingling follows a random walk. A random walk has no time scale, and its size is fitted. Stays
are centred on what the devices' own spans suggest. Agents are sent for the busy hours, so the fewer
are on duty at either end of the day, the fewer devices are expected beyond it, unless the event is
known to have been open for longer.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from passerby.arrays import Bools, Floats, Ints
from passerby.size.presence.histories import LAGS, BinnedDay, Histories
from passerby.size.presence.likelihood import Parameters
from passerby.survey.coverage.days import Span
from passerby.survey.summaries.contact_counts import SHAPE_SCALE, USUAL_SHAPE

# Standard deviations of logs.
_VAGUE = 2.5  # The tides, and the levels of all rates.
_FIRST_GUESS = 0.7  # The random walks, and the crowd at either end.
_STAY_SPREAD = 0.6  # Between devices, of which a few meetings say little. It centres a prior.

_PRIOR_WORTH = 3  # The first guess at a variance counts as this many observations.
_MOST_WAVES = 40


@dataclass(frozen=True, eq=False)
class Prior:
    """The parameters are `centre` + `basis` x a point, whose entries are independent normals."""

    centre: Floats
    basis: Floats
    part: Ints  # Of each entry.
    first_guess: Floats  # The variance of each part's entries.
    fitted: Bools  # Whether that is to be fitted.

    @classmethod
    def of(
        cls, day: BinnedDay, histories: Histories, size: float, hours: Span | None = None
    ) -> Self:
        bins, length_s, classes = len(day), np.ptp(day.edges_s), len(LAGS) - 1
        time = np.clip((day.middles_s - day.edges_s[0]) / length_s, 0, 1)
        number = np.arange(1, min(bins - 2, _MOST_WAVES) + 1)
        # With standard normal weights these sum to a Brownian path, and to a smooth one.
        walk = np.sqrt(2) * np.cos(np.pi * number * time[:, None]) / number
        tide = np.column_stack([walk / number, (2 * time - 1) ** 2])  # With the papers' bell.
        before, after = np.eye(bins)[[0, -1], :, None]
        groups = [  # For each parameter, its parts: (columns, s.d., whether that is fitted).
            [(tide, _VAGUE, False), (before, _FIRST_GUESS, False), (walk, _FIRST_GUESS, True)],
            [(tide, _VAGUE, False), (after, _FIRST_GUESS, False), (walk, _FIRST_GUESS, True)],
            [(np.ones((bins, 1)), _VAGUE, False), (walk, _FIRST_GUESS, True)],
            [(np.tri(classes), _VAGUE, False)],
            [(np.eye(3), SHAPE_SCALE, False)],  # The three laws are as uncertain as the shape is.
        ]
        columns, spreads, fitted = zip(*(part for group in groups for part in group), strict=True)

        # Stays of length L overlap a day of length T by L T / (L + T) on average, if they run on
        # beyond it. They do so the less, the thinner the team is at its ends.
        team = day.effort_s[[1, -2]] / day.effort_s.max()
        overlap = min(day.usual_s / _span_over_stay(histories) / length_s, 0.9)
        stay_s = length_s * overlap / (1 - overlap * team.mean())
        unwatched_s = [day.edges_s[0] - hours[0], hours[1] - day.edges_s[-1]] if hours else 0
        # A thinner team at an end suggests a flow beyond it that is both thinner and shorter.
        beyond_s = np.clip(unwatched_s, team**2 * day.usual_s, day.usual_s)
        earlier, later = np.log(beyond_s / day.bin_s)
        mingling = histories.meetings.sum() / (size * overlap * day.effort_s.sum())
        centre = Parameters(
            earlier * before[:, 0],
            later * after[:, 0],
            np.full(bins, np.log(mingling)),
            np.log((histories.repeats.sum(axis=0) + 1) / (histories.waits[:, 3].sum(axis=0) + 10)),
            np.log([stay_s / day.usual_s, _STAY_SPREAD, USUAL_SHAPE]),
        )
        return cls(
            np.concatenate(centre),
            sparse.block_diag([np.hstack([part[0] for part in g]) for g in groups]).toarray(),
            np.repeat(np.arange(len(columns)), [each.shape[1] for each in columns]),
            np.square(spreads),
            np.array(fitted),
        )

    def parameters(self, point: Floats) -> Parameters:
        values = self.centre + self.basis @ point
        curves, rest = np.split(values, [-len(LAGS) - 2])
        first, second, third = curves.reshape(3, -1)
        return Parameters(first, second, third, rest[:-3], rest[-3:])

    def variances(self, point: Floats, learnt: Floats) -> Floats:
        """Each entry's, refitted (Fellner and Schall). `learnt` is the part that data settled."""
        shown = np.bincount(self.part, point**2) + _PRIOR_WORTH * self.first_guess
        refitted = shown / (np.bincount(self.part, learnt) + _PRIOR_WORTH)
        return np.where(self.fitted, refitted, self.first_guess)[self.part]


def _span_over_stay(histories: Histories) -> float:
    """On average, n random moments of a stay span (n - 1) / (n + 1) of it."""
    meetings = histories.meetings.sum(axis=1)
    moments = meetings + histories.repeats.sum(axis=1)
    spanned = moments[meetings > 1] if meetings.max() > 1 else np.maximum(moments, 2)
    return float(np.mean((spanned - 1) / (spanned + 1)))
