"""How far radios hear, from the devices that two scans have in common, and undoing that blur.

If the chance of hearing a device falls off like a Gaussian of s.d. b, two scans made d apart at
about the same time, which heard n and m devices, share about

    sqrt(n m) (near exp(-d² / 4 b²) + far)

of them, where `far` allows for people who walk along with an agent. GPS error adds to b, as it adds
to the blur of the map. An address need only last from one scan to the next.
"""

import numpy as np
from scipy import sparse

from passerby.arrays import Floats, Ints
from passerby.models.density.lattice import Lattice
from passerby.survey.survey import Survey

_BLURS_M = np.geomspace(4, 50, 24)  # From Bluetooth in a dense crowd to Wi-Fi in the open.
_USUAL_BLUR_M = 8.0  # Taken without evidence: a range of 15 m. The prior's s.d. is a factor of 2.
_FAR_SHARES = np.array([0.003, 0.01, 0.03, 0.1, 0.3, 1, 10])  # far / near
_MOST_PAIRS = 4_000
_SHARPENING_ROUNDS = 4  # The first few undo most of the blur; later ones mostly add noise.


def hearing_blur_m(survey: Survey, points_m: Floats) -> float:
    """The most probable b, for a survey on one radio whose scans were made at `points_m`."""
    heard = survey.heard()
    one, other, apart_m = _pairs(survey, points_m, heard)
    shared = _shared(survey, heard, one, other)
    if not shared.any():
        return _USUAL_BLUR_M
    # A crowd moves in clumps, so a pair of scans counts as one observation however many it heard.
    overlap = shared / np.sqrt(heard[one] * heard[other])
    falloff = np.exp(-np.minimum((apart_m / (2 * _BLURS_M[:, None])) ** 2, 50))
    expected = falloff + _FAR_SHARES[:, None, None]
    fit = np.log(expected / expected.sum(axis=2, keepdims=True)) @ overlap
    prior = -(np.log2(_BLURS_M / _USUAL_BLUR_M) ** 2) / 2
    return float(_BLURS_M[(fit.max(axis=0) + prior).argmax()])


def sharpened(heard: Floats, lattice: Lattice, blur_m: float) -> Floats:
    """Richardson-Lucy deconvolution: from what a scan at each node hears to who is at the node."""
    crowd = heard
    for _ in range(_SHARPENING_ROUNDS):
        predicted = np.maximum(lattice.blurred(crowd, blur_m), 1e-30)
        correction = lattice.blurred(heard / predicted, blur_m)
        crowd = crowd * np.where(lattice.on_ground, correction, 1)
    return crowd


def _pairs(survey: Survey, points_m: Floats, heard: Ints) -> tuple[Ints, Ints, Floats]:
    """A sample of the pairs of scans that heard something, close in both time and space."""
    scans = survey.scans
    rows = np.flatnonzero(heard)
    first = np.arange(0, len(rows), len(rows) // _MOST_PAIRS + 1)[:, None]
    second = first + np.arange(1, len(np.unique(scans.probe)) + 1)
    first = np.broadcast_to(first, second.shape)
    one, other = rows[first[second < len(rows)]], rows[second[second < len(rows)]]
    apart_m = np.linalg.norm(points_m[one] - points_m[other], axis=1)
    together = scans.time_s[other] - scans.time_s[one] <= 1.5 * scans.duty_s[one]
    close = np.flatnonzero(together & (apart_m < 4 * _BLURS_M[-1]))
    close = close[:: len(close) // _MOST_PAIRS + 1]
    return one[close], other[close], apart_m[close]


def _shared(survey: Survey, heard: Ints, one: Ints, other: Ints) -> Floats:
    device = survey.sightings.device
    rows = sparse.csr_array(
        (np.ones(len(device), bool), device, np.append(0, np.cumsum(heard))),
        shape=(len(heard), max(len(survey.devices), 1)),
    )
    return np.asarray(rows[one].multiply(rows[other]).sum(axis=1), np.float64)
