"""The likelihood of the Poisson-Gamma models of Naini et al. (2011, 2015).

Device i has a contact rate l_i ~ Gamma(shape a, rate b) and a stay drawn from f. Agent j contacts
it k_ij ~ Poisson(l_i t_j) times, independently, where t_j is the agent's time on duty during the
stay. With T = sum t_j and k_i = sum k_ij, S of N devices are seen with likelihood (2015, eq. 13)

    C(N, S) E_f[(b / (b + T))^a]^(N - S)
        x prod_i E_f[Gamma(a + k_i) b^a / (Gamma(a) (b + T)^(a + k_i)) prod_j t_j^k_ij / k_ij!].

The 2011 model (eq. 6) also keeps, for each device, only stays that hold all of its sightings.

Each term is a negative binomial for k_i times a multinomial for its split among the agents. The
multinomial has no parameter in it, so it is computed once, outside the optimiser.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.special import betaln, digamma, gammaln

from passerby.arrays import Bools, Floats, Ints
from passerby.size.papers.stays import Stays
from passerby.survey.summaries.contacts import Contacts

_MOST_CELLS = 20_000_000  # Devices x stays. Past it, stays are merged.
_TINY = 1e-300
_IMPOSSIBLE = -1e30  # A logarithm of zero that can be multiplied by zero.


@dataclass(frozen=True, eq=False)
class Likelihood:
    exposure: Floats  # T for each stay, in agent-minutes.
    weight: Floats  # f for each stay.
    contacts: Ints  # The distinct values of k_i, ascending.
    devices: Ints  # How many devices have each.
    # For each of those, f times the multinomial, as devices x stays, each row scaled to a largest
    # entry of 1. One row may stand for all the devices.
    splits: tuple[Floats, ...]
    log_scale: float = 0.0  # What that scaling took out.
    misfits: int = 0  # Devices that no stay of f can explain. They count as always present.

    @property
    def seen(self) -> int:
        return int(self.devices.sum())

    def discovery_probability(self, shape: float, rate: float) -> float:
        return float(self.weight @ discovery_probability(shape, rate, self.exposure))

    def log(self, size: float, shape: float, rate: float) -> tuple[float, Floats]:
        """The log likelihood, and its gradient in (log shape, log rate)."""
        contacts = np.concatenate([[0], self.contacts])
        log_chance = log_negative_binomial(contacts[:, None], shape, rate, self.exposure)
        peak = log_chance.max(axis=1)
        chance = np.exp(log_chance - peak[:, None])
        devices = np.concatenate([[size - self.seen], self.devices])
        value = self.log_scale + devices @ peak + _log_choose(size, self.seen)

        # How many of the devices with each count are expected to have had each stay.
        expected = np.empty_like(chance)
        for row, split in enumerate((self.weight[None], *self.splits)):
            each = np.maximum(split @ chance[row], _TINY)
            copies = devices[row] / len(split)
            value += copies * np.log(each).sum()
            expected[row] = copies * ((1 / each) @ split * chance[row])

        by_stay = expected.sum(axis=0)
        by_shape = devices @ (digamma(shape + contacts) - digamma(shape))
        by_shape -= by_stay @ np.log1p(self.exposure / rate)
        by_rate = shape * self.exposure * by_stay - rate * (contacts @ expected)
        return float(value), np.array([shape * by_shape, (by_rate / (rate + self.exposure)).sum()])


def discovery_probability(shape: float, rate: float, exposure: Floats) -> Floats:
    """The chance of at least one contact in each exposure (2015, eq. 6)."""
    chance: Floats = -np.expm1(-shape * np.log1p(exposure / rate))
    return chance


def log_negative_binomial(contacts: Ints, shape: float, rate: float, exposure: Floats) -> Floats:
    """The log chance of so many contacts in an exposure. The two arrays broadcast."""
    log_ways = gammaln(shape + contacts) - gammaln(shape) - gammaln(contacts + 1)
    log_odds = np.log(np.maximum(exposure / (rate + exposure), _TINY))
    log_chance: Floats = log_ways + contacts * log_odds - shape * np.log1p(exposure / rate)
    return log_chance


def from_frequencies(times_seen: Ints, count: Ints) -> Likelihood:
    """Everyone has an exposure of 1, which leaves a zero-truncated negative binomial."""
    splits = tuple(np.ones((1, 1)) for _ in times_seen)
    return Likelihood(np.ones(1), np.ones(1), times_seen, count, splits)


def from_contacts(contacts: Contacts, stays: Stays, *, holding_sightings: bool) -> Likelihood:
    """The 2015 likelihood or, if stays must hold the device's sightings, that of 2011."""
    stays = _with_whole_event(stays.coarsened(_MOST_CELLS // contacts.seen), contacts)
    overlaps_min = stays.overlaps_s(contacts.duty) / 60
    exposure = overlaps_min.sum(axis=0)
    log_shares = _log(overlaps_min / np.maximum(exposure, _TINY))
    log_weight = _log(stays.weight)

    bursts = contacts.bursts
    table = contacts.seen, len(contacts.agents)
    counts = csr_array((np.ones(len(bursts)), (bursts.device, bursts.agent)), shape=table)
    totals = np.bincount(bursts.device)
    first_s, last_s = contacts.first_and_last_s()
    distinct, devices = np.unique(totals, return_counts=True)
    log_scale = devices @ gammaln(distinct + 1) - gammaln(counts.data + 1).sum()

    splits, misfits = [], 0
    for rows in np.split(np.argsort(totals, kind="stable"), np.cumsum(devices)[:-1]):
        log_split = counts[rows].toarray() @ log_shares
        whole_event = log_split[:, -1].copy()
        log_split += log_weight
        if holding_sightings:
            log_split[~_holds(stays, first_s[rows], last_s[rows])] = _IMPOSSIBLE
        misfit = log_split.max(axis=1) <= _IMPOSSIBLE / 2
        log_split[misfit, -1] = whole_event[misfit]
        peak = log_split.max(axis=1, keepdims=True)
        splits.append(np.exp(log_split - peak))
        log_scale += peak.sum()
        misfits += int(misfit.sum())
    return Likelihood(
        exposure, stays.weight, distinct, devices, tuple(splits), float(log_scale), misfits
    )


def _with_whole_event(stays: Stays, contacts: Contacts) -> Stays:
    """Add a last stay of no weight, so that one odd device cannot make the likelihood zero."""
    start_s, end_s = contacts.duty.span_s
    return Stays(
        np.append(stays.arrival_s, start_s),
        np.append(stays.departure_s, end_s),
        np.append(stays.weight, 0.0),
        stays.step_s,
    )


def _holds(stays: Stays, first_s: Floats, last_s: Floats) -> Bools:
    slack_s = stays.step_s / 2
    arrived = stays.arrival_s - slack_s <= first_s[:, None]
    holds: Bools = arrived & (stays.departure_s + slack_s >= last_s[:, None])
    return holds


def _log(values: Floats) -> Floats:
    logs: Floats = np.log(values, out=np.full(values.shape, _IMPOSSIBLE), where=values > 0)
    return logs


def _log_choose(size: float, seen: int) -> float:
    return float(-np.log1p(size) - betaln(size - seen + 1, seen + 1))
