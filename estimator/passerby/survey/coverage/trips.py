"""Finds where a probe left an event that has no outline, as on the way home.

The event is where most probes spent most of their time. A trip is a stretch of one probe's track
that goes far beyond it, to a place where most of the others never went, or by vehicle at the start
or the end of the track. It is cut from where it crossed the event's edge.
"""

import numpy as np

from passerby.arrays import Bools, Floats, Ints, groups, run_starts
from passerby.inputs.contents.recording import RawScans
from passerby.survey.coverage.ground import Ground, Points, middle_of
from passerby.survey.coverage.outliers import stray_fixes

_FIXES_A_PROBE = 200  # Each has the same say in where the event is, however long it stayed on.
_BEYOND_M = 200.0
_FEWEST_FIXES, _SHORTEST_S = 4, 240.0  # Anything briefer may be the receiver's error.
_VEHICLE_M_S = 4.0


def on_trips(scans: RawScans, time_s: Floats, by_agents: Bools) -> Bools:
    away = np.zeros(len(scans), bool)
    fixed = by_agents & np.isfinite(scans.lat + scans.lon)
    fixed &= ~stray_fixes(scans.lat, scans.lon, distant_too=False)
    if not fixed.any():
        return away
    lat, lon = np.where(fixed, scans.lat, np.nan), np.where(fixed, scans.lon, np.nan)
    points = Ground.under(lat, lon).points(lat, lon)
    tracks = [
        rows[np.argsort(time_s[rows], kind="stable")]
        for rows in groups(scans.probe)
        if fixed[rows].any()
    ]
    fixes = [points[rows[fixed[rows]]] for rows in tracks]
    shares = np.arange(_FIXES_A_PROBE) / _FIXES_A_PROBE
    votes = np.concatenate([own[(shares * len(own)).astype(int)] for own in fixes])
    centre = middle_of(votes)
    edge_m = 2 * float(np.median(abs(votes - centre)))
    distance_m = abs(points - centre)
    far = distance_m > 2 * edge_m + _BEYOND_M

    for number, rows in enumerate(tracks):
        inside = distance_m[rows] <= edge_m + _BEYOND_M / 4
        if not (inside.any() and far[rows].any()):
            continue
        for spell in np.split(rows, np.flatnonzero(run_starts(inside))[1:]):
            distant = spell[far[spell]]
            if len(distant) < _FEWEST_FIXES or np.ptp(time_s[distant]) < _SHORTEST_S:
                continue
            farthest = points[distant[distance_m[distant].argmax()]]
            others = fixes[:number] + fixes[number + 1 :]
            came_too = sum(abs(own - farthest).min() < edge_m + _BEYOND_M for own in others)
            at_an_end = spell[0] == rows[0] or spell[-1] == rows[-1]
            rode = at_an_end and _by_vehicle(spell[fixed[spell]], points, time_s)
            away[spell] = came_too < len(others) / 2 or rode
    return away


def _by_vehicle(rows: Ints, points: Points, time_s: Floats) -> bool:
    later = np.searchsorted(time_s[rows], time_s[rows] + _SHORTEST_S)
    start, end = rows[later < len(rows)], rows[later[later < len(rows)]]
    speed_m_s = abs(points[end] - points[start]) / (time_s[end] - time_s[start])
    return bool((speed_m_s > _VEHICLE_M_S).any())
