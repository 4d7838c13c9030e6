"""A relative timeline from the addresses heard per scan, for when there can be no size.

Probe j hears y_jt ~ gain_j x level_t x scans_jt addresses in step t. No address is followed from
one scan to the next, so rotation does not matter. The level follows the crowd only as far as the
probes stay in equally typical places: when people bunch up around them, it rises too.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from passerby.arrays import Floats
from passerby.results import Z
from passerby.size.presence.agents import Presence

_GAIN_STEPS = 30
_WIDTHS = (0.005, 0.01, 0.02, 0.04, 0.08)  # Of the smoothing, as shares of the steps with scans.
_FEWEST_TO_SMOOTH = 3  # Probes. Fewer are usually fixed, and cannot vouch for one another.
_FEWEST_COMPARISONS = 10


def heard_per_scan(heard: Floats, scans: Floats) -> Presence:
    """What an average probe hears in a scan of each step, from two tables of probes x steps."""
    scanned = scans.any(axis=0)
    effort = scans * _gains(heard, scans)[:, None]
    if len(heard) >= _FEWEST_TO_SMOOTH:
        heard, effort = _smoothed(heard, effort)
    total = np.where(scanned, effort.sum(axis=0), np.nan)
    level = heard.sum(axis=0) / total
    expected = effort * np.nan_to_num(level)
    variance = (expected + _scatter(heard, expected) * expected**2).sum(axis=0) / total**2
    # On the square-root scale, where counts are nearly symmetric. Hearing nothing leaves a band.
    reach = Z / 2 * np.sqrt(np.fmax(variance / np.where(level > 0, level, np.nan), 1 / total))
    return Presence(
        level, np.maximum(np.sqrt(level) - reach, 0) ** 2, (np.sqrt(level) + reach) ** 2
    )


def _gains(heard: Floats, scans: Floats) -> Floats:
    """Each probe's gain, so that one with a good aerial does not look like a crowd arriving."""
    gains = np.ones(len(heard))
    for _ in range(_GAIN_STEPS):
        level = _ratio(heard.sum(axis=0), gains @ scans)
        # One average step pulls a probe that has little time beside the others towards 1.
        pull = max(heard.sum() / np.count_nonzero(scans), 1.0)
        gains = (heard.sum(axis=1) + pull) / (scans @ level + pull)
    return gains / np.average(gains, weights=scans.sum(axis=1))


def _smoothed(heard: Floats, effort: Floats) -> tuple[Floats, Floats]:
    """Smooth over time as much as lets the other probes best predict each one."""
    steps = np.count_nonzero(effort.any(axis=0))
    compared = (effort > 0) & ((effort > 0).sum(axis=0) > 1)

    def smooth(table: Floats, share: float) -> Floats:
        smoothed: Floats = gaussian_filter1d(table, share * steps, mode="constant")
        return smoothed

    def error(share: float) -> float:
        others = [
            table.sum(axis=0) - table for table in (smooth(heard, share), smooth(effort, share))
        ]
        return float(((heard - effort * _ratio(*others))[compared] ** 2).sum())

    best = min(_WIDTHS, key=error)
    return smooth(heard, best), smooth(effort, best)


def _scatter(heard: Floats, expected: Floats) -> float:
    """The squared relative scatter beyond Poisson's: between probes, or else between steps."""
    alone = _ratio(expected, expected.sum(axis=0))
    if np.count_nonzero((alone > 0) & (alone < 1)) >= _FEWEST_COMPARISONS:
        excess = (heard - expected) ** 2 - expected * (1 - alone)
        scale = expected**2 * (1 - alone)
    else:
        each = heard.sum(axis=0)[expected.any(axis=0)]
        means = (each[1:] + each[:-1]) / 2
        excess, scale = np.diff(each) ** 2 / 2 - means, means**2
    return max(float(excess.sum() / scale.sum()), 0.0) if scale.any() else 0.0


def _ratio(above: Floats, below: Floats) -> Floats:
    ratio: Floats = np.divide(above, below, out=np.zeros(above.shape), where=below > 1e-12)
    return ratio
