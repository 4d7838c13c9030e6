"""What a scan would have heard anywhere, at any time: the field of `prior`, fitted to the visits.

Counts are quasi-Poisson. The fit is penalised quasi-likelihood with Fellner-Schall updates of the
variances, and posterior draws are prior draws corrected by kriging (Matheron's rule).
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from passerby.arrays import Floats, Ints
from passerby.map.lattice import Lattice, Singles
from passerby.map.prior import LASTING_NODES, PASSING_NODES, Pattern, Variances, patterns
from passerby.map.visits import PooledScans, footfall
from passerby.progress import track

_SLOPE_VARIANCES = (4.0, 1.0, 1.0)  # Vague priors, on the log scale, for the mean and the footfall.
_FIRST_VARIANCE = 0.2
# Where agents never share ground, a keener radio and a thicker crowd look alike. Radios of one
# fleet differ by tens of percent, so more than that is put down to the crowd.
_MOST_GAIN_VARIANCE = 0.5**2
_LEAST_VARIANCE = 1e-3
_MOST_VARIANCE = 4.0
_LEAST_DISPERSION = 0.25
_ROUNDS = 5
_BLOCK = 250  # Variances are fitted on blocks of this many neighbours, so the work is linear.


@dataclass(frozen=True, eq=False)
class Field:
    """The posterior of the log of what a scan hears, as arrays of slots x columns x rows."""

    visits: PooledScans
    patterns: tuple[Pattern, ...]
    terms: Singles  # Fields: a constant, then the footfall's two.
    variances: Variances
    mean: float
    working: Floats  # Each visit's log count less the mean, linearised about the fit.
    poisson: Floats  # Its variance if counts were Poisson.

    def best(self) -> Singles:
        return np.asarray(self._kriged(self.working[:, None])[0] + np.float32(self.mean))

    def errors(self, draws: int, rng: np.random.Generator) -> Singles:
        """Draws of how far the truth may be from `best`."""
        visits, variances = self.visits, self.variances
        slopes = rng.normal(0, variances.slopes**0.5, (draws, len(self.terms)))
        prior = np.tensordot(slopes.astype(np.float32), self.terms, 1)
        for pattern, variance in zip(self.patterns, variances.patterns, strict=True):
            prior += pattern.draw(draws, variance, rng)
        gains = rng.normal(0, variances.gain**0.5, (visits.agents.shape[1], draws))
        noise = rng.normal(0, variances.noise(self.poisson) ** 0.5, (draws, len(visits)))
        prior -= self._kriged(visits.values(prior) + visits.agents @ gains + noise.T)
        return prior

    def whole_crowd(self) -> tuple[Floats, Floats]:
        """The precision and score of the whole crowd's log level in each slot, with no prior."""
        others = replace(self.variances, patterns=np.append(self.variances.patterns[:-1], 0))
        slots = np.eye(self.terms.shape[1])[self.visits.slot]
        weights = replace(self, variances=others)._weights(slots).astype(np.float64)
        return weights.T @ slots, weights.T @ self.working

    @property
    def slopes(self) -> Floats:
        """The fitted multiple of each term."""
        weights = self._weights(self.working)
        return np.asarray(self.variances.slopes * (weights @ self.visits.values(self.terms)))

    @property
    def scale_nodes(self) -> float:
        """The typical scale of the patterns that were found."""
        scales = np.log([*LASTING_NODES, *PASSING_NODES])
        return float(np.exp(np.average(scales, weights=self.variances.patterns[:-1])))

    @cached_property
    def _cholesky(self) -> tuple[Singles, bool]:
        covariance = self.variances.without_patterns(self.visits, self.terms, self.poisson)
        for pattern, variance in zip(self.patterns, self.variances.patterns, strict=True):
            covariance += np.float32(variance) * pattern.between(self.visits)
        return cho_factor(covariance.T, overwrite_a=True, check_finite=False)

    def _weights(self, values: Floats) -> Singles:
        return cho_solve(self._cholesky, values.astype(np.float32), check_finite=False)

    def _kriged(self, values: Floats) -> Singles:
        """The field's mean given each column of values at the visits."""
        weights = self._weights(values).T
        slopes = self.variances.slopes * (weights @ self.visits.values(self.terms))
        fields = np.tensordot(slopes.astype(np.float32), self.terms, 1)
        spikes = self.visits.fields(weights, self.terms.shape[1:])
        for pattern, variance in zip(self.patterns, self.variances.patterns, strict=True):
            fields += pattern.spread(spikes, variance)
        return fields


