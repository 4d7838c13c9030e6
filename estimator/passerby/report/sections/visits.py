"""How long people stayed on an open site, and how many only passed through."""

from passerby.answers.estimate import Crowd
from passerby.report import wording
from passerby.report.parts import Figure, ReportTable, Section


def visits_section(crowd: Crowd) -> Section:
    assert crowd.draws.visits
    stay = crowd.stay_min
    counts = {
        "Mean stay, minutes": crowd.mean_stay_min,
        "A quarter stayed under": stay and stay.lower_quartile,
        "Half stayed under": stay and stay.median,
        "A quarter stayed over": stay and stay.upper_quartile,
        "Only passed through": crowd.passed_through,
    }
    known = {label: count for label, count in counts.items() if count}
    figures = tuple(
        Figure(label, wording.about(c.estimate), f"{wording.interval(c)}, graded {c.grade}")
        for label, c in known.items()
    )
    rows = [(label, c.estimate, c.low, c.high, str(c.grade)) for label, c in known.items()]
    lead = f"Stays are in minutes, and are known from {crowd.draws.visits.known_from}."
    table = ReportTable.for_export("visits", "counts estimate low high grade", rows)
    return Section("visits", "How long people stayed", lead, figures, tables=(table,))
