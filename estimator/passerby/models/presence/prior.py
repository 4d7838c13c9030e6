"""What is assumed of stays and meetings before they are seen. None of it is in seconds.

Contacts alone cannot tell few devices from few meetings where only one or two agents were about.
Weak assumptions settle that. Arrivals and departures each follow a slow tide and quicker rushes,
and mingling drifts and has luck of its own. How large the rushes, the drift and the luck are is
fitted. Stays are centred on what the devices' own spans suggest. Agents are sent for the busy
hours, so the fewer are on duty at either end of the day, the fewer devices are expected beyond it,
unless the event is known to have been open for longer.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from passerby.arrays import Bools, Floats, Ints
from passerby.models.presence.histories import LAGS, BinnedDay, Histories
from passerby.models.presence.likelihood import Parameters
from passerby.survey.coverage.days import Span

# Standard deviations of logs.
_VAGUE = 2.5  # The tides, and the levels of all rates.
_FIRST_GUESS = 0.7  # Fitted parts, the crowd at either end, and each step of the repeats' hazard.
_LAWS = 0.3  # The median stay, the spread of stays, and the Gamma shape.

_TIDE = 0.5  # Its reach, as a share of the day.
_RUSH = 0.25  # Its reach, as a share of the usual span.
_STAY_OVER_SPAN, _STAY_SPREAD, _SHAPE = 1.6, 0.6, 2.7  # The centres of the three laws.
_QUIET_ENDS = 0.5  # How busy it is before and after the survey, if a full team is on duty then.
_MOST_WIGGLES = 40
_PRIOR_WORTH = 3  # The first guess at a variance counts as this many observations.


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
        from scipy.linalg import block_diag

        bins, length_s, classes = len(day), np.ptp(day.edges_s), len(LAGS) - 1
        time = np.clip((day.middles_s - day.edges_s[0]) / length_s, 0, 1)
        tide, rush = _curve(time, _TIDE), _curve(time, _RUSH * day.usual_s / length_s)
        before, after = np.eye(bins)[[0, -1], :, None]
        spell = np.arange(bins) * min(bins, _MOST_WIGGLES) // bins
        agents = np.bincount(spell, day.effort_s) / np.bincount(spell) / day.bin_s
        luck = np.diag(np.maximum(agents, 1) ** -0.5)[spell]  # It averages out among agents.
        steps = np.tri(classes)
        groups = [  # For each parameter, its parts: (columns, s.d., whether that is fitted).
            [(tide, _VAGUE, False), (before, _FIRST_GUESS, False), (rush, _FIRST_GUESS, True)],
            [(tide, _VAGUE, False), (after, _FIRST_GUESS, False), (rush, _FIRST_GUESS, True)],
            [
                (np.ones((bins, 1)), _VAGUE, False),
                (_curve(time, _TIDE / 2), _FIRST_GUESS, True),
                (luck, _FIRST_GUESS, True),
            ],
            [(steps[:, :2], _VAGUE, False), (steps[:, 2:], _FIRST_GUESS, False)],
            [(np.eye(3), _LAWS, False)],
        ]
        columns, spreads, fitted = zip(*(part for group in groups for part in group), strict=True)

        # Stays of length L overlap a day of length T by L T / (L + T) on average.
        overlap = min(_STAY_OVER_SPAN * day.usual_s / length_s, 0.9)
        stay_s = length_s * overlap / (1 - overlap)
        team = day.effort_s[[1, -2]] / day.effort_s.max()
        unwatched_s = [day.edges_s[0] - hours[0], hours[1] - day.edges_s[-1]] if hours else 0
        beyond_s = np.clip(unwatched_s, team * day.usual_s, day.usual_s)
        earlier, later = np.log(_QUIET_ENDS * beyond_s / day.bin_s)
        mingling = histories.meetings.sum() / (size * overlap * day.effort_s.sum())
        centre = Parameters(
            earlier * before[:, 0],
            later * after[:, 0],
            np.full(bins, np.log(mingling)),
            np.log((histories.repeats.sum(axis=0) + 1) / (histories.waits[:, 3].sum(axis=0) + 10)),
            np.log([stay_s / day.usual_s, _STAY_SPREAD, _SHAPE]),
        )
        return cls(
            np.concatenate(centre),
            block_diag(*(np.hstack([part[0] for part in group]) for group in groups)),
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
        # Beyond twice the first guess, a curve starts to follow single groups of friends.
        refitted = np.minimum(refitted, 4 * self.first_guess)
        return np.where(self.fitted, refitted, self.first_guess)[self.part]


def _curve(time: Floats, reach: float) -> Floats:
    """Columns whose sum, with standard normal weights, is a Matérn 3/2 process."""
    apart = np.abs(time[:, None] - time) * np.sqrt(3) / reach
    variances, shapes = np.linalg.eigh((1 + apart) * np.exp(-apart))
    kept = np.flatnonzero(variances > 5e-5 * len(time))[-_MOST_WIGGLES:]
    return np.asarray(shapes[:, kept] * np.sqrt(variances[kept]))
