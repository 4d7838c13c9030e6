"""The first screen: the answer with its grade, and the few figures that an organiser asks for."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from passerby.answers.estimate import Crowd
from passerby.answers.wording import COUNTED
from passerby.grading.grade import Grade
from passerby.report import wording
from passerby.report.findings import Findings
from passerby.report.parts import FileTable, Section, Tile
from passerby.report.sections.timeline import peak_tile
from passerby.report.sections.zones import busiest_zone
from passerby.report.text import Text, say
from passerby.results import Estimate
from passerby.views.figure import Figure

_LASTING = COUNTED["size"]
_NOT_PEOPLE = say("This counts devices, not people: one person may carry several, or none.")
_EXPORTED = (
    "attendance",
    "admissions",
    "entries",
    "peak_people",
    "person_hours",
    "mean_stay_min",
    "passed_through",
    "came_back",
    "peak_devices",
    "device_hours",
    "devices",
    "size",
)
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
    remark: Text = field(default_factory=Text)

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
    if found := next(_headlines(crowd), None):
        return found
    seen = _seen(crowd, _LASTING) if crowd.seen else Text()
    return Headline("These data cannot say how many came", None, seen + say("{}", crowd.how))


def summary_section(findings: Findings) -> Section:
    crowd, headline = findings.crowd, headline_of(findings.crowd)
    counts: dict[str, Estimate | None] = {name: getattr(crowd, name) for name in _EXPORTED}
    counts["gates"] = crowd.gates.count if crowd.gates else None
    counts |= {f"size on {other.radio}": other.size for other in crowd.other_radios}
    rows = [
        ((name, c.method, c.estimate, c.low, c.high, c.level), str(c.grade))
        for name, c in counts.items()
        if c and c.estimate
    ]
    file = FileTable.graded("summary", "counts method estimate low high level", rows)
    tiles = peak_tile(findings), busiest_zone(findings), *_totals(crowd)
    return Section(
        "summary", str(headline), headline.remark, tuple(filter(None, tiles)), files=(file,)
    )


def _totals(crowd: Crowd) -> Iterator[Tile]:
    for line in crowd.lines if crowd.lines[1:] else ():
        yield Tile(f"Past {line.name}", Figure.of(line.people, "people"))
    if (stay := crowd.mean_stay_min) and stay.estimate:
        yield Tile("The mean stay", Figure.of(stay, "minutes"))
    if (hours := crowd.person_hours) and hours.estimate:
        yield Tile("Time spent there by everyone", Figure.of(hours, "hours"))


def _seen(crowd: Crowd, what: str) -> Text:
    if crowd.radio is None:
        return say("{} individuals were seen.", crowd.seen)
    return say("{} heard {} {}.", wording.listeners(crowd.fixed_probes), crowd.seen, what)


def _headlines(crowd: Crowd) -> Iterator[Headline]:
    """The best that is known first: people, else all devices, else the size."""
    if (came := crowd.attendance) and came.estimate:
        days = len(crowd.days)
        remarks = {
            "entries": "Whoever came in twice counts twice.",
            "visits": "Those who only passed through are left out.",
            "admissions": "A person counts once on each day, so fewer different people came.",
        }
        over = f" over {days} days" * (days > 1)
        if came.counts in remarks:
            figure = Figure.of(came, f"{came.counts}{over}")
            yield Headline("There were", figure, say(remarks[came.counts]))
        did = "passed" if crowd.lines else "came"
        yield Headline("", Figure.of(came, f"{'different ' * (days > 1)}people {did}{over}"))
    if crowd.peak_people and crowd.peak_people.estimate:
        yield Headline("", Figure.of(crowd.peak_people, "people were there at the peak"))
    if crowd.peak_devices and crowd.peak_devices.estimate:
        figure = Figure.of(crowd.peak_devices, "devices were there at the peak")
        yield Headline("", figure, _NOT_PEOPLE)
    if crowd.size.estimate and crowd.radio is None:
        yield Headline("The population is", Figure.of(crowd.size), _seen(crowd, ""))
    elif crowd.size.estimate:
        figure = Figure.of(crowd.size, f"{_LASTING} were there")
        yield Headline("", figure, _seen(crowd, "of them") + _NOT_PEOPLE)
    if crowd.gates and not crowd.seen:
        figure = Figure.of(crowd.gates.count, f"{_LASTING} came through the gates")
        yield Headline("", replace(figure, grade=crowd.grade), _NOT_PEOPLE)
