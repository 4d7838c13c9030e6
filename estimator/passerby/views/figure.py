"""The one way to show an estimate to a person: with its grade, and no more of it than that allows.

| Grade | Shown |
|---|---|
| sound | the figure, with its interval |
| rough | the range alone |
| at-least | the low end alone |
| doubtful | the figure, marked as not to be quoted, and no interval, which would mean nothing |
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

from passerby.grading.figures import Interval, is_wide
from passerby.grading.grade import Grade, worst
from passerby.results import Estimate

Number = Callable[[float], str]


def rounded(value: float, digits: int = 2) -> str:
    """To a few significant digits, since an estimate's last ones mean nothing."""
    places = digits - 1 - math.floor(math.log10(abs(value))) if value else 0
    return f"{round(value, places):,.{max(0, places)}f}"


def whole(value: float) -> str:
    return f"{value:,.0f}" if value < 10_000 else rounded(value, 3)


def percent(share: float) -> str:
    """Nearly all is not all, and a little is not none."""
    if 0.99 < share < 1:
        return f"{min(share, 0.999):.1%}"
    return f"{share:.1%}" if 0.0005 <= share < 0.01 else f"{share:.0%}"


@dataclass(frozen=True)
class Figure:
    """Its text always holds its grade, so it is safe in any f-string."""

    estimate: float
    low: float | None
    high: float | None
    grade: Grade
    unit: str = ""  # The words that follow the number.
    number: Number = whole

    @classmethod
    def of(cls, count: Estimate, unit: str = "", number: Number = whole) -> Self:
        """Of one that has an estimate and has been graded."""
        assert count.estimate is not None and count.grade
        return cls(count.estimate, count.low, count.high, Grade(count.grade), unit, number)

    @classmethod
    def part(cls, band: Interval, grade: Grade, unit: str = "", number: Number = whole) -> Self:
        """Of one moment or place in an answer of this grade. It may be rougher than the whole."""
        own = worst(grade, Grade.ROUGH) if is_wide(band) else grade
        return cls(band.estimate or 0.0, band.low, band.high, own, unit, number)

    @classmethod
    def bare(cls, value: float, grade: Grade, number: Number = whole) -> Self:
        """Of one that has no interval."""
        return cls(value, None, None, grade, number=number)

    def counting(self, unit: str) -> Self:
        return replace(self, unit=unit)

    @property
    def is_floor(self) -> bool:
        """Whether only its low end is shown. A rough one may have no high end."""
        is_open = self.grade is Grade.ROUGH and self.high is None
        return self.low is not None and (self.grade is Grade.AT_LEAST or is_open)

    @property
    def amount(self) -> str:
        """For a table or a tile, beside its mark."""
        return self._amount("{}", "{} to {}")

    @property
    def words(self) -> str:
        """For a sentence, beside its mark."""
        return self._amount("about {}", "between {} and {}")

    @property
    def reach(self) -> str:
        """The 95% interval, where that can be quoted and is not the amount itself."""
        if self.grade is not Grade.SOUND or self.low is None or self.high is None:
            return ""
        return f"{self.number(self.low)} to {self.number(self.high)}"

    @property
    def quotable(self) -> str:
        """For where a doubtful number must not be seen at all, as beside a capacity."""
        if self.grade is Grade.DOUBTFUL:
            return "not to be quoted"
        return f"{self.amount} ({self.reach})" if self.reach else self.amount

    @property
    def sentence(self) -> str:
        """For a sentence in plain text."""
        reach = f"{self.reach}, " if self.reach else ""
        return f"{self.words} ({reach}graded {self.grade.words})"

    def __str__(self) -> str:
        reach = f", 95% interval {self.reach}" if self.reach else ""
        return f"{self.amount} (graded {self.grade.words}{reach})"

    def _amount(self, single: str, between: str) -> str:
        shown = single.format(self.number(self.estimate))
        if self.low is not None and self.is_floor:
            shown = f"at least {self.number(self.low)}"
        elif self.grade is Grade.ROUGH and self.low is not None and self.high is not None:
            shown = between.format(self.number(self.low), self.number(self.high))
        return f"{shown} {self.unit}".strip()
