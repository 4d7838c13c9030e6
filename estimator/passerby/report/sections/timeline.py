"""When the crowd was there."""

from collections.abc import Sequence

import numpy as np

from passerby.answers.timeline.points import Timeline
from passerby.answers.wording import COUNTED
from passerby.arrays import Floats
from passerby.report import wording
from passerby.report.drawing.axes import count_axis, time_axis
from passerby.report.parts import BLUE, Chart, Figure, Mark, ReportTable, Section, Series
from passerby.report.wording import Clock, grade_note

_KEYS = "time estimate low high counts source agents"
_RELATIVE = "activity, as a percentage of its peak"
_HOW = {
    "people": "People follow what the probes heard, scaled by the counts or the ratio.",
    "devices": "All devices, whether their addresses last or rotate, with the unheard included.",
}


def timeline_section(timeline: Timeline | str, clock: Clock) -> Section:
    title = "When they were there"
    if isinstance(timeline, str):
        return Section("timeline", title, f"There is no timeline. {timeline}")
    counted, points, bands = _counted(timeline), timeline.timeline, _bands(timeline)
    best, low, high = bands.T
    if not np.nansum(best):
        return Section("timeline", title, "There is no timeline, because nothing was heard.")
    time_s = np.array([point.time.timestamp() for point in points])
    half_s = timeline.step_s / 2
    label = counted.capitalize()
    unwatched = [point.agents == 0 for point in points]
    chart = Chart(
        "timeline",
        label if counted == _RELATIVE else f"{label} on site",
        time_axis(clock, time_s[0] - half_s, time_s[-1] + half_s),
        count_axis(
            label, best, np.minimum(high, 2 * np.nanmax(best)), unit="%" * (counted == _RELATIVE)
        ),
        (Series("Estimate, with its 95% band", Mark.LINE, BLUE, time_s, best, low, high),),
        () if all(unwatched) else _stretches(unwatched, time_s.tolist(), half_s),
        ("No probe running" if timeline.fixed_probes else "No agent on duty")
        + ": from the gates" * any(p.source == "gates" for p in points),
    )
    cells = np.where(np.isfinite(bands), bands, None).tolist()  # type: ignore[call-overload]
    assert timeline.best_peak
    when, most = clock.time(timeline.best_peak[0].time), timeline.best_peak[1]
    lead = f"It was busiest at about {when}. The curve is relative."
    if counted != _RELATIVE:
        lead = (
            f"The peak was at about {when}, with some {wording.about(most.estimate)} {counted} on "
            f"site (95% interval {wording.between(most.low, most.high)})."
        )
    rows = [
        (point.time, *band, counted, point.source, point.agents)
        for point, band in zip(points, cells, strict=True)
    ]
    notes = (*grade_note(timeline), _HOW.get(counted, timeline.how))
    table = ReportTable.for_export("timeline", _KEYS, rows)
    return Section("timeline", title, lead, charts=(chart,), tables=(table,), notes=notes)


def peak_figure(timeline: Timeline | str, clock: Clock) -> Figure | None:
    if isinstance(timeline, str) or not (timeline.best_peak and timeline.best_peak[1].estimate):
        return None
    counted, (point, most) = _counted(timeline), timeline.best_peak
    detail = f"about {wording.about(most.estimate)} {counted}"
    if counted == _RELATIVE:
        detail = "when most was heard"
    return Figure("Busiest at", clock.time(point.time), detail)


def _counted(timeline: Timeline) -> str:
    """The best that is known, as in the headline."""
    return COUNTED.get(timeline.best_counts, _RELATIVE)


def _bands(timeline: Timeline) -> Floats:
    """Points x (estimate, low, high), with NaN for what is unknown."""
    bands = timeline.bands(timeline.best_counts)
    rows = [(b.estimate, b.low, b.high) if b else (None,) * 3 for b in bands]
    return np.array(rows, np.float64) * (100 if _counted(timeline) == _RELATIVE else 1)


def _stretches(
    marked: Sequence[bool], time_s: Sequence[float], half_s: float
) -> tuple[tuple[float, float], ...]:
    ends = np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)
    return tuple((time_s[first] - half_s, time_s[after - 1] + half_s) for first, after in ends)
