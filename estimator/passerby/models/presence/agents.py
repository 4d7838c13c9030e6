"""Arrivals, departures and the devices present, from the agents alone.

The distribution f(arrival, departure), which the papers had to measure at the gates or guess, is
fitted here: it is the most probable one under `likelihood`, `level` and `prior`. The devices
present at t are then the sum, over the seen and the unseen, of P(arrival <= t <= departure)
given each one's contacts. It assumes one unbroken stay a device, so it suits one day at a time.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize

from passerby.arrays import Bools, Floats, run_starts
from passerby.errors import NoAnswerError
from passerby.models.presence.likelihood import (
    Evaluation,
    Histories,
    evaluate,
    present_at_edges,
    summarise,
)
from passerby.models.presence.numbers_heard import LevelEvidence
from passerby.models.presence.place_effects import Walks, worth_of_places
from passerby.models.presence.prior import StayPrior
from passerby.models.size.stays import Stays, on_grid
from passerby.results import Estimate, Z
from passerby.survey.coverage.days import Span
from passerby.survey.summaries.contacts import Contacts

_BINS = 36
_CONTACT_GAP_S = 1200.0
_LONG_S = 3600.0  # A contact counts once more for each such time that it lasts.
_REST_S = 1400.0  # Contacts closer together than this are seldom independent.
_MOST_REST = 0.35  # Of the mean stay. A longer rest would hide whether short visits had ended.
# People come in groups and share tastes with the agents, so contacts tell less than independent
# ones would. The log likelihood is scaled by this.
_EVIDENCE = 0.16
_LEVEL_EVIDENCE = 0.22  # The same, for the numbers heard.
_MOST_DEVICES = 5000  # What they share does not average out, so more devices add no evidence.
_ENOUGH_DEVICES = 20_000  # An even sample of this many gives the same curve as all of them.
# The standard deviation allowed for a wrong model, as a share of the size: among strangers, and
# where each device only ever meets one agent.
_MODEL_ERRORS = (0.025, 0.45)
_NUDGE = 1e-5


@dataclass(frozen=True, eq=False)
class Presence:
    """Devices present at each of some times, with a 95% band. `high` is NaN where unbounded."""

    estimate: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True, eq=False)
class _Posterior:
    histories: Histories
    unseen: float | None
    prior: StayPrior
    level: LevelEvidence | None

    def at(self, point: Floats) -> tuple[float, Floats, Evaluation]:
        """The negative log posterior, its gradient, and the stays that the point implies."""
        given = self.prior.parameters(point)
        result = evaluate(self.histories, self.unseen, given.shares, given.effort, given.stay)
        weight = _EVIDENCE * min(1.0, _MOST_DEVICES / self.histories.devices.sum())
        heard, pull = self.level.evaluate(given.stay) if self.level else (0.0, 0.0)
        value = weight * result.value + _LEVEL_EVIDENCE * heard
        gradient = weight * self.prior.gradient(given, result, pull * (_LEVEL_EVIDENCE / weight))
        return float(point @ point / 2 - value), point - gradient, result

    def mode(self, start: Floats) -> Floats:
        def loss(point: Floats) -> tuple[float, Floats]:
            return self.at(point)[:2]

        found = minimize(loss, start, jac=True, method="L-BFGS-B", options={"ftol": 1e-8})
        return np.asarray(found.x)


def contact_gap_s(span: Span) -> float:
    """The silence that should end the contacts given to this model."""
    return min(_CONTACT_GAP_S, (span[1] - span[0]) / 12)


def fitted_stays(contacts: Contacts, hours: Span) -> Stays:
    """The arrival and departure distribution of all devices, with no size given."""
    posterior, point = _fit(contacts, None, hours, None)
    edges_s = np.concatenate([[hours[0]], _edges_s(contacts), [hours[1]]])
    return on_grid(edges_s, posterior.prior.parameters(point).stay)


def devices_present(
    contacts: Contacts, size: Estimate, hours: Span, times_s: Floats, walks: Walks | None = None
) -> Presence:
    """How many of `size` devices were present at each time within the agents' time on site.

    `walks` lets the fit tell a busy place from a busy time, and so use the numbers heard.

    The band joins the size's interval, the posterior's spread (Laplace's approximation), the
    chance in who stayed how long, and an allowance for a wrong model.
    """
    total = max(size.estimate or 0.0, contacts.seen)
    posterior, point = _fit(contacts, total - contacts.seen, hours, walks)
    edges_s = _edges_s(contacts)
    share, variance = (np.interp(times_s, edges_s, x) for x in _share_present(posterior, point))
    known = present_at(*contacts.first_and_last_s(), times_s)
    estimate = np.clip(share * total, known, total)

    model_variance = np.interp(_cliquishness(contacts), (0, 1), np.square(_MODEL_ERRORS))
    variance += share * (1 - share) / total + model_variance
    reach = Z * total * np.sqrt(variance)
    down = estimate * (1 - (size.low or contacts.seen) / total)
    most = np.nan if size.high is None else max(size.high, total)
    high = np.minimum(estimate + np.hypot(reach, estimate * (most / total - 1)), most)
    return Presence(estimate, np.maximum(estimate - np.hypot(reach, down), known), high)


def present_at(arrival_s: Floats, departure_s: Floats, times_s: Floats) -> Floats:
    """How many of these stays hold each time."""
    arrived = np.searchsorted(np.sort(arrival_s), times_s, "right")
    return (arrived - np.searchsorted(np.sort(departure_s), times_s)).astype(np.float64)


def _edges_s(contacts: Contacts) -> Floats:
    return np.linspace(*contacts.duty.span_s, _BINS + 1)


def _fit(
    contacts: Contacts, unseen: float | None, hours: Span, walks: Walks | None
) -> tuple[_Posterior, Floats]:
    """Fit with no rest, which shows how long stays are, then with the rest that suits them."""
    if len(contacts.bursts) <= contacts.seen:
        raise NoAnswerError(
            "No device was contacted twice, so nothing shows how long they stay. "
            "More agents, or more hours, would help."
        )
    edges_s = _edges_s(contacts)
    bin_s = edges_s[1] - edges_s[0]
    contacted = _contacted(contacts, edges_s)
    agents = np.pad(np.diff(contacts.duty.until(edges_s).sum(axis=0)) / bin_s, 1)
    agents[1:-1] = np.maximum(agents[1:-1], contacted[:, 1:-1].any(axis=0) / _BINS)
    unwatched = np.maximum([edges_s[0] - hours[0], hours[1] - edges_s[-1]], 0) / bin_s
    effort = agents * (np.pad(worth_of_places(contacts, walks, edges_s), 1) if walks else 1)
    effort *= contacted.sum() / contacts.seen / effort.sum()
    placed = walks.placed_share if walks else 0
    prior = StayPrior(agents, effort, 1 + unwatched, placed, _cliquishness(contacts))

    sample = contacted[:: max(1, contacts.seen // _ENOUGH_DEVICES)]
    unseen = unseen and unseen * len(sample) / contacts.seen
    level = LevelEvidence.of(walks, edges_s) if walks else None
    posterior = _Posterior(summarise(sample, 0), unseen, prior, level)
    point = posterior.mode(np.zeros(prior.dimensions))
    mean_stay = _share(posterior.at(point)[2]).sum()
    if rest := min(round(_REST_S / bin_s), int(_MOST_REST * mean_stay)):
        posterior = replace(posterior, histories=summarise(sample, rest))
        point = posterior.mode(point)
    return posterior, point


def _contacted(contacts: Contacts, edges_s: Floats) -> Bools:
    """Devices x bins. A contact counts at its middle, and a very long one as several."""
    bursts = contacts.bursts
    length_s = bursts.end_s - bursts.start_s
    pieces = (length_s // _LONG_S).astype(np.int64) + 1
    burst = np.repeat(np.arange(len(bursts)), pieces)
    piece = np.arange(len(burst)) - (np.cumsum(pieces) - pieces)[burst]
    time_s = bursts.start_s[burst] + (piece + 0.5) * (length_s / pieces)[burst]
    contacted = np.zeros((contacts.seen, _BINS + 2), bool)
    contacted[bursts.device[burst], np.searchsorted(edges_s[:-1], time_s, "right")] = True
    return contacted


def _share(evaluation: Evaluation) -> Floats:
    """The share of all devices that is present at each edge between bins."""
    return present_at_edges(evaluation.seen_stays + evaluation.unseen_stays)


def _share_present(posterior: _Posterior, point: Floats) -> tuple[Floats, Floats]:
    """The share present at each edge, and its variance."""
    _, gradient, evaluation = posterior.at(point)
    share = _share(evaluation)
    curvature, slopes = [], []
    for step in np.eye(len(point)) * _NUDGE:
        _, nudged, evaluation = posterior.at(point + step)
        curvature.append((nudged - gradient) / _NUDGE)
        slopes.append((_share(evaluation) - share) / _NUDGE)
    precisions, directions = np.linalg.eigh(curvature)
    # The prior's precision is 1. The contacts add theirs in full, since what they share is allowed
    # for apart, and they cannot take any away.
    precisions = 1 + np.maximum(precisions - 1, 0) / _EVIDENCE
    return share, (1 / precisions) @ (directions.T @ slopes) ** 2


def _cliquishness(contacts: Contacts) -> float:
    """How far two contacts of a device tend to be with one agent: 0 by chance, 1 always."""
    bursts = contacts.bursts
    by_pair = np.diff(np.flatnonzero(run_starts(bursts.device, bursts.agent)), append=len(bursts))
    by_device = np.bincount(bursts.device)
    same = (by_pair @ (by_pair - 1)) / (by_device @ (by_device - 1))
    by_chance = ((np.bincount(bursts.agent) / len(bursts)) ** 2).sum()
    return float((same - by_chance) / (1 - by_chance)) if by_chance < 1 else 1.0
