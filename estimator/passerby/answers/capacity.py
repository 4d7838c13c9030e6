"""The share of a capacity that is used. Only people count against one, never devices."""

from dataclasses import dataclass

from passerby.grading.figures import Interval
from passerby.grading.grade import Grade
from passerby.results import Estimate
from passerby.views.figure import Figure, percent

NO_SAFETY_SYSTEM = (
    "Passerby is no safety system. Its count can be wrong, and a place under its capacity can "
    "still hold a crush, so never use it to judge whether a crowd is safe."
)
ONLY_PEOPLE = "Only people count against a capacity, never devices. Make head counts to get people."


@dataclass(frozen=True, kw_only=True)
class CapacityFigures:
    """A base of the answers for the site and for a zone."""

    capacity: int | None = None
    capacity_used: Estimate | None = None  # At the peak of people. 1 is full.


def share_used(people: Interval, capacity: int, method: str, grade: str | None) -> Estimate:
    ends = people.estimate, people.low, people.high
    best, low, high = (None if end is None else round(end / capacity, 4) for end in ends)
    return Estimate(method, best, low, high, grade=grade)


def shown_share(used: Estimate | None) -> Figure | str:
    """Someone might act on a share of a capacity, so a doubtful one is not shown at all."""
    if not used:
        return "unknown"
    figure = Figure.of(used, number=percent)
    return figure.quotable if figure.grade is Grade.DOUBTFUL else figure


def no_share(place: str) -> str:
    return f"The share of the capacity of {place} that was used is unknown. {ONLY_PEOPLE}"
