"""What fixed probes hear of a room, as candidates for what follows its people.

    heard = max(addresses above a strength − background, 0) ^ power

A few counts cannot say which radio, strength, background or power is right, so all are kept.
"""

import numpy as np

from passerby.arrays import Bools, Floats
from passerby.crowd.curve import DRAWS, Curve
from passerby.crowd.signal import NEARBY_S, Signal
from passerby.crowd.source import CrowdSource
from passerby.crowd.steps import Steps
from passerby.survey.summaries.room_signals import room_signals

METHOD = "sensor-counts"
_BACKGROUNDS = (0.0, 0.5, 1.0)  # Shares of the day's quietest level.
_QUIETEST = 0.05
_POWERS = (0.7, 1.0, 1.3)  # Above 1 where bodies and collisions hide more as a crowd grows.
_POWER_WEIGHTS = (0.3, 0.55, 0.15)


def signal_of(source: CrowdSource, scans: Bools) -> Signal:
    """From these scans of any radio. A radio's prior weight is its share of their sightings."""
    survey = source.all_radios
    radios = [scans & (survey.scans.radio == code) for code in np.unique(survey.scans.radio[scans])]
    radios.sort(key=lambda own: -len(np.unique(survey.scans.time_s[own] // NEARBY_S)))
    signals, heard, prior = [room_signals(survey, own) for own in radios], [], []
    time_s = signals[0].time_s
    steps = source.steps.like(time_s, signals[0].step_s)
    for own, found in zip(radios, signals, strict=True):
        apart_s = abs(found.time_s[np.searchsorted(found.time_s[:-1], time_s)] - time_s)
        if apart_s.max() <= found.step_s + NEARBY_S:
            levels = np.array([np.interp(time_s, found.time_s, row) for row in found.levels])
            candidates, weights = _candidates(levels, steps)
            heard.append(candidates)
            prior.append(weights / len(weights) * (survey.heard()[own].sum() + 1))
    return Signal.of_presence(steps, np.concatenate(heard), np.concatenate(prior))


def devices_counted(source: CrowdSource) -> Curve | None:
    """What the sensors that only count say themselves, added up, with its chance error.

    It is kept within what was counted either way, so that sums stay as they were.
    """
    if not (scans := source.survey.scans_by_sensors()).any():
        return None
    found = room_signals(source.survey, scans, (0.0,))
    noise = np.random.default_rng(0).standard_normal((DRAWS, len(found.time_s)))
    level = found.levels[0]
    noise = np.clip((noise - np.median(noise, axis=0)) * np.sqrt(level), -level, level)
    return Curve(METHOD, found.time_s, found.step_s, level + noise)


def _candidates(levels: Floats, steps: Steps) -> tuple[Floats, Floats]:
    cut, background, power = np.indices((len(levels), len(_BACKGROUNDS), len(_POWERS))).reshape(
        3, -1
    )
    days = (np.sort(levels[:, day]) for day in steps.days())
    quietest = np.array([day[:, int(_QUIETEST * day.shape[1])] for day in days])
    # A room that never empties has a high quietest level, and most of that is people.
    quietest = np.minimum(quietest, levels.max(axis=1) / 2)[steps.day].T
    empty = quietest[cut] * np.take(_BACKGROUNDS, background)[:, None]
    heard = np.maximum(levels[cut] - empty, 0) ** np.take(_POWERS, power)[:, None]
    return heard, np.take(_POWER_WEIGHTS, power)
