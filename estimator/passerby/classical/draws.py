"""A study as one draw after another, which the sequential and martingale methods need.

An order is an array that gives, for each draw, how often that individual was drawn before.
"""

from dataclasses import dataclass

import numpy as np

from passerby.arrays import Ints
from passerby.classical.summaries import Counts
from passerby.errors import NoAnswerError
from passerby.survey.summaries.occasions import Captures

MOST_DRAWS = 10_000_000
_RANK_BITS = 24  # Enough for MOST_DRAWS.
_ORDERS = 20
_DRAWS_IN_ALL_ORDERS = 500_000


@dataclass(frozen=True, eq=False)
class Draws:
    counts: Counts
    captures: Captures | None = None  # None where the order is not known.

    @property
    def notes(self) -> tuple[str, ...]:
        if self.captures is not None:
            return ()
        return ("The order of the draws is not known, so this is a mean over random orders.",)

    def orders(self, rng: np.random.Generator, most_times: float = np.inf) -> list[Ints]:
        """The true order, or else some random ones, of those seen at most `most_times`."""
        counts = self.counts.up_to(most_times)
        if counts.draws > MOST_DRAWS:
            raise NoAnswerError(f"It follows every draw, and its limit is {MOST_DRAWS:,} of them.")
        if self.captures is not None:
            return [_true_order(self.captures, most_times, rng)]
        orders = int(np.clip(_DRAWS_IN_ALL_ORDERS / max(counts.draws, 1), 1, _ORDERS))
        return [random_order(counts, rng) for _ in range(orders)]


def random_order(counts: Counts, rng: np.random.Generator) -> Ints:
    # Each draw gets a random time, with its rank among its individual's draws in the low bits.
    keys = [np.empty(0, np.int64)]
    for times, count in zip(counts.times.astype(int), counts.count.astype(int), strict=True):
        when = np.sort(rng.integers(1 << 62 - _RANK_BITS, size=(count, times)), axis=1)
        keys.append((when << _RANK_BITS | np.arange(times)).ravel())
    return np.sort(np.concatenate(keys)) & (1 << _RANK_BITS) - 1


def earlier_draws(individual: Ints) -> Ints:
    """The order of a sequence of individuals."""
    grouped = np.argsort(individual, kind="stable")
    times_seen = np.bincount(individual)
    earlier = np.empty(len(individual), np.int64)
    earlier[grouped] = np.arange(len(individual))
    earlier -= (np.cumsum(times_seen) - times_seen)[individual]
    return earlier


def _true_order(captures: Captures, most_times: float, rng: np.random.Generator) -> Ints:
    when = captures.occasion if captures.time_s is None else captures.time_s
    kept = np.flatnonzero(captures.times_seen()[captures.individual] <= most_times)
    # Captures made together have no order, and their numbering would put recaptures first.
    rng.shuffle(kept)
    return earlier_draws(captures.individual[kept[np.argsort(when[kept], kind="stable")]])
