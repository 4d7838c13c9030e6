"""What share of rotating addresses a team can expect to hear, and how wide its interval will be.

With A agents on duty at once, a share 1 - (1 + gain * A / shape)^-shape is heard. The gain is
shared over the site's area, and falls in a thick crowd, whose bodies absorb signals. The
device-hours' interval is the estimator's own, with an empirical term for the luck of the routes.

The constants are fitted to simulated days by `python -m benchmarks.rotating_plan`.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

from passerby.crowd.lives.device_hours import LEAST_ERROR, UNHEARD_ERROR
from passerby.planning.size_setting import Outlook
from passerby.results import Z

_USUAL_M2, _USUAL_PRESENT = 60_000, 5_000
_FEWEST_AT_ONCE = 2


@dataclass(frozen=True)
class RotatingConstants:
    gain: float  # On a usual site, with a usual number of people present.
    crowd_power: float
    shape: float
    luck: float
    luck_power: float


CONSTANTS = RotatingConstants(
    gain=0.258, crowd_power=0.719, shape=1.585, luck=0.827, luck_power=1.76
)


@dataclass(frozen=True)
class RotatingSetting:
    """An event, as far as it bears on a plan for its device-hours."""

    hours: float
    stay_hours: float
    constants: RotatingConstants = CONSTANTS
    widening: float = 1.0  # A real survey's luck, over what the constants predict for it.

    def scaled(self, area: float = 1.0, present: float = 1.0) -> Self:
        """For this many times the area, and this many times the people present."""
        fitted = self.constants
        gain = fitted.gain * (present / area) ** -fitted.crowd_power / area
        return replace(self, constants=replace(fitted, gain=gain))

    def described(self, area_m2: float, people: float) -> Self:
        present = people * self.stay_hours / self.hours
        return self.scaled(area_m2 / _USUAL_M2, present / _USUAL_PRESENT)

    def outlook(self, agents: int, shift_hours: float) -> Outlook:
        at_once, shape = self._at_once(agents, shift_hours), self.constants.shape
        unheard = (1 + self.constants.gain * at_once / shape) ** -shape
        error = math.hypot(LEAST_ERROR, UNHEARD_ERROR * unheard, self._luck(at_once, unheard))
        width = round(math.sinh(min(Z * error, 5)), 4) if at_once >= _FEWEST_AT_ONCE else None
        return Outlook(agents, shift_hours, None, round(1 - unheard, 4), width)

    def matching(self, agents: int, shift_hours: float, heard: float, width: float) -> Self:
        """The setting in which this team expects just what a real one found."""
        at_once, shape = self._at_once(agents, shift_hours), self.constants.shape
        unheard = max(1 - heard, 0.005)
        gain = shape * (unheard ** (-1 / shape) - 1) / at_once
        luck = (math.asinh(width) / Z) ** 2 - LEAST_ERROR**2 - (UNHEARD_ERROR * unheard) ** 2
        widening = self.widening * math.sqrt(max(luck, 0)) / self._luck(at_once, unheard)
        # Where nearly all were heard, so little is left to luck that its measure means little.
        widening = min(max(widening, 0.5), 3)
        return replace(self, constants=replace(self.constants, gain=gain), widening=widening)

    def _at_once(self, agents: int, shift_hours: float) -> float:
        return agents * min(shift_hours / self.hours, 1)

    def _luck(self, at_once: float, unheard: float) -> float:
        luck = self.constants.luck * math.pow(unheard, self.constants.luck_power)
        return self.widening * luck / math.sqrt(at_once * self.hours / 8)
