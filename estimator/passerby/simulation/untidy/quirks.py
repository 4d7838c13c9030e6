"""Devices that change their address within the minute, and devices that sleep."""

from dataclasses import replace

import numpy as np

from passerby.arrays import Bools
from passerby.simulation.radio.devices import Transmitters
from passerby.simulation.untidy.settings import Untidiness

_SHORT_LIFE_S = (15.0, 55.0)
_SLEEP_SPREAD = 0.5  # Between devices, in the log of a sleep's length.


def with_short_lives(devices: Transmitters, share: float, rng: np.random.Generator) -> Transmitters:
    """Hurry some that rotate, until they send this share of all the addresses in a minute."""
    if devices.lasting.all():
        return devices
    life_s = rng.uniform(*_SHORT_LIFE_S, len(devices))
    usual, hurried = 1 + 60 / devices.rotation_s, 1 + 60 / life_s  # Addresses in a minute.
    able = ~devices.lasting
    chance = share * usual.sum() / ((1 - share) * hurried + share * usual)[able].sum()
    chosen = able & (rng.random(len(devices)) < chance)
    return replace(
        devices,
        rotation_s=np.where(chosen, life_s, devices.rotation_s),
        life_jitter=np.where(chosen, 0, devices.life_jitter),
    )


def with_sleep(
    devices: Transmitters, able: Bools, untidy: Untidiness, rng: np.random.Generator
) -> Transmitters:
    """Of the `able`, most sleep a little and a few sleep for much of the day."""
    share = 1 - rng.random(len(devices)) ** (untidy.asleep_share / (1 - untidy.asleep_share))
    sleep_s = 60 * untidy.sleep_min * rng.lognormal(0, _SLEEP_SPREAD, len(devices))
    return replace(devices, asleep_share=able * share, sleep_s=sleep_s)
