"""A count times an uncertain factor."""

import math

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
