"""Devices a person that depend on the day, and on the hour at which the person comes.

Visitors own more devices than they bring. Each device keeps its place in the order in which they
are brought, so someone who comes on several days brings much the same ones.
"""

import numpy as np

from passerby.arrays import Bools, Floats, Ints
from passerby.simulation.radio.devices import Transmitters, devices_of
from passerby.simulation.scenario import Scenario
from passerby.simulation.untidy.settings import Untidiness

_FARTHEST_SD = 2.5
_CYCLE = (0.5, 2.0)  # Of the drift within a day, in opening hours.
_MOST_SPARES = 2**20  # So that a day's serial numbers do not run into the next day's.


def day_levels(untidy: Untidiness, days: int, rng: np.random.Generator) -> Floats:
    """Each day's devices a person, over the first day's."""
    level = rng.standard_normal(days).clip(-_FARTHEST_SD, _FARTHEST_SD)
    levels: Floats = np.exp(untidy.drift_between_days_sd * (level - level[0]))
    return levels


def hour_levels(untidy: Untidiness, share_of_day: Floats, rng: np.random.Generator) -> Floats:
    """The relative devices a person of those who come at these times: a slow wave."""
    wave = np.sin(2 * np.pi * (share_of_day / rng.uniform(*_CYCLE) + rng.random()))
    level = ((wave - wave.mean()) / (wave.std() or 1)).clip(-_FARTHEST_SD, _FARTHEST_SD)
    levels: Floats = np.exp(untidy.drift_in_day_sd * level)
    return levels


def spares(
    scenario: Scenario, untidy: Untidiness, group_sizes: Ints, top: float, rng: np.random.Generator
) -> Transmitters:
    """Enough further devices for the best hour of the day whose level is `top`."""
    more = top * np.exp(_FARTHEST_SD * untidy.drift_in_day_sd) - 1
    more = min(more, _MOST_SPARES / (scenario.lasting + scenario.rotating))
    counts = np.ceil(more * np.array([scenario.lasting, scenario.rotating])).astype(int)
    owner = rng.choice(len(group_sizes), counts.sum(), p=group_sizes / group_sizes.sum())
    return devices_of(scenario, owner, np.repeat([True, False], counts), rng)


def brought(
    owned: Transmitters, usual: Transmitters, today: float, hourly: Floats, rng: np.random.Generator
) -> Bools:
    """Which of the `owned` come: `today` times the `usual` number, by their groups' `hourly`."""
    turn = rng.random(len(owned)) / hourly[owned.walker]
    comes = np.zeros(len(owned), bool)
    for lasting in (True, False):
        kind = np.flatnonzero(owned.lasting == lasting)
        count = int(np.ceil(today * (usual.lasting == lasting).sum()))
        comes[kind[np.argsort(turn[kind])[:count]]] = True
    return comes
