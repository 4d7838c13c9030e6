"""The points in space and time at which the default map is worked out, whatever its cells are."""

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy import ndimage, sparse
from shapely.geometry.base import BaseGeometry

from passerby.arrays import Bools, Floats, Ints
from passerby.map.grid import squares_touching

Singles = NDArray[np.floating[Any]]  # Held as float32: twice as fast, and ample for a map.

_BLURS_A_NODE = 1.25  # Radio range and GPS error blur away anything much finer,
_FEWEST_NODES = 1300  # but a small site is still resolved, as agents' own tracks are sharp.
_MOST_NODES = 12_000
_SLOTS = 48
_TAIL_SDS = 6
_MOST_SAMPLES = 96  # Along each side of an area, when averaging over it.


@dataclass(frozen=True, eq=False)
class Lattice:
    """Nodes at (x_m[column], y_m[row]). Columns and rows that miss the ground are left out."""

    x_m: Floats
    y_m: Floats
    spacing_m: float
    on_ground: Bools  # Columns x rows.
    _weights: dict[float, Floats] = field(default_factory=dict, init=False)  # By s.d.

    @classmethod
    def over(cls, ground: BaseGeometry, blur_m: float) -> Self:
        origin_m = np.array(ground.bounds[:2])
        finest_m, coarsest_m = np.sqrt(ground.area / np.array([_MOST_NODES, _FEWEST_NODES]))
        spacing_m = float(np.clip(_BLURS_A_NODE * blur_m, finest_m, coarsest_m))
        while True:
            steps = squares_touching(ground, origin_m, spacing_m)
            columns, column = np.unique(steps[:, 0], return_inverse=True)
            rows, row = np.unique(steps[:, 1], return_inverse=True)
            if len(columns) * len(rows) <= _MOST_NODES:
                break
            spacing_m *= 1.25
        on_ground = np.zeros((len(columns), len(rows)), bool)
        on_ground[column, row] = True
        x_m, y_m = origin_m[0] + (columns + 0.5) * spacing_m, origin_m[1] + (rows + 0.5) * spacing_m
        return cls(x_m, y_m, spacing_m, on_ground)

    def position(self, points_m: Floats) -> Floats:
        """Points x (column, row), with fractions."""
        axes = zip(points_m.T, (self.x_m, self.y_m), strict=True)
        return np.column_stack([np.interp(at, axis, np.arange(len(axis))) for at, axis in axes])

    def blurred(self, values: Floats, sd_m: float) -> Floats:
        """The Gaussian mean of the values on the ground around each node (the last two axes)."""
        if sd_m not in self._weights:
            self._weights[sd_m] = np.maximum(self.summed(self.on_ground * 1.0, sd_m), 1e-12)
        return self.summed(values * self.on_ground, sd_m) / self._weights[sd_m]

    def summed(self, values: Singles, sd_m: float) -> Floats:
        """For each node, the sum over nodes of value x exp(-distance² / 2 sd²)."""
        sd, sums = sd_m / self.spacing_m, np.asarray(values, np.float64)
        for axis_m in self.y_m, self.x_m:
            # Columns and rows that were left out come back, as far as the filter reaches.
            gaps = np.minimum(np.rint(np.diff(axis_m) / self.spacing_m), _TAIL_SDS * sd + 1)
            steps = np.append(0, gaps.astype(np.int64).cumsum())
            raster = np.zeros((*sums.shape[:-1], steps[-1] + 1))
            raster[..., steps] = sums
            sums = filtered(raster, sd, -1)[..., steps].swapaxes(-1, -2)
        return sums

    def averages(self, shapes: tuple[BaseGeometry, ...], ground: BaseGeometry) -> sparse.csr_array:
        """Shapes x nodes: weights that give a field's mean over each shape's part of the ground."""
        owner, points_m = _samples(np.array(shapes), ground, self.spacing_m / 2)
        position = self.position(points_m)
        first, beyond = position.astype(np.int64), position % 1
        last = np.array(self.on_ground.shape) - 1
        corners = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])[:, None]
        column, row = np.moveaxis(np.minimum(first + corners, last), 2, 0)
        weight = np.where(corners, beyond, 1 - beyond).prod(axis=2) / np.bincount(owner)[owner]
        node = column * len(self.y_m) + row
        entries = weight.ravel(), (np.tile(owner, len(corners)), node.ravel())
        return sparse.csr_array(entries, shape=(len(shapes), self.on_ground.size))


