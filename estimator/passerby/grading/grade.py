"""The grade that every answer carries, and the findings that it comes from."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Literal, TypedDict

from passerby.results import NOT_IN_JSON

Answer = Literal["size", "timeline", "density", "people", "visits", "gates"]
COUNTS: tuple[Answer, ...] = ("size", "timeline")
EVERY_ANSWER: tuple[Answer, ...] = (*COUNTS, "density", "people")
WITH_GATES: tuple[Answer, ...] = (*EVERY_ANSWER, "gates")  # How agents walk does not bear on gates.


class Grade(StrEnum):
    """From best to worst."""

    SOUND = "sound"
    ROUGH = "rough"
    AT_LEAST = "at-least"
    DOUBTFUL = "doubtful"

    @property
    def advice(self) -> str:
        return _ADVICE[self]

    @property
    def of_a_share(self) -> "Grade":
        """One count that is too low, over another that is too low, may be out either way."""
        return Grade.DOUBTFUL if self is Grade.AT_LEAST else self

    @property
    def words(self) -> str:
        return self.replace("-", " ")


def worst(*grades: str | None) -> Grade:
    return max((Grade(grade) for grade in grades if grade), key=list(Grade).index)


_ADVICE = {
    Grade.SOUND: "Nothing in the data contradicts the method, so the intervals can be quoted.",
    Grade.ROUGH: "The interval is wide, so quote the range and not the figure.",
    Grade.AT_LEAST: 'Part of the crowd was out of reach, so quote the low end, as "at least".',
    Grade.DOUBTFUL: "The survey broke an assumption of the method, so do not quote these numbers.",
}


@dataclass(frozen=True)
class Finding:
    """What one test found. A sound finding tells of a fault that was corrected."""

    grade: Grade
    reason: str  # Why, and what to do next time.
    answers: tuple[Answer, ...] = EVERY_ANSWER  # Those that it bears on.


def of_people(grade: Grade, reason: str) -> Finding:
    """One that bears on every figure of people, and on none of devices."""
    return Finding(grade, reason, ("people",))


class GradeFields(TypedDict):
    grade: Grade
    grade_reasons: tuple[str, ...]
    findings: tuple[Finding, ...]


@dataclass(frozen=True, kw_only=True)
class Graded:
    """The base of every result that has a grade."""

    grade: Grade = Grade.SOUND
    grade_reasons: tuple[str, ...] = ()  # The gravest first.
    # For an answer that is built on this one.
    findings: tuple[Finding, ...] = field(default=(), repr=False, metadata=NOT_IN_JSON)

    @property
    def mended(self) -> tuple[str, ...]:
        """The reasons that tell of a fault which was corrected."""
        sound = {finding.reason for finding in self.findings if finding.grade is Grade.SOUND}
        return tuple(reason for reason in self.grade_reasons if reason in sound)

    @property
    def doubts(self) -> tuple[str, ...]:
        """The reasons why it is not sound."""
        reasons = () if self.grade is Grade.SOUND else self.grade_reasons
        return tuple(reason for reason in reasons if reason not in self.mended)


def grade_of(findings: Iterable[Finding]) -> GradeFields:
    """The worst of the findings, as keywords for a `Graded` result."""
    gravest = sorted(findings, key=lambda finding: -list(Grade).index(finding.grade))
    reasons = tuple(dict.fromkeys(finding.reason for finding in gravest))
    return GradeFields(
        grade=gravest[0].grade if gravest else Grade.SOUND,
        grade_reasons=reasons or ("No test of the survey found a fault.",),
        findings=tuple(gravest),
    )


def advised_once(reasons: Iterable[str]) -> tuple[str, ...]:
    """For a reader: advice that several reasons share stands only after the last of them."""
    parts = [reason.partition(" Next time,") for reason in reasons]
    last = {advice: at for at, (_, _, advice) in enumerate(parts)}
    return tuple("".join(each) if last[each[2]] == at else each[0] for at, each in enumerate(parts))
