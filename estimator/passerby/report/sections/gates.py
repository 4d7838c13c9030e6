"""What the gates say."""

import numpy as np

from passerby.answers.gates import FLOW_STEP_S, Gates
from passerby.grading.grade import Grade, worst
from passerby.report.drawing.days import TimeScale
from passerby.report.findings import Findings
from passerby.report.parts import BLUE, ORANGE, Chart, FileTable, Mark, Section, Series, Tile
from passerby.report.text import say
from passerby.views.figure import Figure, percent, whole


def gates_section(findings: Findings) -> Section:
    gates, clock, title = findings.crowd.gates, findings.clock, "Checked against the gates"
    if gates is None:
        lead = say(
            "No gate probe gave a count of its own to check the estimate against. A probe at each "
            "entrance, listening for lasting addresses, would give one."
        )
        return Section("gates", title, lead)
    came = Figure.of(gates.count, "devices with a lasting address")
    lead = say("By the gates, {} came in.", came)
    if gates.error is not None:
        grade = worst(came.grade, findings.crowd.size.grade).of_a_share
        apart = Figure.bare(abs(gates.error), grade, percent)
        side = "above" if gates.error > 0 else "below"
        lead += say("The agents' estimate is {} {} that.", apart, side)
    if gates.mean_arrival and gates.mean_departure and len(findings.scale.days) < 2:
        times = map(clock.time, (gates.mean_arrival, gates.mean_departure))
        lead += say("On average they arrived at {} and left at {}.", *times)
    values = {
        "Heard by a gate": (gates.completeness, percent, "of the devices"),
        "Heard coming in": (gates.entries_heard, percent, "of the devices"),
        "Heard going out": (gates.exits_heard, percent, "of the devices"),
        "Heard by an agent": (gates.coverage, percent, "of the devices"),
        "Heard outside, and left out": (gates.passers_by or None, whole, "devices"),
    }
    tiles = tuple(
        Tile(label, Figure.bare(value, came.grade.of_a_share, number).counting(unit))
        for label, (value, number, unit) in values.items()
        if value is not None
    )
    if not gates.flow:
        return Section("gates", title, lead, tiles)
    chart = _flow_chart(gates, came.grade, findings.scale)
    file = FileTable.of_records("gates", gates.flow, came.grade)
    return Section("gates", title, lead, tiles, charts=(chart,), files=(file,))


def _flow_chart(gates: Gates, grade: Grade, scale: TimeScale) -> Chart:
    middle_s = np.array([step.time.timestamp() + FLOW_STEP_S / 2 for step in gates.flow])
    came, went = np.array([(step.arrivals, step.departures) for step in gates.flow], float).T
    series = [Series("Arrivals", Mark.BARS, BLUE, middle_s, came)]
    if np.isfinite(went).all():
        series.append(Series("Departures", Mark.LINE, ORANGE, middle_s, went))
    title = "Devices through the gates in each half hour"
    return scale.chart("gates", title, grade, "Devices", series, FLOW_STEP_S, is_check=True)
