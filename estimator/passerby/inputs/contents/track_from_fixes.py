"""Turns the points that a GPS logger wrote into a track."""

from pathlib import Path

import numpy as np

from passerby.arrays import Floats, run_starts
from passerby.errors import InputError
from passerby.inputs.contents.recording import Track


def as_track(path: Path, time_s: Floats, lat: Floats, lon: Floats, warnings: list[str]) -> Track:
    """One point for each time, in order. NaN marks what a point lacks."""
    has_time = ~np.isnan(time_s)
    has_place = (np.abs(lat) <= 90) & (np.abs(lon) <= 180) & ((lat != 0) | (lon != 0))
    if not has_place.any():
        raise InputError(" ".join([f"{path} has no track point with a position.", *warnings]))
    usable = np.flatnonzero(has_time & has_place)
    if not len(usable):
        raise InputError(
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
