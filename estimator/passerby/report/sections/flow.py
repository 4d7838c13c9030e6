"""People in and out at the gates, or past the lines of a march."""

from collections.abc import Sequence

import numpy as np

from passerby.answers.flows import PeopleFlow
from passerby.arrays import Floats
from passerby.crowd.curve import Curve, summarise
from passerby.grading.grade import worst
from passerby.report.findings import Findings
from passerby.report.parts import ORANGE, PALETTE, FileTable, Section, Series
from passerby.report.text import Exact, say
from passerby.results import Band
from passerby.views.figure import Figure


def flow_section(findings: Findings) -> Section | None:
    crowd = findings.crowd
    if not crowd.flow:
        return None
    totals = *(line.people for line in crowd.lines), crowd.entries
    grade = worst(crowd.grade, *(total.grade for total in totals if total))
    busiest = max(crowd.flow, key=lambda row: row.arrivals)
    minutes = max(row.minutes for row in crowd.flow)
    lead = say(
        "The busiest {} minutes began at {}, when {} {}.",
        Exact(f"{busiest.minutes:.0f}"),
        findings.clock.time(busiest.time),
        Figure.part(Band(busiest.arrivals, busiest.low, busiest.high), grade, "people"),
        f"passed {busiest.line}" if crowd.lines else "came in",
    )
    names = dict.fromkeys(row.line for row in crowd.flow)
    series = []
    for name, colour in zip(names, PALETTE, strict=False):
        rows = [row for row in crowd.flow if row.line == name]
        bands = np.array([(row.arrivals, row.low, row.high) for row in rows])
        series.append(Series.graded(name or "In", colour, _middles_s(rows), bands, grade))
    if (went := crowd.draws.departures) and not crowd.lines:
        time_s, bands = _middles_s(crowd.flow), _departures(went, crowd.flow)
        series.append(Series.graded("Out", ORANGE, time_s, bands, grade))
    title = f"People in each {minutes:.0f} minutes"
    return Section(
        "flow",
        "When they passed" if crowd.lines else "When they came and went",
        lead,
        charts=(findings.scale.chart("flow", title, grade, "People", series, 60 * minutes),),
        files=(FileTable.of_records("flow", crowd.flow, grade),),
    )


def _middles_s(rows: Sequence[PeopleFlow]) -> Floats:
    return np.array([row.time.timestamp() + 30 * row.minutes for row in rows])


def _departures(curve: Curve, rows: Sequence[PeopleFlow]) -> Floats:
    bands = np.full((len(rows), 3), np.nan)
    for at, row in enumerate(rows):
        start_s = row.time.timestamp()
        if (draws := curve.total(start_s, start_s + 60 * row.minutes)) is not None:
            found = summarise("", draws)
            bands[at] = found.estimate, found.low, found.high
    return bands
