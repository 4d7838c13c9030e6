"""The likelihood of when devices were contacted, on a grid of arrivals and departures.

Time is cut into bins. A device arrives in the middle of bin a and departs in the middle of bin d
with probability f[a, d]. It has one of a few contact rates l, and while it is present some agent
contacts it in bin b with probability p = 1 - exp(-l e_b).

Whoever was near an agent just now is still near one, which looks like a short stay. So after each
counted contact, the device is not looked at for a few bins: its contacts and its silences there are
both left out. That rule uses only the past, so the likelihood stays exact:

    P_i = sum over l of w_l x (p for each counted contact) x (1 - p for each silence between them)
            x sum over (a, d) of before_l[first, a] f[a, d] after_l[d, last].

The last sum is the chance of the silences before the first contact and after the last. It is two
matrix products for each rate, whatever the number of devices.

The first and last bins are empty and stand for all time before and after the agents were there.
"""

from dataclasses import dataclass

import numpy as np

from passerby.arrays import Bools, Floats, Ints

RATES = np.exp(np.linspace(-2.5, 1.5, 7))

_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class Histories:
    """A row for each distinct history, and a column for each bin."""

    devices: Floats  # How many have it.
    contacted: Floats  # 1 for a counted contact.
    silent: Floats  # 1 for a counted silence between two contacts.
    first: Ints
    last: Ints
    rest: int  # The bins left out after each contact.


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The log likelihood, and how many devices it expects to have had each rate and stay."""

    value: float
    by_log_effort: Floats
    rates: Floats
    seen_stays: Floats
    unseen_stays: Floats


def summarise(contacted: Bools, rest: int) -> Histories:
    """Histories from a table of devices x bins, in which every device has a contact."""
    bins = contacted.shape[1]
    counted, watched = np.zeros_like(contacted), np.ones_like(contacted)
    for now in range(bins):
        counted[:, now] = contacted[:, now] & watched[:, now]
        watched[counted[:, now], now + 1 : now + 1 + rest] = False
    keys = counted @ (1 << np.arange(bins))
    _, rows, devices = np.unique(keys, return_index=True, return_counts=True)
    counted, watched = counted[rows], watched[rows]
    first, last = counted.argmax(axis=1), bins - 1 - counted[:, ::-1].argmax(axis=1)
    between = (first[:, None] < np.arange(bins)) & (np.arange(bins) < last[:, None])
    silent = between & watched & ~counted
    return Histories(
        devices.astype(float), counted.astype(float), silent.astype(float), first, last, rest
    )


def evaluate(
    histories: Histories, unseen: float | None, shares: Floats, effort: Floats, stay: Floats
) -> Evaluation:
    """The likelihood at w = `shares` of RATES, e = `effort` and f = `stay`.

    `unseen` devices were never contacted. With None, the likelihood is that of the seen alone.
    """
    chances, devices = _Chances(effort, histories.rest), histories.devices
    log_inner = np.log(chances.contact) @ histories.contacted.T - chances.mean @ histories.silent.T
    peak = log_inner.max(axis=0)
    inner = shares[:, None] * np.exp(log_inner - peak)
    departed = stay @ chances.after
    by_rate = inner * (chances.before @ departed)[:, histories.first, histories.last]
    each = np.maximum(by_rate.sum(axis=0), _TINY)
    value = devices @ (np.log(each) + peak)

    missed = chances.missed * shares[:, None, None] * stay
    never = float(np.clip(missed.sum(), _TINY, 1 - 1e-12))
    if unseen is None:
        unseen = devices.sum() * never / (1 - never)
        value -= devices.sum() * np.log1p(-never)
    else:
        value += unseen * np.log(never)

    # Backwards through the same steps, counting the devices that are expected to use each term.
    missed *= unseen / never
    by_rate *= devices / each
    cell = histories.first * len(effort) + histories.last
    pulls = np.array([np.bincount(cell, row, stay.size) for row in inner * (devices / each)])
    pulls = pulls.reshape(missed.shape)
    by_arrival = chances.before.mT @ pulls
    before, after = chances.before * (pulls @ departed.mT), chances.after * (stay.T @ by_arrival)
    contacts, silences = by_rate @ histories.contacted, by_rate @ histories.silent
    return Evaluation(
        float(value),
        chances.gradient_within_bins(contacts, silences, before + after, missed)
        + chances.gradient_across_bins(before, after, missed),
        by_rate.sum(axis=1) + missed.sum(axis=(1, 2)),
        stay * (by_arrival @ chances.after.mT).sum(axis=0),
        missed.sum(axis=0),
    )


def present_at_edges(stays: Floats) -> Floats:
    """The share of these stays that holds each edge between bins."""
    share: Floats = np.cumsum(stays.sum(axis=1) - stays.sum(axis=0))[:-1] / stays.sum()
    return np.clip(share, 0, 1)


class _Chances:
    """The terms of the likelihood for each rate, and their gradients in the log of the effort.

    Each gradient takes the number of devices that use each term.
    """

    def __init__(self, effort: Floats, rest: int) -> None:
        bins = len(effort)
        index, rates = np.arange(bins), RATES[:, None, None]
        self._effort = effort
        self._resumes = np.minimum(index + 1 + rest, bins)
        self._later = np.tri(bins, k=-1)  # [i, j] is 1 where bin i comes after bin j.
        self.mean = np.maximum(np.outer(RATES, effort), _TINY)
        self.contact = -np.expm1(-self.mean)
        # The chance of a contact in half a bin, over that in all of it.
        self._half = 1 / (1 + np.exp(-self.mean / 2))
        self._brief = self.contact * self._half**2  # For a stay within one bin.

        edge = np.append(0, np.cumsum(effort))
        middle = edge[:-1] + effort / 2
        self.before = np.exp(-rates * np.maximum(edge[:-1, None] - middle, 0)) * self._later
        lingering = np.maximum(middle[:, None] - edge[self._resumes], 0)
        self.after = np.exp(-rates * lingering) * self._later
        self.before[:, index, index] = self.after[:, index, index] = self._half
        self.missed = np.exp(-rates * np.maximum(middle - middle[:, None], 0))  # [a, d]
        self.missed[:, index, index] = 1 - self._brief

    def gradient_within_bins(
        self, contacts: Floats, silences: Floats, ends: Floats, missed: Floats
    ) -> Floats:
        by_contact, by_half = np.exp(-self.mean) / self.contact, (1 - self._half) / 2
        by_mean = contacts * by_contact - silences + ends.diagonal(0, 1, 2) * by_half
        odds = self._brief / np.maximum(1 - self._brief, 1e-12)
        by_mean -= missed.diagonal(0, 1, 2) * odds * (by_contact + 2 * by_half)
        gradient: Floats = (self.mean * by_mean).sum(axis=0)
        return gradient

    def gradient_across_bins(self, before: Floats, after: Floats, missed: Floats) -> Floats:
        """For the silences, through the cumulative effort at the edges and middles of bins."""
        bins = len(self._effort)
        waits = np.tensordot(RATES, before, 1) * self._later
        lingers = np.tensordot(RATES, after, 1) * (np.arange(bins)[:, None] >= self._resumes)
        eludes = np.tensordot(RATES, missed, 1)
        by_middle = (waits - eludes).sum(axis=0) + (eludes - lingers).sum(axis=1)
        by_edge = np.bincount(self._resumes, lingers.sum(axis=0), bins + 1)[:-1] - waits.sum(axis=1)
        gradient: Floats = self._effort * ((by_middle + by_edge) @ self._later + by_middle / 2)
        return gradient
