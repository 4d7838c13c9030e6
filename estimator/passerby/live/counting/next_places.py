"""Where agents should go next: the parts of the site that have had least of their time."""

from collections.abc import Sequence

import numpy as np
import shapely

from passerby.answers.density.crowd_map import Density
from passerby.event import Area
from passerby.live.counting.results import NextPlace

_PARTS = (
    *("the south-west", "the south", "the south-east"),
    *("the west", "the middle", "the east"),
    *("the north-west", "the north", "the north-east"),
)
_NEGLECTED = 0.5  # Of the time that is due.
_SMALLEST_DUE = 0.02
_MOST_PLACES = 3


def next_places(crowd_map: Density, zones: Sequence[Area]) -> tuple[NextPlace, ...]:
    """A part is due the mean of its share of the crowd and of the ground.

    The crowd alone would not do: where nobody has walked, the map can only guess at it.
    """
    layout, cells = crowd_map.layout, crowd_map.cells
    bounds_m = layout.bounds_m
    middles_m = (bounds_m[:, :2] + bounds_m[:, 2:]) / 2
    corner_m, far_m = bounds_m[:, :2].min(axis=0), bounds_m[:, 2:].max(axis=0)
    thirds = (3 * (middles_m - corner_m) / (far_m - corner_m)).astype(int)
    names, part = list(_PARTS), thirds[:, 0] + 3 * thirds[:, 1]
    for zone in zones:
        part[shapely.intersects_xy(layout.plane.shape(zone), *middles_m.T)] = len(names)
        names.append(zone.name)
    observed_s = np.array([cell.observed_s for cell in cells])
    share, ground = np.array([cell.share for cell in cells]), layout.area_m2 / layout.area_m2.sum()
    crowd, area, time_s = (np.bincount(part, x, len(names)) for x in (share, ground, observed_s))
    due, given = (crowd + area) / 2, time_s / max(time_s.sum(), 1.0)
    places = []
    for index in np.argsort(given - due, kind="stable"):
        if due[index] >= _SMALLEST_DUE and given[index] < _NEGLECTED * due[index]:
            members = np.flatnonzero(part == index)
            members = members[observed_s[members] == observed_s[members].min()]
            apart_m = np.hypot(*(middles_m[members] - middles_m[members].mean(axis=0)).T)
            geometry = crowd_map.features[members[np.argmin(apart_m)]].geometry
            spot = shapely.geometry.shape(geometry).representative_point()
            figures = (float(each[index]) for each in (crowd, area, given, time_s))
            places.append(NextPlace(names[index], round(spot.y, 6), round(spot.x, 6), *figures))
    return tuple(places[:_MOST_PLACES])
