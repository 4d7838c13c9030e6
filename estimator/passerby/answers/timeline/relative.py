"""How busy it was in each step of a timeline, from all the addresses heard on one radio."""

import math

import numpy as np

from passerby.answers.timeline.per_scan import heard_per_scan
from passerby.arrays import Bools, Floats, Ints, groups
from passerby.inputs.contents.recording import NO_RSSI
from passerby.survey.survey import Survey

_FAINT_SHARE = 1 / 3


def addresses_per_scan(survey: Survey, times_s: Floats, step_s: float) -> Floats:
    """The plain mean in the step around each time, or NaN where nobody scanned."""
    tables = _by_step(survey, survey.sightings.scan, times_s, step_s)
    heard, scans = (table.sum(axis=0) for table in tables)
    mean: Floats = heard / np.where(scans > 0, scans, np.nan)
    return mean


def relative_level(survey: Survey, times_s: Floats, step_s: float) -> Floats:
    """Rows of estimates, lows and highs, as shares of the highest. NaN where nobody scanned."""
    heard, scans = _by_step(survey, survey.sightings.scan[_strong(survey)], times_s, step_s)
    level = np.array(heard_per_scan(heard, scans))
    return np.asarray(level / (np.nanmax(level[0]) or 1.0))


def _strong(survey: Survey) -> Bools:
    """All but each probe's faintest sightings, which come from beyond walls and fences."""
    sightings = survey.sightings
    strong: Bools = sightings.rssi_dbm == NO_RSSI
    for rows in groups(survey.scans.probe[sightings.scan]):
        if len(known := rows[~strong[rows]]):
            rssi_dbm = sightings.rssi_dbm[known]
            strong[known] = rssi_dbm >= np.quantile(rssi_dbm, _FAINT_SHARE, method="lower")
    return strong


def _by_step(
    survey: Survey, sighted: Ints, times_s: Floats, step_s: float
) -> tuple[Floats, Floats]:
    """Sightings and scans, each as probes x steps. `sighted` has the scan of each sighting."""
    probes, probe = np.unique(survey.scans.probe, return_inverse=True)
    step = np.searchsorted(times_s[1:] - step_s / 2, survey.scans.time_s, "right")
    cell, shape = probe * len(times_s) + step, (len(probes), len(times_s))
    heard = np.bincount(sighted, minlength=len(survey.scans))
    tables = (np.bincount(cell, weights, math.prod(shape)) for weights in (heard, None))
    sightings, scans = (table.reshape(shape).astype(np.float64) for table in tables)
    return sightings, scans
