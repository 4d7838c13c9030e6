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
from passerby.map.grid import roaming_m
from passerby.map.lattice import Lattice
from passerby.survey.survey import Scans, Sightings

# As shares of how far the agents ranged, so that a hall and a field are treated alike.
_BLURS = np.geomspace(1 / 300, 1, 48)
_USUAL_BLUR = 1 / 24  # Taken without evidence. The prior's s.d. is a factor of 3.
_FAR_SHARES = np.array([0.003, 0.01, 0.03, 0.1, 0.3, 1, 10])  # far / near
_MOST_PAIRS = 4_000
_SHARPENING_ROUNDS = 4  # The first few undo most of the blur; later ones mostly add noise.


def usual_blur_m(points_m: Floats) -> float:
    return _USUAL_BLUR * roaming_m(points_m)


def hearing_blur_m(scans: Scans, sightings: Sightings, points_m: Floats) -> float:
    """The most probable b, for scans on one radio that were made at `points_m`, not all one."""
    heard, roamed_m = np.bincount(sightings.scan, minlength=len(scans)), roaming_m(points_m)
    one, other, apart_m = _pairs(scans, points_m, heard, 1.5 * roamed_m)
    shared = _shared(sightings, heard, one, other)
    if not shared.any():
        return usual_blur_m(points_m)
    # A crowd moves in clumps, so a pair of scans counts as one observation however many it heard.
    overlap = shared / np.sqrt(heard[one] * heard[other])
    falloff = np.exp(-np.minimum((apart_m / (2 * roamed_m * _BLURS[:, None])) ** 2, 50))
    fits = [
        np.log(expected / expected.sum(axis=1, keepdims=True)) @ overlap
        for expected in falloff + _FAR_SHARES[:, None, None]
    ]
    prior = -((np.log(_BLURS / _USUAL_BLUR) / np.log(3)) ** 2) / 2
    return float(roamed_m * _BLURS[(np.max(fits, axis=0) + prior).argmax()])


def sharpened(heard: Floats, lattice: Lattice, blur_m: float) -> Floats:
    """Richardson-Lucy deconvolution: from what a scan at each node hears to who is at the node."""
    crowd = heard
    for _ in range(_SHARPENING_ROUNDS):
        predicted = np.maximum(lattice.blurred(crowd, blur_m), 1e-30)
        correction = lattice.blurred(heard / predicted, blur_m)
        crowd = crowd * np.where(lattice.on_ground, correction, 1)
    return crowd


def _pairs(
    scans: Scans, points_m: Floats, heard: Ints, within_m: float
) -> tuple[Ints, Ints, Floats]:
    """A sample of the pairs of scans that heard something, close in both time and space."""
    rows = np.flatnonzero(heard)
    first = np.arange(0, len(rows), len(rows) // _MOST_PAIRS + 1)[:, None]
    second = first + np.arange(1, len(np.unique(scans.probe)) + 1)
    first = np.broadcast_to(first, second.shape)
    one, other = rows[first[second < len(rows)]], rows[second[second < len(rows)]]
    apart_m = np.linalg.norm(points_m[one] - points_m[other], axis=1)
    together = scans.time_s[other] - scans.time_s[one] <= 1.5 * scans.duty_s[one]
    close = np.flatnonzero(together & (apart_m < within_m))
    close = close[:: len(close) // _MOST_PAIRS + 1]
    return one[close], other[close], apart_m[close]


def _shared(sightings: Sightings, heard: Ints, one: Ints, other: Ints) -> Floats:
    device = sightings.device
    rows = sparse.csr_array(
        (np.ones(len(device), bool), device, np.append(0, np.cumsum(heard))),
        shape=(len(heard), device.max(initial=0) + 1),
    )
    return np.asarray(rows[one].multiply(rows[other]).sum(axis=1), np.float64)
