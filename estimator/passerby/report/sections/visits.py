"""How long people stayed on an open site, and how many only passed through."""

from passerby.report.findings import Findings
from passerby.report.parts import FileTable, Section, Tile
from passerby.report.text import Exact, say
from passerby.views.figure import Figure


def visits_section(findings: Findings) -> Section | None:
    crowd, stay = findings.crowd, findings.crowd.stay_min
    if not crowd.draws.visits:
        return None
    counts = {
        "Mean stay, minutes": crowd.mean_stay_min,
        "A quarter stayed under": stay and stay.lower_quartile,
        "Half stayed under": stay and stay.median,
        "A quarter stayed over": stay and stay.upper_quartile,
        "Only passed through": crowd.passed_through,
    }
    known = {label: c for label, c in counts.items() if c and c.estimate is not None}
    tiles = tuple(
        Tile(
            label.removesuffix(", minutes"),
            Figure.of(count, "people" if count is crowd.passed_through else "minutes"),
        )
        for label, count in known.items()
    )
    rows = [((label, c.estimate, c.low, c.high), str(c.grade)) for label, c in known.items()]
    lead = say(
        "A visit is a stay of at least {} minutes. The stays are known from {}.",
        Exact(f"{crowd.shortest_visit_min:g}"),
        crowd.draws.visits.known_from,
    )
    file = FileTable.graded("visits", "counts estimate low high", rows)
    return Section("visits", "How long people stayed", lead, tiles, files=(file,))
