"""The tables of capture-recapture studies: counts with no times or places."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from passerby.arrays import Bools, Ints
from passerby.inputs.files.options import Asked


@dataclass(frozen=True, eq=False, kw_only=True)
class Tally:
    files: tuple[Path, ...] = ()
    warnings: tuple[str, ...] = ()
    asked: Asked = field(default_factory=Asked)


@dataclass(frozen=True, eq=False)
class Frequencies(Tally):
    """`count[k]` individuals were each seen `times_seen[k]` times. Both are positive."""

    times_seen: Ints  # Ascending.
    count: Ints


@dataclass(frozen=True, eq=False)
class CaptureHistories(Tally):
    """A row an individual, a column an occasion or observer. No row is all False."""

    caught: Bools
    occasions: tuple[str, ...]

    def frequencies(self) -> Frequencies:
        return Frequencies(*np.unique(self.caught.sum(axis=1), return_counts=True))


@dataclass(frozen=True, eq=False)
class SchnabelSummary(Tally):
    """For each occasion: how many were caught, bore a mark already, and went back marked."""

    caught: Ints
    recaptured: Ints
    released: Ints


@dataclass(frozen=True, eq=False)
class JollySeberSummary(Tally):
    """For each occasion, Jolly's n, m, R, r and z. Undefined entries at the ends are 0."""

    caught: Ints
    recaptured: Ints
    released: Ints
    caught_again: Ints  # Of those released now, how many were ever caught later.
    missed: Ints  # Caught before and after this occasion, but not on it.
