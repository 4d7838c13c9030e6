"""What is assumed of stays and contact rates before the contacts are seen.

Contacts alone cannot tell few devices from few meetings where only one or two agents were about.
These weak assumptions settle it, and the band shows how much they matter:

    log f[a, d] = arrival(a) + departure(d) + length(d - a), each a smooth random curve;
    log e_b = log(agent-time in bin b x its places' worth) + a constant + a smooth curve + noise;
    the shares of the contact rates follow a Gamma with a log-normal shape.

Everything is a linear function of independent standard normal numbers, called a point.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from passerby.arrays import Floats
from passerby.models.presence.likelihood import RATES, Evaluation

# Random curves, as (standard deviation of the log, reach as a share of the day).
_TIDE_IN, _TIDE_OUT = (3.5, 0.38), (2.7, 0.38)
_RUSH_IN = (0.35, 0.1)
_RUSH_OUT = (1.2, 0.06)  # People trickle in, and leave together when something ends.
_LENGTH = (1.4, 0.1)
_MINGLING_REACH = 0.08
_MINGLING_SPREADS = (0.4, 0.3)  # Where the agents' places are unknown, and where they are known.
# In one bin; it averages out among agents. Where places are known, `level` speaks for the number
# met, and this is wider so that the same evidence does not count twice.
_LUCKS_OF_ONE_AGENT = (1.0, 1.5)
# Pairs of times drawn evenly are mostly close together, and visits are not. With this power of the
# length, a visit is expected to last about half of the day.
_LENGTH_POWER = 1.5
_QUIET_ENDS = 0.5  # Agents are sent for the busy hours, so fewer come and go outside them.
_ENDS_SPREAD = 0.4  # Of the log of how many do.
_THROUGHOUT = 12.0  # The spread of a log bonus for staying the whole time.
# Among cliques, repeat meetings say little of how long devices stay. At this cliquishness, the
# spreads of _LENGTH and _THROUGHOUT are halved.
_CLIQUISH = 0.03
# Among cliques, whose counts of contacts spread further, and among strangers.
_USUAL_SHAPES, _SHAPE_SPREADS = (2.0, 3.5), (0.7, 0.3)
_LEAST_VARIANCE = 0.02  # Finer wiggles of a random curve are left out.
_GAMMA_SCORE = np.log(RATES) - RATES + 1


@dataclass(frozen=True, eq=False)
class Parameters:
    shape: float
    shares: Floats
    effort: Floats
    stay: Floats


class StayPrior:
    def __init__(
        self, agents: Floats, effort: Floats, ends: Floats, placed: float, cliquishness: float
    ) -> None:
        """`agents` is the mean number on duty in each bin, the two empty end bins included.

        `ends` says how many bins' worth of the event those two stand for. `effort` is the expected
        e_b, and `placed` the share of it that allows for where the agents were.
        """
        bins = len(agents)
        index, unit = np.arange(bins), np.eye(bins)
        strangers = 1 / (1 + max(cliquishness, 0) / _CLIQUISH)
        self._shape = float(np.interp(strangers, (0, 1), _USUAL_SHAPES))
        self._shape_spread = float(np.interp(strangers, (0, 1), _SHAPE_SPREADS))
        ends_of_day = _ENDS_SPREAD * unit[[0, -1]]
        length = np.column_stack([_random_curve(bins, _LENGTH), _THROUGHOUT * unit[-1]])
        luck = (
            unit * np.interp(placed, (0, 1), _LUCKS_OF_ONE_AGENT) / np.sqrt(np.maximum(agents, 1))
        )
        spread = float(np.interp(placed, (0, 1), _MINGLING_SPREADS))
        mingling = _random_curve(bins, (spread, _MINGLING_REACH))
        self._bases = (
            np.column_stack([_random_curve(bins, _TIDE_IN, _RUSH_IN), ends_of_day[0]]),
            np.column_stack([_random_curve(bins, _TIDE_OUT, _RUSH_OUT), ends_of_day[1]]),
            length * strangers,
            np.column_stack([mingling, luck[:, agents > 0], np.ones(bins)]),
        )
        *self._cuts, self.dimensions = np.cumsum([1, *(b.shape[1] for b in self._bases)]).tolist()
        self._length = np.maximum(index - index[:, None], 0)
        self._effort = effort
        self._log_stay = np.where(index >= index[:, None], 0.0, -np.inf)
        self._log_stay += _LENGTH_POWER * np.log(self._length + 0.5)
        self._log_stay[0] += np.log(_QUIET_ENDS * ends[0])
        self._log_stay[:, -1] += np.log(_QUIET_ENDS * ends[1])
        self._log_stay[0, 0] = self._log_stay[-1, -1] = -np.inf  # Never there beside an agent.

    def parameters(self, point: Floats) -> Parameters:
        spread, *parts = np.split(point, self._cuts)
        arrival, departure, length, mingling = map(np.matmul, self._bases, parts)
        shape = self._shape * float(np.exp(self._shape_spread * spread[0]))
        log_stay = self._log_stay + arrival[:, None] + departure + length[self._length]
        effort = self._effort * np.exp(mingling)
        return Parameters(shape, softmax(shape * _GAMMA_SCORE), effort, softmax(log_stay))

    def gradient(
        self, parameters: Parameters, evaluation: Evaluation, pull: Floats | float = 0
    ) -> Floats:
        """The gradient of the log likelihood at the point that gave these parameters.

        `pull` is the gradient of any further evidence in the logs of the stays.
        """
        size = evaluation.rates.sum()
        by_shares = evaluation.rates - size * parameters.shares
        by_stay = evaluation.seen_stays + evaluation.unseen_stays - size * parameters.stay + pull
        by_length = np.bincount(self._length.ravel(), by_stay.ravel())
        by_curve = by_stay.sum(axis=1), by_stay.sum(axis=0), by_length, evaluation.by_log_effort
        by_shape = self._shape_spread * parameters.shape * (by_shares @ _GAMMA_SCORE)
        return np.concatenate([[by_shape], *map(np.matmul, by_curve, self._bases)])


def _random_curve(bins: int, *curves: tuple[float, float]) -> Floats:
    """Columns whose sum, with standard normal weights, is a sum of Matérn 3/2 processes."""
    spread, reach = np.array(curves).T[:, :, None, None]
    apart = np.abs(np.arange(bins) - np.arange(bins)[:, None]) * np.sqrt(3) / (reach * bins)
    variances, shapes = np.linalg.eigh((spread**2 * (1 + apart) * np.exp(-apart)).sum(axis=0))
    kept = variances > _LEAST_VARIANCE
    basis: Floats = shapes[:, kept] * np.sqrt(variances[kept])
    return basis
