"""Finds the corners of an outline that a wrong digit has thrown far from the rest.

Such a corner is the tip of a spike, which no probe went half way along. A street or a march's route
is as long and thin, but has two corners at each end.
"""

from collections.abc import Callable

import numpy as np
import shapely

from passerby.arrays import Floats, Ints
from passerby.survey.coverage.ground import Points

# A slip of a degree, a tenth or a hundredth moves a point farther than this, in all but the Arctic.
DEGREE_M, TENTH_M, HUNDREDTH_M = 30_000.0, 3_000.0, 500.0


def stray_corners(
    corners: Points,
    fixes: Points,
    walked: bool,
    is_stretched: Callable[[Floats], bool] | None = None,
) -> tuple[Ints, float]:
    """Which corners, and how far they lie from the others. The fixes' middle is the origin.

    `is_stretched` tells from the sides' lengths that a ring has not the proportions that it should.
    """
    ring = shapely.Polygon(np.column_stack([corners.real, corners.imag]))
    inside = fixes[shapely.intersects_xy(ring, fixes.real, fixes.imag)]
    sides_m: Floats = np.abs(corners - np.roll(corners, 1))

    def measured(stray: Ints) -> tuple[float, float]:
        """How far out they are, or 0 if a probe went there; and how far the others spread."""
        others = np.delete(corners, stray)
        out_m = min(abs(others - corner).min() for corner in corners[stray])
        if any((abs(inside - corner) < out_m / 2).any() for corner in corners[stray]):
            out_m = 0.0
        return float(out_m), float(np.hypot(np.ptp(others.real), np.ptp(others.imag)))

    for tip in np.argwhere(np.minimum(sides_m, np.roll(sides_m, -1)) > HUNDREDTH_M):
        out_m, spread_m = measured(tip)
        base_m = abs(corners[tip[0] - 1] - corners[(tip[0] + 1) % len(corners)])
        if out_m > max(TENTH_M, base_m):
            return tip, out_m
        # A real wedge can be this short, so it takes agents who kept to the rest of the shape.
        if walked and len(inside) and len(corners) > 3 and out_m > max(HUNDREDTH_M, spread_m):
            return tip, out_m

    # One wrong number may be in several corners, as in a rectangle.
    far = np.flatnonzero(abs(corners) > DEGREE_M)
    if len(fixes) and 0 < len(far) <= len(corners) / 2:
        out_m, spread_m = measured(far)
        if out_m > max(DEGREE_M, 10 * spread_m):
            return far, out_m
    if len(fixes) and is_stretched:
        far = np.sort(np.argsort(abs(corners))[len(corners) // 2 :])
        out_m, spread_m = measured(far)
        if out_m > max(HUNDREDTH_M, spread_m) and is_stretched(sides_m):
            return far, out_m
    return np.empty(0, np.int64), 0.0
