"""A given ratio of devices to people. It is a prior, and never exact."""

import math

import numpy as np

from passerby.arrays import Floats
from passerby.crowd.calibration import Level
from passerby.crowd.curve import normal_draws
from passerby.event import Ratio
from passerby.grading.grade import Finding, Grade, of_people
from passerby.results import Z

METHOD = "given-ratio"
ABOUT = "the given ratio of devices to people"
DRIFTS = (
    "The people rest on a ratio from another day. A ratio drifts with the crowd, the place and the "
    "phones' software, and the interval allows for as much as it did at a steady real site. Count "
    "by hand to narrow it."
)
_DRIFT = 0.17  # Of the log, from one day to another.
_UNSTATED = 0.25  # Of the log of one that has no interval.
_MOST_CARRIED = 6.0


def stated_error(ratio: Ratio) -> float:
    return math.log(ratio.high / ratio.low) / (2 * Z) if ratio.low and ratio.high else _UNSTATED


def level_of(ratio: Ratio, heard: float = 1.0) -> Level:
    """`heard` is the share of the devices that are in the signal."""
    return Level(1 / (ratio.value * heard), math.hypot(stated_error(ratio), _DRIFT))


def draws_of(ratio: Ratio) -> Floats:
    return np.asarray(ratio.value * np.exp(level_of(ratio).error * normal_draws("ratio")))


def doubts(ratio: Ratio) -> list[Finding]:
    if ratio.value <= _MOST_CARRIED:
        return []
    reason = (
        f"A ratio of {ratio.value:.3g} devices a person is hard to believe. Check that it is not "
        "one of people per device."
    )
    return [of_people(Grade.DOUBTFUL, reason)]
