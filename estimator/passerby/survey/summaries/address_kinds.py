"""How the two kinds of address mix in each agent's scans, ten minutes at a time."""

from dataclasses import dataclass

import numpy as np

from passerby.arrays import Bools, Ints, run_starts
from passerby.survey.survey import Survey

_WINDOW_S = 600.0
_MOST_SIGHTINGS = 2_000_000  # Beyond this, a sample of the addresses shows as much.
_FEWEST_REPEATS = 30
_ALIKE = 0.95
_FLEETING = 0.5  # An address that lasts two scans or more repeats at least half as often.


@dataclass(frozen=True, eq=False)
class KindsHeard:
    window: Ints  # For each scan.
    # The rest have a column a window.
    addresses: Ints  # Row 0 rotating, row 1 lasting.
    sightings: Ints
    repeats: Ints  # Sightings of an address that the agent's scan before also heard.

    def fleeting(self, windows: Bools) -> bool:
        """Whether rotating addresses are much less often heard twice running than lasting ones."""
        repeats, sightings = self.repeats[:, windows].sum(1), self.sightings[:, windows].sum(1)
        expected = sightings[0] * repeats[1] / max(sightings[1], 1)
        return bool(
            min(expected, repeats[1]) >= _FEWEST_REPEATS and repeats[0] < _FLEETING * expected
        )

    def louder(self, windows: Bools) -> bool:
        """Whether rotating addresses are clearly more often heard twice running than lasting ones.

        Rotation can only lower that share, so they then carry further or send more often.
        """
        repeats, sightings = self.repeats[:, windows].sum(1), self.sightings[:, windows].sum(1)
        expected = sightings[1] * repeats[0] / max(sightings[0], 1)
        return bool(repeats[1] < _ALIKE * expected - 3 * np.sqrt(expected))


def observe_mixing(survey: Survey) -> KindsHeard:
    scans = survey.scans
    by_probe = np.argsort(scans.probe, kind="stable")
    rank = np.empty(len(scans), np.int64)
    rank[by_probe] = np.arange(len(scans))
    tens = (scans.time_s[by_probe] - scans.time_s[0]) // _WINDOW_S
    window_of_rank = np.cumsum(run_starts(scans.probe[by_probe], tens), dtype=np.int32) - 1
    windows = int(window_of_rank[-1]) + 1

    rows, stride = survey.sightings, len(survey.sightings) // _MOST_SIGHTINGS + 1
    if stride > 1:
        rows = rows.take(
            np.flatnonzero((np.arange(len(survey.devices)) % stride == 0)[rows.device])
        )
    packed = rows.device.astype(np.int64) << 32 | rank[rows.scan]
    packed.sort()
    repeated = np.r_[False, np.diff(packed) == 1]
    device, window = (packed >> 32).astype(np.int32), window_of_rank[packed.astype(np.uint32)]
    cell = window + np.int32(windows) * survey.devices.lasting[device]
    addresses, sightings, repeats = (
        np.bincount(cells, minlength=2 * windows).reshape(2, windows)
        for cells in (cell[run_starts(device, window)], cell, cell[repeated])
    )
    return KindsHeard(window_of_rank[rank], addresses, sightings, repeats)
