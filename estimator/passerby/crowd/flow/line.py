"""The addresses that pass a line in each step, less those of onlookers and equipment.

Every address counts, however faint: on a wide street the far side is faint, and a cut on strength
would follow the bodies in the way and not the people.
"""

from dataclasses import dataclass

import numpy as np

from passerby.arrays import Floats, run_starts
from passerby.crowd.flow.crossings import pass_weights
from passerby.crowd.flow.entrances import CARRYING, fill_gaps
from passerby.crowd.steps import Steps
from passerby.survey.summaries.gate_passes import Passes

_SMOOTHING_S = 900.0
_QUIET = 0.3  # Of the mean flow. A line that is never this quiet does not show its background.
_CROWDING_SD = 0.06  # Of the power of the flow that is heard: a dense column hides some.


@dataclass(frozen=True, eq=False)
class Passed:
    addresses: Floats  # Draws x steps.
    variance: Floats  # In each step, given the people.


def draw_passed(
    passes: Passes, listening: Floats, steps: Steps, draws: int, rng: np.random.Generator
) -> Passed:
    day = steps.day[np.maximum(np.searchsorted(steps.start_s, passes.time_s, "right") - 1, 0)]
    heard = steps.total(passes.time_s, pass_weights(passes) * run_starts(passes.device, day))
    on = steps.smooth(listening, _SMOOTHING_S)
    level = steps.smooth(heard, _SMOOTHING_S) / np.maximum(on, 1e-9)
    watched = level[on > 0.5]
    quietest, mean = (np.quantile(watched, 0.05), watched.mean()) if len(watched) else (0, 0)
    if quietest < _QUIET * mean:
        background = quietest * rng.uniform(0.5, 1.5, draws)
    else:
        background = _QUIET * mean * rng.beta(1, 3, draws)
    crowding = (np.maximum(level / max(mean, 1e-9), 0.2)) ** rng.normal(0, _CROWDING_SD, (draws, 1))
    addresses = (heard - background[:, None] * listening) * crowding
    return Passed(fill_gaps(addresses, listening, steps, rng), CARRYING * heard)
