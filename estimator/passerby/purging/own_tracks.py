"""Tells the tracks that went with the probes from others that lie in the same folder."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from passerby.arrays import Floats
from passerby.errors import PasserbyError
from passerby.inputs.contents.recording import Recording, Track
from passerby.inputs.files.options import ReadOptions
from passerby.inputs.formats import read_file
from passerby.survey.merging.clocks import true_times
from passerby.survey.merging.tracks import LONGEST_GAP_S, unrolled

_FURTHEST_S = 86_400  # A track that goes on for longer before or after the scans is a diary.
_CELL_DEGREES = 0.1  # The same cell or the next is the same place: within 10 to 20 km.


def unrelated_tracks(
    tracks: Sequence[Path], logs: Sequence[Path], options: ReadOptions
) -> list[Path]:
    """Those that were not recorded while, and where, the probes scanned."""
    scans = np.concatenate([np.empty((3, 0)), *_scans(logs, options)], axis=1)
    time_s, cells = np.unique(scans[0]), _cells(*scans[1:])
    steps = [north + 1j * east for north in (-1, 0, 1) for east in (-1, 0, 1)]
    near = np.add.outer(cells, steps)

    def is_related(path: Path) -> bool:
        track = _content(path, options)
        if not isinstance(track, Track) or not len(time_s):
            return False
        at_s = unrolled(track.time_s, float(np.median(time_s)))
        after = np.searchsorted(time_s, at_s)
        apart_s = np.abs(time_s[np.clip([after - 1, after], 0, len(time_s) - 1)] - at_s).min(axis=0)
        during = apart_s <= LONGEST_GAP_S
        is_there = not len(cells) or np.isin(_cells(track.lat[during], track.lon[during]), near)
        # A few points may have a wrong date, as a receiver gives them before its first fix.
        is_brief = np.mean(apart_s > _FURTHEST_S) < 0.1
        return bool(during.any() and np.any(is_there) and is_brief)

    return [path for path in tracks if not is_related(path)]


def _scans(logs: Sequence[Path], options: ReadOptions) -> Iterator[Floats]:
    for path in logs:
        if isinstance(content := _content(path, options), Recording):
            scans = content.scans
            yield np.array([true_times(scans).time_s, scans.lat, scans.lon])


def _content(path: Path, options: ReadOptions) -> object:
    with suppress(PasserbyError):
        return read_file(path, options)
    return None


def _cells(lat: Floats, lon: Floats) -> np.ndarray:
    fixed = np.isfinite(lat) & ((lat != 0) | (lon != 0))
    return np.unique(lat[fixed] // _CELL_DEGREES + 1j * (lon[fixed] // _CELL_DEGREES))
