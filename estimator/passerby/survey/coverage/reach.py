"""How much of the site came within a given distance of a scan."""

import numpy as np

from passerby.arrays import Bools, Floats
from passerby.event import Area
from passerby.survey.coverage.ground import Ground, Points

_MOST_CELLS = 40_000
_CELLS_A_REACH = 5
_MOST_WEIGHED, _FADING = 600, 12
_MISSED = 0.3  # The chance that one scan misses a device within its reach.


def share_in_reach(
    ground: Ground, points: Points, site: Area | None, reach_m: float, heard: Floats | None = None
) -> float:
    """The chance that a device at a random place on the site was heard, had it stayed there.

    Without an outline, the site is the convex hull of the points. With `heard`, the number heard at
    each point, a place is taken to be as busy as the points nearest to it. Otherwise all are alike.
    """
    import shapely

    corners = points
    if site is not None:
        lon, lat = shapely.get_coordinates(site.shape()).T
        corners = np.r_[points, ground.points(lat, lon)]
    low = complex(corners.real.min(), corners.imag.min()) - reach_m * (1 + 1j)
    extent = complex(corners.real.max(), corners.imag.max()) + reach_m * (1 + 1j) - low
    cell_m = max(reach_m / _CELLS_A_REACH, np.sqrt(extent.real * extent.imag / _MOST_CELLS))
    shape = int(extent.real / cell_m) + 1, int(extent.imag / cell_m) + 1
    east, north = np.indices(shape)
    cells = (points - low) / cell_m

    def within(radius: float, places: Points, weights: Floats | None = None) -> Floats:
        """For each cell, the sum over the places that are near it."""
        index = places.real.astype(int) * shape[1] + places.imag.astype(int)
        sums = np.bincount(index, weights, east.size).reshape(shape)
        across = np.minimum(east, shape[0] - east), np.minimum(north, shape[1] - north)
        disc = np.hypot(*across) <= radius
        near: Floats = np.fft.irfft2(np.fft.rfft2(sums) * np.fft.rfft2(disc), shape)
        return near

    # The error of GPS makes a path that was walked often look wide. Moving each fix to the mean of
    # its neighbours narrows it again.
    radius, own = reach_m / cell_m, (cells.real.astype(int), cells.imag.astype(int))
    count, sum_east, sum_north = (
        within(0.7 * radius, cells, weights)[own] for weights in (None, cells.real, cells.imag)
    )
    scans = within(radius, (sum_east + 1j * sum_north) / count).round()

    centres = low + cell_m * (east + 0.5 + 1j * (north + 0.5))
    if site is not None:
        on_site: Bools = site.contains(*ground.degrees(centres))
    else:
        hull = shapely.convex_hull(shapely.multipoints(np.c_[points.real, points.imag]))
        on_site = shapely.contains_xy(hull, centres.real, centres.imag)
    if not on_site.any():
        return 1.0
    chance, centres = 1 - _MISSED ** scans[on_site], centres[on_site]
    if heard is None:
        return float(chance.mean())
    some_cells, some = (slice(0, None, len(a) // _MOST_WEIGHED + 1) for a in (centres, points))
    near = (1 + abs(centres[some_cells, None] - points[some]) / reach_m) ** -_FADING
    return float(
        np.average(chance[some_cells], weights=near @ heard[some] / near.sum(axis=1) + 1e-9)
    )
