"""A given ratio of devices to people. It is a prior, and never exact."""

import math
from dataclasses import replace

import numpy as np

from passerby.crowd.calibration import Level
from passerby.crowd.curve import normal_draws
from passerby.crowd.draws import CrowdDraws
from passerby.crowd.source import CrowdSource
from passerby.event import Ratio
from passerby.grading.grade import Grade
from passerby.results import Z

METHOD = "given-ratio"
ABOUT = "the given ratio of devices to people"
_DRIFTS = (
    "The people rest on a ratio from another day. A ratio drifts with the crowd, the place and the "
    "phones' software, and the interval allows for as much as it did at a steady real site. Count "
    "by hand to narrow it."
)
DRIFT = 0.17  # Of the log, from one day to another: the least that a real site showed.
_UNSTATED = 0.25  # Of the log of one that has no interval.
_MOST_CARRIED = 6.0


def stated_error(ratio: Ratio) -> float:
    return math.log(ratio.high / ratio.low) / (2 * Z) if ratio.low and ratio.high else _UNSTATED


def level_of(ratio: Ratio) -> Level:
    return Level(1 / ratio.value, math.hypot(stated_error(ratio), DRIFT))


def as_prior(source: CrowdSource, draws: CrowdDraws, ratio: Ratio | None) -> CrowdDraws:
    if not ratio:
        return draws
    # Where every address lasts, the two kinds of ratio are one.
    ratio = replace(ratio, of="lasting" if source.survey.devices.lasting.all() else ratio.kind)
    draws = replace(draws, ratio=ratio)
    if not (
        source.size.estimate if ratio.of == "lasting" else draws.devices.every or source.places
    ):
        return draws
    each = ratio.value * np.exp(level_of(ratio).error * normal_draws("ratio"))
    return replace(draws, method=METHOD, per_person=each, of=ratio.kind)


def said_of(source: CrowdSource, draws: CrowdDraws) -> CrowdDraws:
    """With what became of the ratio, once all the evidence is in."""
    if not (ratio := draws.ratio):
        return draws
    if draws.used and draws.of != ratio.of:
        return draws.warn(
            "The given ratio is unused: the hand counts measure this day's, of other addresses."
        )
    if draws.method == METHOD and ratio.value > _MOST_CARRIED:
        reason = (
            f"A ratio of {ratio.value:.3g} devices a person is hard to believe. Check that it is "
            "not one of people per device."
        )
        return draws.warn(_DRIFTS).find(Grade.DOUBTFUL, reason)
    doubted, size = source.survey.doubted(), source.size.estimate or math.inf
    if draws.method == METHOD and ratio.of == "lasting" and doubted > DRIFT * size:
        reason = (
            f"Up to {doubted} of about {size:,.0f} devices with a lasting address may be tills or "
            "other equipment, which the ratio turns into people. List those in the event file as "
            "your own devices, or make head counts."
        )
        return draws.warn(_DRIFTS).find(Grade.DOUBTFUL, reason)
    if draws:
        return draws.warn(_DRIFTS) if draws.method == METHOD else draws
    return draws.warn(
        "The ratio is of lasting addresses, and there is no size to divide by it. If it is of all "
        "devices, say so with --ratio-of devices."
        if ratio.of == "lasting"
        else "The ratio gives no people, as there is no count of all devices."
    )
