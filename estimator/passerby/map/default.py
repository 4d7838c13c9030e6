"""The default map: each area's share of the time that people spent on the ground, in a window.

Each scan is cut down to the devices near it (`signal`).
Scans are pooled into visits, a field in space and time is fitted to them (`field`), the field
is averaged over the window, and the blur of the radio's range is undone (`reach`). It assumes
that devices are spread as people are, and that near ones are heard equally well
everywhere. Every scale comes from the data, so stretching distances or times changes no share.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse
from scipy.special import expit, logit
from shapely.geometry.base import BaseGeometry

from passerby.arrays import Floats
from passerby.errors import NoAnswerError
from passerby.map.field import Field, fit_field
from passerby.map.grid import Layout
from passerby.map.lattice import Lattice, Singles, Slots
from passerby.map.reach import sharpened
from passerby.map.shares import Shares, smoothed
from passerby.map.signal import Nearby
from passerby.map.visits import pool
from passerby.progress import track
from passerby.results import Z
from passerby.survey.survey import Scans

_SEED = 0
_DRAWS = 32  # They only have to give a standard deviation, which this many do to 13%.
_VALUES_AT_ONCE = 1_000_000
_STOPS = 32  # In the whole survey's time, someone moves on about this often.
_CORRECTION_DOUBT = 0.5
_COARSE = 3.0  # Radio blurs between two nodes, beyond which the map is worth a warning.

# These three were set on simulated crowds. Their exact values matter little.
_ABSENCE_NODES = 2.0
_CHANCES = 4.0  # Agents keep moving, so several could have come for each one expected at a moment.
_ABSENCE_WEIGHT = 1.3

# And these so that intervals hold, though a real crowd is far more uneven than a Gaussian field.
_WIDENING = 1.25
_FINE_DETAIL = 0.15  # The s.d. of a log share, in an area as large as a radio's reach.


@dataclass(frozen=True, eq=False)
class CrowdField:
    """One fit, from which any window can be mapped on any layout of the same ground."""

    lattice: Lattice
    slots: Slots
    best: Floats  # What a scan would hear, as slots x columns x rows.
    draws: Singles  # Of what the truth may be, along a new first axis.
    sharpening: Floats  # How much of the correction for blur each draw applies.
    blur_m: float
    how: str

    @classmethod
    def of(
        cls, scans: Scans, points_m: Floats, nearby: Nearby, ground: BaseGeometry, blur_m: float
    ) -> Self:
        """Fit agents' scans on one radio, made at `points_m`, which are all on the ground."""
        if not nearby.devices.any():
            raise NoAnswerError(
                "No scan with a position heard a device, so there is no crowd to map."
            )
        rng = np.random.default_rng(_SEED)
        lattice, slots = Lattice.over(ground, blur_m), Slots.of(scans.time_s, scans.duty_s)
        visits = pool(lattice, points_m, slots.of_scan, scans.probe, nearby.devices)
        field = fit_field(visits, lattice, slots.moments)
        logs, errors = field.best(), _errors(field, rng)
        on_duty = np.bincount(slots.of_scan, scans.duty_s) / slots.length_s
        absence = field.slopes[-1] * _absence(logs, errors, lattice, on_duty)
        # Both corrections are rough, so each draw applies more or less of them.
        doubts = rng.normal(1, _CORRECTION_DOUBT, (2, _DRAWS, 1, 1))
        for error, doubt in zip(errors, doubts[0], strict=True):
            error += logs - doubt * absence
        counted = "heard close by, going by signal strength," if nearby.weighed else "heard"
        how = (
            f"Devices {counted} in the scans, corrected for where and when they were made. The "
            f"data show patterns about {2 * field.scale_nodes * lattice.spacing_m:.0f} m across, "
            f"and that a scan speaks for about {2 * blur_m:.0f} m around it."
        )
        best, draws = np.exp(logs - absence), np.exp(errors, out=errors)
        return cls(lattice, slots, best, draws, doubts[1], blur_m, how)

    def shares(
        self, layout: Layout, windows_s: Floats, smoothing_m: float = 0.0, of_all: bool = False
    ) -> list[Shares]:
        """Map windows, given as rows of (start, end), that each hold a scan.

        With `of_all`, shares are of the whole crowd, even if some of it is in no area.
        """
        totals, shares = _totals(self.lattice, layout), []
        for seconds in map(self.slots.seconds_in, windows_s):
            during = slice(*np.flatnonzero(seconds)[[0, -1]] + [0, 1])
            weights = (seconds[during] / seconds.sum()).astype(np.float32)
            heard_there = np.tensordot(weights, self.best[during], 1)
            crowd = sharpened(heard_there, self.lattice, self.blur_m)
            drawn = np.einsum("s,dsxy->dxy", weights, self.draws[:, during])
            drawn = drawn * (crowd / heard_there) ** self.sharpening
            mass = totals @ np.vstack([crowd[None], drawn]).reshape(_DRAWS + 1, -1).T
            stops = 1 + _STOPS * seconds.sum() / self.slots.length_s.sum()
            shares.append(_shares(mass, layout, smoothing_m, self.blur_m, stops, of_all))
        return shares

    @property
    def warnings(self) -> tuple[str, ...]:
        if self.lattice.spacing_m < _COARSE * self.blur_m:
            return ()
        return (
            "The ground is so large that the map shows no detail under "
            f"{self.lattice.spacing_m:.0f} m. If the event was smaller, give its outline in the "
            "event file.",
        )


