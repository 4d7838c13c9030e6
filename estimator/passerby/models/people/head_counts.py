"""People over time, from what was heard and a few head counts.

    people(t) + floor = (k * max(signal(t) - background, 0)^power + floor) * exp(drift(t))

A few counts cannot say which signal (each has its own cut on strength), background or power is
right, so all are kept, each with the weight that the counts give it. The drift is an
Ornstein-Uhlenbeck process: who is present changes, and with it the addresses that a person sends.
"""

import numpy as np

from passerby.arrays import Bools, Floats, Ints

DRAWS = 600
_BACKGROUNDS = (0.0, 0.5, 1.0)  # Shares of a signal's quietest level.
_QUIETEST = 0.05
_POWERS = (0.7, 1.0, 1.3)  # Above 1 where bodies and collisions hide more as a crowd grows.
_POWER_WEIGHTS = (0.3, 0.55, 0.15)
_FLOOR = 0.15  # Of the largest count. Below it, errors are in people and not in shares.
_DRIFT_SD, _LEVEL_SD = 0.08, 0.05  # In a large crowd: for a raw signal, and for the others.
_PERSON_SD = 0.6  # Of what one person sends, over its mean.
_DRIFT_S = 3600.0
_MOMENT = 0.4  # The error that does not last from one step to the next, over the drift.
_MISCOUNT_SD = 0.03
_SCALES = (0.6, 1.0, 1.7, 3.0)  # Of all those errors, which are themselves uncertain.
_SCALE_WEIGHTS = (0.25, 0.45, 0.22, 0.08)
_FACTORS = np.exp(np.linspace(-0.7, 0.7, 57))  # Values of k, over the plain ratio.
_WILD = 3.0


def calibrate(
    time_s: Floats,
    signals: Floats,
    at: Ints,
    counts: Floats,
    rng: np.random.Generator,
    *,
    raw: bool,
) -> Floats:
    """Draws x times. `signals` is signals x times, and `at` is the time of each count among them.

    `raw` signals are what fixed probes heard. Others are in proportion to the crowd already.
    """
    levels, prior = _candidates(signals, raw=raw)
    floor = _FLOOR * counts.max()
    sd = np.sqrt((_DRIFT_SD if raw else _LEVEL_SD) ** 2 + _PERSON_SD**2 / counts[counts > 0].mean())
    between = np.exp(-abs(time_s[:, None] - time_s[at]) / _DRIFT_S)
    own_sd = np.hypot(_MOMENT, _MISCOUNT_SD / sd)
    inverse = np.linalg.inv(between[at] + own_sd**2 * np.eye(len(at)))

    heard = levels[:, at].sum(axis=1)
    k = (counts.sum() / np.where(heard > 0, heard, np.inf))[:, None] * _FACTORS
    misfit = np.log((counts + floor) / (k[..., None] * levels[:, None, at] + floor))
    squares = ((misfit @ inverse) * misfit).sum(axis=2)[..., None]
    scales = sd * np.array(_SCALES)
    log_weight = np.log(_SCALE_WEIGHTS) - len(at) * np.log(scales) - squares / (2 * scales**2)
    weight = np.exp(log_weight - log_weight.max()) * (prior * (heard > 0))[:, None, None]

    drawn = np.searchsorted(weight.cumsum() / weight.sum(), (np.arange(DRAWS) + 0.5) / DRAWS)
    level, factor, scale = np.unravel_index(rng.permutation(drawn), weight.shape)
    spread = scales[scale, None]
    drift = spread * _wander(time_s, rng)
    at_counts = drift[:, at] + spread * own_sd * rng.standard_normal((DRAWS, len(at)))
    drift += (misfit[level, factor] - at_counts) @ inverse @ between.T
    drift += spread * _MOMENT * rng.standard_normal(drift.shape)
    usual = k[level, factor, None] * levels[level]
    people: Floats = np.maximum((usual + floor) * np.exp(drift) - floor, 0)
    return people


def at_odds(signals: Floats, at: Ints, counts: Floats, *, raw: bool) -> Bools:
    """The counts that are several times what the others and most signals make likely."""
    wild = np.zeros(len(counts), bool)
    levels = _candidates(signals, raw=raw)[0][:, at]
    for row in range(len(counts)):
        others = (counts > 0) & (np.arange(len(counts)) != row)
        usable = levels[(levels[:, others] > 0).all(axis=1)]
        if not (others.any() and len(usable)):
            continue
        # Set against each other count in turn, so that one slip cannot condemn the rest.
        likely = usable[:, row, None] * counts[others] / usable[:, others]
        floor = max(_FLOOR * counts[others].min(), 3.0)
        apart = np.log((counts[row] + floor) / (likely + floor))
        least, most = np.quantile(apart, [0.25, 0.75], axis=0)
        wild[row] = max((least > np.log(_WILD)).mean(), (most < -np.log(_WILD)).mean()) > 0.5
    return wild


def _candidates(signals: Floats, *, raw: bool) -> tuple[Floats, Floats]:
    """Each signal less each background, to each power, and their prior weights."""
    if not raw:
        return signals, np.ones(len(signals))
    quietest = np.quantile(signals, _QUIETEST, axis=1)
    signal, background, power = np.indices((len(signals), len(_BACKGROUNDS), len(_POWERS)))
    signal, background, power = signal.ravel(), background.ravel(), power.ravel()
    # A room that never empties has a high quietest level, and most of that is people.
    empty = np.minimum(quietest, signals.max(axis=1) / 2)[signal] * np.take(
        _BACKGROUNDS, background
    )
    levels = np.maximum(signals[signal] - empty[:, None], 0) ** np.take(_POWERS, power)[:, None]
    return levels, np.take(_POWER_WEIGHTS, power)


def _wander(time_s: Floats, rng: np.random.Generator) -> Floats:
    paths = rng.standard_normal((len(time_s), DRAWS))
    for step, kept in enumerate(np.exp(-np.diff(time_s) / _DRIFT_S), start=1):
        paths[step] = kept * paths[step - 1] + np.sqrt(1 - kept**2) * paths[step]
    return paths.T
