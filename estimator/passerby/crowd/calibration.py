"""From what the radios heard to people. Every kind of count goes through this one model.

    people + floor = (k × heard + floor) × exp(drift + day + place + age) + k × chance

`heard` is one of a signal's candidates, in each layer and step, and `k` is the people for each
unit of it. `drift` is an Ornstein-Uhlenbeck process and `day` a step for each day, both of the size
s. Nobody knows s beforehand: its prior is as wide as real sites are, and the counts' own misses
settle it. `age` is a random walk over months.
`chance` is how many more or fewer devices those people happened to carry.

A count is a weighted sum of `people`. On the log scale that is nearly linear, so for each candidate
and each s the rest is Gaussian, and is solved exactly.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from passerby.arrays import Floats, Ints
from passerby.crowd.curve import DRAWS, wander
from passerby.crowd.signal import Observed, Signal

# Values of s. At real sites, the addresses a person varied by 17% to 35% between periods.
_SIZES = np.array([0.025, 0.05, 0.1, 0.17, 0.3, 0.5])
_SIZE_WEIGHTS = np.array([0.14, 0.22, 0.22, 0.18, 0.15, 0.09])
_ANY_LEVEL_SD = 1.5  # Of log k, around the plain ratio, where nothing else is known of it.
MISCOUNT_SD, _COUNTER_SD = 0.03, 0.02  # Of one count, and of all that the crew makes.
FLOOR = 0.15  # Of the largest head count. Below it, errors are in people and not in shares.
_PERSON_SD = 0.6  # Of what one person present sends, over its mean.
_AGEING = 0.6 / (365 * 86_400) ** 0.5  # One real room's ratio drifted threefold in three years.
_OWN = 0.15  # A head count's own error, over the drift.
_FEWEST_CANDIDATES = 0.06  # The share that stays in play: they are a sample, and not exact.


class Level(NamedTuple):
    """What is known of k without the counts."""

    people_per_unit: float
    error: float  # Of its log.


class Scaled(NamedTuple):
    people: Floats  # Draws x layers x steps.
    candidate: Ints  # Of each draw.


class Design:
    """Counts beside a signal: all that no choice among them changes."""

    def __init__(self, signal: Signal, counts: Sequence[Observed], weights: Floats) -> None:
        """`weights` is counts x layers x steps."""
        self.signal, self.weights = signal, weights
        self.people = np.array([count.people for count in counts], np.float64)
        self.by_crew = np.array([count.kind == "hand" for count in counts], np.float64)
        flat = weights.reshape(len(counts), -1)
        used = flat.any(axis=0)
        heard = signal.heard.reshape(len(signal.heard), -1)[:, used]
        self.heard = np.maximum(heard @ flat[:, used].T, 0)
        self.chance = (flat * signal.variance.ravel()) @ flat.T
        # A count feels the drift where its people passed.
        felt = weights if signal.is_presence else weights * (signal.usual + 1e-9)
        self.felt = felt / felt.sum(axis=(1, 2), keepdims=True)
        by_step, steps = self.felt.sum(axis=1), signal.steps
        at = np.flatnonzero(by_step.any(axis=0))
        apart_s = abs(steps.time_s[:, None] - steps.time_s[at])
        near = sum(size**2 * np.exp(-apart_s / memory_s) for size, memory_s in signal.paces)
        self.with_drift = near @ by_step[:, at].T
        self.with_day = (steps.day[:, None] == steps.day[at]) @ by_step[:, at].T
        self.with_place = np.equal.outer(signal.place, signal.place) @ self.felt.sum(axis=2).T
        self.with_place *= signal.place_sd**2
        self.age_s = steps.time_s[[day.start for day in steps.days()]] - steps.time_s[0]
        age_s = self.age_s[steps.day]
        self.with_age = _AGEING**2 * np.minimum(age_s[:, None], age_s[at]) @ by_step[:, at].T
        self.drift, self.day = by_step @ self.with_drift, by_step @ self.with_day
        self.place = self.felt.sum(axis=2) @ self.with_place + by_step @ self.with_age


class Calibration:
    """The model given some `rows` of a design. Arrays go by size s, candidate and count."""

    def __init__(self, design: Design, rows: Ints, level: Level | None) -> None:
        self._design, self._rows, signal = design, rows, design.signal
        people, heard = design.people[rows], design.heard[:, rows]
        total = heard.sum(axis=1)
        plain = (people.sum() + 1e-3) / np.maximum(total, total.max() / 50 + 1e-9)
        self._k = plain if len(rows) or not level else np.full(len(heard), level.people_per_unit)
        prior = np.exp(signal.log_prior - signal.log_prior.max())
        self._usual_k = float(np.exp(np.average(np.log(self._k), weights=prior)))
        self._usual = np.average(self._k[:, None] * design.heard, 0, prior)
        # Over several days the counts also say whether the days differ, or only the moments.
        days_differ = (1.0, 0.0) if signal.is_presence and signal.steps.day[-1] else (1.0,)
        self._drift_sd = np.tile(_SIZES * signal.drift_times, len(days_differ))
        self._day_sd = self._drift_sd * np.repeat(days_differ, len(_SIZES))
        self.floor = 0.0
        if signal.is_presence:
            busy = people[people > 0] if people.any() else self._usual + 1
            self.floor = FLOOR * busy.max()
            self._drift_sd = np.hypot(self._drift_sd, _PERSON_SD / np.sqrt(busy.mean()))
        # Softening a small count keeps its log near to linear in its chance.
        chance = self._usual_k * np.sqrt(design.chance.diagonal())
        self.soft = self.floor + 2 * chance + (not signal.is_presence)
        expected = self._k[:, None] * design.heard
        self._base = np.log(expected + self.soft)
        self._slope = expected / (expected + self.soft)
        self._gain = (self._usual + self.floor) / (self._usual + self.soft)
        self._of_chance = self._usual_k / (self._usual + self.soft)

        misfit, slope = np.log(people + self.soft[rows]) - self._base[:, rows], self._slope[:, rows]
        covariance = self._covariance(rows, rows)
        self._misfit, self._inverse = misfit, np.linalg.inv(covariance)
        mean = np.log(level.people_per_unit / self._k) if level else 0.0
        variance = (level.error if level else _ANY_LEVEL_SD) ** 2
        leaning = slope @ self._inverse
        self._precision = (leaning * slope).sum(axis=2) + 1 / variance
        self._shift = ((leaning * misfit).sum(axis=2) + mean / variance) / self._precision
        squares = ((misfit @ self._inverse) * misfit).sum(axis=2) + mean**2 / variance
        squares += np.log(self._precision * variance) - self._precision * self._shift**2
        squares += np.linalg.slogdet(2 * np.pi * covariance)[1][:, None]
        sizes = np.tile(_SIZE_WEIGHTS / len(days_differ), len(days_differ))
        self._log_weight = np.log(sizes)[:, None] + np.log(prior / prior.sum() + 1e-300)
        self._log_weight = self._log_weight - squares / 2
        # The density of the counts themselves, so that any two sets of them can be compared.
        self.log_evidence = float(
            np.logaddexp.reduce(self._log_weight, axis=None)
            - np.log(people + self.soft[rows]).sum()
        )

    def predict(self, row: int, rng: np.random.Generator) -> Floats:
        """Draws of a count that is not among the rows, as its counter would have made it."""
        size, candidate = self._chosen
        one, rows = np.array([row]), self._rows
        between = self._covariance(one, rows)
        pull = (between @ self._inverse)[:, 0]
        variance = self._covariance(one, one)[:, 0, 0] - (pull * between[:, 0]).sum(axis=1)
        pull = pull[size]
        slope = self._slope[candidate, row] - (pull * self._slope[candidate][:, rows]).sum(axis=1)
        logs = self._base[candidate, row] + (pull * self._misfit[candidate]).sum(axis=1)
        logs += slope * self._shifts(rng) + np.sqrt(variance[size]) * rng.standard_normal(DRAWS)
        return np.asarray(np.maximum(np.exp(logs) - self.soft[row], 0))

    def scaled(self, rng: np.random.Generator) -> Scaled:
        """Draws from the prior, each then moved by what it would have got wrong of the counts."""
        design, rows, signal = self._design, self._rows, self._design.signal
        (size, candidate), shift, steps = self._chosen, self._shifts(rng), signal.steps
        drift_sd, day_sd = self._drift_sd[size, None], self._day_sd[size, None]
        days = rng.standard_normal((DRAWS, steps.day[-1] + 1))
        drift = sum(size * wander(steps.time_s / own_s, rng) for size, own_s in signal.paces)
        aged_s = np.diff(design.age_s, prepend=0)
        aged = _AGEING * (np.sqrt(aged_s) * rng.standard_normal(days.shape)).cumsum(axis=1)
        by_step = drift_sd * drift + (day_sd * days + aged)[:, steps.day]
        places = rng.standard_normal((DRAWS, signal.place.max() + 1))
        by_layer = signal.place_sd * places[:, signal.place]
        variance = signal.variance[by_chance := signal.variance > 0]
        chance = np.sqrt(variance) * rng.standard_normal((DRAWS, len(variance)), "f")

        felt, weights = design.felt[rows], design.weights[rows][:, by_chance]
        gain, of_chance = self._gain[rows], self._of_chance[rows]
        made = gain * (by_step @ felt.sum(axis=1).T + by_layer @ felt.sum(axis=2).T)
        made += of_chance * (chance @ weights.T)
        made += gain * np.sqrt(self._own_variance[size, None]) * rng.standard_normal(made.shape)
        made += gain * design.by_crew[rows] * rng.normal(0, _COUNTER_SD, (DRAWS, 1))
        wrong = self._misfit[candidate] - self._slope[candidate][:, rows] * shift[:, None] - made
        for number, inverse in enumerate(self._inverse):
            wrong[size == number] = wrong[size == number] @ inverse
        pulls = np.hstack([wrong * gain * sd**2 for sd in (drift_sd, day_sd, 1)])
        by_step += (
            pulls
            @ np.hstack(
                [x[:, rows] for x in (design.with_drift, design.with_day, design.with_age)]
            ).T
        )
        by_layer += (wrong * gain) @ design.with_place[:, rows].T
        chance += ((wrong * of_chance) @ weights) * variance

        people = self._k[candidate, None, None] * signal.heard[candidate] + self.floor
        of_k = 1 - self.floor / people if self.floor else 1  # As it was linearised.
        people *= np.exp(of_k * shift[:, None, None] + by_layer[..., None] + by_step[:, None])
        people -= self.floor
        people[:, by_chance] += self._usual_k * chance
        return Scaled(np.maximum(people, 0) if signal.is_presence else people, candidate)

    @property
    def _own_variance(self) -> Floats:
        own = _OWN * self._drift_sd * self._design.signal.is_presence
        return np.asarray(own**2 + MISCOUNT_SD**2)

    def _covariance(self, one: Ints, other: Ints) -> Floats:
        design, pairs = self._design, np.ix_(one, other)
        by_size = (
            np.multiply.outer(self._drift_sd**2, design.drift[pairs])
            + np.multiply.outer(self._day_sd**2, design.day[pairs])
            + np.multiply.outer(self._own_variance, np.equal.outer(one, other))
        )
        by_size += design.place[pairs]
        by_size += _COUNTER_SD**2 * np.outer(design.by_crew[one], design.by_crew[other])
        chance = design.chance[pairs] * np.outer(self._of_chance[one], self._of_chance[other])
        gains = np.outer(self._gain[one], self._gain[other])
        return np.asarray(by_size * gains + chance + 1e-6 * np.equal.outer(one, other))

    @cached_property
    def _chosen(self) -> tuple[Ints, Ints]:
        """The size and the candidate of each draw."""
        by_candidate = np.logaddexp.reduce(self._log_weight, axis=0)
        eased = by_candidate - by_candidate.max()
        while (w := np.exp(eased)).sum() ** 2 < _FEWEST_CANDIDATES * len(w) * (w**2).sum():
            eased *= 0.7
        weight = np.exp(self._log_weight - by_candidate + eased)
        drawn = np.searchsorted(weight.cumsum() / weight.sum(), (np.arange(DRAWS) + 0.5) / DRAWS)
        size, candidate = np.divmod(np.random.default_rng(0).permutation(drawn), len(eased))
        return size, candidate

    def _shifts(self, rng: np.random.Generator) -> Floats:
        """Draws of log k, from where it was linearised."""
        at = self._chosen
        return np.asarray(
            self._shift[at] + rng.standard_normal(DRAWS) / np.sqrt(self._precision[at])
        )
