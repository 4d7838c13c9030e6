"""People for each unit of what a gate heard, from the periods that were counted by hand."""

from dataclasses import dataclass

import numpy as np

from passerby.arrays import Bools, Floats, Ints

_PERIOD_ERROR = 0.03  # A tired counter's, and the drift of what people carry.
_GATE_SD = 0.1  # Between gates, whose probes stand and hear differently.
_PRIOR_PERIODS = 10  # What the expected scatter is worth, beside the periods' own.
_FEWEST_DRAWS = 60
_WILD = 2.5
_SURE = 4.0  # Standard deviations.


@dataclass(frozen=True, eq=False)
class Periods:
    """An entry a hand count."""

    people: Floats
    heard: Floats  # Draws x periods.
    variance: Floats  # Of what was heard, given the people.
    gate: Ints  # -1 for all gates together.


def people_per_unit(
    periods: Periods, gates: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Draws x gates, and for each draw the log of how well it fits the counts.

    A ratio estimator for each gate, drawn towards that of the others. The periods' scatter about
    it can widen the error.
    """
    draws, usual = len(periods.heard), periods.heard.mean(axis=0)
    rough = periods.people.sum() / usual.sum()
    expected = (periods.people + rough * np.maximum(usual, 0)) / 2 + 1
    variance = rough**2 * periods.variance + (_PERIOD_ERROR * expected) ** 2 + 1
    weight = expected / variance
    groups = np.unique(periods.gate[periods.people > 0])
    own, error, squares = np.zeros((draws, len(groups))), np.zeros(len(groups)), np.zeros(draws)
    for column, group in enumerate(groups):
        rows = periods.gate == group
        people, heard = periods.people[rows], periods.heard[:, rows]
        total = weight[rows] @ people
        ratio = total / np.maximum(heard @ weight[rows], total / rough / 20)
        own[:, column] = np.log(ratio)
        error[column] = np.sqrt(weight[rows] ** 2 @ variance[rows]) / total
        squares += ((people - ratio[:, None] * heard) ** 2 / variance[rows]).sum(axis=1)
    freedom = _PRIOR_PERIODS + np.isin(periods.gate, groups).sum() - len(groups)
    scatter = np.sqrt((_PRIOR_PERIODS + squares) / rng.chisquare(freedom, draws))
    own += scatter[:, None] * error * rng.standard_normal(own.shape)

    trust = 1 / (error**2 + _GATE_SD**2 * (groups >= 0))
    common = own @ trust / trust.sum()
    per_unit = common[:, None] + _GATE_SD * rng.standard_normal((draws, gates))
    if groups[0] < 0:  # All gates were counted together, so their differences cancel.
        per_unit[:] = common[:, None]
    for column, group in enumerate(groups):
        if group >= 0:
            kept = _GATE_SD**2 / (_GATE_SD**2 + error[column] ** 2)
            per_unit[:, group] = kept * own[:, column] + (1 - kept) * common
    return np.exp(per_unit), -freedom / 2 * np.log1p(squares / _PRIOR_PERIODS)


def at_odds(people: Floats, heard: Floats, variance: Floats) -> Bools:
    """The counts that are far from what most of the others make likely. It takes three to tell."""
    usable = (people > 0) & (heard > np.sqrt(variance))
    if usable.sum() < 2 or len(people) < 3:
        return np.zeros(len(people), bool)
    order = np.sort((heard / np.maximum(people, 1))[usable])
    least, most = order[[(len(order) - 1) // 2, len(order) // 2]]
    chance = _SURE * np.sqrt(variance + least * people)
    too_many = (least * people > _WILD * heard) & (least * people - heard > chance)
    too_few = (_WILD * most * people < heard) & (heard - most * people > chance)
    wild: Bools = too_many | too_few
    return wild


def resample(log_weight: Floats, count: int) -> Ints:
    """Rows in proportion to their weights, flattened if need be so that many rows are left."""
    log_weight = log_weight - log_weight.max()
    while (weight := np.exp(log_weight)).sum() ** 2 < _FEWEST_DRAWS * (weight**2).sum():
        log_weight *= 0.7
    return np.searchsorted(weight.cumsum() / weight.sum(), (np.arange(count) + 0.5) / count)
