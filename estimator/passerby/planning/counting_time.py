"""How long to count by hand at a gate, for an attendance of a given precision.

The relative variance is a floor, plus those of a sample of the people who come in and of the times.
"""

import itertools
import math

from passerby.results import Z

_LEAST_MINUTES = 30  # Three periods of ten, so that a slip in one shows.
_STEP_MIN = 5
_NEARLY = 1.2
_ARRIVING = 0.6  # The share of the opening hours in which most people come.
_FLOOR = 0.045  # What more counting leaves: the clicker's error, other gates' and re-entry's.
_DRIFT, _PERIOD_MIN = 0.07, 15  # How the addresses a person differ between periods this long.
_VARIANCE = 5.0  # Of the addresses that one person adds at a gate, over their mean squared.
_LASTING_VARIANCE = 1.5


def half_width(
    minutes: float, people: float, hours: float, lasting_ratio: float | None = None
) -> float:
    """Of the attendance's 95% interval, as a share, after counting for this long in all.

    `lasting_ratio` is for a crowd whose addresses nearly all last: the devices that a person
    carries. Today's crowd needs none.
    """
    counted = min(minutes / (60 * hours * _ARRIVING), 1)
    variance = _LASTING_VARIANCE / lasting_ratio if lasting_ratio else _VARIANCE
    sampling = variance / (counted * people) + _DRIFT**2 * _PERIOD_MIN / minutes
    return Z * math.sqrt(_FLOOR**2 + sampling * (1 - counted))


def minutes_of_counting(
    precision: float, people: float, hours: float, lasting_ratio: float | None = None
) -> int:
    """The fewest that reach a half-width of `precision`, or else nearly the best there is."""
    wanted = max(precision, _NEARLY * Z * _FLOOR)
    tried = itertools.count(_LEAST_MINUTES, _STEP_MIN)
    return next(m for m in tried if half_width(m, people, hours, lasting_ratio) <= wanted)
