"""People in and out at the gates, or past the lines of a march."""

import numpy as np

from passerby.answers.estimate import Crowd
from passerby.answers.flows import PeopleFlow
from passerby.report import wording
from passerby.report.drawing.axes import count_axis, time_axis
from passerby.report.parts import (
    BLUE,
    ORANGE,
    PALETTE,
    Chart,
    Figure,
    Mark,
    ReportTable,
    Section,
    Series,
)
from passerby.report.wording import Clock


def flow_section(crowd: Crowd, clock: Clock) -> Section:
    busiest = max(crowd.flow, key=lambda row: row.arrivals)
    minutes = max(row.minutes for row in crowd.flow)
    did = "passed" if crowd.lines else "arrived"
    lead = (
        f"Most {did} in the {busiest.minutes:.0f} minutes from {clock.time(busiest.time)}: about "
        f"{wording.about(busiest.arrivals)} people."
    )
    if crowd.lines:
        series = [
            Series(line.name, Mark.LINE, colour, *_curve(crowd, line.name))
            for line, colour in zip(crowd.lines, PALETTE, strict=False)
        ]
    else:
        time_s, came, *_ = _curve(crowd, None)
        went = np.array([row.departures for row in crowd.flow], float)
        series = [Series("In", Mark.BARS, BLUE, time_s, came)]
        series += [Series("Out", Mark.LINE, ORANGE, time_s, went)] * bool(np.isfinite(went).all())
    x = time_axis(clock, series[0].x[0] - 30 * minutes, series[0].x[-1] + 30 * minutes)
    y = count_axis("People", *(each.y for each in series))
    chart = Chart("flow", f"People in each {minutes:.0f} minutes", x, y, tuple(series))
    figures = tuple(
        Figure(
            f"Past {line.name}", wording.about(line.people.estimate), wording.interval(line.people)
        )
        for line in crowd.lines
    )
    title = "When they passed" if crowd.lines else "When they came and went"
    table = ReportTable.of_records("flow", crowd.flow)
    return Section("flow", title, lead, figures, charts=(chart,), tables=(table,))


def _curve(crowd: Crowd, line: str | None) -> np.ndarray:
    """Rows of times, estimates, lows and highs."""
    rows: list[PeopleFlow] = [row for row in crowd.flow if row.line == line]
    return np.array(
        [(r.time.timestamp() + 30 * r.minutes, r.arrivals, r.low, r.high) for r in rows]
    ).T
