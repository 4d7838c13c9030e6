"""Who came on more than one day, from the lasting addresses."""

import math
from dataclasses import dataclass, replace

import numpy as np

from passerby.results import Estimate, Z
from passerby.survey.coverage.days import Span
from passerby.survey.summaries.gate_visits import find_visits
from passerby.survey.survey import Survey

METHOD = "lasting-addresses"
_FEWEST_LASTING = 25  # On each day.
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
    lasting = np.flatnonzero(survey.devices.lasting)
    heard = np.zeros((len(days), len(survey.devices)), bool)
    for row, (start_s, end_s) in zip(heard, days, strict=True):
        today = (survey.scans.time_s >= start_s) & (survey.scans.time_s < end_s)
        rows = survey.sightings_of(today, survey.devices.lasting)
        visits = find_visits(replace(survey, sightings=rows))
        row[visits.device[visits.inside | (visits.passes >= 2) | ~visits.inside.any()]] = True
    heard = heard[:, lasting]
    seen = heard.sum(axis=1)
    if seen.min() < _FEWEST_LASTING:
        return None
    share_heard = np.minimum(seen / [size.estimate for size in sizes], 1).mean()
    visits_heard, known = seen.sum(), heard.any(axis=0).sum()
    # A later visit shows as one only if an earlier one was heard. Weak radios are missed each day.
    missed = (1 - share_heard) / math.sqrt(len(days) - 1)
    repeats = min((visits_heard - known) / visits_heard / (1 - missed), 1 - 1 / len(days))
    twice = (heard.sum(axis=0) > 1).sum() / visits_heard / (1 - missed)
    came_back = min(twice / (1 - repeats), 1.0)

    chance = _CLUMPING * np.var(heard.sum(axis=0)[heard.any(axis=0)]) / known
    error = math.hypot((1 - repeats) * math.sqrt(chance), _UNHEARD_ERROR * missed * repeats)
    reach, different = math.exp(Z * error), 1 - repeats
    spread = Z * math.hypot(
        math.sqrt(_CLUMPING * (came_back * (1 - came_back) + 1 / known) / known),
        _UNHEARD_ERROR * missed * came_back,
    )
    ends = came_back, max(came_back - spread, 0), min(came_back + spread, 1)
    return Returns(
        Estimate(METHOD, different, different / reach, min(different * reach, 1)),
        Estimate(METHOD, *(round(float(end), 3) for end in ends)),
    )
