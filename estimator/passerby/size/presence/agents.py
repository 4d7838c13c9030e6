"""Arrivals, departures and the devices present, from the agents alone.

The distribution f(arrival, departure), which the papers had to measure at the gates or guess, is
fitted here: it is the most probable one under `likelihood`, `numbers_heard` and `prior`. The
devices present at t are then the sum, over the seen and the unseen, of P(arrival <= t <= departure)
given each one's history. It assumes one unbroken stay a device, so it suits one day at a time.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from passerby.arrays import Floats
from passerby.errors import NoAnswerError
from passerby.results import Estimate, Z
from passerby.size.papers.stays import Stays, on_grid
from passerby.size.presence.histories import BinnedDay, Histories, histories
from passerby.size.presence.likelihood import StayChances
from passerby.size.presence.numbers_heard import LevelEvidence, Walks
from passerby.size.presence.prior import Prior
from passerby.survey.coverage.days import Span
from passerby.survey.summaries.contacts import Contacts
from passerby.survey.summaries.long_stays import LongStays

# People come in groups and share tastes with the agents, which does not average out. So however
# many devices are heard, they tell no more than this many independent ones would.
_MOST_EVIDENCE = 400
_LEVEL_EVIDENCE = 0.5  # The weight of the numbers heard, which come from the same sightings.
_ENOUGH_DEVICES = 2000  # An even sample of this many gives the same curve as all of them.
_STAY_ERROR = 0.25  # The s.d. of the log of the unheard part of stays, for a wrong model.
_TIMING_ERROR = (0.02, 0.15)  # The same of the curve, over its peak: among strangers, and cliques.
_MOST_STEPS = 30


class Presence(NamedTuple):
    """Devices present at each of some times, with a 95% band. `high` is NaN where unbounded."""

    estimate: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True, eq=False)
class _Fit:
    """The log likelihood at one point of the prior, and what the point implies."""

    value: float
    gradient: Floats
    information: Floats
    stays: StayChances


@dataclass(frozen=True, eq=False)
class _Model:
    day: BinnedDay
    histories: Histories
    unseen: float | None  # With None, the likelihood is that of the seen alone.
    weight: float
    prior: Prior
    level: LevelEvidence | None

    @classmethod
    def of(
        cls, contacts: Contacts, size: float | None, walks: Walks | None, hours: Span | None
    ) -> "_Model":
        if len(contacts.bursts) <= contacts.seen or not contacts.usual_span_s():
            raise NoAnswerError(
                "No device was contacted twice, so nothing shows how long they stay. "
                "More probes, or more hours, would help."
            )
        day = BinnedDay.of(contacts)
        sample = histories(contacts, day, _ENOUGH_DEVICES)
        unseen = None if size is None else (size / contacts.seen - 1) * len(sample)
        weight = 1 / (1 / contacts.seen + 1 / _MOST_EVIDENCE) / len(sample)
        prior = Prior.of(day, sample, len(sample) + (unseen or 0), hours)
        level = LevelEvidence.of(walks, day.edges_s) if walks else None
        return cls(day, sample, unseen, weight, prior, level)

    def at(self, point: Floats) -> _Fit:
        stays = StayChances(self.day, self.prior.parameters(point))
        seen, never = stays.seen(self.histories), stays.unseen()
        if (unseen := self.unseen) is None:
            heard = max(-np.expm1(never.value[0]), 1e-9)
            unseen = len(self.histories) * (1 / heard - 1)
            value = seen.value.sum() - len(self.histories) * np.log(heard)
        else:
            value = seen.value.sum() + unseen * never.value[0]
        devices = np.append(np.ones(len(self.histories)), unseen)
        gradients = np.vstack([seen.gradient, never.gradient])
        scores = (gradients - stays.mean_gradient()) @ self.prior.basis
        if self.unseen is None:  # The unseen then tell nothing, and must not slow the search.
            scores, devices = scores[:-1] + scores[-1] * unseen / len(self.histories), devices[:-1]
        value *= self.weight
        gradient = self.weight * devices @ scores
        information = self.weight * (scores.T * devices) @ scores
        if self.level:
            share, slopes = stays.present()
            slopes = slopes @ self.prior.basis
            more, pull, curvature = self.level.evaluate(share)
            value += _LEVEL_EVIDENCE * more
            gradient += _LEVEL_EVIDENCE * pull @ slopes
            information += _LEVEL_EVIDENCE * slopes.T @ curvature @ slopes
        return _Fit(float(value), gradient, information, stays)

    def present(self, stays: StayChances) -> Floats:
        """Of all devices, those present at each edge between bins, given their histories."""
        seen = stays.seen(self.histories, hindsight=True).gradient.sum(axis=0)
        every = seen + stays.unseen().gradient[0] * (self.unseen or 0)
        arrived, departed = every[: 2 * len(self.day)].reshape(2, -1)
        return np.asarray(np.clip(np.cumsum(arrived - departed)[:-1] / arrived.sum(), 0, 1))

    def mode(self) -> tuple[_Fit, Floats]:
        """The most probable fit, by Fisher scoring, and the covariance of its point."""
        variances = self.prior.first_guess[self.prior.part]
        point = np.zeros(len(variances))
        fit = self.at(point)
        for number in range(_MOST_STEPS):
            if number > 1:
                left = np.linalg.inv(fit.information + np.diag(1 / variances)).diagonal()
                variances = self.prior.variances(point, 1 - left / variances)
            slope = fit.gradient - point / variances
            step = np.linalg.solve(fit.information + np.diag(1 / variances), slope)
            if number > 3 and step @ slope < 0.05:
                break
            step /= max(1, np.abs(self.prior.basis @ step).max() / 2)
            for _ in range(8):
                tried = self.at(point + step)
                gain = tried.value - fit.value - (point + step / 2) @ (step / variances)
                if gain > 0.2 * step @ slope:
                    point, fit = point + step, tried
                    break
                step /= 2
            else:
                break
        return fit, np.linalg.inv(fit.information + np.diag(1 / variances)).astype(float)


def fitted_stays(contacts: Contacts, hours: Span) -> Stays:
    """The arrival and departure distribution of all devices, with no size given."""
    model = _Model.of(contacts, None, None, hours)
    edges_s = np.concatenate([[hours[0]], model.day.edges_s, [hours[1]]])
    return on_grid(edges_s, model.mode()[0].stays.chance)


def share_beyond(contacts: Contacts, size: float, hours: Span) -> float:
    """Those who were there only outside the agents' time, as a share of the `size` within it.

    People are taken to go on arriving as they did in the last quarter of that time, for as long as
    their stays would still end by closing. The same goes backwards for those who left before it.
    """
    long = LongStays.of(contacts).devices
    visitors = size - long.sum()
    model = _Model.of(contacts.without(long), visitors, None, hours)
    chance, day = model.mode()[0].stays.chance, model.day
    quarter, stay_s = len(day) // 4, abs(day.middles_s - day.middles_s[:, None])
    leaving, coming = chance.sum(axis=0)[1:][:quarter], chance.sum(axis=1)[:-1][-quarter:]
    share = 0.0
    for flow, gap_s in (leaving, day.edges_s[0] - hours[0]), (coming, hours[1] - day.edges_s[-1]):
        if (fitting := chance * (stay_s < gap_s)).any():
            share += flow.mean() / day.bin_s * float(np.average(gap_s - stay_s, weights=fitting))
    return float(share * visitors / size)


def devices_present(
    contacts: Contacts,
    size: Estimate,
    times_s: Floats,
    walks: Walks | None = None,
    hours: Span | None = None,
    *,
    in_blocks: bool = False,
) -> Presence:
    """How many of `size` devices were present at each time within the agents' time on site.

    One missed scan should end a contact. `walks` lets the fit tell a busy place from a busy time.
    `hours` run from the opening to the closing. People who keep
    their neighbours, in seats or a column, are heard and missed `in_blocks`, much as cliques are.

    The band joins the size's interval, the posterior's spread (Laplace's approximation), the
    chance in who stayed how long, and an allowance for a wrong model. Those who stayed far longer
    than the rest are left out of the model, and added as they were heard.
    """
    long = LongStays.of(contacts)
    contacts, staff = contacts.without(long.devices), int(long.devices.sum())
    total = max((size.estimate or 0.0) - staff, contacts.seen)
    model = _Model.of(contacts, total, walks, hours)
    fit, covariance = model.mode()
    share = model.present(fit.stays)
    edges_s, spans_s = model.day.edges_s, contacts.first_and_last_s()
    known = present_at(*spans_s, times_s)
    # Those between two sightings are counted at the very moment, which no bin blurs.
    first_s, last_s = (at_s[:: -(-contacts.seen // _ENOUGH_DEVICES)] for at_s in spans_s)
    sampled = total * len(first_s) / contacts.seen
    inferred = np.maximum(share - present_at(first_s, last_s, edges_s) / sampled, 0)
    estimate = np.minimum(known + total * np.interp(times_s, edges_s, inferred), total)

    slopes = fit.stays.present()[1] @ model.prior.basis
    variance = ((slopes @ covariance) * slopes).sum(axis=1) + inferred * (1 - share) / total
    variance += (_STAY_ERROR * inferred * (1 - share)) ** 2
    cliques = max(model.day.cliques, in_blocks)
    variance += (np.interp(cliques, (0, 1), _TIMING_ERROR) * share.max()) ** 2
    reach = Z * total * np.sqrt(np.interp(times_s, edges_s, variance))
    down = estimate * (1 - max((size.low or 0) - staff, contacts.seen) / total)
    most = np.nan if size.high is None else max(size.high - staff, total)
    high = np.minimum(estimate + np.hypot(reach, estimate * (most / total - 1)), most)
    low = np.maximum(estimate - np.hypot(reach, down), known)
    first_s, last_s = long.heard_s
    likely = present_at(first_s - long.silence_s, last_s + long.silence_s, times_s)
    return Presence(estimate + likely, low + present_at(first_s, last_s, times_s), high + staff)


def present_at(arrival_s: Floats, departure_s: Floats, times_s: Floats) -> Floats:
    """How many of these stays hold each time."""
    arrived = np.searchsorted(np.sort(arrival_s), times_s, "right")
    return (arrived - np.searchsorted(np.sort(departure_s), times_s)).astype(np.float64)
