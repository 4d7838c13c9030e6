"""People in and out over time, and past each line of a march."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from passerby.crowd.curve import summarise
from passerby.crowd.draws import CrowdDraws
from passerby.results import Estimate, utc
from passerby.survey.coverage.days import Span

_FLOW_STEPS_S = (300, 600, 1800, 3600)
_MOST_FLOWS = 50  # In a day.


@dataclass(frozen=True)
class Line:
    name: str
    people: Estimate


@dataclass(frozen=True)
class PeopleFlow:
    """Those who came in, or passed a line, in the `minutes` from `time`."""

    time: datetime
    minutes: float
    line: str | None
    arrivals: float
    low: float
    high: float
    departures: float | None


def lines(crowd: CrowdDraws, span: Span) -> tuple[Line, ...]:
    totals = ((name, flow.method, flow.total(*span)) for name, flow in crowd.lines.items())
    return tuple(Line(name, summarise(m, total)) for name, m, total in totals if total is not None)


def flows(crowd: CrowdDraws, days: list[Span], span: Span) -> tuple[PeopleFlow, ...]:
    if not crowd.arrivals:
        return ()
    longest_s = max(end - start for start, end in days)
    step_s = next((s for s in _FLOW_STEPS_S if longest_s / s <= _MOST_FLOWS), _FLOW_STEPS_S[-1])
    rows = []
    for name, curve in crowd.lines.items() or ((None, crowd.arrivals),):
        for start_s in np.unique(curve.time_s // step_s * step_s).tolist():
            period = max(start_s, span[0]), min(start_s + step_s, span[1])
            if period[0] < period[1] and (came := curve.total(*period)) is not None:
                went = crowd.departures.total(*period) if crowd.departures else None
                found = summarise("", came)
                ends = found.estimate or 0.0, found.low or 0.0, found.high or 0.0
                left = None if went is None else summarise("", went).estimate
                rows.append(
                    PeopleFlow(utc(period[0]), (period[1] - period[0]) / 60, name, *ends, left)
                )
    return tuple(rows)
