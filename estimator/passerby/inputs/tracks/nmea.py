"""NMEA 0183 logs: positions from RMC, GGA and GLL sentences, and dates from RMC and ZDA."""

import math
import re
from array import array
from collections.abc import Iterator
from datetime import date
from functools import reduce
from operator import xor

import numpy as np

from passerby import limits
from passerby.arrays import Floats
from passerby.errors import InputError
from passerby.inputs.contents.recording import Track
from passerby.inputs.contents.track_from_fixes import as_track
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing.date_forms import DAY_S
from passerby.inputs.parsing.text import encoding_of, head_text, text_blocks

# Phone apps put text of their own before and after a sentence.
_SENTENCE = re.compile(r"\$([A-Z]{2}(?:RMC|GGA|GLL|ZDA),[^$*\n]{0,200})(?:\*(\w\w))?")
_ANY_SENTENCE = re.compile(r"\$(G[A-Z]|BD)(RMC|GGA|GLL|ZDA|GSV|GSA),")
_MEASURED = ("1", "2", "3", "4", "5")  # GGA's other qualities are none, reckoned or simulated.
_NOT_MEASURED = ("N", "E", "M", "S")  # The same, in the mode field of RMC and GLL.
_NO_DATE = math.nan


def recognises(source: Source) -> bool:
    return bool(_ANY_SENTENCE.search(head_text(source)))


def read(source: Source) -> Track:
    numbers, damaged = array("d"), 0
    for fields in _sentences(source):
        try:
            numbers.extend(_point(fields))
        except (ValueError, IndexError, OverflowError):
            damaged += 1
        # A receiver says each point in up to four sentences of four numbers.
        limits.TRACK_POINTS.check(len(numbers) / 16, source.path)
    day, clock_s, lat, lon = np.array(numbers).reshape(-1, 4).T
    warnings = [f"{source.path}: {damaged:,} damaged sentences are set aside."] if damaged else []
    has_fix = ~np.isnan(lat)
    if not has_fix.any():
        raise InputError(" ".join([f"{source.path}: the receiver never had a fix.", *warnings]))
    if np.isnan(day).all():
        raise InputError(f"{source.path} has no date. Set the receiver to log RMC sentences too.")
    time_s = _dated(day, clock_s)
    return as_track(source.path, time_s[has_fix], lat[has_fix], lon[has_fix], warnings)


def _sentences(source: Source) -> Iterator[list[str]]:
    """Each sentence's fields, or none if its checksum is wrong or missing where others have one."""
    has_checksums = any(found[2] for found in _SENTENCE.finditer(head_text(source)))
    for block in text_blocks(source, encoding_of(source)):
        for found in _SENTENCE.finditer(block):
            checksum = f"{reduce(xor, found[1].encode()):02X}"
            is_sound = found[2].upper() == checksum if found[2] else not has_checksums
            yield found[1].strip().split(",") if is_sound else []


def _point(fields: list[str]) -> tuple[float, ...]:
    """The day, the time of day, the latitude and the longitude, or nothing without a fix."""
    kind = fields[0][2:]
    if kind == "RMC" and fields[2] == "A" and "".join(fields[12:13]) not in _NOT_MEASURED:
        day, month, year = (int(fields[9][at : at + 2]) for at in (0, 2, 4))
        year += 2000 if year < 80 else 1900  # GPS time began in 1980.
        return _day(year, month, day), _clock_s(fields[1]), *_place(fields[3:7])
    if kind == "GGA" and fields[6] in _MEASURED:
        return _NO_DATE, _clock_s(fields[1]), *_place(fields[2:6])
    if kind == "GLL" and fields[6] == "A" and "".join(fields[7:8]) not in _NOT_MEASURED:
        return _NO_DATE, _clock_s(fields[5]), *_place(fields[1:5])
    if kind == "ZDA" and all(fields[1:5]):
        day, month, year = map(int, fields[2:5])
        return _day(year, month, day), _clock_s(fields[1]), math.nan, math.nan
    return ()


def _day(year: int, month: int, day: int) -> float:
    return (date(year, month, day) - date(1970, 1, 1)).days


def _clock_s(text: str) -> float:
    hours, minutes, seconds = int(text[:2]), int(text[2:4]), float(text[4:])
    if not (0 <= hours < 24 and 0 <= minutes < 60 and 0 <= seconds < 61):
        raise ValueError("not a time of day")
    return 3600 * hours + 60 * minutes + seconds


def _place(fields: list[str]) -> tuple[float, float]:
    lat, north_south, lon, east_west = fields
    return _degrees(lat, ("N", "S").index(north_south)), _degrees(lon, ("E", "W").index(east_west))


def _degrees(text: str, is_negative: int) -> float:
    degrees, minutes = divmod(float(text), 100)
    if not (degrees >= 0 and minutes <= 60):
        raise ValueError("not degrees and minutes")
    return (degrees + minutes / 60) * (-1 if is_negative else 1)


def _dated(day: Floats, clock_s: Floats) -> Floats:
    """A sentence without a date takes it from the one before or after it that is nearer in time."""
    dated = np.flatnonzero(~np.isnan(day))
    after = np.searchsorted(dated, np.arange(len(day)))
    neighbours = dated[np.clip([after, after - 1], 0, len(dated) - 1)]
    ahead_s = (clock_s - clock_s[neighbours] + DAY_S / 2) % DAY_S - DAY_S / 2
    times_s = day[neighbours] * DAY_S + clock_s[neighbours] + ahead_s
    nearer = np.where(np.abs(ahead_s[0]) <= np.abs(ahead_s[1]), times_s[0], times_s[1])
    to_the_millisecond: Floats = np.round(nearer, 3)
    return to_the_millisecond
