"""Times that are not in ISO 8601, cut into a date, a time of day and a zone.

dateutil reads the date alone. A column has few distinct dates, so that is quick, and dateutil
would take GMT+0200 for two hours behind UTC and a time without a date for today's.
"""

import re
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from passerby.inputs.files.options import DateOrder

DAY_S = 86_400
EPOCH = datetime(1970, 1, 1)
DATE_ALONE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}")
_CLOCK = re.compile(
    r"(\d\d?)[:h.](\d\d|(?<=:)\d)(?:[:.](\d\d?(?:[.,]\d+)?))?(?: ?([ap])\.?m\b\.?)?"
)
# C's ctime puts the year last.
_PARTS = re.compile(
    rf"(?P<date>\D*\d.*?)(?:(?:[t_ ]|, | at )(?P<clock>{_CLOCK.pattern})"
    r" ?(?P<zone>[^\d.:,].*?)??(?P<year> \d{4})??)?"
)
_OFFSET = re.compile(r"(?:[a-z]{1,5} ?)?([-+−])(\d\d?):?(\d\d)?(?: ?[a-z(\[].*)?")
_EITHER_WAY = re.compile(r"(?:[a-z]+,? )?(\d\d?)[-/.] ?(\d\d?)[-/.] ?\d{2,4}")
_LONGEST = 120


class Written(NamedTuple):
    date: str
    clock_s: float
    offset_s: int | None
    zone: str  # The name that stands in place of an offset.

    def pair(self) -> tuple[int, int] | None:
        """The first two numbers of a date in which either may be the month."""
        found = _EITHER_WAY.fullmatch(self.date)
        return (int(found[1]), int(found[2])) if found else None

    def seconds(self, order: DateOrder | None) -> float | None:
        """Since 1970, in UTC if there is an offset. None if there is no such day."""
        pair = self.pair()
        day = _day(self.date, day_first=bool(pair) and order != "mdy")
        # Where the order asked for is impossible, dateutil quietly takes the other.
        if day is None or (pair and order and day.day != pair[order == "mdy"]):
            return None
        return (day - EPOCH).days * DAY_S + self.clock_s - (self.offset_s or 0)


def read_written(text: str) -> Written | None:
    parts = _PARTS.fullmatch(" ".join(text[:_LONGEST].lower().split()))
    if parts is None or (clock_s := read_clock(parts["clock"] or "0:00")) is None:
        return None
    date, zone = (
        parts["date"] + (parts["year"] or ""),
        (parts["zone"] or "").strip("()[]"),
    )
    if _day(date, day_first=False) is None:
        return None
    if offset := _OFFSET.fullmatch(zone):
        size_s = 3600 * int(offset[2]) + 60 * int(offset[3] or 0)
        return Written(date, clock_s, size_s if offset[1] == "+" else -size_s, "")
    if zone in ("z", "utc", "gmt", "coordinated universal time"):
        return Written(date, clock_s, 0, "")
    return None if re.search(r"\d|^.{1,2}$", zone) else Written(date, clock_s, None, zone)


def date_alone(text: str) -> str:
    """A cell of a date column, which a spreadsheet may have saved as a count of days."""
    if re.fullmatch(r"[4-6]\d{4}", text):
        return (datetime(1899, 12, 30) + timedelta(int(text))).date().isoformat()
    return text.removesuffix("T00:00:00")


def read_clock(text: str) -> float | None:
    """Seconds after midnight, for a time of day that stands alone."""
    if not (found := _CLOCK.fullmatch(" ".join(text.lower().split()))):
        return None
    hour, minute, second = int(found[1]), int(found[2]), float((found[3] or "0").replace(",", "."))
    if found[4]:
        hour = hour % 12 + 12 * (found[4] == "p") if hour <= 12 else 99
    seconds = 3600 * hour + 60 * minute + second
    return seconds if minute < 60 and second < 61 and seconds <= DAY_S else None


@lru_cache(maxsize=4096)
def _day(date: str, day_first: bool) -> datetime | None:
    from dateutil.parser import parse

    if ":" in date or date.isdecimal():
        return None
    try:
        # What the text leaves out comes from the default, so two defaults show a gap.
        one, other = (
            parse(date, dayfirst=day_first, ignoretz=True, default=default)
            for default in (datetime(2000, 1, 1), datetime(2004, 3, 3))
        )
    except (ValueError, ArithmeticError):
        return None
    return one if one == other else None