def _totals(lattice: Lattice, layout: Layout) -> sparse.csr_array:
    """Weights that integrate a field over each area and, last, over the rest of the ground."""
    rest = layout.rest()
    shapes = (*layout.shapes, layout.ground if rest.is_empty else rest)
    area_m2 = np.append(layout.area_m2, rest.area)
    return sparse.csr_array(sparse.diags_array(area_m2) @ lattice.averages(shapes, layout.ground))


def _errors(field: Field, rng: np.random.Generator) -> Singles:
    errors = np.empty((_DRAWS, *field.terms.shape[1:]), np.float32)
    at_once = max(_VALUES_AT_ONCE // errors[0].size, 1)
    for batch in track(np.split(errors, range(at_once, _DRAWS, at_once)), "Finding intervals"):
        batch[:] = field.errors(len(batch), rng)
    return errors


def _absence(logs: Singles, errors: Singles, lattice: Lattice, on_duty: Floats) -> Floats:
    """How far to lower the field's logs because no agent was there, if agents follow the crowd.

    A stage is scanned during concerts, so the field expects a crowd there between them too. But a
    crowd would have drawn agents, `on_duty` of whom were about in each slot. Taking their absence
    as a Poisson count of zero lowers a normal posterior by about log(1 + expected) variances. But
    the fit sees few empty stages, so it understates the variance most where it is surest; standard
    deviations are taken instead, which is a rule of thumb.
    """
    crowd = np.exp(logs, dtype=np.float64) * lattice.on_ground
    agents = crowd * (on_duty / crowd.sum(axis=(1, 2)))[:, None, None]
    expected = lattice.summed(agents, _ABSENCE_NODES * lattice.spacing_m)
    variance = np.einsum("dsxy,dsxy->sxy", errors, errors) / len(errors)
    sd = np.sqrt(np.minimum(variance, 1))
    return np.asarray(_ABSENCE_WEIGHT * sd * np.log1p(_CHANCES * expected))


def _shares(
    mass: Floats, layout: Layout, smoothing_m: float, blur_m: float, stops_each: float, of_all: bool
) -> Shares:
    """Shares from each area's mass, in the best field (the first column) and in the draws.

    The draws miss two things, which matter in small or quiet areas and in short windows: detail
    finer than the radio's range, and the luck of where a limited number of people stopped.
    """
    mapped = mass[:-1].sum(axis=0)
    inside = float(mapped[0] / (mapped[0] + mass[-1, 0]))
    parts = smoothed(mass[:-1] / layout.area_m2[:, None], layout, smoothing_m)
    parts = parts * layout.area_m2[:, None]
    parts /= parts.sum(axis=0) + of_all * mass[-1]
    share, odds = parts[:, 0], logit(np.clip(parts, 1e-15, 1 - 1e-15))

    earshot_m2 = 4 * np.pi * blur_m**2
    unresolved = np.minimum(earshot_m2 / (layout.area_m2 + 4 * np.pi * smoothing_m**2), 4)
    variance = np.mean((odds[:, 1:] - odds[:, :1]) ** 2, axis=1)
    spread = Z * np.sqrt(_WIDENING**2 * variance + _FINE_DETAIL**2 * unresolved)
    stops = mapped[0] / earshot_m2 * stops_each
    luck = Z * np.sqrt(share * (1 - share) / stops)
    low = share - np.hypot(share - expit(odds[:, 0] - spread), luck)
    high = share + np.hypot(expit(odds[:, 0] + spread) - share, luck + (1 - share) / stops)
    return Shares(share, np.maximum(low, 0), np.minimum(high, 1), inside)
