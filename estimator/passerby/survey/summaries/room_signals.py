"""What the probes in a room heard over time, above each of several signal strengths."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from passerby.arrays import Bools, Floats, Ints
from passerby.inputs.contents.recording import NO_RSSI
from passerby.survey.survey import Sightings, Survey

_CUTS = (0.2, 0.5, 0.6, 0.7, 0.8, 0.9)  # Shares of sightings to leave out, faintest first.
_STEP_S = 60.0
_MOST_STEPS = 9000  # A month in steps of five minutes, or a year in steps of an hour.
_SMOOTHINGS_S = (900.0, 300.0)
_ROUND_STEPS_S = (300.0, 900.0, 1800.0, 3600.0)
_STRENGTHS = 256


@dataclass(frozen=True, eq=False)
class Signals:
    time_s: Floats  # The middle of each step in which a probe scanned.
    step_s: float
    levels: (
        Floats  # Addresses a scan: a row for each smoothing and cut, and a column for each time.
    )


def room_signals(
    survey: Survey, scans: Bools, smoothings_s: Sequence[float] = _SMOOTHINGS_S
) -> Signals:
    """From these scans, which are of one radio. Each probe has its own cuts, as gains differ."""
    duty_s = survey.scans.duty_s[scans]
    probes = np.unique(survey.scans.probe[scans])
    step_s = max(_STEP_S, float(np.median(duty_s)), duty_s.sum() / len(probes) / _MOST_STEPS)
    step_s = next((s for s in _ROUND_STEPS_S if _STEP_S * 2 < step_s <= s), step_s)
    steps = np.unique((survey.scans.time_s[scans] + duty_s / 2) // step_s)
    step_of = np.searchsorted(steps, (survey.scans.time_s + survey.scans.duty_s / 2) // step_s)
    cuts = len(_CUTS) if (scans & ~survey.scans_by_sensors()).any() else 1
    (heard, expected), whole = np.zeros((2, cuts, len(steps))), np.zeros(cuts)
    for probe in probes:
        own = scans & (survey.scans.probe == probe)
        if survey.sensed is not None and survey.probes[probe].counts_only:
            above = np.bincount(step_of[own], survey.sensed[own], len(steps))[None].astype(float)
        else:
            above = _above_cuts(survey.sightings.in_scans(own), step_of, len(steps))
        scanned = np.bincount(step_of[own], minlength=len(steps))
        heard += above / np.maximum(scanned, 1)
        usual = above.sum(axis=1) / scanned.sum()
        expected += usual[:, None] * (scanned > 0)
        whole += usual
    # While a probe is off, the others stand in for its usual part of what is heard.
    levels = heard * whole[:, None] / np.where(expected > 0, expected, np.inf)
    smooth = []
    for reach in (round(over_s / step_s / 2) for over_s in smoothings_s):
        runs = np.split(levels, np.flatnonzero(np.diff(steps) > max(reach, 1)) + 1, axis=1)
        smooth.append(np.hstack([_smooth(run, reach) for run in runs]))
    return Signals((steps + 0.5) * step_s, step_s, np.vstack(smooth))


def _above_cuts(rows: Sightings, step_of: Ints, steps: int) -> Floats:
    cell = step_of[rows.scan] * _STRENGTHS + (rows.rssi_dbm.astype(np.int64) - NO_RSSI)
    table = np.bincount(cell, minlength=steps * _STRENGTHS).reshape(-1, _STRENGTHS)
    weaker = table[:, 1:].sum(axis=0).cumsum()
    cuts = 1 + np.searchsorted(weaker, np.array(_CUTS) * weaker[-1])
    return np.array([table[:, cut:].sum(axis=1) + table[:, 0] for cut in cuts])


def _smooth(levels: Floats, reach: int) -> Floats:
    """The mean of the middle values nearby: it drops bursts, and keeps the edge as a room fills."""
    padded = np.pad(levels, ((0, 0), (reach, reach)), mode="symmetric")
    nearby = np.sort(sliding_window_view(padded, 2 * reach + 1, axis=1))
    trimmed = reach // 2
    smooth: Floats = nearby[..., trimmed : 2 * reach + 1 - trimmed].mean(axis=2)
    return smooth
