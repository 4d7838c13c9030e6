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


def product(
    count: Estimate | None,
    factor: Estimate | float,
    over: Estimate | None = None,
    digits: int = 1,
) -> Estimate | None:
    """count x factor / over, with independent errors. None where one of them has no estimate."""
    parts = [factor if isinstance(factor, Estimate) else Estimate("", factor, factor, factor)]
    if over:
        best, low, high = (1 / end if end else None for end in (over.estimate, over.high, over.low))
        parts.append(Estimate("", best, low, high))
    for part in parts:
        if not (count and count.estimate and part.estimate):
            return None
        down, up = (
            abs(math.log(end / part.estimate)) if end else 0 for end in (part.low, part.high)
        )
        scaled = scale(count, part.estimate, down, up, count.method)
        count = replace(scaled, low=part.low and scaled.low, high=part.high and scaled.high)
    assert count
    ends = count.estimate, count.low, count.high
    best, low, high = (end and round(end, digits) for end in ends)
    return Estimate(count.method, best, low, high)