@dataclass(frozen=True, eq=False)
class Slots:
    """Short stretches of time that hold a scan, in order."""

    of_scan: Ints
    start_s: Floats  # Of the first scan in each.
    length_s: Floats  # From then to the end of its last scan.

    @classmethod
    def of(cls, time_s: Floats, duty_s: Floats) -> Self:
        """About as many slots for any survey, whose scans are in order of time."""
        # Each scan adds the time that no earlier one stands for, so gaps weigh nothing.
        covered_s = np.maximum.accumulate(time_s + duty_s)
        added_s = covered_s - np.maximum(time_s, np.append(-np.inf, covered_s[:-1]))
        slot_s = max(added_s.sum(), 1e-3) / _SLOTS
        # The small offset keeps regular scans off the edges, where rounding would decide.
        while len(np.unique(number := (time_s - time_s[0]) / slot_s // 1.000001)) > 1.25 * _SLOTS:
            slot_s *= 1.25
        _, first, of_scan = np.unique(number, return_index=True, return_inverse=True)
        return cls(of_scan, time_s[first], np.maximum(np.bincount(of_scan, added_s), 1e-3))

    def __len__(self) -> int:
        return len(self.start_s)

    @property
    def middle_s(self) -> Floats:
        return self.start_s + self.length_s / 2

    @property
    def moments(self) -> Floats:
        """The middle of each, as a share of the time that they cover together."""
        return np.asarray((self.middle_s - self.start_s[0]) / self.length_s.sum())

    def seconds_in(self, window_s: Floats) -> Floats:
        """Of each slot, in a window from one time to another."""
        ends_s = np.append(self.start_s[1:], self.start_s[-1] + self.length_s[-1])
        ends_s = np.minimum(ends_s, self.start_s + self.length_s)
        inside_s = np.clip(ends_s, *window_s) - np.clip(self.start_s, *window_s)
        if not inside_s.any():  # A window in one of a slot's own gaps still belongs to that slot.
            inside_s[self.start_s[1:].searchsorted(window_s[0], "right")] = 1
        return np.asarray(inside_s)


def filtered(raster: Floats, sd: float, axis: int, tail_sds: float = _TAIL_SDS) -> Floats:
    """Along one axis, the sum of value x exp(-distance² / 2 sd²). Nothing lies beyond its ends."""
    reach = int(min(tail_sds * sd, raster.shape[axis] - 1))
    weights = np.exp(-((np.arange(-reach, reach + 1) / max(sd, 1e-9)) ** 2) / 2)
    return np.asarray(ndimage.correlate1d(raster, weights, axis, mode="constant"))


def gaussian(axis: Floats, sd: float) -> Floats:
    """The correlation exp(-d² / 2 sd²) of each pair on an axis, however they are spaced."""
    steps = np.abs(np.subtract.outer(axis, axis)) / sd
    # Cutting the tail off keeps subnormal numbers, which are very slow, out of later products.
    return np.where(steps < _TAIL_SDS, np.exp(-(np.minimum(steps, _TAIL_SDS) ** 2) / 2), 0)


def _samples(shapes: np.ndarray, ground: BaseGeometry, step_m: float) -> tuple[Ints, Floats]:
    """Evenly spread points in each shape's part of the ground, and the shape of each point."""
    bounds_m = shapely.bounds(shapes)
    sides_m = bounds_m[:, 2:] - bounds_m[:, :2]
    counts = np.clip(np.ceil(sides_m / step_m - 1e-6), 1, _MOST_SAMPLES).astype(np.int64)
    totals = counts.prod(axis=1)
    owner = np.repeat(np.arange(len(shapes)), totals)
    number = np.arange(len(owner)) - (np.cumsum(totals) - totals)[owner]
    steps = np.column_stack(np.divmod(number, counts[owner, 1])) + 0.5
    points_m = bounds_m[owner, :2] + steps * (sides_m / counts)[owner]
    shapely.prepare(ground)
    inside = shapely.intersects_xy(shapes[owner], points_m) & shapely.intersects_xy(
        ground, points_m
    )
    missed = np.setdiff1d(np.arange(len(shapes)), owner[inside])
    spare_m = shapely.get_coordinates(shapely.point_on_surface(shapes[missed]))
    return np.append(owner[inside], missed), np.vstack([points_m[inside], spare_m])
