"""Tells whether a scan is surely outside the event. Any doubt keeps it, so that no day is lost."""

import math
from collections.abc import Iterator
from itertools import pairwise

from passerby_agent.config.bounds import Bounds, Polygon
from passerby_agent.store.records import OFF_SITE, OUT_OF_HOURS, Clocks, Fix, Role, Scan

_DAY_S = 86_400
_ROLLOVER_S = 1024 * 7 * _DAY_S  # GPS counts weeks in ten bits.
_BELIEVABLE_S = 30 * _DAY_S  # A GPS date further from the event may be a cold start's guess.
_DEGREE_M = 111_195


def why_outside(scan: Scan, bounds: Bounds, role: Role) -> str | None:
    if bounds.hours and _is_out_of_hours(scan, bounds):
        return OUT_OF_HOURS
    # A gate may well stand outside the fence.
    if bounds.outline and scan.fix and role is Role.AGENT and _is_off_site(scan.fix, bounds):
        return OFF_SITE
    return None


def _is_out_of_hours(scan: Scan, bounds: Bounds) -> bool:
    gaps_s = [_gap_s(t, scan.duration_s, bounds) for t in _true_times(scan.started, bounds)]
    return min(gaps_s, default=0) > 60 * bounds.margin_min


def _true_times(clocks: Clocks, bounds: Bounds) -> Iterator[float]:
    if clocks.wall_synced:
        yield clocks.wall_s
    if clocks.gps_s is not None:
        rollovers = round((bounds.hours[0][0] - clocks.gps_s) / _ROLLOVER_S)
        time_s = clocks.gps_s + rollovers * _ROLLOVER_S
        if _gap_s(time_s, 0, bounds) < _BELIEVABLE_S:
            yield time_s


def _gap_s(start_s: float, duration_s: float, bounds: Bounds) -> float:
    return min(max(opens - start_s - duration_s, start_s - shuts) for opens, shuts in bounds.hours)


def _is_off_site(fix: Fix, bounds: Bounds) -> bool:
    reach_m = bounds.margin_m + (fix.accuracy_m or 0)
    # An outline with its longitudes and latitudes swapped, or a sign lost, must not cost the day.
    places = [
        (east * lon, north * lat)
        for lon, lat in ((fix.lon, fix.lat), (fix.lat, fix.lon))
        for east in (1, -1)
        for north in (1, -1)
        if abs(lat) <= 90
    ]
    # Near the equator or Greenwich a mirror image is close by, and may be somebody's home.
    places = [places[0], *(p for p in places if math.dist(p, places[0]) > 1)]
    return all(distance_m(*p, polygon) > reach_m for p in places for polygon in bounds.outline)


def distance_m(lon: float, lat: float, polygon: Polygon) -> float:
    """Zero inside it. The plane touches the globe at the point, so it is exact where it matters."""
    lon += 360 * round((polygon[0][0] - lon) / 360)
    squeeze = math.cos(math.radians(lat))
    corners = [complex((x - lon) * squeeze, y - lat) for x, y in (*polygon, polygon[0])]
    is_inside, nearest = False, math.inf
    for start, end in pairwise(corners):
        if edge := end - start:
            nearest = min(nearest, abs(start + edge * min(max((-start / edge).real, 0), 1)))
        if (start.imag > 0) != (end.imag > 0):
            is_inside ^= start.real - start.imag * edge.real / edge.imag > 0
    return 0 if is_inside else nearest * _DEGREE_M
