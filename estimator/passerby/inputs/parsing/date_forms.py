"""The ways of writing a date and time other than ISO 8601, which the standard library reads.

dateutil's parser is not used, because it guesses. Version 4.0 reads GMT+0200 as two hours behind
UTC and gives a time without a date today's. On tshark's times it also took 75 us each, against 8.
"""

import re
from dataclasses import dataclass
from datetime import date

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = (
    r"(?P<hour>\d\d?)[:h.](?P<minute>\d\d|(?<=:)\d)(?:[:.](?P<second>\d\d?(?:[.,]\d+)?))?"
    r"(?: ?(?P<half>[ap])\.?m\.?)?"
)
# Windows prints a zone's name in full, in the user's language.
_ZONE_NAME = (
    r"(?P<zone>[a-z]{3,5}|[^\W\d][^\d+−]{3,40}?(?:time|zeit|tijd|tid|\))|(?:heure|hora|ora) \D+)"
)
_ZONE = (
    rf" ?(?:(?P<utc>z|utc|gmt|coordinated universal time)|{_ZONE_NAME})?"
    r" ?(?:(?P<sign>[-+−])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?"
    r"(?: [a-z]{3,5}| ?[(\[](?P<remark>.*)[)\]])?"
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_MONTH = rf"(?P<month>{'|'.join(MONTHS)})[a-z]*\.?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?"
_DATES = (
    r"(?P<year>\d{4})[-/.] ?(?P<month>\d\d?)[-/.] ?(?P<day>\d\d?)\.?",
    rf"(?P<day>\d\d?)(?P<either_way>[-/.]) ?(?P<month>\d\d?)[-/.] ?{_YEAR}",
    rf"{_DAY}[-/ ]?{_MONTH}[-/ ,]*{_YEAR}",
    rf"{_MONTH}[-/ ]{_DAY}[-/ ,]+{_YEAR}",
)
_FORMS = [re.compile(rf"{_WEEKDAY}{d}(?:(?:[t_ ]|, | at ){_CLOCK}{_ZONE})?") for d in _DATES]
_FORMS.append(re.compile(rf"{_WEEKDAY}{_MONTH} {_DAY} {_CLOCK}{_ZONE} (?P<year>\d{{4}})"))  # C's.
_CLOCK_ALONE = re.compile(_CLOCK)
_EPOCH_DAY = date(1970, 1, 1).toordinal()
_LONGEST = 200
DAY_S = 86_400
DATE_ALONE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}")


@dataclass(frozen=True)
class Written:
    """A time's parts. With `either_way`, the day and month may be each other's."""

    year: int
    month: int
    day: int
    clock_s: float
    offset_s: int | None
    either_way: bool
    zone: str | None  # The name that stands in place of an offset.

    def seconds(self, *, month_first: bool) -> float | None:
        """Since 1970, in UTC if there is an offset. None if there is no such day."""
        swap = self.either_way and month_first
        month, day = (self.day, self.month) if swap else (self.month, self.day)
        try:
            days = date(self.year, month, day).toordinal() - _EPOCH_DAY
        except ValueError:
            return None
        return days * DAY_S + self.clock_s - (self.offset_s or 0)


def read_written(text: str) -> Written | None:
    plain = " ".join(text[:_LONGEST].lower().split())
    match = next(filter(None, (form.fullmatch(plain) for form in _FORMS)), None)
    if match is None or (clock_s := _clock_s(match) if match["hour"] else 0.0) is None:
        return None
    year = int(match["year"])
    if len(match["year"]) == 2:
        year += 2000 if year < 69 else 1900  # As POSIX does.
    month = MONTHS.index(match["month"]) + 1 if match["month"] in MONTHS else int(match["month"])
    either_way = "either_way" in match.groupdict()
    offset_s = _offset_s(match)
    zone = match["zone"] or match["remark"] if offset_s is None else None
    return Written(year, month, int(match["day"]), clock_s, offset_s, either_way, zone)


def read_clock(text: str) -> float | None:
    """Seconds after midnight, for a time of day that stands alone."""
    match = _CLOCK_ALONE.fullmatch(" ".join(text.lower().split()))
    return _clock_s(match) if match else None


def _clock_s(match: re.Match[str]) -> float | None:
    hour, minute = int(match["hour"]), int(match["minute"])
    second = float((match["second"] or "0").replace(",", "."))
    if match["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + 12 * (match["half"] == "p")
    seconds = 3600 * hour + 60 * minute + second
    return seconds if minute < 60 and second < 61 and seconds <= DAY_S else None


def _offset_s(match: re.Match[str]) -> int | None:
    if not match["sign"]:
        return 0 if match["utc"] or match["remark"] in ("utc", "gmt") else None
    size_s = 3600 * int(match["hours"]) + 60 * int(match["minutes"] or 0)
    return size_s if match["sign"] == "+" else -size_s
