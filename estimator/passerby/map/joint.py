"""The joint model of size and density (Naini et al. 2015, section 6).

Device i meets agent j in location l a Poisson number of times k_ijl, with mean rate_il x t_jl,
where t_jl is the agent's time in l during the device's stay. Each rate_il is Gamma(shape_l, rate)
and independent. With T_l = sum_j t_jl, k_il = sum_j k_ijl, and E over stays:

    p0  = E[prod_l (rate / (rate + T_l))^shape_l]
    P_i = E[prod_l (rate / (rate + T_l))^shape_l  Gamma(shape_l + k_il) / Gamma(shape_l)
                   (rate + T_l)^-k_il  prod_j t_jl^k_ijl / k_ijl!]
    L   = C(N, S) p0^(N - S) prod_i P_i

Section 6.2 prints (1 - p0) for p0, which is a misprint: with one location, L must be eq. 13. The
density of location l is shape_l / sum(shape).
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, brentq, minimize
from scipy.special import digamma, gammaln, logsumexp

from passerby.arrays import Floats, Ints, run_starts
from passerby.errors import NoAnswerError
from passerby.progress import track
from passerby.results import Estimate, Z
from passerby.size.papers.stays import Stays
from passerby.survey.summaries.contacts import Contacts, Duty
from passerby.survey.survey import Scans

METHOD = "poisson-gamma-joint"

_MOST_STAYS = 136  # Arrival and departure to a sixteenth of the event.
_FEWEST_STAYS = 21
_MOST_TERMS = 5_000_000  # Devices x stays, in each evaluation.
_LEAST_OVERLAP_S = 1e-6  # A contact that no listed stay allows is then only very unlikely.
_LOG_RANGE = 20.0  # How far a parameter may move from its first guess.
_MOST_TIMES_SEEN = 1_000  # A size beyond this many times the devices seen counts as unbounded.


class JointLikelihood:
    """log L and its gradient, in the logs of the rate and of each contacted location's shape.

    Where there was no contact, the best shape is 0, and the location drops out of L.
    """

    def __init__(self, contacts: Contacts, scans: Scans, location: Ints, stays: Stays) -> None:
        """`location` numbers the place of each of the scans in which `contacts` were found."""
        bursts, self.seen = contacts.bursts, contacts.seen
        pair_of_scan = np.unique(location << 32 | scans.probe, return_inverse=True)[1]
        pair_s = stays.overlaps_s(_duty_by(pair_of_scan, scans))
        firsts = np.unique(pair_of_scan, return_index=True)[1]
        self.visited, starts = np.unique(location[firsts], return_index=True)
        self.visited_s = np.add.reduceat(pair_s, starts)  # T_l, as visited locations x stays.
        self.weight = stays.weight

        self.contacted, place = np.unique(location[bursts.first_scan], return_inverse=True)
        self._time_s = self.visited_s[np.searchsorted(self.visited, self.contacted)]
        self._counts = _tally(bursts.device, place, (self.seen, len(self.contacted)))
        by_pair = _tally(bursts.device, pair_of_scan[bursts.first_scan], (self.seen, len(pair_s)))
        self._fixed = by_pair @ np.log(np.maximum(pair_s, _LEAST_OVERLAP_S)) + np.log(self.weight)
        self._factorials = float(gammaln(by_pair.data + 1).sum())
        self.devices_met = np.bincount(self._counts.indices)

    def first_guess(self) -> Floats:
        contacts, time_s = self._counts.sum(axis=0), self._time_s @ self.weight + 1
        rate_s = time_s.mean()
        return np.asarray(np.log(np.append(contacts / self.seen * rate_s / time_s, rate_s)))

    def __call__(self, logs: Floats, unseen: float | None = None) -> tuple[float, Floats, float]:
        """log L, its gradient and N - S. With `unseen` None, N is the best for these parameters."""
        shape, rate_s, counts = np.exp(logs[:-1]), np.exp(logs[-1]), self._counts
        total_s = rate_s + self._time_s
        log_miss = -np.log1p(self._time_s / rate_s)
        missed = shape @ log_miss
        log_p0 = float(logsumexp(missed, b=self.weight))
        if unseen is None:
            unseen = _best_unseen(self.seen, log_p0)

        terms = self._fixed + missed - counts @ np.log(total_s)
        peak = terms.max(axis=1, keepdims=True)
        posterior = np.exp(np.maximum(terms - peak, -60))  # Over stays, for each device.
        sums = posterior.sum(axis=1, keepdims=True)
        posterior /= sums
        shapes = shape[counts.indices]
        value = (
            gammaln(self.seen + unseen + 1) - gammaln(unseen + 1) - gammaln(self.seen + 1)
            + unseen * log_p0
            + np.sum(peak + np.log(sums))
            + np.sum(gammaln(shapes + counts.data) - gammaln(shapes))
            - self._factorials
        )  # fmt: skip

        with_stay = posterior.sum(axis=0) + unseen * self.weight * np.exp(missed - log_p0)
        repeats = np.bincount(counts.indices, digamma(shapes + counts.data) - digamma(shapes))
        by_shape = shape * (log_miss @ with_stay + repeats)
        by_rate = shape @ (self._time_s / total_s) @ with_stay
        by_rate -= rate_s * np.sum((counts.T @ posterior) / total_s)
        return float(value), np.append(by_shape, by_rate), unseen


@dataclass(frozen=True, eq=False)
class JointFit:
    likelihood: JointLikelihood
    logs: Floats
    log_likelihood: float
    unseen: float

    @property
    def size(self) -> float:
        return self.likelihood.seen + self.unseen

    @property
    def bounded(self) -> bool:
        return self.size < _MOST_TIMES_SEEN * self.likelihood.seen

    def shapes(self, locations: int) -> Floats:
        shapes = np.zeros(locations)
        shapes[self.likelihood.contacted] = np.exp(self.logs[:-1])
        return shapes

    def exposures(self, locations: int) -> Floats:
        """The devices that would be met in each location, for each unit of a small shape."""
        model, exposures = self.likelihood, np.zeros(locations)
        met = np.log1p(model.visited_s / np.exp(self.logs[-1])) @ model.weight
        exposures[model.visited] = self.size * met
        return exposures


def fit_joint(contacts: Contacts, scans: Scans, location: Ints, stays: Stays) -> JointFit:
    """Maximise L. `location` numbers the place of each of the scans behind `contacts`."""
    if len(contacts.bursts) == contacts.seen:
        raise NoAnswerError(
            "No device with a lasting address was met twice, so the joint model cannot be fitted. "
            "More agents or more time would help."
        )
    most = int(np.clip(_MOST_TERMS // contacts.seen, _FEWEST_STAYS, _MOST_STAYS))
    likelihood = JointLikelihood(contacts, scans, location.astype(np.int64), stays.coarsened(most))
    return _maximised(likelihood, likelihood.first_guess(), None)


def size_interval(fit: JointFit) -> Estimate:
    """N with its profile likelihood interval, which holds only as far as the model does."""
    if not fit.bounded:
        raise NoAnswerError(
            "The joint model's likelihood keeps rising with the size. Too few devices were met "
            "again, or the same pairs met again and again: try a longer gap between contacts."
        )
    seen = fit.likelihood.seen
    ends = 0.0, float(_MOST_TIMES_SEEN * seen)
    low, high = (_profile_limit(fit, end) for end in track(ends, "Profiling the joint model"))
    return Estimate(METHOD, fit.size, seen + (low or 0.0), None if high is None else seen + high)


def _profile_limit(fit: JointFit, farthest: float) -> float | None:
    """The N - S towards `farthest` where log L has fallen by Z² / 2, if it ever does."""
    best, end = np.log1p([fit.unseen, farthest])
    tried = {best: -Z}
    latest = fit

    def excess(log_unseen: float) -> float:
        nonlocal latest
        if log_unseen not in tried:
            latest = _maximised(fit.likelihood, latest.logs, float(np.expm1(log_unseen)))
            tried[log_unseen] = np.sqrt(2 * max(fit.log_likelihood - latest.log_likelihood, 0)) - Z
        return float(tried[log_unseen])

    near, step = best, np.sign(end - best) * 4 / np.sqrt(fit.unseen + 4)
    while near != end:
        far = end if abs(step) >= abs(end - near) else near + step
        if excess(far) >= 0:
            return float(np.expm1(brentq(excess, near, far, xtol=abs(step) / 100)))
        near, step = far, 2 * step
    return None


def _maximised(likelihood: JointLikelihood, start: Floats, unseen: float | None) -> JointFit:
    # Two changes of variable make the problem nearly round, and save most of the iterations: each
    # shape is taken relative to the rate, and measured in its own standard errors.
    scale = 1 / np.sqrt(np.append(likelihood.devices_met, likelihood.seen / 10))
    centre = likelihood.first_guess()

    def logs(point: Floats) -> Floats:
        moved = point * scale
        return np.asarray(centre + np.append(moved[:-1] + moved[-1], moved[-1]))

    def loss(point: Floats) -> tuple[float, Floats]:
        value, slope, _ = likelihood(logs(point), unseen)
        return -value, -scale * np.append(slope[:-1], slope.sum())

    moved = start - centre
    found = minimize(
        loss,
        np.append(moved[:-1] - moved[-1], moved[-1]) / scale,
        jac=True,
        method="L-BFGS-B",
        bounds=Bounds(-_LOG_RANGE / scale, _LOG_RANGE / scale),
        options={"ftol": 1e-11, "gtol": 1e-3, "maxiter": 500},
    )
    value, _, unseen = likelihood(logs(found.x), unseen)
    return JointFit(likelihood, logs(found.x), value, unseen)


def _best_unseen(seen: int, log_p0: float) -> float:
    def slope(unseen: float) -> float:
        return float(digamma(seen + unseen + 1) - digamma(unseen + 1) + log_p0)

    most = float(_MOST_TIMES_SEEN * seen)
    if slope(0) <= 0:
        return 0.0
    return most if slope(most) >= 0 else float(brentq(slope, 0, most))


def _duty_by(group: Ints, scans: Scans) -> Duty:
    """The duty of each group of one agent's scans."""
    order = np.argsort(group, kind="stable")
    knots_s = np.column_stack([scans.time_s, scans.time_s + scans.duty_s])[order]
    parts = np.split(knots_s, np.flatnonzero(run_starts(group[order]))[1:])
    return Duty(tuple(part.ravel() for part in parts))


def _tally(rows: Ints, columns: Ints, shape: tuple[int, int]) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=shape)
