"""Opening hours and counting periods, which people write with or without their dates."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from passerby.errors import InputError
from passerby.inputs.files.options import ReadOptions
from passerby.inputs.parsing.date_forms import DATE_ALONE, DAY_S, date_alone, read_clock
from passerby.inputs.parsing.text import shown
from passerby.inputs.parsing.times import GIVE_A_ZONE, read_time, zone_named

Period = tuple[float, float]
_EARLY_S = 3 * 3600  # A count at a gate can start a little before the site opens.


@dataclass(frozen=True)
class Timetable:
    """What completes a time: the zone, the order of dates, and the days of the event."""

    options: ReadOptions
    hours: Sequence[Period] = ()

    def moment(self, when: object, day: object, subject: str) -> float:
        """A time of day belongs to `day`, or else to the one day of the event that has it."""
        when, day = _text(when), _text(day)
        if (clock_s := read_clock(when)) is None:
            return read_time(when, self.options, subject)
        if day:
            return self._at(read_time(date_alone(day), self.options, subject), clock_s, subject)
        return self._within_hours(when, clock_s, subject)

    def period(self, start: object, end: object, day: object, subject: str) -> Period:
        """A time of day belongs to `day`, and an end that is no later to the day after."""
        start_s, end = self.moment(start, day, subject), _text(end)
        if (end_clock_s := read_clock(end)) is None:
            end_s = read_time(end, self.options, subject)
            if DATE_ALONE.fullmatch(end):  # "To the 23rd" includes that day.
                end_s = self._at(end_s, DAY_S, subject)
        else:
            end_s = self._at(start_s, end_clock_s, subject)
            if end_s <= start_s:
                end_s = self._at(start_s, end_clock_s + DAY_S, subject)
        if end_s <= start_s:
            raise InputError(
                f"{subject} ends at {shown(end)}, no later than it starts. Past midnight, the end "
                "has the next day's date."
            )
        return start_s, end_s

    def _at(self, that_day_s: float, clock_s: float, subject: str) -> float:
        """What the local clock calls `clock_s`, on the day that holds an instant."""
        if not self.options.time_zone:
            raise InputError(f"{subject} has a time of day with no time zone. {GIVE_A_ZONE}")
        local = datetime.fromtimestamp(that_day_s, zone_named(self.options.time_zone))
        moment = datetime.combine(local.date(), time()) + timedelta(seconds=clock_s)
        return read_time(moment.isoformat(), self.options, subject)

    def _within_hours(self, text: str, clock_s: float, subject: str) -> float:
        moments_s = {
            moment_s
            for opens_s, closes_s in self.hours
            for day_s in (*range(int(opens_s), int(closes_s), DAY_S), closes_s)
            if opens_s - _EARLY_S <= (moment_s := self._at(day_s, clock_s, subject)) < closes_s
        }
        if not moments_s and len(self.hours) == 1:  # Outside the hours: a later message says so.
            moments_s = {self._at(self.hours[0][0], clock_s, subject)}
        if len(moments_s) != 1:
            raise InputError(
                f"{subject} has the time {shown(text)}, but on which day? Add a `date`."
            )
        return moments_s.pop()


def _text(value: object) -> str:
    if isinstance(value, date | time):
        return value.isoformat()
    return "" if value is None else str(value).strip()
