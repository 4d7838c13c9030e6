"""The first screen: the answer with its grade, and the few figures that an organiser asks for."""

from collections.abc import Iterator

from passerby.answers.estimate import Crowd
from passerby.answers.headline import headline_of
from passerby.report.findings import Findings
from passerby.report.parts import FileTable, Section, Tile
from passerby.report.sections.timeline import peak_tile
from passerby.report.sections.zones import busiest_zone
from passerby.report.text import say
from passerby.results import Estimate
from passerby.views.figure import Figure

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
        "summary",
        str(headline),
        say("{}", headline.remark),
        tuple(filter(None, tiles)),
        files=(file,),
    )


def _totals(crowd: Crowd) -> Iterator[Tile]:
    for line in crowd.lines if crowd.lines[1:] else ():
        yield Tile(f"Past {line.name}", Figure.of(line.people, "people"))
    if (stay := crowd.mean_stay_min) and stay.estimate:
        yield Tile("The mean stay", Figure.of(stay, "minutes"))
    if (hours := crowd.person_hours) and hours.estimate:
        yield Tile("Time spent there by everyone", Figure.of(hours, "hours"))
