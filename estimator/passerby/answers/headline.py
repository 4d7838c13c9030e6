"""The answer as one sentence, which leads the report, its summary and what `estimate` prints."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime

from passerby.answers.estimate import Crowd
from passerby.answers.wording import COUNTED, NOT_PEOPLE, listeners
from passerby.grading.grade import Grade
from passerby.views.figure import Figure

_LASTING = COUNTED["size"]
_NOT_DIFFERENT_PEOPLE = {
    "entries": "Whoever came in twice counts twice.",
    "visits": "Those who only passed through are left out.",
    "admissions": "A person counts once on each day, so fewer different people came.",
}
_SURENESS = {
    Grade.ROUGH: "The count is too uncertain to give one figure.",
    Grade.AT_LEAST: "The true number may be well above that.",
    Grade.DOUBTFUL: "The true number may be far from that.",
}


@dataclass(frozen=True)
class Headline:
    """The best that is known, as a sentence: the opening, then the figure with its words."""

    opening: str
    figure: Figure | None = None
    remark: str = ""
    time: datetime | None = None  # Of a peak.

    @property
    def clause(self) -> str:
        words = f"{self.opening} {self.figure.words if self.figure else ''}".strip()
        return f"{words[0].upper()}{words[1:]}"

    def __str__(self) -> str:
        if self.figure and self.figure.grade is Grade.DOUBTFUL:
            return f"Not to be quoted: {self.clause[0].lower()}{self.clause[1:]}."
        return f"{self.clause}."

    @property
    def sureness(self) -> str:
        if not self.figure:
            return ""
        if self.figure.grade is not Grade.SOUND:
            return _SURENESS[self.figure.grade]
        reach = self.figure.reach
        return f"The true number is very likely {reach}." if reach else "It has no interval."

    @property
    def to_quote(self) -> str:
        if not self.figure or self.figure.grade is Grade.DOUBTFUL:
            return "“The survey did not give a count that can be relied on.”"
        reach = f" The 95% interval is {self.figure.reach}." * bool(self.figure.reach)
        source = "according to an estimate made with Passerby"
        return f"“{self.clause}, {source} and graded {self.figure.grade.words}.{reach}”"


def headline_of(crowd: Crowd) -> Headline:
    """It has the grade of the whole answer."""
    if (found := next(_headlines(crowd), None)) and found.figure:
        return replace(found, figure=replace(found.figure, grade=crowd.grade))
    seen = _seen(crowd, _LASTING) if crowd.seen else ""
    return Headline("These data cannot say how many came", None, f"{seen} {crowd.how}".strip())


def _seen(crowd: Crowd, what: str) -> str:
    if crowd.radio is None:
        return f"{crowd.seen:,} individuals were seen."
    return f"{listeners(crowd.fixed_probes)} heard {crowd.seen:,} {what}."


def _headlines(crowd: Crowd) -> Iterator[Headline]:
    """The best that is known first: people, else all devices, else the size."""
    if (came := crowd.attendance) and came.estimate:
        days = len(crowd.days)
        over, did = f" over {days} days" * (days > 1), "passed" if crowd.lines else "came"
        if remark := _NOT_DIFFERENT_PEOPLE.get(came.counts):
            yield Headline("There were", Figure.of(came, f"{came.counts}{over}"), remark)
        yield Headline("", Figure.of(came, f"{'different ' * (days > 1)}people {did}{over}"))
    if crowd.peak_people and crowd.peak_people.estimate:
        figure = Figure.of(crowd.peak_people, "people were there at the peak")
        yield Headline("", figure, "", crowd.peak_people_time)
    if crowd.peak_devices and crowd.peak_devices.estimate:
        figure = Figure.of(crowd.peak_devices, "devices were there at the peak")
        yield Headline("", figure, NOT_PEOPLE, crowd.peak_time)
    if crowd.size.estimate and crowd.radio is None:
        yield Headline("The population is", Figure.of(crowd.size), _seen(crowd, ""))
    elif crowd.size.estimate:
        figure = Figure.of(crowd.size, f"{_LASTING} were there")
        yield Headline("", figure, f"{_seen(crowd, 'of them')} {NOT_PEOPLE}")
    if crowd.gates:
        figure = Figure.of(crowd.gates.count, f"{_LASTING} came through the gates")
        yield Headline("", figure, NOT_PEOPLE)
