"""What the number heard in each scan says of the whole crowd's rise and fall.

The default map's field separates a busy place, a passing throng and a keen radio from a busy time.
With the whole crowd's part left free, it gives a normal likelihood for the log of the devices
present plus a background, up to a constant.

The background is whatever is heard all day however few have come, such as equipment that was not
found out. Taken as nothing, it would flatten the curve, so it is summed over a wide range. Rotating
addresses are left out: most of what comes through walls and fences is among them.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import softmax

from passerby.arrays import Floats, Ints
from passerby.survey.survey import Scans

_BACKGROUNDS = np.geomspace(0.003, 3, 13)  # As shares of all devices, and all equally likely.


@dataclass(frozen=True, eq=False)
class Walks:
    """The scans from which the contacts were found, and where each was made."""

    scans: Scans
    points_m: Floats  # Scans x (east, north); NaN where unknown.
    heard: Ints  # The lasting addresses in each scan.


@dataclass(frozen=True, eq=False)
class LevelEvidence:
    """The log likelihood is `score` x - x `precision` x / 2, for x = the log level at each edge."""

    precision: Floats
    score: Floats

    @classmethod
    def of(cls, walks: Walks, edges_s: Floats) -> Self | None:
        """None unless something was heard at known places."""
        import shapely

        from passerby.map.field import fit_field
        from passerby.map.lattice import Lattice, Slots
        from passerby.map.reach import usual_blur_m
        from passerby.map.visits import pool

        known = np.isfinite(walks.points_m[:, 0])
        scans, points_m, heard = walks.scans.take(known), walks.points_m[known], walks.heard[known]
        if not heard.any() or not (blur_m := usual_blur_m(points_m)):
            return None
        lattice = Lattice.over(shapely.MultiPoint(points_m).convex_hull.buffer(blur_m), blur_m)
        slots = Slots.of(scans.time_s, scans.duty_s)
        visits = pool(lattice, points_m, slots.of_scan, scans.probe, heard.astype(float))
        precision, score = fit_field(visits, lattice, slots.moments).whole_crowd()

        # Allow for any constant: how many a scan hears of a given crowd.
        constant = precision.sum(axis=1)
        precision = precision - np.outer(constant, constant) / constant.sum()
        score = score - constant * score.sum() / constant.sum()

        nearness = np.array([np.interp(slots.middle_s, edges_s, x) for x in np.eye(len(edges_s))])
        precision = nearness @ precision @ nearness.T
        return cls((precision + precision.T) / 2, nearness @ score)

    def evaluate(self, share: Floats) -> tuple[float, Floats, Floats]:
        """The log likelihood of these shares present at the edges, its gradient and curvature."""
        audible = share + _BACKGROUNDS[:, None]
        levels = np.log(audible)
        by_level = self.score - levels @ self.precision
        values = (levels * (self.score + by_level)).sum(axis=1) / 2
        chances = softmax(values)
        slope = chances @ (1 / audible)
        curvature = self.precision * np.outer(slope, slope)
        return float(np.logaddexp.reduce(values)), chances @ (by_level / audible), curvature
