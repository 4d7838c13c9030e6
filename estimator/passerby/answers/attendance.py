"""How many people came, and what that counts."""

from dataclasses import dataclass

from passerby.event import Ratio
from passerby.results import Estimate


@dataclass(frozen=True)
class Stay:
    """How long visits lasted, in minutes."""

    lower_quartile: Estimate
    median: Estimate
    upper_quartile: Estimate


@dataclass(frozen=True, kw_only=True)
class Attendance(Estimate):
    # Lasting devices a person where there is a size, or else all devices where that is known.
    ratio: Ratio | None = None
    # "people" are different people. "entries" count again whoever goes out and comes back.
    # "admissions" count a person once on each of several days.
    # "visits" are those to an open site that lasted at least the shortest visit.
    counts: str = "people"
