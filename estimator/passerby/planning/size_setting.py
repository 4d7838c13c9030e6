"""What a team of agents can expect to see, and how wide the default's interval will then be.

Coverage follows Naini et al. (2015), eqs. 1 and 2. A device that shares t hours with agents, summed
over the agents, is missed with probability (1 + rate * t / shape)^-shape. That is averaged over
visitors' stays, for shifts that are staggered evenly over the day.

The width is the estimator's own interval, given the variance of the log size that such a survey
tends to have. With u the share unseen, that is

    sampling * (u^2 / recaptures + u / seen)
        + clustering * u^unseen_power / (sqrt(agents * size) * shift_hours^shift_power)

The first term is that of independent devices. The second is empirical, and shrinks more slowly:
each agent visits only a few places, and meets whole knots of people there.

The constants are fitted to simulated festivals by `python -m benchmarks.plan_constants`.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize, special

from passerby.arrays import Floats
from passerby.results import Estimate
from passerby.size.robust.size import with_interval

FEWEST_AGENTS = 3  # Two give a size, but cannot check it.
MOST_AGENTS = 500
USUAL_STAY = 0.46  # Of the opening hours: 365 minutes of Paléo's 795.

_PALEO_M2 = 280_000
_FIRST_AND_LAST_DUTY = (0.16, 0.98)  # Shares of the opening hours, as at Paléo.
_SHAPE_RANGE = (0.5, 100.0)
_FEWEST_RECAPTURES = 3  # With fewer expected, there may well be none, and then no size.

# Visitors' stays at Paléo, at 12 quantiles each: the length over the mean length, and the share of
# the rest of the day that comes before the stay.
_SCORES = special.ndtri((np.arange(12) + 0.5) / 12)
_LENGTHS = np.repeat(1 + 0.37 * _SCORES, len(_SCORES))[:, None]
_LATENESS = np.tile(0.55 + 0.2 * _SCORES, len(_SCORES))[:, None]


@dataclass(frozen=True)
class Constants:
    rate_per_h: float  # How often one agent meets one device, on a site of Paléo's area.
    area_power: float  # Below 1, because people spend longer walking on a larger site.
    shape: float
    sampling: float
    clustering: float
    unseen_power: float
    shift_power: float


CONSTANTS = Constants(
    rate_per_h=0.0454,
    area_power=0.846,
    shape=4.34,
    sampling=0.92,
    clustering=2.42,
    unseen_power=1.62,
    shift_power=0.229,
)


@dataclass(frozen=True)
class Outlook:
    """What one team can expect. `half_width` is a share of the size; None where unbounded."""

    agents: int
    shift_hours: float
    seen: int | None  # Addresses. A plan for rotating ones does not say how many.
    coverage: float
    half_width: float | None


@dataclass(frozen=True)
class Setting:
    """An event, as far as it bears on a plan."""

    size: float
    hours: float
    stay_hours: float
    constants: Constants = CONSTANTS
    widening: float = 1.0  # A real survey's interval, over what the constants predict for it.

    def on_site(self, area_m2: float, before_m2: float = _PALEO_M2) -> "Setting":
        return self._with(
            rate_per_h=self.constants.rate_per_h
            * (before_m2 / area_m2) ** self.constants.area_power
        )

    def outlook(self, agents: int, shift_hours: float) -> Outlook:
        coverage, recaptured, _ = self._shares(agents, shift_hours)
        seen, recaptures, width = coverage * self.size, recaptured * self.size, None
        if agents > 1 and recaptures >= _FEWEST_RECAPTURES:
            fitted, unseen = self.constants, 1 - coverage
            variance = fitted.sampling * (unseen**2 / recaptures + unseen / seen)
            spread = math.sqrt(agents * self.size) * shift_hours**fitted.shift_power
            variance += fitted.clustering * unseen**fitted.unseen_power / spread
            width = half_width(with_interval(self.size, seen, variance))
        width = None if width is None else round(width * self.widening, 4)
        return Outlook(agents, shift_hours, round(seen), round(coverage, 4), width)

    def matching(
        self, agents: int, shift_hours: float, seen: int, singles: int, width: float | None
    ) -> "Setting":
        """The setting in which this team expects just what a real one found.

        The number seen gives the rate. The `singles`, which only one agent met, give the shape, and
        with it how fast more effort pays. The interval's half-width gives the widening.
        """
        coverage = min(seen, self.size - 0.5) / self.size

        def with_shape(log_shape: float) -> Setting:
            def at(log_rate: float) -> Setting:
                return self._with(rate_per_h=math.exp(log_rate), shape=math.exp(log_shape))

            return at(_root(lambda x: at(x)._shares(agents, shift_hours)[0] - coverage, -30, 30))

        def excess_of_singles(log_shape: float) -> float:
            return with_shape(log_shape)._shares(agents, shift_hours)[2] - singles / self.size

        setting = with_shape(_root(excess_of_singles, *np.log(_SHAPE_RANGE)))
        expected = setting.outlook(agents, shift_hours).half_width
        return replace(setting, widening=width / expected) if width and expected else setting

    def _with(self, **constants: float) -> "Setting":
        return replace(self, constants=replace(self.constants, **constants))

    def _shares(self, agents: int, shift_hours: float) -> tuple[float, float, float]:
        """For each device in the crowd: the expected seen, recaptures and singles."""
        shape = self.constants.shape
        each = self.constants.rate_per_h / shape * self._overlaps_h(agents, shift_hours)
        total = each.sum(axis=1, keepdims=True)
        missed = (1 + total) ** -shape
        met = (1 - (1 + each) ** -shape).sum(axis=1)
        singles = ((1 + (total - each)) ** -shape - missed).sum(axis=1)
        coverage = float(1 - missed.mean())
        return coverage, float(met.mean()) - coverage, float(singles.mean())

    def _overlaps_h(self, agents: int, shift_hours: float) -> Floats:
        """The hours that each kind of stay shares with each agent."""
        stay = np.minimum(_LENGTHS * self.stay_hours / self.hours, 1)
        arrival = _LATENESS * (1 - stay)
        shift, (first, last) = min(shift_hours / self.hours, 1), _FIRST_AND_LAST_DUTY
        start = np.clip(first + np.linspace(0, 1, agents) * (last - first - shift), 0, 1 - shift)
        shared = np.minimum(arrival + stay, start + shift) - np.maximum(arrival, start)
        # A shift longer than the day stands for a longer day, with the same visitors.
        overlaps_h: Floats = np.maximum(shared, 0) * max(self.hours, shift_hours)
        return overlaps_h


def half_width(size: Estimate) -> float | None:
    """Half the interval's length, as a share of the estimate."""
    if not size.estimate or size.low is None or size.high is None:
        return None
    return (size.high - size.low) / 2 / size.estimate


def _root(rising: Callable[[float], float], low: float, high: float) -> float:
    """Where a rising function is zero, or else the nearer end."""
    if rising(low) >= 0:
        return low
    return high if rising(high) <= 0 else float(optimize.brentq(rising, low, high, xtol=1e-6))
