"""Finds the odd time or position that lies far from all the others."""

import numpy as np

from passerby.arrays import Bools, Floats, clusters
from passerby.survey.reading.scan_periods import BREAK_S

EARTH_RADIUS_M = 6_371_000.0
_UNSET_CLOCK_BEFORE_S = 946_684_800  # 2000-01-01
_YEAR_S = 366 * 86_400
_STRAY_SHARE = 0.005
_MOST_STRAYS_SHARE = 0.05
_NEAREST_STRAY_M = 5_000.0


def stray_times(time_s: Floats) -> Bools:
    """Times of a clock that was never set, and handfuls that are hours from any other."""
    stray = np.zeros(len(time_s), bool)
    spells = clusters(time_s, BREAK_S)
    if len(spells) < 2:
        return stray
    main = max(spells, key=lambda rows: (time_s[rows[0]] >= _UNSET_CLOCK_BEFORE_S, len(rows)))
    handfuls = []
    for rows in spells:
        distant = abs(time_s[rows[0]] - time_s[main[0]]) > _YEAR_S
        unset = time_s[rows[0]] < _UNSET_CLOCK_BEFORE_S
        if distant and (unset or len(rows) <= max(1, _MOST_STRAYS_SHARE * len(time_s))):
            stray[rows] = True
        elif rows is not main and len(rows) <= max(1, _STRAY_SHARE * len(time_s)):
            handfuls.append(rows)
    # Many handfuls are no accident: they are how this survey was taken.
    if handfuls and sum(map(len, handfuls)) <= _MOST_STRAYS_SHARE * len(time_s):
        stray[np.concatenate(handfuls)] = True
    return stray


def on_sphere(lat: Floats, lon: Floats) -> Floats:
    """Points x 3, in metres from the Earth's centre: distances that no longitude can upset."""
    from pyproj import Transformer

    to_centre = Transformer.from_pipeline(f"+proj=cart +R={EARTH_RADIUS_M}")
    return np.column_stack(to_centre.transform(lon, lat, np.zeros(len(lat))))


def stray_fixes(lat: Floats, lon: Floats, *, distant_too: bool) -> Bools:
    """Positions that cannot be, 0, 0 (a receiver without a fix), and those far from the rest."""
    given = ~np.isnan(lat) | ~np.isnan(lon)
    possible = (np.abs(lat) <= 90) & (np.abs(lon) <= 360) & ((lat != 0) | (lon != 0))
    stray: Bools = given & ~possible
    if distant_too and possible.any():
        points_m = on_sphere(lat[possible], lon[possible])
        distance_m = np.linalg.norm(points_m - np.median(points_m, axis=0), axis=1)
        stray[possible] = distance_m > max(_NEAREST_STRAY_M, 10 * np.quantile(distance_m, 0.75))
    return stray
