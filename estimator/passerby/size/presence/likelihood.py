"""The likelihood of the devices' histories, summed over the stays that could explain each.

A stay from bin a to bin d has a chance f, in proportion to

    exp(arrival(a) + departure(d)) x a density of its length, whose cube root is normal.

A device's rate is Gamma with shape k and mean 1. While it is present, it meets each agent on duty
that it has not yet met at that rate x mingling(t), which sums to its exposure X. A pair that has
met repeats with a hazard h that depends only on how long it has been silent, which sums to H. So
for n meetings,

    P = sum over the stays that hold them of  f exp(-H) (1 + X / k)^-(k + n)
        x Gamma(k + n) / (Gamma(k) k^n) x mingling at each meeting x h at each repeat.

That takes a pair for strangers until they meet. But a pair that keeps meeting afterwards would not
have gone unheard for long beforehand either. So in *hindsight*, the silence between the arrival and
each meeting also bears the part of h that is beyond chance. That only weighs a device's stays
against each other. As a term of the fit it would count the same silence twice.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import digamma, gammaln

from passerby.arrays import Floats, Ints
from passerby.size.presence.histories import BinnedDay, Histories

_ROOT = 1 / 3  # Of the length, which makes its law nearly a Gamma (Wilson and Hilferty).


class Parameters(NamedTuple):
    """All are logs. A gradient has the same parts, side by side."""

    arrival: Floats  # In each bin, as are the next two.
    departure: Floats
    mingling: Floats  # Meetings for each second of an agent's duty.
    repeats: Floats  # The hazard for each rest, in each class of silence.
    laws: Floats  # The median stay over `Day.usual_s`, about the s.d. of its log, and k.


class Explained(NamedTuple):
    """For each history, log P and its gradient before `StayChances.mean_gradient` is taken off.

    The gradient then begins with the chances of arriving, and of departing, in each bin.
    """

    value: Floats
    gradient: Floats


class StayChances:
    """The chance f of each stay, as arrivals x departures."""

    def __init__(self, day: BinnedDay, given: Parameters) -> None:
        self._day, self._given = day, given
        length_s = np.maximum(day.middles_s - day.middles_s[:, None], day.bin_s / 3)
        log_length, self._spread = np.log(length_s / day.usual_s), np.exp(given.laws[1])
        self._length = np.expm1(_ROOT * (log_length - given.laws[0])) / (_ROOT * self._spread)
        # Half of the pairs of times in one bin are in order. An end bin alone meets no agent.
        possible = np.triu(np.ones(length_s.shape), 1) + np.diag(np.pad([0.5] * (len(day) - 2), 1))
        logs = given.arrival[:, None] + given.departure - self._length**2 / 2
        logs -= (1 - _ROOT) * log_length
        logs = np.where(possible > 0, logs, -np.inf)
        density = np.exp(np.maximum(logs - logs.max(), -200))
        density /= np.vdot(density, possible)
        self._log_density, self.chance = np.log(density, dtype=np.float64), density * possible

    def mean_gradient(self) -> Floats:
        """That of the log of f's sum, which is to be taken from every history's."""
        return self._gradient(self.chance, np.zeros(len(self._day)), 0.0)

    def unseen(self) -> Explained:
        """The one history in which nothing happened."""
        shape = np.exp(self._given.laws[2])
        in_bin = np.exp(self._given.mingling) * self._day.effort_s
        so_far = _inside(in_bin)
        exposure = (np.maximum(so_far - so_far[:, None], 0) + np.diag(in_bin / 3)) / shape
        log_exposure = np.log1p(exposure)
        weight = self.chance * np.exp(-shape * log_exposure)
        total = max(weight.sum(), 1e-300)
        weight /= total
        rated = weight / (1 + exposure)
        present = _inside(rated.sum(axis=1) - rated.sum(axis=0)) + rated.diagonal() / 3
        by_shape = shape * (1 - np.vdot(weight, log_exposure) - rated.sum())
        return Explained(np.log([total]), self._gradient(weight, -in_bin * present, by_shape)[None])

    def seen(self, histories: Histories, *, hindsight: bool = False) -> Explained:
        """In no particular order."""
        explained = (self._batch(batch, hindsight) for batch in histories.batches)
        values, gradients = zip(*explained, strict=True)
        return Explained(np.concatenate(values), np.vstack(gradients))

    def _batch(self, histories: Histories, hindsight: bool) -> Explained:
        given, (arrival, departure), bins = self._given, histories.ends, len(self._day)
        shape, hazards = np.exp(given.laws[2]), np.exp(given.repeats)
        count = histories.meetings.sum(axis=1)
        in_bin = histories.unmet_s * np.exp(given.mingling)
        so_far = (_inside(in_bin) / shape).astype(np.float32)
        began, ended = (np.take_along_axis(so_far, end, 1) for end in histories.ends)
        exposure = (1 + ended)[:, None] - began[:, :, None]
        log_exposure = np.log(exposure)

        stay = (arrival * bins)[:, :, None] + departure[:, None]
        before, after = (np.log(np.maximum(part, 1e-300)) for part in histories.parts)
        if hindsight:
            by_chance = np.exp(given.mingling[1:-1]).mean() * self._day.rest_s
            before = before - histories.leads @ np.maximum(hazards - by_chance, 0)
        weight = self._log_density.astype(np.float32).take(stay)
        weight += before.astype(np.float32)[:, :, None]
        weight += (after - histories.waits @ hazards).astype(np.float32)[:, None]
        weight -= (shape + count).astype(np.float32)[:, None, None] * log_exposure
        peak = weight.max(axis=(1, 2), keepdims=True)
        weight = np.exp(np.maximum(weight - peak, -40))  # Subnormal numbers are very slow.
        total = np.einsum("iad->i", weight)
        weight /= total[:, None, None]
        value = np.log(total, dtype=np.float64) + peak.ravel()
        value += histories.meetings @ given.mingling + histories.repeats @ given.repeats
        value += gammaln(shape + count) - gammaln(shape) - count * np.log(shape)

        arrived, departed = _margins(weight)
        # A device's expected rate, given its stay, is what each second of exposure costs it.
        came, went = (x * (1 + count / shape)[:, None] for x in _margins(weight / exposure))
        present = _inside(_in_bins(came, arrival, bins) - _in_bins(went, departure, bins))
        length = self._length.astype(np.float32).take(stay)
        means = [np.einsum("iad,iad->i", weight, x) for x in (length, length**2, log_exposure)]
        by_shape = digamma(shape + count) - digamma(shape) + 1 - means[2] - came.sum(axis=1)
        parts = [
            _in_bins(arrived, arrival, bins),
            _in_bins(departed, departure, bins),
            histories.meetings - in_bin * present,
            histories.repeats - hazards * np.einsum("id,idc->ic", departed, histories.waits),
            means[0] / self._spread + _ROOT * means[1],
            means[1],
            shape * by_shape,
        ]
        return Explained(value, np.column_stack(parts))

    def present(self) -> tuple[Floats, Floats]:
        """The chance of being present at each edge between bins, and the gradient of each."""
        chance, edges = self.chance, len(self._day) - 1
        arrived = np.tri(edges, edges + 1)

        def holding(weight: Floats) -> Floats:
            return np.cumsum(weight.sum(axis=1) - weight.sum(axis=0))[:-1]

        share = np.maximum(holding(chance), 0)
        parts = [
            arrived * np.cumsum(chance[:, :0:-1], axis=1).T[::-1],
            (1 - arrived) * np.cumsum(chance[:-1], axis=0),
            np.zeros((edges, len(self._day) + len(self._given.repeats))),
            holding(chance * self._length * (1 / self._spread + _ROOT * self._length)),
            holding(chance * self._length**2),
            np.zeros(edges),
        ]
        return share, np.column_stack(parts) - np.outer(share, self.mean_gradient())

    def _gradient(self, weight: Floats, by_mingling: Floats, by_shape: float) -> Floats:
        squares = np.vdot(weight, self._length**2)
        laws = np.vdot(weight, self._length) / self._spread + _ROOT * squares, squares
        ends = weight.sum(axis=1), weight.sum(axis=0)
        return np.hstack([*ends, by_mingling, np.zeros_like(self._given.repeats), *laws, by_shape])


def _margins(weight: Floats) -> tuple[Floats, Floats]:
    return np.einsum("iad->ia", weight), np.einsum("iad->id", weight)


def _in_bins(weights: Floats, at: Ints, bins: int) -> Floats:
    cell = at + bins * np.arange(len(at))[:, None]
    return (
        np.bincount(cell.ravel(), weights.ravel(), len(at) * bins).reshape(-1, bins).astype(float)
    )


def _inside(net_arrivals: Floats) -> Floats:
    """Those present in each bin, for arrivals and departures in the middles of bins."""
    return np.asarray(np.cumsum(net_arrivals, axis=-1) - net_arrivals / 2)
