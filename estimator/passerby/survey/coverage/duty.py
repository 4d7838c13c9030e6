"""Which scans count, and how much time each stands for."""

import numpy as np

from passerby.arrays import Bools, Floats, groups
from passerby.event import Area
from passerby.inputs.contents.recording import RawScans
from passerby.survey.coverage.ground import Ground
from passerby.survey.reading.scan_periods import LATE
from passerby.survey.survey import Scans

_FENCE_MARGIN_M = 10.0  # An ordinary GPS error must not put an agent at the fence off site.


def duty_seconds(scans: RawScans, time_s: Floats) -> Floats:
    """The time to the radio's next scan, or one period where that scan is late or missing."""
    duty_s = scans.period_s.copy()
    for rows in groups(scans.probe, scans.radio):
        rows = rows[np.argsort(time_s[rows], kind="stable")]
        gap_s, period_s = np.diff(time_s[rows]), scans.period_s[rows[:-1]]
        duty_s[rows[:-1]] = np.where((gap_s > 0) & (gap_s < LATE * period_s), gap_s, period_s)
    return np.where(np.isnan(scans.sensed), duty_s, scans.period_s)  # A sensor's is known.


def in_hours(time_s: Floats, hours: tuple[tuple[float, float], ...]) -> Bools:
    inside = np.full(len(time_s), not hours)
    for opens_s, closes_s in hours:
        inside |= (time_s >= opens_s) & (time_s < closes_s)
    return inside


def on_site(scans: RawScans | Scans, time_s: Floats, site: Area | None) -> Bools:
    """A scan without a fix goes by its probe's nearest fix in time, and counts if there is none."""
    inside = np.ones(len(scans), bool)
    if site is None:
        return inside
    fixed = ~np.isnan(scans.lat)
    inside[fixed] = _within_margin(site, scans.lat[fixed], scans.lon[fixed])
    for rows in groups(scans.probe):
        known, unknown = rows[fixed[rows]], rows[~fixed[rows]]
        if len(known):
            known = known[np.argsort(time_s[known], kind="stable")]
            inside[unknown] = np.interp(time_s[unknown], time_s[known], inside[known]) >= 0.5
    return inside


def _within_margin(site: Area, lat: Floats, lon: Floats) -> Bools:
    inside = site.contains(lat, lon)
    ground = Ground.under(lat[inside], lon[inside]) if inside.any() else Ground.under(lat, lon)
    for step_m in _FENCE_MARGIN_M * np.array([1, -1, 1j, -1j]):
        out = np.flatnonzero(~inside)
        inside[out] = site.contains(*ground.degrees(ground.points(lat[out], lon[out]) + step_m))
    return inside
