"""What one clock's lags say of its offset, and whether people's walking could explain them.

A lag is the others' time for an address less this clock's, so it is the offset plus a walk. On a
march every walk goes one way, and looks just like an offset. Each test here rules that out.
"""

from dataclasses import dataclass

import numpy as np

from passerby.arrays import Bools, Floats
from passerby.survey.screening.lifetimes import LONGEST_LIFE_S

_FEWEST = 30  # Addresses.
_MOMENT_S = 180.0  # A scan or two, and the time to walk through a probe's range.
LINGERING_S = 480.0  # Longer than passing by takes, and shorter than most addresses live.
_SURE, _EACH_SURE = 4.0, 3.0  # Standard deviations: of one test, and of two that must agree.
_CLEARLY = 2.0  # Times as many.


@dataclass(frozen=True)
class Offset:
    seconds: float  # To add to the clock.
    exact: bool  # Otherwise it includes a walk.
    support: float  # The share of the lags that show it.


def both_ways(lags_s: Floats, at_s: Floats, *, at_gate: bool) -> Offset | None:
    """Where people go both ways between probes, the walks cancel.

    Take the addresses that one side heard for much longer than the other. The brief hearing lies
    anywhere within the long one, or at either end of it. So the lesser of the first-to-first and
    last-to-last lags ends at the offset, and the greater begins there. One-way walks leave a gap.

    Those who linger at a gate are queueing, and all go one way, so there the long hearing must be
    the others'.
    """
    longer_s = lags_s[:, 1] - lags_s[:, 0]  # The others' hearing, than this clock's.
    telling = (longer_s if at_gate else abs(longer_s)) > LINGERING_S
    lesser_s, greater_s = np.sort(lags_s[telling], axis=1).T
    ends_s, begins_s = _edge(lesser_s, at_s[telling]), -_edge(-greater_s, at_s[telling])
    offset_s, gap_s = (ends_s + begins_s) / 2, begins_s - ends_s
    if not -2 * LINGERING_S < gap_s < LINGERING_S / 2:
        return None
    near = abs(lags_s - offset_s) < LINGERING_S / 2
    # Both edges must be clear of zero. A few minutes matter only beside a gate's hand counts.
    walk = abs(offset_s) < _MOMENT_S * (1 if at_gate else 2) + abs(gap_s) / 2
    return Offset(0.0 if walk else offset_s, True, near.mean())


def enclosing(lags_s: Floats) -> Offset | None:
    """A gate hears a lasting address come before, and go after, all that is heard of it inside.

    So the offset lies between the two lags of nearly every address that it heard at both ends.
    """
    latest_s, earliest_s = np.sort(lags_s, axis=0).T
    tried_s = np.r_[0, earliest_s, latest_s]
    fit = np.searchsorted(earliest_s, tried_s, "right") - np.searchsorted(latest_s, tried_s)
    unfit = np.asarray(len(lags_s) - fit)
    least = unfit.min()
    sure = unfit[0] - least > _SURE * np.sqrt(unfit[0] + least)
    if len(lags_s) < _FEWEST or least > len(lags_s) / 10 or not sure:
        return None
    best_s = tried_s[unfit <= least + np.sqrt(least + 1)]
    offset_s = float(best_s.min() + best_s.max()) / 2
    exact = bool(np.ptp(best_s) < min(abs(offset_s), 2 * LINGERING_S))
    return Offset(offset_s, exact, unfit[0] / len(lags_s)) if abs(offset_s) > _MOMENT_S else None


def _commonest(lags_s: Floats, at_s: Floats, *, beyond_s: float, exact: bool) -> Offset | None:
    """The commonest lag, if it is this far out and clearly outdoes all small or opposite ones."""
    if len(lags_s) < _FEWEST:
        return None
    lags_s, at_s = lags_s.ravel(), at_s.repeat(2)
    peak = _densest(lags_s, np.ones(len(lags_s), bool))
    offset_s = float(np.median(lags_s[peak]))
    usual = _densest(lags_s, lags_s * np.sign(offset_s) < beyond_s / 2)
    clear = abs(offset_s) > beyond_s and _surely_more(peak, usual, at_s, _SURE)
    return Offset(offset_s, exact, peak.mean()) if clear else None


def side_by_side(lags_s: Floats, at_s: Floats) -> Offset | None:
    """Probes at one spot hear an address at the same time."""
    return _commonest(lags_s, at_s, beyond_s=_MOMENT_S, exact=True)


def far_behind(lags_s: Floats, at_s: Floats) -> Offset | None:
    """A way in or out is seldom this many minutes' walk from all other probes, though it can be."""
    return _commonest(lags_s, at_s, beyond_s=2 * _MOMENT_S, exact=False)


def outliving(apart_s: Floats) -> Offset | None:
    """No walk keeps a rotating address alive. `apart_s` is the signed gap between the hearings."""
    far_s = apart_s[abs(apart_s) > LONGEST_LIFE_S]
    if len(far_s) < max(_FEWEST, len(apart_s) / 4):
        return None
    offset_s = float(np.median(far_s))
    # Addresses that merely come up again do so at any time.
    alike = np.median(abs(far_s - offset_s)) < LINGERING_S
    return Offset(offset_s, False, len(far_s) / len(apart_s)) if alike else None


def _edge(lags_s: Floats, at_s: Floats) -> float:
    """Where the lags thin out most suddenly. NaN unless they surely do."""
    if len(lags_s) < _FEWEST:
        return np.nan
    ordered_s = np.sort(lags_s)
    before, here, after = (
        np.searchsorted(ordered_s, ordered_s + step_s, "right")
        for step_s in (-LINGERING_S / 2, 0, LINGERING_S / 2)
    )
    edge_s = float(ordered_s[np.argmax(2 * here - before - after)])
    near = abs(lags_s - edge_s) <= LINGERING_S / 2
    sure = _surely_more(near & (lags_s <= edge_s), near & (lags_s > edge_s), at_s, _EACH_SURE)
    return edge_s if sure else np.nan


def _densest(lags_s: Floats, among: Bools) -> Bools:
    """The most lags that are a moment apart at most, among these."""
    ordered_s = np.sort(lags_s[among])
    if not len(ordered_s):
        return np.zeros(len(lags_s), bool)
    count = np.searchsorted(ordered_s, ordered_s + _MOMENT_S, "right") - np.arange(len(ordered_s))
    start_s = ordered_s[count.argmax()]
    return np.asarray((lags_s >= start_s) & (lags_s <= start_s + _MOMENT_S))


def _surely_more(these: Bools, those: Bools, at_s: Floats, deviations: float) -> bool:
    """A group that walks together shares its lag, so each moment is one witness."""
    moment = np.unique(at_s // _MOMENT_S, return_inverse=True)[1]
    lead = np.sign(np.bincount(moment, these.astype(float) - those))
    sure = lead.sum() > deviations * np.sqrt(np.count_nonzero(lead))
    return bool(sure and these.sum() > _CLEARLY * those.sum())
