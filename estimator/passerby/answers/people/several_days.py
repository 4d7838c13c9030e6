"""Each day's figures, and how the days add up to different people."""

from dataclasses import dataclass

from passerby.answers.people.attendance import Attendance
from passerby.crowd.evidence.returns import Returns
from passerby.models.people.scaling import product
from passerby.results import Estimate


@dataclass(frozen=True)
class Day:
    date: str  # On which it began, by the event's clocks.
    size: Estimate
    devices: Estimate | None
    attendance: Attendance | None
    device_hours: Estimate | None
    person_hours: Estimate | None
    peak_people: Estimate | None


def added(parts: list[Estimate | None]) -> Estimate | None:
    """The sum of the days. They share a calibration, so their errors are taken to go together."""
    known = [part for part in parts if part and part.estimate is not None]
    if not parts or len(known) < len(parts):
        return None
    ends = zip(*((part.estimate, part.low, part.high) for part in known), strict=True)
    best, low, high = (None if None in x else round(sum(x), 1) for x in ends)
    return Estimate(known[0].method, best, low, high)


def over_all_days(
    days: list[Day], returns: Returns | None
) -> tuple[Attendance | None, Estimate | None, list[str]]:
    """The attendance, the admissions and a sentence on what they count."""
    admissions = added([day.attendance for day in days])
    first = days[0].attendance
    if not (admissions and first):
        return None, None, []
    each_day = all(day.attendance and day.attendance.counts == "people" for day in days)
    if returns and each_day and (people := product(admissions, returns.different)):
        return Attendance(**vars(people), ratio=first.ratio), admissions, []
    warning = (
        f"The attendance adds up the {len(days)} days, so someone who came on two of them counts "
        "twice. Too few addresses last to show who came back."
    )
    counts = "admissions" if each_day else "entries"
    return Attendance(**vars(admissions), ratio=first.ratio, counts=counts), admissions, [warning]
