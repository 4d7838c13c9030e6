"""Arithmetic on counts that have intervals."""

import math
from dataclasses import replace

from passerby.results import Estimate


def scale(count: Estimate, factor: float, down: float, up: float, method: str) -> Estimate:
    """Multiply a count by a factor whose interval reaches `down` and `up` on the log scale.

    The two errors are taken as independent, so each side of the interval adds them in quadrature
    (Zou and Donner's MOVER). A side that the count leaves open stays open.
    """
    if not count.estimate:
        return Estimate(method, None, None, None)
    best = count.estimate * factor
    low = high = None
    if count.low:
        low = best * math.exp(-math.hypot(math.log(count.estimate / count.low), down))
    if count.high:
        high = best * math.exp(math.hypot(math.log(count.high / count.estimate), up))
    return Estimate(method, best, low, high)


def with_guess(count: Estimate, factor: float) -> Estimate:
    """Raise a count for a part that nobody watched.

    The low end leaves that part out, and the high end allows for far more of it.
    """
    if factor == 1 or not count.estimate:
        return count
    more = scale(count, factor, 0, 2 * math.log(factor), count.method)
    best, high = (end and round(end, 2) for end in (more.estimate, more.high))
    return replace(count, estimate=best, high=high)
