"""The summaries of a study that the estimators read."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from passerby.arrays import Bools, Floats, Ints
from passerby.errors import NoAnswerError
from passerby.inputs.contents.tallies import JollySeberSummary, SchnabelSummary
from passerby.survey.summaries.occasions import Captures

CUT_OFF = 10  # Chao, Ma and Yang's limit for "rare": the others tell nothing of the unseen.


@dataclass(frozen=True, eq=False)
class Counts:
    """The papers' f_i: `count[j]` individuals were each seen `times[j]` times.

    Floats, so that no product of counts overflows and derivatives can be taken.
    """

    times: Floats  # Ascending.
    count: Floats
    sizes: Floats | None = None  # The number caught on each occasion, if there were occasions.

    @classmethod
    def of_times_seen(cls, times_seen: Ints, sizes: Floats | None = None) -> Self:
        individuals = np.bincount(times_seen, minlength=1)
        times = np.flatnonzero(individuals[1:]) + 1
        return cls(times.astype(float), individuals[times].astype(float), sizes)

    @classmethod
    def of_histories(cls, caught: Bools) -> Self:
        return cls.of_times_seen(caught.sum(axis=1), caught.sum(axis=0).astype(float))

    @property
    def seen(self) -> float:
        return float(self.count.sum())

    @property
    def draws(self) -> float:
        return float(self.times @ self.count)

    @property
    def pairs(self) -> float:
        """Sum of i (i - 1) f_i: the ordered pairs of draws that gave the same individual."""
        return float((self.times * (self.times - 1)) @ self.count)

    @property
    def occasions(self) -> int:
        """Without occasions, each draw is one (the survey's example 6)."""
        return round(self.draws) if self.sizes is None else len(self.sizes)

    def f(self, times: int) -> float:
        return float(self.count[self.times == times].sum())

    def up_to(self, most_times: float) -> Self:
        rare = self.times <= most_times
        return replace(self, times=self.times[rare], count=self.count[rare])


@dataclass(frozen=True, eq=False)
class Samples:
    """For each occasion: Schnabel's n_i, m_i, and M_i, the marked at large just before it."""

    caught: Floats
    recaptured: Floats
    marked: Floats

    @classmethod
    def of_summary(cls, summary: SchnabelSummary | JollySeberSummary) -> Self:
        gained = (summary.released - summary.recaptured).astype(float)
        marked = np.cumsum(gained) - gained
        return cls(summary.caught.astype(float), summary.recaptured.astype(float), marked)

    @classmethod
    def of_captures(cls, captures: Captures) -> Self:
        caught, new = captures.per_occasion(), captures.per_occasion(captures.is_first)
        return cls(caught, caught - new, np.cumsum(new) - new)

    @property
    def seen(self) -> float:
        return float((self.caught - self.recaptured).sum())

    @property
    def recaptures(self) -> float:
        return float(self.recaptured.sum())

    @property
    def removed(self) -> Floats:
        """How many had been caught and not released before each occasion."""
        new = self.caught - self.recaptured
        return np.cumsum(new) - new - self.marked


@dataclass(frozen=True)
class TwoSamples:
    """Petersen's M, n and m."""

    marked: float
    caught: float
    recaptured: float

    @classmethod
    def of_halves(cls, captures: Captures) -> Self:
        """The first half of the occasions pooled, against the second half."""
        half = len(captures.labels) // 2
        early = captures.occasion[captures.is_first] < half
        late = captures.occasion[captures.is_last] >= half
        return cls(float(early.sum()), float(late.sum()), float((early & late).sum()))

    @property
    def seen(self) -> float:
        return self.marked + self.caught - self.recaptured


def need_recaptures(recaptures: float, fewest: int = 1) -> None:
    if recaptures <= 0:
        raise NoAnswerError("Nobody was seen twice, so no finite size fits. Sample more.")
    if recaptures < fewest:
        raise NoAnswerError(f"It needs {fewest} recaptures, and has {recaptures:g}. Sample more.")
