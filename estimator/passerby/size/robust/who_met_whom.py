"""The size from which agents met each device, however often.

Agent j meets device i with probability 1 - exp(-rate_i * gain_j), where rate_i is Gamma with mean
1. This is eq. 2 of Naini et al. (2015) reduced to "ever or never", with a free gain in place of
each overlap in time. Repeat meetings of a pair cannot mislead it. Agents who keep to different
circles can: they share few devices, and the size comes out high.

For a given shape a and size N, agent j's count n_j = N (1 - (1 + gain_j / a)^-a) gives its gain,
and the number seen, S = N (1 - (1 + sum of gains / a)^-a), gives N. The shape is then judged by
how many devices met one agent, two agents, and so on.
"""

import numpy as np

from passerby.arrays import Bools, Floats
from passerby.size.robust.rates import GAMMA, WEIGHTS, Family
from passerby.size.robust.shapes import FirstView, ShapePrior, average_over_shapes, solve


def who_met_whom(
    met: Floats, by_agents: Floats, prior: ShapePrior, family: Family = GAMMA
) -> FirstView:
    """Fit each sample, a row of both arrays.

    `met` holds each agent's number of devices. `by_agents` holds how many devices met 1, 2, ...
    agents; its last column includes all that met more.
    """
    seen = by_agents.sum(axis=1, keepdims=True)

    def gains(sizes: Floats) -> Floats:
        return family.gain(-np.log1p(-met[:, None] / sizes[..., None]))

    def too_small(unseen_per_seen: Floats) -> Bools:
        total_gain = gains(seen * (1 + unseen_per_seen)).sum(axis=-1, keepdims=True)
        return np.asarray(family.hazard(total_gain)[..., 0] < np.log1p(1 / unseen_per_seen))

    sizes = seen * (1 + solve(too_small, len(met)))
    chances = _chances_if_seen(family.rates, gains(sizes), by_agents.shape[1])
    log_likelihood = np.vecdot(np.log(np.maximum(chances, 1e-300)), by_agents[:, None])
    view = average_over_shapes(sizes, log_likelihood, prior)
    shape = view.shape[:, None]
    gamma_gains = shape * np.expm1(-np.log1p(-met / view.size[:, None]) / shape)
    contacts = view.size * gamma_gains.sum(axis=1)
    return FirstView(**vars(view), contacts=contacts, exposures=np.ones((len(met), 1)))


def _chances_if_seen(rates: Floats, gain: Floats, most: int) -> Floats:
    """The chance of 1, 2, ... and `most` or more agents, as samples x SHAPES x counts."""
    chances = np.zeros((most + 1, len(gain), *rates.shape))
    chances[0] = 1
    for agent_gain in np.moveaxis(gain, -1, 0):
        moved = chances[:-1] * -np.expm1(-rates * agent_gain[..., None])
        chances[:-1] -= moved
        chances[1:] += moved
    if_seen: Floats = np.moveaxis(chances[1:] @ WEIGHTS, 0, -1)
    if_seen /= if_seen.sum(axis=-1, keepdims=True)
    return if_seen
