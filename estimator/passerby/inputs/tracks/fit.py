"""FIT activities, as Garmin's and other watches record them. fitdecode reads the messages."""

import io
import warnings
from array import array
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import numpy as np

from passerby import limits
from passerby.errors import NoDataError, PasserbyError
from passerby.inputs.contents.recording import Track
from passerby.inputs.contents.track_from_fixes import as_track
from passerby.inputs.files.sources import SPLIT_IT, Source

_MARK = slice(8, 12)
_FIELDS = ("timestamp", "position_lat", "position_long")
_EPOCH_S = 631_065_600  # 1989-12-31.
_EARLIEST = 0x10000000  # A smaller time counts from when the watch was switched on.
_DEGREES = 180 / 2**31  # In a semicircle.
_RECORD = 20  # The kind of message that holds a point.


def recognises(source: Source) -> bool:
    return source.head[_MARK] == b".FIT" and source.head[0] in (12, 14)


def read(source: Source) -> Track:
    import fitdecode

    _check_points(source)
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


def _check_points(source: Source) -> None:
    """A first pass, since fitdecode would take minutes to reach the limit. It leaves damage be."""
    points = others = 0
    with suppress(NoDataError), source.open() as file, suppress(LookupError):
        # Most messages are points, so a few times the limit of any kind is too many as well.
        for kind in islice(_kinds(file), 4 * limits.TRACK_POINTS.most + 1):
            if kind != _RECORD:
                others += 1
            elif (points := points + 1) > limits.TRACK_POINTS.most:
                break
    limits.TRACK_POINTS.check(max(points, (points + others) / 4), source.path, SPLIT_IT)


def _kinds(file: io.BufferedIOBase) -> Iterator[int | None]:
    """Each message's kind, or None for a definition, in each of the files that are chained."""
    read = file.read
    while (header := read(12))[_MARK] == b".FIT":
        read(max(header[0] - len(header), 0))
        left = int.from_bytes(header[4:8], "little")
        defined: dict[int, tuple[int, int]] = {}  # The kind and the size, by local number.
        while left > 0:
            flags, kind = read(1)[0], None
            if flags & 0xC0 == 0x40:  # A definition. Each field has a number, a size and a type.
                about = read(5)
                fields, size = read(3 * about[4]), len(about)
                if flags & 0x20:  # It has a developer's fields too.
                    fields, size = fields + read(3 * read(1)[0]), size + 1
                number = int.from_bytes(about[2:4], "big" if about[1] else "little")
                defined[flags & 0x0F] = number, sum(fields[1::3])
                size += len(fields)
            else:  # With the top bit, most of the flags are a time.
                kind, size = defined[flags >> 5 & 3 if flags & 0x80 else flags & 0x0F]
                read(size)
            left -= 1 + size
            yield kind
        read(2)  # The checksum.
