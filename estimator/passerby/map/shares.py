"""What every density model gives, and the Gaussian filter that may be applied to it."""

from dataclasses import dataclass, replace

import numpy as np

from passerby.arrays import Floats, groups
from passerby.map.grid import Layout
from passerby.map.lattice import filtered

_TAIL_SDS = 4
_TILE_CELLS = 128


@dataclass(frozen=True, eq=False)
class Shares:
    """For each area of a layout, its share of the crowd in all of them, with a 95% interval."""

    share: Floats
    low: Floats
    high: Floats
    inside: float  # The part of the whole crowd that is in any area: under 1 only for zones.

    def reaching(self, other: "Shares") -> "Shares":
        """With intervals that also hold another model's. Their distance measures a wrong model."""
        low, high = np.minimum(self.low, other.low), np.maximum(self.high, other.high)
        return replace(self, low=low, high=high)


def smoothed(values: Floats, layout: Layout, sd_m: float) -> Floats:
    """The Gaussian mean around each cell, for each column of values. Zones stay as they are."""
    if layout.cell_m is None or not sd_m:
        return values
    sums = gaussian_sums(np.column_stack([values, np.ones(len(values))]), layout, sd_m)
    return sums[:, :-1] / sums[:, -1:]


def gaussian_sums(values: Floats, layout: Layout, sd_m: float) -> Floats:
    """For each cell, the sum over cells of value x exp(-distance² / 2 sd²)."""
    if layout.cell_m is None or not sd_m:
        return values
    corners_m = layout.bounds_m[:, :2]
    steps = np.rint((corners_m - corners_m.min(axis=0)) / layout.cell_m).astype(np.int64)
    sd, sums = sd_m / layout.cell_m, np.empty(values.shape)
    reach = int(_TAIL_SDS * sd)
    # A tile at a time, because a long thin site fills little of its bounding box.
    for tile in groups(*(steps // max(_TILE_CELLS, 4 * reach)).T):
        low, high = steps[tile].min(axis=0) - reach, steps[tile].max(axis=0) + reach
        near = ((steps >= low) & (steps <= high)).all(axis=1)
        at = steps - steps[near].min(axis=0)
        for value, total in zip(values.T, sums.T, strict=True):
            raster = np.zeros(at[near].max(axis=0) + 1)
            raster[tuple(at[near].T)] = value[near]
            raster = filtered(filtered(raster, sd, 0, _TAIL_SDS), sd, 1, _TAIL_SDS)
            total[tile] = raster[tuple(at[tile].T)]
    return sums
