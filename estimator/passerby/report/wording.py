"""Numbers and times as an organiser reads them."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from typing import Self
from zoneinfo import ZoneInfo

from passerby.grading.grade import Grade, Graded
from passerby.inputs.contents.tallies import Tally
from passerby.results import Estimate
from passerby.survey.survey import Survey

UNKNOWN = "–"
RADIO_NAMES = {"classic": "Bluetooth Classic", "ble": "Bluetooth LE", "wifi": "Wi-Fi"}
_DAY_S = 86_400


def count(value: float | None) -> str:
    return UNKNOWN if value is None else f"{value:,.0f}"


def rounded(value: float | None, digits: int = 3) -> str:
    """To a few significant digits, since an estimate's last ones mean nothing."""
    if value is None or value == 0:
        return count(value)
    places = digits - 1 - math.floor(math.log10(abs(value)))
    return f"{round(value, places):,.{max(0, places)}f}"


def about(value: float | None) -> str:
    return count(value) if value is None or value < 10_000 else rounded(value)


def percent(share: float | None) -> str:
    if share is None:
        return UNKNOWN
    return f"{min(share, 0.999):.1%}" if 0.99 < share < 1 else f"{share:.0%}"


def tenths(value: float | None) -> str:
    return UNKNOWN if value is None else f"{value:,.1f}"


def plural(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def between(low: float | None, high: float | None) -> str:
    if low is None:
        return UNKNOWN
    return f"{about(low)} or more" if high is None else f"{about(low)} to {about(high)}"


def interval(result: Estimate) -> str:
    if result.low is None:
        return "no interval"
    return f"{result.level:.0%}: {between(result.low, result.high)}"


def grade_note(answer: Graded) -> tuple[str, ...]:
    """For a part of the page, whose grade may be worse than the headline's."""
    if answer.grade is Grade.SOUND:
        return ()
    return (f"This part is graded {answer.grade.replace('-', ' ')}. {answer.grade_reasons[0]}",)


@dataclass(frozen=True)
class Clock:
    """Tells the event's local time, with the day where the time alone would be ambiguous."""

    zone: tzinfo
    days: bool

    @classmethod
    def of(cls, data: Survey | Tally) -> Self:
        if isinstance(data, Tally):
            return cls(UTC, False)
        name = data.event.time_zone or data.options.time_zone
        length_s = data.scans.time_s[-1] - data.scans.time_s[0]
        return cls(ZoneInfo(name) if name else UTC, bool(length_s > _DAY_S))

    def local(self, time: datetime | float) -> datetime:
        if isinstance(time, datetime):
            return time.astimezone(self.zone)
        return datetime.fromtimestamp(round(time), self.zone)

    def time(self, time: datetime | float) -> str:
        local = self.local(time)
        return f"{local:%a} {local.day} {local:%b %H:%M}" if self.days else f"{local:%H:%M}"

    def span(self, start: datetime | float, end: datetime | float) -> str:
        return f"{self.time(start)} to {self.time(end)}"

    def date(self, time: datetime | float) -> str:
        local = self.local(time)
        return f"{local:%A} {local.day} {local:%B %Y}"


def listeners(are_fixed: bool) -> str:
    """To begin a sentence with."""
    return "The probes" if are_fixed else "Agents"
