"""The fitted crowd. Every figure of people is a summary of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

from passerby.arrays import Floats, Ints
from passerby.crowd.against_counts import Calibrated
from passerby.crowd.count_check import CheckedCount
from passerby.crowd.curve import Curve
from passerby.event import HandCount
from passerby.grading.grade import Finding, Grade, of_people
from passerby.models.people.re_entry import Breaks


@dataclass(frozen=True, eq=False)
class CrowdDraws:
    """What is unknown is None. The draws of all its parts go together, row by row."""

    method: str = ""
    present: Curve | None = None
    arrivals: Curve | None = None  # In each step. Those inside already arrive in a day's first.
    departures: Curve | None = None
    per_person: Floats | None = None  # The devices that a person carries,
    of: str = "devices"  # of every kind, or only "lasting" ones.
    breaks: Breaks | None = None
    at_gates: Mapping[tuple[str, ...], Curve] = field(default_factory=dict)  # In, by its probes.
    out_at_gates: Mapping[tuple[str, ...], Curve] = field(default_factory=dict)
    lines: Mapping[str, Curve] = field(default_factory=dict)  # On a march: those who passed each.
    rooms: Mapping[str, Curve] = field(default_factory=dict)  # Those with counts of their own.
    by_sensors: bool = False  # Those present are from fixed probes, and owe nothing to agents.
    used: tuple[HandCount, ...] = ()
    checks: tuple[CheckedCount, ...] = ()
    warnings: tuple[str, ...] = ()
    findings: tuple[Finding, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.present or self.arrivals) or self.per_person is not None

    def warn(self, *warnings: str) -> Self:
        return replace(self, warnings=(*self.warnings, *warnings))

    def find(self, grade: Grade, reason: str) -> Self:
        return replace(self, findings=(*self.findings, of_people(grade, reason)))

    def told_by(self, other: "Calibrated | CrowdDraws") -> Self:
        """With the checks, warnings and findings of a part that it rests on."""
        return replace(
            self,
            checks=(*self.checks, *other.checks),
            warnings=(*self.warnings, *other.warnings),
            findings=(*self.findings, *other.findings),
        )

    def take(self, rows: Ints) -> Self:
        """These draws of the flows and the ratio, as later counts have chosen them."""
        arrivals, departures = (c and c.take(rows) for c in (self.arrivals, self.departures))
        per_person = None if self.per_person is None else self.per_person[rows]
        return replace(self, arrivals=arrivals, departures=departures, per_person=per_person)