def fit_field(visits: PooledScans, lattice: Lattice, moments: Floats) -> Field:
    """Fit visits that heard something between them. `moments` are those of the slots."""
    trodden = footfall(visits, lattice, moments)
    terms = np.array([np.ones_like(trodden[0]), *trodden], np.float32)
    field = _fitted(visits, patterns(lattice, moments), terms)
    # Agents who avoid crowds are no reason to put crowds wherever they did not go.
    while (backward := field.slopes[1:] < 0).any():
        slopes = field.variances.slopes * np.append(True, ~backward)
        field = replace(field, variances=replace(field.variances, slopes=slopes))
    return field


def _fitted(visits: PooledScans, parts: tuple[Pattern, ...], terms: Singles) -> Field:
    blocks = [(rows, visits.take(rows)) for rows in _blocks(visits, np.arange(len(visits)))]
    kernels = [np.array([pattern.between(block) for pattern in parts]) for _, block in blocks]
    variances = Variances(
        patterns=np.full(len(parts), _FIRST_VARIANCE),
        slopes=np.array(_SLOPE_VARIANCES),
        gain=_MOST_GAIN_VARIANCE / 4,
        scatter=_FIRST_VARIANCE / 4,
        dispersion=1.0,
    )
    mean = float(np.log(visits.heard.mean()))
    fit = np.log(visits.heard + 0.1 * visits.heard.mean())
    for _ in track(range(_ROUNDS), "Fitting the map"):
        working, poisson = _linearised(visits, fit)
        evidence = np.zeros((2, len(parts) + 3))
        for (rows, block), kernel in zip(blocks, kernels, strict=True):
            covariance = variances.without_patterns(block, terms, poisson[rows])
            covariance += np.tensordot(variances.patterns.astype(np.float32), kernel, 1)
            inverse = cho_solve(cho_factor(covariance), np.eye(len(rows), dtype=np.float32))
            weights = inverse @ (working[rows] - mean).astype(np.float32)
            fit[rows] = working[rows] - variances.dispersion * poisson[rows] * weights
            evidence += _evidence(block, kernel, poisson[rows], inverse, weights)
        variances = _updated(variances, evidence)
    working, poisson = _linearised(visits, fit)
    return Field(visits, parts, terms, variances, mean, working - mean, poisson)


def _blocks(visits: PooledScans, rows: Ints) -> Iterator[Ints]:
    if len(rows) <= _BLOCK:
        yield rows
        return
    longer = max(visits.column[rows], visits.row[rows], key=np.ptp)
    for half in np.array_split(rows[np.argsort(longer, kind="stable")], 2):
        yield from _blocks(visits, half)


def _linearised(visits: PooledScans, fit: Floats) -> tuple[Floats, Floats]:
    """The working response of a Poisson regression about `fit`, and its variance."""
    # Without a floor, one count where the fit is near zero would throw the next round far out.
    expected = np.maximum(np.exp(fit), np.maximum(visits.heard / 5, 1e-4 * visits.heard.mean()))
    return np.log(expected) + visits.heard / expected - 1, 1 / (visits.worth * expected)


def _evidence(
    block: PooledScans, kernels: Singles, poisson: Floats, inverse: Singles, weights: Singles
) -> Floats:
    """For each variance, the spread that the data show and the spread that the model expects."""
    agents, diagonal = block.agents.astype(np.float32), np.diag(inverse)
    shown = [np.sum((weights @ agents) ** 2), weights @ weights, weights**2 @ poisson]
    expected = [np.sum(agents * (inverse @ agents)), diagonal.sum(), diagonal @ poisson]
    traces = kernels.reshape(len(kernels), -1) @ inverse.ravel()
    return np.array([[*(kernels @ weights @ weights), *shown], [*traces, *expected]])


def _updated(old: Variances, evidence: Floats) -> Variances:
    """Scale each variance by shown / expected. Two imagined observations steady a small survey."""
    values = np.append(old.patterns, [old.gain, old.scatter, old.dispersion])
    shown, expected = np.maximum(evidence, 0) * values + 2
    new = np.maximum(values * shown / expected, _LEAST_VARIANCE)
    return replace(
        old,
        patterns=np.minimum(new[:-3], _MOST_VARIANCE),
        gain=min(float(new[-3]), _MOST_GAIN_VARIANCE),
        scatter=float(new[-2]),
        dispersion=max(float(new[-1]), _LEAST_DISPERSION),
    )
