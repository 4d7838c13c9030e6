"""The fitted crowd. Every figure of people or devices is a summary of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

from passerby.arrays import Floats, Ints
from passerby.crowd.against_counts import Calibrated
from passerby.crowd.count_check import CheckedCount
from passerby.crowd.curve import Curve
from passerby.crowd.devices import DeviceDraws
from passerby.crowd.flow.re_entry import Breaks
from passerby.event import HandCount, Ratio
from passerby.grading.grade import Finding, Grade, of_people


@dataclass(frozen=True, eq=False)
class Visits:
    """Draws of how long people stay on an open site."""

    mean_min: Floats
    person_min: Floats  # On the site for each visit, with the time of those who only pass through.
    quartiles_min: Floats | None  # Three rows.
    passing: Floats | None  # Those who only pass through, for each visit.
    known_from: str
    shortest_min: float


@dataclass(frozen=True, eq=False)
class CrowdDraws:
    """What is unknown is None. The draws of all its parts go together, row by row."""

    devices: DeviceDraws
    method: str = ""  # Of the people. Without one they are still in devices.
    present: Curve | None = None
    arrivals: Curve | None = None  # In each step. Those inside already arrive in a day's first.
    departures: Curve | None = None
    per_person: Floats | None = None  # The devices that a person carries,
    of: str = "devices"  # of every kind, or only "lasting" ones.
    ratio: Ratio | None = None  # As given.
    breaks: Breaks | None = None
    visits: Visits | None = None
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
        return bool(self.method)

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

    def take(self, rows: Ints, factor: Floats) -> Self:
        """These draws of all but those present, as head counts have chosen and scaled them."""

        def moved(curve: Curve) -> Curve:
            return replace(curve, draws=curve.draws[rows]).times(factor)

        return replace(
            self,
            arrivals=self.arrivals and moved(self.arrivals),
            departures=self.departures and moved(self.departures),
            per_person=None if self.per_person is None else self.per_person[rows] / factor,
            at_gates={names: moved(curve) for names, curve in self.at_gates.items()},
            out_at_gates={names: moved(curve) for names, curve in self.out_at_gates.items()},
            lines={name: moved(curve) for name, curve in self.lines.items()},
        )


NOTHING = CrowdDraws(DeviceDraws())
