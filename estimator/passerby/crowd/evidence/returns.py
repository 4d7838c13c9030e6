"""Who came on more than one day, from the lasting addresses.

Residents' devices and equipment are heard day after day too, so the addresses are a mixture. On
each day that it is heard, an address has these chances:

                   seen to come, go or move    heard over most of the day
    a visitor's    m                           b
    a resident's   e, at most m / 5            any, as some are loud and some faint

Those heard on one day only are taken for visitors', and so show m and b. The likelihood then says
what share of the others can be visitors' too, and the intervals span all such shares.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from passerby.arrays import Bools, Floats, Ints
from passerby.results import Estimate, Z
from passerby.survey.coverage.days import Span
from passerby.survey.summaries.gate_visits import find_visits
from passerby.survey.summaries.visitor_signs import seen_to_visit, there_for_long
from passerby.survey.survey import Survey

METHOD = "lasting-addresses"
_FEWEST_LASTING = 25  # On each day.
_STEPS = 60  # Of the EM algorithm.
_MISTAKEN = 0.2  # A resident's device seems to come, go or move at most this often as a visitor's.
_TINY = 1e-300
_CLUMPING = 1.5
_UNHEARD_ERROR = 0.5  # Of the share of a day's lasting devices that no probe heard.


@dataclass(frozen=True)
class Returns:
    different: Estimate  # Different people, for each daily admission.
    came_back: Estimate  # The share of those who came on more than one day.


def find_returns(survey: Survey, days: list[Span], sizes: list[Estimate]) -> Returns | None:
    """From the lasting addresses heard on more than one day, with the unheard made good."""
    if not all(size.estimate for size in sizes):
        return None
    heard = np.zeros((len(days), len(survey.devices)), bool)
    signs, long = np.zeros((2, len(survey.devices)), np.int32)
    for row, (start_s, end_s) in zip(heard, days, strict=True):
        today = (survey.scans.time_s >= start_s) & (survey.scans.time_s < end_s)
        day = replace(survey, sightings=survey.sightings_of(today, survey.devices.lasting))
        visits = find_visits(day)
        row[visits.device[visits.inside | (visits.passes >= 2) | ~visits.inside.any()]] = True
        signs += row & seen_to_visit(day, today, visits)
        long += row & there_for_long(day, today)
    seen, known = heard.sum(axis=1), heard.any(axis=0)
    if seen.min() < _FEWEST_LASTING:
        return None
    share_heard = np.minimum(seen / [size.estimate for size in sizes], 1).mean()
    # A later visit shows as one only if an earlier one was heard. Weak radios are missed each day.
    missed = (1 - share_heard) / math.sqrt(len(days) - 1)
    heard = heard[:, known]
    visitors = _visitors(np.array([heard.sum(axis=0), signs[known], long[known]]))
    cases = [_among(heard, visitor, missed) for visitor in visitors]
    different, came_back = (_spanning(*each) for each in zip(*cases, strict=True))
    return Returns(Estimate(METHOD, *different), Estimate(METHOD, *np.round(came_back, 3).tolist()))


def _visitors(tallies: Ints) -> list[Floats]:
    """Each address's chance of being a visitor's: as is likeliest, at the least and at the most.

    The rows of `tallies` count its days: all, those with a visitor's sign, and the long ones.
    """
    (days, signs, long), of_address, count = np.unique(
        tallies, axis=1, return_inverse=True, return_counts=True
    )

    def rate(hits: Ints, weights: Floats) -> Floats:
        return np.asarray((weights @ (count * hits) + 0.5) / (weights @ (count * days) + 1))[
            :, None
        ]

    def binomial(hits: Ints, chance: Floats) -> Floats:
        return np.asarray(chance**hits * (1 - chance) ** (days - hits))

    share = chance = np.where(days > 1, np.linspace(0, 1, 101)[:, None], 1)
    by_loudness = binomial(long, np.linspace(0.01, 0.99, 11)[:, None])
    loudness = np.full((len(share), len(by_loudness)), 1 / len(by_loudness))  # Its distribution.
    for _ in range(_STEPS):
        m, b = rate(signs, chance), rate(long, chance)
        e = np.minimum(rate(signs, 1 - chance), _MISTAKEN * m)
        visitor = share * binomial(signs, m) * binomial(long, b)
        resident = loudness @ by_loudness + _TINY
        either = visitor + (1 - share) * binomial(signs, e) * resident + _TINY
        chance = visitor / either
        loudness = loudness * (((1 - chance) * count / resident) @ by_loudness.T) + _TINY
        loudness /= loudness.sum(axis=1, keepdims=True)
    fit = np.log(either) @ count
    good = np.flatnonzero(fit >= fit.max() - Z**2 / 2)
    # Unless the data speak for residents, there are taken to be none.
    best = good[-1] if good[-1] == len(fit) - 1 else good[len(good) // 2]
    return [chance[row, of_address.ravel()] for row in (best, good[0], good[-1])]


def _among(heard: Bools, visitor: Floats, missed: float) -> tuple[Floats, Floats]:
    """Different people an admission, and the share who came back, each with its two ends."""
    days = heard.sum(axis=0)
    visits, known = visitor @ days, visitor.sum()
    if known < 1:
        return np.array([1.0, 1 / len(heard), 1]), np.array([0.0, 0, 1])
    repeats = min((visits - known) / visits / (1 - missed), 1 - 1 / len(heard))
    twice = visitor @ (days > 1) / visits / (1 - missed)
    different = 1 - repeats
    came_back = min(twice / different, 1.0)

    chance = _CLUMPING * (visitor @ (days - visits / known) ** 2 + 1) / known**2
    reach = math.exp(
        Z * math.hypot(different * math.sqrt(chance), _UNHEARD_ERROR * missed * repeats)
    )
    spread = Z * math.hypot(
        math.sqrt(_CLUMPING * (came_back * (1 - came_back) + 1 / known) / known),
        _UNHEARD_ERROR * missed * came_back,
    )
    return (
        np.array([different, different / reach, min(different * reach, 1)]),
        np.clip([came_back, came_back - spread, came_back + spread], 0, 1),
    )


def _spanning(best: Floats, *others: Floats) -> tuple[float, float, float]:
    """The first estimate, with an interval that holds all of theirs."""
    return float(best[0]), float(np.min([best, *others])), float(np.max([best, *others]))
