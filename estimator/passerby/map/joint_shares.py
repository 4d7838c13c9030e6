"""The joint model's shapes as a map: unvisited areas filled in, smoothed, and given intervals."""

import numpy as np
from scipy.special import gammaincinv

from passerby.arrays import Floats
from passerby.errors import NoAnswerError
from passerby.map.grid import Layout
from passerby.map.joint import JointFit
from passerby.map.shares import Shares, gaussian_sums
from passerby.results import LEVEL

_UNVISITED = 0.1
_BARELY_SEEN = 0.05  # Of the usual exposure. An area with less counts as unvisited.


def joint_shares(fit: JointFit, layout: Layout, smoothing_m: float) -> Shares:
    """Each area's shape as a share of them all (2015, section 6.2), after a Gaussian filter.

    The interval takes the devices met in each area as Poisson, and sums them as Fay and Feuer's
    gamma interval does. It covers chance, and not the model's own errors.
    """
    # The last location is everywhere that no area covers.
    shapes, exposures = fit.shapes(len(layout) + 1), fit.exposures(len(layout) + 1)
    shape, one_device = _filled(shapes[:-1], exposures[:-1])

    weight = gaussian_sums(np.ones((len(layout), 1)), layout, smoothing_m)[:, 0]
    mean = gaussian_sums(shape[:, None], layout, smoothing_m)[:, 0] / weight
    # A Gaussian's square is a Gaussian narrower by the root of 2.
    squares = np.column_stack([shape * one_device, one_device])
    variance, step = gaussian_sums(squares, layout, smoothing_m / np.sqrt(2)).T / weight**2
    low = _gamma_quantile(mean, variance, (1 - LEVEL) / 2)
    high = _gamma_quantile(mean + step, variance + step**2, (1 + LEVEL) / 2)

    # The paper's locations count alike. Only a cell that the site's edge cuts counts for less.
    part = np.ones(len(layout)) if layout.cell_m is None else layout.area_m2
    mass = mean * part
    others = mass.sum() - mass
    low, high = (end * part / np.maximum(end * part + others, 1e-300) for end in (low, high))
    share = mass / mass.sum()
    inside = 1.0 if layout.cell_m else float(shape.sum() / (shape.sum() + shapes[-1]))
    return Shares(share, np.minimum(low, share), np.maximum(high, share), inside)


def _filled(shape: Floats, exposure: Floats) -> tuple[Floats, Floats]:
    """Each area's shape, and what one more device met there would add to it.

    L says nothing of an unvisited area. Agents go where crowds go, so it gets a small part of the
    average shape, and an interval that reaches well above the average.
    """
    # One contact in a place scanned only when nearly everyone had left gives a boundless shape.
    visited = exposure > _BARELY_SEEN * np.median(exposure[exposure > 0] if exposure.any() else 0)
    if not shape[visited].any():
        raise NoAnswerError("No contact began in any of the map's areas while the crowd was there.")
    average = shape[visited].mean()
    one_device = np.divide(1, exposure, out=np.full(len(shape), average), where=visited)
    return np.where(visited, shape, _UNVISITED * average), one_device


def _gamma_quantile(mean: Floats, variance: Floats, probability: float) -> Floats:
    scale = np.divide(variance, mean, out=np.zeros(len(mean)), where=mean > 0)
    shape = np.divide(mean, scale, out=np.ones(len(mean)), where=scale > 0)
    return np.asarray(gammaincinv(shape, probability) * scale, np.float64)
