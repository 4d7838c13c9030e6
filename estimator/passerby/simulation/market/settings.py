"""What a market day is like. Little of it has been measured, so `drawn` takes wide ranges."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

SHORTEST_VISIT_MIN = 5
StayLaw = Literal["lognormal", "gamma", "weibull", "two-kinds"]
_STAY_LAWS: tuple[StayLaw, ...] = ("lognormal", "gamma", "weibull", "two-kinds")


@dataclass(frozen=True)
class Market:
    posts: int = 4
    asked: int = 0  # Visitors who say how long they stayed.
    entry_counts: int = 0  # Periods in which all who come in are counted.
    length_over_width: float = 1.6
    posts_astray: float = 0.3  # 0: spread evenly over the site. 1: anywhere on it.
    stay_law: StayLaw = "lognormal"
    stay_spread: float = 0.75  # About the standard deviation of stays, over their mean.
    stay_swing: float = 0.1  # In the log of the stay, between one time of day and the average.
    through_share: float = 0.25  # Of all who come: they stay less than the shortest visit.
    pausing_share: float = 0.25  # Of those: they stop for a moment on their way.
    miscount_sd: float = 0.03
    recall_bias: float = 1.05  # What people say of their stay, over what it was, on average.
    recall_sd: float = 0.25  # In its log, between people.

    @classmethod
    def drawn(cls, rng: np.random.Generator) -> Self:
        return cls(
            posts=int(rng.integers(2, 7)),
            length_over_width=6 ** rng.random(),
            posts_astray=rng.random(),
            stay_law=_STAY_LAWS[rng.integers(len(_STAY_LAWS))],
            stay_spread=rng.uniform(0.5, 1.1),
            stay_swing=rng.uniform(0, 0.3),
            through_share=rng.uniform(0, 0.5),
            pausing_share=rng.uniform(0, 0.5),
            miscount_sd=rng.uniform(0.02, 0.06),
            recall_bias=rng.uniform(0.9, 1.15),
            recall_sd=rng.uniform(0.15, 0.4),
        )
