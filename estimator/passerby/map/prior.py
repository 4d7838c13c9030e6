"""What the default map assumes of a crowd before it sees the scans.

    log E[devices heard] = mean + slopes x footfall + sum_c f_c(place, time) + gain(agent)

Each f_c is a Gaussian process with a fixed scale in space and in time: lasting patterns, patterns
that come and go, and the rise and fall of the whole crowd. Their variances are fitted, and that is
how the data choose the smoothing. The footfall terms let agents' own choices speak for where and
when they did not go: if more was heard where they gathered, less is going on where they did not.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from passerby.arrays import Floats
from passerby.map.lattice import Lattice, Singles, gaussian
from passerby.map.visits import PooledScans

# Scales in lattice spacings, about an octave apart, so that mixtures give any smoothness between.
LASTING_NODES = (1.5, 3.0, 6.0)
PASSING_NODES = (2.5, 5.0, 10.0)
# As shares of the survey's time.
_PASSING = (1 / 14, 1 / 8, 1 / 4)  # A concert in a day of them. Wider patterns last longer.
_WHOLE_CROWD = 1 / 5


@dataclass(frozen=True, eq=False)
class Pattern:
    """A correlation that is a product of one matrix for each of column, row and slot."""

    axes: tuple[Floats, Floats, Floats]

    def between(self, visits: PooledScans) -> Singles:
        result = np.ones((len(visits), len(visits)), np.float32)
        for matrix, at in zip(self.axes, (visits.column, visits.row, visits.slot), strict=True):
            if matrix.min() < 1:
                result *= matrix.astype(np.float32)[:, at][at]
        return result

    def draw(self, count: int, variance: float, rng: np.random.Generator) -> Singles:
        across, along, when = (root.shape[1] for root in self._roots)
        white = rng.standard_normal((count, when, across, along), np.float32)
        return _product(white * np.float32(variance**0.5), *self._roots)

    def spread(self, fields: Singles, variance: float) -> Singles:
        """The covariance times each field."""
        white = _product(fields, *(root.T for root in self._roots))
        return _product(white * np.float32(variance), *self._roots)

    @cached_property
    def _roots(self) -> tuple[Singles, ...]:
        """For each axis a matrix R with R R' = the correlation. Smooth ones have few columns."""
        roots = []
        for matrix in self.axes:
            values, vectors = np.linalg.eigh(matrix)
            kept = values > 1e-4 * values[-1]
            roots.append((vectors[:, kept] * np.sqrt(values[kept])).astype(np.float32))
        return tuple(roots)


@dataclass(frozen=True, eq=False)
class Variances:
    patterns: Floats
    slopes: Floats  # Of each term's multiple: the mean, then the footfall's.
    gain: float
    scatter: float  # Of a visit's log count, beyond the patterns.
    dispersion: float  # Of a count, as a multiple of the Poisson variance.

    def noise(self, poisson: Floats) -> Floats:
        return self.scatter + self.dispersion * poisson

    def without_patterns(self, visits: PooledScans, terms: Singles, poisson: Floats) -> Singles:
        """The visits' covariance from the terms, the agents' gains and the noise."""
        parts = self.slopes**0.5 * visits.values(terms), self.gain**0.5 * visits.agents
        root = np.hstack(parts, dtype=np.float32)
        covariance = root @ root.T
        covariance[np.diag_indices_from(covariance)] += self.noise(poisson)
        return covariance


def patterns(lattice: Lattice, moments: Floats) -> tuple[Pattern, ...]:
    """The lasting patterns, the passing ones, and last the whole crowd's."""
    always = np.ones((len(moments), len(moments)))
    # An exponential, unlike a Gaussian, lets a crowd leave all at once.
    apart = np.abs(np.subtract.outer(moments, moments))
    passing = (np.exp(-np.minimum(apart / share, 15)) for share in _PASSING)
    scales = [(nodes, always) for nodes in LASTING_NODES]
    scales += zip(PASSING_NODES, passing, strict=True)
    scales += [(np.inf, gaussian(moments, _WHOLE_CROWD))]
    x, y = lattice.x_m / lattice.spacing_m, lattice.y_m / lattice.spacing_m
    return tuple(Pattern((gaussian(x, nodes), gaussian(y, nodes), when)) for nodes, when in scales)


def _product(values: Singles, across: Singles, along: Singles, when: Singles) -> Singles:
    """Multiply draws x slots x columns x rows by one matrix along each of the last three axes."""

    def in_time(array: Singles) -> Singles:
        flat = when @ array.reshape(*array.shape[:2], -1)
        return flat.reshape(len(array), len(when), *array.shape[2:])

    def in_space(array: Singles) -> Singles:
        flat = array.reshape(-1, array.shape[3]) @ along.T
        return across @ flat.reshape(*array.shape[:3], len(along))

    # Whichever order keeps the array small for the costlier products.
    fewer_slots = len(when) < values.shape[1]
    return in_space(in_time(values)) if fewer_slots else in_time(in_space(values))
