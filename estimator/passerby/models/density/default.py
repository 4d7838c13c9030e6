"""The default map: each area's share of the time that people spent on the ground, in a window.

Scans are pooled into visits, a field in space and time is fitted to them (`field`), the field
is averaged over the window, and the blur of the radio's range is undone (`reach`). It assumes
that devices are spread as people are, and heard equally well everywhere.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import expit, logit

from passerby.arrays import Floats
from passerby.errors import NoAnswerError
from passerby.models.density.field import Field, fit_field
from passerby.models.density.grid import Layout
from passerby.models.density.lattice import FINEST_M, Lattice, Singles, Slots
from passerby.models.density.reach import hearing_blur_m, sharpened
from passerby.models.density.shares import Shares, smoothed
from passerby.models.density.visits import pool
from passerby.progress import track
from passerby.results import Z
from passerby.survey.survey import Survey

_DRAWS = 32  # They only have to give a standard deviation, which this many do to 13%.
_VALUES_AT_ONCE = 1_000_000
_DWELL_S = 1200.0  # Someone who stops somewhere stays about this long.
_CORRECTION_DOUBT = 0.5

# These three were set on simulated crowds. Their exact values matter little.
_ABSENCE_NODES = 2.0
_CHANCES = 4.0  # Agents keep moving, so several could have come for each one expected at a moment.
_ABSENCE_WEIGHT = 1.3

# And these so that intervals hold, though a real crowd is far more uneven than a Gaussian field.
_WIDENING = 1.25
_FINE_DETAIL = 0.15  # The s.d. of a log share, in an area as large as a radio's reach.


@dataclass(frozen=True)
class Maps:
    shares: tuple[Shares, ...]  # One a window.
    how: str
    warnings: tuple[str, ...]


def map_crowd(
    survey: Survey,
    points_m: Floats,
    layout: Layout,
    windows_s: Floats,
    smoothing_m: float,
    rng: np.random.Generator,
) -> Maps:
    """Map windows, given as rows of (start, end), that each hold a scan.

    The survey has agents' scans on one radio, made at `points_m`, which are all on the ground.
    """
    scans = survey.scans
    if not len(survey.sightings):
        raise NoAnswerError("No scan with a position heard a device, so there is no crowd to map.")
    lattice = Lattice.over(layout.ground)
    slots = Slots.of(scans.time_s, scans.duty_s, np.unique(windows_s))
    visits = pool(lattice, points_m, slots.of_scan, scans.probe, survey.heard())
    field = fit_field(visits, lattice, slots.middle_s)
    logs, errors = field.best(), _errors(field, rng)
    on_duty = np.bincount(slots.of_scan, scans.duty_s) / slots.length_s
    absence = field.slopes[-1] * _absence(logs, errors, lattice, on_duty)
    # Both corrections are rough, so each draw applies more or less of them.
    doubts = rng.normal(1, _CORRECTION_DOUBT, (2, _DRAWS, 1, 1))
    for error, doubt in zip(errors, doubts[0], strict=True):
        error += logs - doubt * absence
    best, draws = np.exp(logs - absence), np.exp(errors, out=errors)

    blur_m = hearing_blur_m(survey, points_m)
    totals = _totals(lattice, layout)
    shares = []
    for seconds in slots.seconds_in(windows_s):
        during = slice(*np.flatnonzero(seconds)[[0, -1]] + [0, 1])
        weights = (seconds[during] / seconds.sum()).astype(np.float32)
        heard_there = np.tensordot(weights, best[during], 1)
        crowd = sharpened(heard_there, lattice, blur_m)
        drawn = np.einsum("s,dsxy->dxy", weights, draws[:, during])
        drawn = drawn * (crowd / heard_there) ** doubts[1]
        mass = totals @ np.vstack([crowd[None], drawn]).reshape(_DRAWS + 1, -1).T
        shares.append(_shares(mass, layout, smoothing_m, blur_m, seconds.sum()))
    how = (
        "Devices heard in each scan, corrected for where and when the agents walked. The data "
        f"show patterns about {2 * field.scale_nodes * lattice.spacing_m:.0f} m across and a "
        f"radio range of about {2 * blur_m:.0f} m."
    )
    return Maps(tuple(shares), how, _coarseness_warnings(lattice))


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
    mass: Floats, layout: Layout, smoothing_m: float, blur_m: float, duration_s: float
) -> Shares:
    """Shares from each area's mass, in the best field (the first column) and in the draws.

    The draws miss two things, which matter in small or quiet areas and in short windows: detail
    finer than the radio's range, and the luck of where a limited number of people stopped.
    """
    mapped = mass[:-1].sum(axis=0)
    inside = float(mapped[0] / (mapped[0] + mass[-1, 0]))
    parts = smoothed(mass[:-1] / layout.area_m2[:, None], layout, smoothing_m)
    parts = parts * layout.area_m2[:, None]
    parts /= parts.sum(axis=0)
    share, odds = parts[:, 0], logit(np.clip(parts, 1e-15, 1 - 1e-15))

    earshot_m2 = 4 * np.pi * blur_m**2
    unresolved = np.minimum(earshot_m2 / (layout.area_m2 + 4 * np.pi * smoothing_m**2), 4)
    variance = np.mean((odds[:, 1:] - odds[:, :1]) ** 2, axis=1)
    spread = Z * np.sqrt(_WIDENING**2 * variance + _FINE_DETAIL**2 * unresolved)
    stops = mapped[0] / earshot_m2 * (1 + duration_s / _DWELL_S)
    luck = Z * np.sqrt(share * (1 - share) / stops)
    low = share - np.hypot(share - expit(odds[:, 0] - spread), luck)
    high = share + np.hypot(expit(odds[:, 0] + spread) - share, luck + (1 - share) / stops)
    return Shares(share, np.maximum(low, 0), np.minimum(high, 1), inside)


def _coarseness_warnings(lattice: Lattice) -> tuple[str, ...]:
    if lattice.spacing_m < 2.5 * FINEST_M:
        return ()
    return (
        f"The ground is so large that the map shows no detail under {lattice.spacing_m:.0f} m. "
        "If the event was smaller, give its outline in the event file.",
    )
