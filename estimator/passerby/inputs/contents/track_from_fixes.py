"""Turns the points that a GPS logger wrote into a track."""

from array import array
from dataclasses import replace
from pathlib import Path

import numpy as np

from passerby import limits
from passerby.arrays import Floats, run_starts
from passerby.errors import InputError, NoDataError
from passerby.inputs.contents.recording import Track
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing.numbers import CellError, read_number
from passerby.inputs.parsing.text import shown
from passerby.inputs.parsing.times import read_times

_LONGEST_VALUE = 100


class Fixes:
    """Collects a track's points as the texts that its file has."""

    def __init__(self, source: Source) -> None:
        self._source, self._places = source, array("d")
        self._times: list[str] = []
        self.warnings: list[str] = []

    def __len__(self) -> int:
        return len(self._times)

    def add(self, time: str, lat: str, lon: str) -> None:
        self._times.append(time[:_LONGEST_VALUE])
        self._places.extend((read_number(lat), read_number(lon)))
        limits.TRACK_POINTS.check(len(self._times), self._source.path)

    def track(self, time_zone: str | None = None) -> Track:
        """`time_zone` is that of times without one, where the format fixes it."""
        path, options = self._source.path, self._source.options
        try:
            times = read_times(self._times, time_zone or options.time_zone, options.date_order)
        except CellError as error:
            raise InputError(f"{path}: {shown(self._times[error.index])} {error}") from error
        lat, lon = np.array(self._places).reshape(-1, 2).T
        track = as_track(path, times.seconds, lat, lon, self.warnings)
        return track if times.no_zone is None else replace(track, no_zone_at=str(path))


def as_track(path: Path, time_s: Floats, lat: Floats, lon: Floats, warnings: list[str]) -> Track:
    """One point for each time, in order. NaN marks what a point lacks."""
    has_time = ~np.isnan(time_s)
    has_place = (np.abs(lat) <= 90) & (np.abs(lon) <= 180) & ((lat != 0) | (lon != 0))
    if not has_place.any():
        raise NoDataError(" ".join([f"{path} has no track point with a position.", *warnings]))
    usable = np.flatnonzero(has_time & has_place)
    if not len(usable):
        raise NoDataError(
            f"{path} has no point with a date and time, so it cannot position any scan. "
            "Export the recorded track with its times, not a planned route."
        )
    for lacking, what in ((~has_time, "a time"), (has_time & ~has_place, "a real position")):
        if lacking.any():
            count = f"{np.count_nonzero(lacking):,} of {len(time_s):,}"
            warnings.append(f"{path}: {count} points lack {what}, and are set aside.")
    usable = usable[np.lexsort((lon[usable], lat[usable], time_s[usable]))]
    usable = usable[run_starts(time_s[usable])]
    return Track(path, time_s[usable], lat[usable], lon[usable], tuple(warnings))
