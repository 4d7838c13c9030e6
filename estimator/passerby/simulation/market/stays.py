"""How long a market's visitors stay, and what they say when they are asked."""

import numpy as np

from passerby.arrays import Floats
from passerby.simulation.market.settings import SHORTEST_VISIT_MIN, Market

_SHORTEST_S = 60.0 * SHORTEST_VISIT_MIN
_LINGERERS = 0.3  # Where there are two kinds of visitor, the share who do not come on an errand.
_REDRAWS = 12
# People round more coarsely the longer they stayed: up to these minutes, to these steps.
_ROUNDED_UP_TO_MIN = (20, 45, 90)
_ROUNDING_MIN = np.array([5, 10, 15, 30])


def draw_stays_s(
    market: Market, mean_s: float, longest_s: float, share_of_day: Floats, rng: np.random.Generator
) -> Floats:
    """A stay for each visit at these times. None is shorter than the shortest visit."""
    wave = np.sin(2 * np.pi * (share_of_day + rng.random()))
    usual_s = mean_s * np.exp(market.stay_swing * wave)
    shape = _relative_stays(market, len(wave), rng)
    stay_s = np.full(len(wave), mean_s)
    # Drawing the short ones again raises the mean, so the scale is put right as it goes.
    for _ in range(_REDRAWS):
        short = np.flatnonzero(usual_s * shape < _SHORTEST_S)
        shape[short] = _relative_stays(market, len(short), rng)
        stay_s = np.clip(usual_s * shape, _SHORTEST_S + 1, longest_s)
        usual_s *= mean_s / stay_s.mean()
    return stay_s


def _relative_stays(market: Market, count: int, rng: np.random.Generator) -> Floats:
    spread = market.stay_spread
    if market.stay_law == "gamma":
        return rng.gamma(spread**-2, spread**2, count)
    if market.stay_law == "weibull":
        return rng.weibull(spread**-1.086, count)  # Justus's rule for the shape.
    if market.stay_law == "two-kinds":
        usual = np.where(rng.random(count) < _LINGERERS, 6**spread, 1.0)
        return usual * rng.lognormal(0, 0.35, count) / (1 + _LINGERERS * (6**spread - 1))
    variance = np.log1p(spread**2)
    return rng.lognormal(-variance / 2, np.sqrt(variance), count)


def as_told_min(market: Market, stay_s: Floats, rng: np.random.Generator) -> list[int]:
    error = rng.lognormal(-(market.recall_sd**2) / 2, market.recall_sd, len(stay_s))
    felt_min = stay_s / 60 * market.recall_bias * error
    step = _ROUNDING_MIN[np.searchsorted(_ROUNDED_UP_TO_MIN, felt_min)]
    told: list[int] = (step * np.maximum(1, np.rint(felt_min / step))).astype(int).tolist()
    return told
