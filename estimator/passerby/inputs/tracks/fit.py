"""FIT activities, as Garmin's and other watches record them. fitdecode reads the messages."""

import warnings
from array import array

import numpy as np

from passerby import limits
from passerby.errors import PasserbyError
from passerby.inputs.contents.recording import Track
from passerby.inputs.contents.track_from_fixes import as_track
from passerby.inputs.files.sources import SPLIT_IT, Source

_MARK = slice(8, 12)
_FIELDS = ("timestamp", "position_lat", "position_long")
_EPOCH_S = 631_065_600  # 1989-12-31.
_EARLIEST = 0x10000000  # A smaller time counts from when the watch was switched on.
_DEGREES = 180 / 2**31  # In a semicircle.
_POINT_BYTES = 13  # At the least: a message's header, a time and a position.


def recognises(source: Source) -> bool:
    return source.head[_MARK] == b".FIT" and source.head[0] in (12, 14)


def read(source: Source) -> Track:
    import fitdecode

    # fitdecode would take minutes to reach the limit, so the file's size stands in for a count.
    size = 0
    for block in source.blocks():
        size += len(block)
        limits.TRACK_POINTS.check(size / _POINT_BYTES, f"{source.path}, by its size", SPLIT_IT)
    numbers, notes = array("d"), []
    with source.open() as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About fields of other kinds that it cannot make out.
        try:
            frames = fitdecode.FitReader(file, processor=None, check_crc=fitdecode.CrcCheck.RAISE)
            for frame in frames:
                if frame.frame_type == fitdecode.FIT_FRAME_DATA and frame.name == "record":
                    point = [frame.get_raw_value(name, fallback=None) for name in _FIELDS]
                    if all(isinstance(value, int) for value in point):
                        numbers.extend(point)
        except PasserbyError:
            raise
        # Besides its own errors, fitdecode passes on whatever a garbled definition leads to.
        except Exception:
            notes.append(f"{source.path} is cut short or damaged, so some points may be wrong.")
    ticks, lat, lon = np.array(numbers).reshape(-1, 3).T
    time_s = np.where(ticks < _EARLIEST, np.nan, ticks + _EPOCH_S)
    return as_track(source.path, time_s, lat * _DEGREES, lon * _DEGREES, notes)
