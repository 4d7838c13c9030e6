"""Times, and words that several sections share."""

from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from typing import Self

from passerby.grading.grade import Grade, Graded
from passerby.inputs.contents.tallies import Tally
from passerby.local_time import which_pass
from passerby.survey.coverage.days import local_zone
from passerby.survey.survey import Survey

RADIO_NAMES = {"classic": "Bluetooth Classic", "ble": "Bluetooth LE", "wifi": "Wi-Fi"}
_DAY_S = 86_400


def grade_note(answer: Graded, headline: Graded) -> tuple[str, ...]:
    """Why a part of the page is not sound, unless the first screen has said it."""
    reason = answer.grade_reasons[0]
    if answer.grade is Grade.SOUND or reason in headline.grade_reasons:
        return ()
    return (f"This part is graded {answer.grade.words}. {reason}",)


@dataclass(frozen=True)
class Clock:
    """Tells the event's local time, with the day where the time alone would be ambiguous."""

    zone: tzinfo
    days: bool

    @classmethod
    def of(cls, data: Survey | Tally) -> Self:
        if isinstance(data, Tally):
            return cls(UTC, False)
        length_s = data.scans.time_s[-1] - data.scans.time_s[0]
        return cls(local_zone(data), bool(length_s > _DAY_S))

    def local(self, time: datetime | float) -> datetime:
        if isinstance(time, datetime):
            return time.astimezone(self.zone)
        return datetime.fromtimestamp(round(time), self.zone)

    def time(self, time: datetime | float, *, zoned: bool = False) -> str:
        local = self.local(time)
        day = f" on {local:%a} {local.day} {local:%b}" * self.days
        return f"{local:%H:%M}{f' {local:%Z}' * zoned}{day}{which_pass(local)}"

    def stacked(self, time: datetime | float) -> str:
        """For a tick. Under the time goes what tells it from another: its zone, or its day."""
        local = self.local(time)
        under = f"\n{local:%Z}" if which_pass(local) else f"\n{local.day} {local:%b}" * self.days
        return f"{local:%H:%M}{under}"

    def span(self, start: datetime | float, end: datetime | float) -> str:
        is_one_day = self.local(start).date() == self.local(end).date()
        return f"{Clock(self.zone, self.days and not is_one_day).time(start)} to {self.time(end)}"

    def date(self, time: datetime | float) -> str:
        local = self.local(time)
        return f"{local:%A} {local.day} {local:%B %Y}"
