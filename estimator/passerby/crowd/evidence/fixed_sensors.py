"""What fixed probes hear of a room, as candidates for what follows its people.

    heard = max(addresses above a strength − background, 0) ^ power

A few counts cannot say which radio, strength, background or power is right, so all are kept.
"""

import numpy as np

from passerby.arrays import Bools, Floats
from passerby.crowd.signal import NEARBY_S, Signal
from passerby.crowd.source import CrowdSource
from passerby.survey.summaries.room_signals import room_signals

_BACKGROUNDS = (0.0, 0.5, 1.0)  # Shares of a signal's quietest level.
_QUIETEST = 0.05
_POWERS = (0.7, 1.0, 1.3)  # Above 1 where bodies and collisions hide more as a crowd grows.
_POWER_WEIGHTS = (0.3, 0.55, 0.15)


def signal_of(source: CrowdSource, scans: Bools) -> Signal:
    """From the probes of these scans. A radio's prior weight is its share of their sightings."""
    survey, found = source.every_radio or source.survey, room_signals(source.survey, scans)
    steps = source.steps.like(found.time_s, found.step_s)
    own = np.isin(survey.scans.probe, source.survey.scans.probe[scans])
    heard, prior = [], []
    for code in np.unique(survey.scans.radio[own]):
        on_radio = own & (survey.scans.radio == code)
        other = found if len(survey.radios) == 1 else room_signals(survey, on_radio)
        apart_s = abs(other.time_s[np.searchsorted(other.time_s[:-1], found.time_s)] - found.time_s)
        if apart_s.max() <= other.step_s + NEARBY_S:
            levels = np.array([np.interp(found.time_s, other.time_s, row) for row in other.levels])
            candidates, weights = _candidates(levels)
            heard.append(candidates)
            prior.append(weights * (survey.heard()[on_radio].sum() + 1))
    return Signal.of_presence(steps, np.concatenate(heard), np.concatenate(prior))


def _candidates(levels: Floats) -> tuple[Floats, Floats]:
    cut, background, power = np.indices((len(levels), len(_BACKGROUNDS), len(_POWERS))).reshape(
        3, -1
    )
    # A room that never empties has a high quietest level, and most of that is people.
    quietest = np.minimum(np.quantile(levels, _QUIETEST, axis=1), levels.max(axis=1) / 2)
    empty = quietest[cut] * np.take(_BACKGROUNDS, background)
    heard = np.maximum(levels[cut] - empty[:, None], 0) ** np.take(_POWERS, power)[:, None]
    return heard, np.take(_POWER_WEIGHTS, power)
