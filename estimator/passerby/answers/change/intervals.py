"""Intervals for the difference and the ratio of two independent estimates, from their own.

Each end of the result takes the error of each estimate on the side that leads to that end, so a
lopsided interval stays lopsided. For estimates a and b, the low end of a − r·b is

    a − r·b − hypot(a − a_low, r · (b_high − b))

With r = 1 that is the difference's low end, and the r at which it is 0 is the ratio's. So the
difference leaves out 0 exactly when the ratio leaves out 1.
"""

import math
from typing import NamedTuple


class Ends(NamedTuple):
    best: float
    low: float
    high: float  # Infinite where it is open.


def difference(after: Ends, before: Ends) -> Ends:
    best = after.best - before.best
    down = math.hypot(after.best - after.low, before.high - before.best)
    up = math.hypot(after.high - after.best, before.best - before.low)
    return Ends(best, best - down, best + up)


def quotient(after: Ends, before: Ends) -> Ends:
    """`before` must be above 0."""
    inverse = _least_quotient(before, after)
    high = 1 / inverse if inverse else math.inf
    return Ends(after.best / before.best, _least_quotient(after, before), high)


def _least_quotient(top: Ends, bottom: Ends) -> float:
    """The smaller root of the quadratic in r, in the form that is safe where it is linear."""
    constant = top.low * (2 * top.best - top.low)
    if not constant or math.isinf(bottom.high):
        return 0.0
    both, square = top.best * bottom.best, bottom.high * (2 * bottom.best - bottom.high)
    below = both + math.sqrt(max(both**2 - constant * square, 0))
    return constant / below if below else math.inf


def with_log_errors(ends: Ends, added: float, removed: float, least: float) -> Ends:
    """With errors of the log put in and taken out. All three are half-widths."""

    def moved(end: float, sign: int) -> float:
        if not 0 < end < math.inf:
            return end
        square = math.log(end / ends.best) ** 2 + added**2 - removed**2
        return ends.best * math.exp(sign * math.sqrt(max(square, least**2)))

    return Ends(ends.best, moved(ends.low, -1), moved(ends.high, 1)) if ends.best else ends
