"""What the gates say."""

import numpy as np

from passerby.answers.gates import FLOW_STEP_S, Gates
from passerby.report import wording
from passerby.report.drawing.axes import count_axis, time_axis
from passerby.report.parts import (
    BLUE,
    ORANGE,
    Chart,
    Figure,
    Mark,
    ReportTable,
    Section,
    Series,
)
from passerby.report.wording import Clock


def gates_section(gates: Gates | None, clock: Clock) -> Section:
    title = "Checked against the gates"
    if gates is None:
        lead = (
            "No gate probe gave a count of its own to check the estimate against. A probe at each "
            "entrance, listening for lasting addresses, would give one."
        )
        return Section("gates", title, lead)
    came = wording.about(gates.count.estimate)
    lead = f"By the gates, {came} devices with a lasting address came in."
    if gates.error is not None:
        side = "above" if gates.error > 0 else "below"
        lead += f" The agents' estimate is {abs(gates.error):.1%} {side} that."
    if gates.mean_arrival and gates.mean_departure:
        lead += (
            f" On average they arrived at {clock.time(gates.mean_arrival)} and left at "
            f"{clock.time(gates.mean_departure)}."
        )
    entries, exits = wording.percent(gates.entries_heard), wording.percent(gates.exits_heard)
    ways = f"{entries} in, {exits} out"
    figures = (
        Figure("Came in", came, wording.interval(gates.count)),
        Figure("Heard by a gate", wording.percent(gates.completeness), ways),
        Figure("Heard by an agent", wording.percent(gates.coverage), "of those that came in"),
        Figure(
            "Passers-by outside",
            wording.count(gates.passers_by),
            "heard, and left out" if gates.passers_by else "too few to detect",
        ),
    )
    return Section(
        "gates",
        title,
        lead,
        figures=tuple(figure for figure in figures if figure.value != wording.UNKNOWN),
        charts=(_flow_chart(gates, clock),) if gates.flow else (),
        tables=(ReportTable.of_records("gates", gates.flow),) if gates.flow else (),
    )


def _flow_chart(gates: Gates, clock: Clock) -> Chart:
    middle_s = np.array([step.time.timestamp() + FLOW_STEP_S / 2 for step in gates.flow])
    came, went = np.array([(step.arrivals, step.departures) for step in gates.flow], float).T
    series = [Series("Arrivals", Mark.BARS, BLUE, middle_s, came)]
    if np.isfinite(went).all():
        series.append(Series("Departures", Mark.LINE, ORANGE, middle_s, went))
    x = time_axis(clock, middle_s[0] - FLOW_STEP_S / 2, middle_s[-1] + FLOW_STEP_S / 2)
    title = "Devices through the gates in each half hour"
    return Chart("gates", title, x, count_axis("Devices", came, went), tuple(series))
