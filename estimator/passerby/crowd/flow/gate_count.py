"""How many devices came in, given that gates miss some and hear others that only walk past.

A device that an agent heard, or that passed a gate twice, was a visitor. A device heard in one
pass and by no agent is in doubt: a visitor whose other pass was missed, or a passer-by outside.
"""

from dataclasses import dataclass

import numpy as np

from passerby.arrays import Floats
from passerby.results import LEVEL, Z

_DRAWS = 4000
_FEWEST_TWICE = 10
_LEAST_SHARE_TWICE = 0.2  # Below this, the gates did not watch people leave.
_WEAK_RADIOS = 3  # The most that gates miss wholly, over what independent misses would give.
_TIME_BINS = 24
_EM_STEPS = 200


@dataclass(frozen=True)
class GateCount:
    visitors: float
    low: float
    high: float | None
    passers_by: float | None  # None: they cannot be told from visitors, and are counted as such.
    entries_heard: float | None  # The share of visitors that a gate heard on the way in.
    exits_heard: float | None
    completeness: float | None  # The share that a gate heard at all.


@dataclass(frozen=True)
class Checked:
    """The devices that agents heard, by what the gates heard of them."""

    twice: int
    entry_only: int
    exit_only: int
    never: int

    @property
    def once(self) -> int:
        return self.entry_only + self.exit_only

    @property
    def total(self) -> int:
        return self.twice + self.once + self.never


def count_with_agents(
    checked: Checked, faint: Checked, twice: int, once: int, rng: np.random.Generator
) -> GateCount:
    """Use the agents' devices as a marked sample, to measure what the gates miss.

    `twice` and `once` count the devices that gates heard and agents did not. With p2 and p1 the
    shares of the sample heard in two passes and in one, the visitors that no agent heard number
    U = twice / p2 (Lincoln-Petersen), and the passers-by once - U p1. Unless that is surely
    above zero they are taken as none, and U = (twice + once) / (p2 + p1), which is far steadier.
    Assumes that a passer-by passes once.

    A weak radio escapes gates and agents alike, so the sample is `faint`: those of the `checked`
    devices that agents heard least. The interval is from Jeffreys posteriors, and both it and the
    test for passers-by allow that gates miss the unheard twice as often as they miss the faint.
    """
    sees_exits = _watches_exits(faint.twice, faint.once)
    p2, p1, p0 = rng.dirichlet(np.array([faint.twice, faint.once, faint.never]) + 0.5, _DRAWS).T
    upper = lower = twice + once + rng.negative_binomial(twice + once + 0.5, p2 + p1)
    outsiders = False
    if sees_exits:
        by_two_passes = twice + rng.negative_binomial(twice + 0.5, p2)
        outsiders = bool(np.mean(by_two_passes * (1 + p0) < upper) > (1 + LEVEL) / 2)
        lower = np.minimum(upper, by_two_passes)
        upper = lower if outsiders else upper

    best = (twice + once) * faint.total / (faint.twice + faint.once)
    if outsiders:
        best = twice * faint.total / faint.twice
    low, high = np.quantile(lower, (1 - LEVEL) / 2), np.quantile(upper, (1 + LEVEL) / 2)
    passers_by = max(0.0, once - best * faint.once / faint.total) if outsiders else 0.0
    visitors = checked.total + best

    def share(of_checked: int, of_faint: int) -> float:
        return (of_checked + best * of_faint / faint.total) / visitors

    return GateCount(
        visitors,
        checked.total + min(float(low), best),
        checked.total + max(float(high), best) + best * faint.never / faint.total,
        passers_by if sees_exits else None,
        share(checked.twice + checked.entry_only, faint.twice + faint.entry_only),
        share(checked.twice + checked.exit_only, faint.twice + faint.exit_only),
        1 - share(checked.never, faint.never),
    )


def count_from_gates_alone(entries_s: Floats, exits_s: Floats, lone_s: Floats) -> GateCount:
    """Set entries against exits, from the devices heard in two passes and those heard in one.

    The times of lone passes are a mixture: of the entry times, of the exit times, and of
    passers-by at a steady rate. With n2 devices heard twice and the mixture's n_in and n_out,
    N = (n2 + n_in)(n2 + n_out) / n2. Passers-by need not be steady, so the interval runs from all
    lone passes being passers-by to none. Weak radios are missed both ways, which this cannot see:
    the estimate and the completeness err on the hopeful side, and the upper end allows for it.
    """
    twice, once = len(entries_s), len(lone_s)
    if not _watches_exits(twice, once):
        return GateCount(twice + once, twice, None, None, None, None, None)
    entry_only, exit_only, passers_by = (
        once * _mixture_weights(entries_s, exits_s, lone_s)
    ).tolist()
    visitors = (twice + entry_only) * (twice + exit_only) / twice
    never = _WEAK_RADIOS * once**2 / (4 * twice)
    high = twice + once + never + Z * np.sqrt(never * (1 + once / twice))
    return GateCount(
        visitors,
        twice,
        float(high),
        passers_by,
        twice / (twice + exit_only),
        twice / (twice + entry_only),
        (twice + entry_only + exit_only) / visitors,
    )


def _watches_exits(twice: int, once: int) -> bool:
    return twice >= max(_FEWEST_TWICE, _LEAST_SHARE_TWICE * (twice + once))


def _mixture_weights(entries_s: Floats, exits_s: Floats, lone_s: Floats) -> Floats:
    edges_s = np.histogram_bin_edges(np.concatenate([entries_s, exits_s, lone_s]), _TIME_BINS)
    entries, exits, lone = (np.histogram(t, edges_s)[0] for t in (entries_s, exits_s, lone_s))
    shapes = np.array([entries, exits, np.ones(_TIME_BINS)]) + 0.5
    shapes /= shapes.sum(axis=1, keepdims=True)
    weights = np.full(3, 1 / 3)
    for _ in range(_EM_STEPS if len(lone_s) else 0):
        weights *= shapes @ (lone / (weights @ shapes)) / len(lone_s)
    return weights
