"""When the crowd was there."""

from collections.abc import Sequence

import numpy as np

from passerby.answers.timeline.points import Point, Timeline
from passerby.report import wording
from passerby.report.drawing.axes import count_axis, time_axis
from passerby.report.parts import BLUE, Chart, Figure, Mark, ReportTable, Section, Series
from passerby.report.wording import Clock

_KEYS = "time estimate low high counts source agents"
_RELATIVE = "activity, as a percentage of its peak"


def timeline_section(timeline: Timeline | str, clock: Clock) -> Section:
    title = "When they were there"
    if isinstance(timeline, str):
        return Section("timeline", title, f"There is no timeline. {timeline}")
    if timeline.peak is None:
        return Section("timeline", title, "There is no timeline, because nothing was heard.")
    counted, points = _counted(timeline), timeline.timeline
    bands = [_band(point, counted) for point in points]
    time_s = np.array([point.time.timestamp() for point in points])
    best, low, high = np.array(bands, float).T
    half_s = timeline.step_s / 2
    label = counted.capitalize()
    chart = Chart(
        "timeline",
        label if counted == _RELATIVE else f"{label} on site",
        time_axis(clock, time_s[0] - half_s, time_s[-1] + half_s),
        count_axis(
            label, best, np.minimum(high, 2 * np.nanmax(best)), unit="%" * (counted == _RELATIVE)
        ),
        (Series("Estimate, with its 95% band", Mark.LINE, BLUE, time_s, best, low, high),),
        _stretches([point.agents == 0 for point in points], time_s.tolist(), half_s),
        "No agent on duty" + ": from the gates" * any(p.source == "gates" for p in points),
    )
    when, (most, *ends) = clock.time(timeline.peak.time), _band(timeline.peak, counted)
    lead = f"It was busiest at about {when}. The curve is relative."
    if counted != _RELATIVE:
        lead = (
            f"The peak was at about {when}, with some {wording.about(most)} {counted} on site "
            f"(95% interval {wording.between(*ends)})."
        )
    rows = [
        (point.time, *band, counted, point.source, point.agents)
        for point, band in zip(points, bands, strict=True)
    ]
    note = timeline.how
    if counted == "people":
        note += " Scaled up to people, as if everyone came and went alike."
    table = ReportTable.for_export("timeline", _KEYS, rows)
    return Section("timeline", title, lead, charts=(chart,), tables=(table,), notes=(note,))


def peak_figure(timeline: Timeline | str, clock: Clock) -> Figure | None:
    if isinstance(timeline, str) or timeline.peak is None:
        return None
    counted = _counted(timeline)
    detail = f"about {wording.about(_band(timeline.peak, counted)[0])} {counted}"
    if counted == _RELATIVE:
        detail = "when most was heard"
    return Figure("Busiest at", clock.time(timeline.peak.time), detail)


def _counted(timeline: Timeline) -> str:
    """The same as the headline counts."""
    assert timeline.peak
    if timeline.counts == "relative":
        return _RELATIVE
    return "people" if timeline.peak.people else "devices with a lasting address"


def _band(point: Point, counted: str) -> tuple[float | None, float | None, float | None]:
    band = point.people if counted == "people" else point
    factor = 100 if counted == _RELATIVE else 1
    if band is None:
        return None, None, None
    best, low, high = (x and factor * x for x in (band.estimate, band.low, band.high))
    return best, low, high


def _stretches(
    marked: Sequence[bool], time_s: Sequence[float], half_s: float
) -> tuple[tuple[float, float], ...]:
    ends = np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)
    return tuple((time_s[first] - half_s, time_s[after - 1] + half_s) for first, after in ends)
