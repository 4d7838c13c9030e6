"""Brief addresses that stay lasting, to stand for the lasting devices that were met only briefly.

No address is linked to another, so which of the brief ones last is unknown. Their number is taken
from peers: addresses in the same crowd that surely last.
"""

import numpy as np

from passerby.arrays import Bools, Floats, Ints
from passerby.survey.summaries.contact_counts import (
    SHAPE_SCALE,
    USUAL_SHAPE,
    capped,
    chances_if_seen,
)
from passerby.survey.summaries.contacts import GAP_S, find_contacts
from passerby.survey.survey import Survey

WRONG_LAW = 0.1  # The error of an extrapolation that no amount of data removes, on the log scale.
_GOLDEN = (5**0.5 - 1) / 2


def brief_odds(survey: Survey, scans: Bools, peers: Bools, members: Bools, lasted: Bools) -> float:
    """The brief addresses that lasting devices give, for each that `lasted`.

    The peers show it directly, but where they are few their luck would be repeated in the members,
    and magnified in the unseen. So it is drawn towards what a law of contacts expects, as far as
    that luck exceeds the law's own error.
    """
    brief, long = (peers & ~lasted).sum() + 0.5, (peers & lasted).sum() + 0.5
    known = peers | (members & lasted)
    contacts = find_contacts(survey.keep(scans=scans, devices=known), GAP_S)
    counts = np.bincount(contacts.bursts.device)
    tallies = [capped(counts[group[known]]) for group in (peers, peers & ~lasted, members)]
    luck = 1 / brief + 1 / long
    weight = luck / (luck + WRONG_LAW**2)
    return float(weight * _odds_by_law(*tallies) + (1 - weight) * brief / long)


def _odds_by_law(peers: Floats, brief_peers: Floats, long_members: Floats) -> float:
    """The posterior mean under a negative binomial law, from tallies of 1, 2, ... contacts."""
    scores = np.linspace(-4, 4, 33)[:, None]
    shapes = USUAL_SHAPE * np.exp(SHAPE_SCALE * scores)
    chances = chances_if_seen(shapes, np.geomspace(0.01, 100, 600))
    long = chances @ (1 - brief_peers / (peers + 0.5))
    fit = np.log(chances) @ (peers + long_members) - np.log(long) * long_members.sum()
    fit -= scores**2 / 2
    return float(np.average(1 / long - 1, weights=np.exp(fit - fit.max())))


def stand_ins(devices: Bools, wanted: float, span_s: Floats, like_s: Floats | None = None) -> Ints:
    """Evenly spread, and with spans like these. Rotating addresses are mostly heard more often."""
    pool = np.flatnonzero(devices)
    order = np.arange(min(round(wanted), len(pool)))
    if like_s is None or not len(like_s):
        return pool[(2 * order + 1) * len(pool) // max(2 * len(order), 1)]
    pool = pool[np.lexsort([np.arange(len(pool)) * _GOLDEN % 1, span_s[pool]])]
    wanted_s = np.quantile(like_s, (order + 0.5) / max(len(order), 1), method="nearest")
    at = np.maximum.accumulate(np.searchsorted(span_s[pool], wanted_s) - order)
    return pool[np.minimum(at, len(pool) - len(order)) + order]
