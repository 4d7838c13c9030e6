"""Brief addresses that stay lasting, to stand for the lasting devices that were met only briefly.

No address is linked to another, so which of the brief ones last is unknown. Their number is taken
from peers: addresses in the same crowd that surely last.
"""

import numpy as np

from passerby.arrays import Bools, Floats, Ints
from passerby.survey.summaries.contacts import GAP_S, SHAPE_SCALE, USUAL_SHAPE, find_contacts
from passerby.survey.survey import Survey

WRONG_LAW = 0.1  # The error of an extrapolation that no amount of data removes, on the log scale.
_MOST_CONTACTS = 10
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
    counts = np.minimum(np.bincount(contacts.bursts.device), _MOST_CONTACTS) - 1
    tallies = [
        np.bincount(counts[group[known]], minlength=_MOST_CONTACTS)
        for group in (peers, peers & ~lasted, members)
    ]
    luck = 1 / brief + 1 / long
    weight = luck / (luck + WRONG_LAW**2)
    return float(weight * _odds_by_law(*tallies) + (1 - weight) * brief / long)


def _odds_by_law(peers: Ints, brief_peers: Ints, long_members: Ints) -> float:
    """The posterior mean under a negative binomial law, from tallies of 1, 2, ... contacts."""
    scores = np.linspace(-4, 4, 33)[:, None]
    shape = USUAL_SHAPE * np.exp(SHAPE_SCALE * scores)[..., None]
    odds, counts = np.geomspace(0.01, 100, 600)[:, None] / shape, np.arange(1, _MOST_CONTACTS)
    none = (1 + odds) ** -shape
    exactly = none * np.cumprod((shape + counts - 1) / counts * odds / (1 + odds), axis=-1)
    more = np.maximum(1 - none - exactly.sum(axis=-1, keepdims=True), 1e-12)
    chances = np.concatenate([exactly, more], axis=-1) / (1 - none)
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
