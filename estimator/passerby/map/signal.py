"""How many devices were near each scan, going by the strength of their signals.

In a thick crowd, bodies absorb distant signals and packets collide, so the number heard grows far
more slowly than the crowd. Strong signals come from close by and suffer least. Each sighting is
therefore weighed by its rank among all that its probe heard, which no difference of gain or of
calibration between probes can change.

Even the strong ones are flattened a little. The very strongest are too few to map, but over the
whole survey they show by what power the others fall short, and that is undone.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from passerby.arrays import Bools, Floats, Ints, renumbering
from passerby.inputs.contents.recording import NO_RSSI
from passerby.survey.survey import Sightings

# About this many sightings of an average scan count as near, and as very near.
_NEAR, _VERY_NEAR = 16.0, 2.0
_POWERS = np.linspace(1, 2, 41)
_LEVELS = 256  # Of a signal, which is stored in one byte.
_ROWS_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class Nearby:
    """The few numbers that the map needs of each scan."""

    devices: Floats  # In proportion to the crowd around it, and about as noisy as such a count.
    sightings: Sightings  # The strong ones.
    weighed: bool  # Whether signals made any difference.


def nearby(sightings: Sightings, probe: Ints, wanted: Bools) -> Nearby:
    """For the `wanted` scans, renumbered. `probe` is that of every scan."""
    tally = np.zeros((probe.max() + 1) * _LEVELS)
    for rows, cell in _cells(sightings, probe):
        tally += np.bincount(cell, wanted[rows.scan], len(tally))
    tally = tally.reshape(-1, _LEVELS)
    a_scan = tally.sum() / wanted.sum()
    # In a thin crowd nothing hides a signal, and none can be spared.
    weighed = bool(a_scan > _NEAR and (np.count_nonzero(tally, axis=1) > 1).any())
    tables = [_weights(tally, weighed * (a_scan / n - 1)).ravel() for n in (_NEAR, _VERY_NEAR)]
    strong = tables[0] >= np.exp(-1)

    sums, kept = np.zeros((2, len(probe))), [sightings.take(slice(0))]
    for rows, cell in _cells(sightings, probe):
        sums += [np.bincount(rows.scan, table[cell], len(probe)) for table in tables]
        kept.append(rows.take(np.flatnonzero(strong[cell] & wanted[rows.scan])))
    near, very_near = sums[:, wanted]
    rows = Sightings.concatenate(kept)
    rows = Sightings(renumbering(wanted)[rows.scan], rows.device, rows.rssi_dbm)
    if not weighed:
        return Nearby(near, rows, False)
    stretched = near ** _power(near, very_near, probe[wanted])
    return Nearby(stretched * near.sum() / stretched.sum(), rows, True)


def _cells(sightings: Sightings, probe: Ints) -> Iterator[tuple[Sightings, Ints]]:
    """Batches of sightings, and the place of each in a table of probes x signals."""
    starts = probe.astype(np.int64) * _LEVELS - NO_RSSI
    for first in range(0, len(sightings), _ROWS_AT_ONCE):
        rows = sightings.take(slice(first, first + _ROWS_AT_ONCE))
        yield rows, starts[rows.scan] + rows.rssi_dbm


def _weights(tally: Floats, steepness: float) -> Floats:
    """Probes x signals: exp(-steepness x the share of the probe's signals that are stronger).

    Equal signals share their ranks' mean weight, and an unknown one gets the mean of all. So a
    probe that reports coarse signals, or none, weighs as much in all as any other.
    """
    if steepness <= 0:
        return np.ones_like(tally)
    share = tally[:, 1:] / np.maximum(tally[:, 1:].sum(axis=1, keepdims=True), 1)
    stronger = np.pad(1 - np.cumsum(share, axis=1), ((0, 0), (1, 0)))
    width = steepness * np.maximum(np.pad(share, ((0, 0), (1, 0)), constant_values=1), 1e-12)
    return np.asarray(np.exp(-steepness * stronger) * -np.expm1(-width) / width)


def _power(near: Floats, very_near: Floats, probe: Ints) -> float:
    """The power of `near` that a count at no distance at all would follow.

    It starts from the one that best predicts `very_near` within each probe. What bodies take away
    grows with the distance, and so with the root of the number counted.
    """
    heard = near > 0
    near, very_near, probe = near[heard], very_near[heard], probe[heard]
    totals = np.bincount(probe, very_near)
    fits = [
        power * very_near @ np.log(near) - totals @ np.log(np.bincount(probe, near**power) + 1e-300)
        for power in _POWERS
    ]
    excess = (_POWERS[np.argmax(fits)] - 1) / (1 - np.sqrt(_VERY_NEAR / _NEAR))
    return float(min(1 + excess, _POWERS[-1]))
