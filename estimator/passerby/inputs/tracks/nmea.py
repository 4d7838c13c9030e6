"""NMEA 0183, by pynmeagps: positions from RMC, GGA and GLL, and dates from RMC and ZDA."""

import math
import re
from array import array
from collections.abc import Iterator
from datetime import date
from typing import Any

import numpy as np

from passerby.arrays import Floats
from passerby.errors import NoDataError
from passerby.inputs.contents.recording import Track
from passerby.inputs.contents.track_from_fixes import as_track
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing.date_forms import DAY_S
from passerby.inputs.parsing.text import encoding_of, head_text, text_blocks
from passerby.inputs.tracks.first_pass import check_points

# Phone apps put text of their own before and after a sentence.
_SENTENCE = re.compile(r"\$([A-Z]{2}(?:RMC|GGA|GLL|ZDA),[^$*\n]{0,200})(?:\*(\w\w))?")
_ANY_SENTENCE = re.compile(r"\$(G[A-Z]|BD)(RMC|GGA|GLL|ZDA|GSV|GSA),")
_MEASURED = (1, 2, 3, 4, 5)  # GGA's other qualities are none, reckoned or simulated.
_NOT_MEASURED = ("N", "E", "M", "S")  # The same, in the mode field of RMC and GLL.
_PLACE = re.compile(r",(\d{1,4})(\.\d+)?,([NS]),(\d{1,5})(\.\d+)?,(?=[EW]\b)")
# pynmeagps leaves out a field that is absent, and gives an empty text for one that it cannot read.
_MISSING_FIELD = (AttributeError, TypeError, ValueError, OverflowError)
_NO_DATE, _EPOCH = math.nan, date(1970, 1, 1)


def recognises(source: Source) -> bool:
    return bool(_ANY_SENTENCE.search(head_text(source)))


def read(source: Source) -> Track:
    from pynmeagps import NMEAMessageError, NMEAParseError, NMEATypeError

    check_points(source, rb"RMC,\d", rb"GGA,\d", rb"GLL,\d", rb"ZDA,\d")
    numbers, damaged, dated = array("d"), 0, None
    for sentence in _sentences(source):
        if sentence is None:
            damaged += 1
            continue
        # Parsing is slow, and a receiver says each point again in other kinds of sentence.
        if dated and dated in sentence and sentence[2:5] != "RMC":
            continue
        try:
            numbers.extend(point := _point(sentence))
        except (NMEAMessageError, NMEAParseError, NMEATypeError, *_MISSING_FIELD):
            damaged += 1
        else:
            dated = f",{sentence.split(',')[1]}," if point and sentence[2:5] == "RMC" else dated
    day, clock_s, lat, lon = np.array(numbers).reshape(-1, 4).T
    warnings = [f"{source.path}: {damaged:,} damaged sentences are set aside."] if damaged else []
    has_fix = ~np.isnan(lat)
    if not has_fix.any():
        raise NoDataError(" ".join([f"{source.path}: the receiver never had a fix.", *warnings]))
    if np.isnan(day).all():
        raise NoDataError(f"{source.path} has no date. Set the receiver to log RMC sentences too.")
    time_s = _dated(day, clock_s)
    return as_track(source.path, time_s[has_fix], lat[has_fix], lon[has_fix], warnings)


def _sentences(source: Source) -> Iterator[str | None]:
    """None where the checksum is wrong, or is missing where other sentences have one."""
    from pynmeagps import calc_checksum

    has_checksums = any(found[2] for found in _SENTENCE.finditer(head_text(source)))
    for block in text_blocks(source, encoding_of(source)):
        for found in _SENTENCE.finditer(block):
            is_sound = (
                found[2].upper() == calc_checksum(found[1]) if found[2] else not has_checksums
            )
            yield found[1].strip() if is_sound else None


def _point(sentence: str) -> tuple[float, ...]:
    """The day, the time of day, the latitude and the longitude, or nothing without a fix."""
    from pynmeagps import VALNONE, NMEAReader

    # pynmeagps finds no position in one that lacks its leading zeros or its decimals.
    in_full = _PLACE.sub(
        lambda m: f",{m[1]:0>4}{m[2] or '.0'},{m[3]},{m[4]:0>5}{m[5] or '.0'},", sentence
    )
    message: Any = NMEAReader.parse(f"${in_full}*00".encode(), validate=VALNONE)
    day: date | None
    if message.msgID == "ZDA":
        if not (message.day and message.time):
            return ()
        day, place = date(message.year, message.month, message.day), (math.nan, math.nan)
    else:
        is_gga = message.msgID == "GGA"
        has_fix = message.quality in _MEASURED if is_gga else message.status == "A"
        if not has_fix or getattr(message, "posMode", "") in _NOT_MEASURED:
            return ()
        if not _PLACE.search(in_full):
            raise ValueError("no position")
        day, place = getattr(message, "date", None), (float(message.lat), float(message.lon))
    clock = message.time
    clock_s = 3600 * clock.hour + 60 * clock.minute + clock.second + clock.microsecond / 1e6
    return _NO_DATE if day is None else (day - _EPOCH).days, clock_s, *place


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
