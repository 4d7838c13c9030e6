"""What every density model gives, and the Gaussian filter that may be applied to it."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from passerby.arrays import Floats, Ints
from passerby.models.density.grid import Layout

_TAIL_SDS = 4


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
    column, row = np.rint((corners_m - corners_m.min(axis=0)) / layout.cell_m).astype(np.int64).T
    across, along = (_band(steps, sd_m / layout.cell_m) for steps in (column, row))
    # Sparse rasters, because a long thin site fills little of its bounding box.
    rasters = (sparse.csr_array((value, (column, row))) for value in values.T)
    return np.column_stack([(across @ raster @ along)[column, row] for raster in rasters])


def _band(steps: Ints, sd: float) -> sparse.csr_array:
    size = int(steps.max()) + 1
    reach = int(min(_TAIL_SDS * sd, size - 1))
    offsets = np.arange(-reach, reach + 1)
    weights = np.exp(-((offsets / sd) ** 2) / 2)
    return sparse.diags_array(list(weights), offsets=offsets, shape=(size, size), format="csr")
