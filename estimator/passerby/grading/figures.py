"""Each figure's own grade: the findings that bear on it, and the width of its interval."""

from collections.abc import Iterable
from typing import Protocol

from passerby.grading.grade import Answer, Finding, Grade, GradeFields, grade_of

_ROUGH = 2.0  # The high end over the low.
_WIDE = (
    "The interval's high end is over twice its low end. More counts made by hand, or more probes, "
    "would narrow it."
)


class Interval(Protocol):
    @property
    def estimate(self) -> float | None: ...
    @property
    def low(self) -> float | None: ...
    @property
    def high(self) -> float | None: ...


def is_wide(figure: Interval) -> bool:
    return figure.low is not None and (figure.high or 1e300) > _ROUGH * figure.low


def grade_figure(
    figure: Interval | None, findings: Iterable[Finding], *answers: Answer
) -> GradeFields:
    """`answers` are those that the figure rests on."""
    own = [finding for finding in findings if set(finding.answers) & set(answers)]
    if figure and is_wide(figure):
        own.append(Finding(Grade.ROUGH, _WIDE, ()))
    return grade_of(own)
