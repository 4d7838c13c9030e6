"""When the crowd was there."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from passerby.answers.timeline.points import Timeline
from passerby.answers.wording import COUNTED
from passerby.arrays import Floats
from passerby.grading.grade import Grade
from passerby.report.findings import Findings
from passerby.report.parts import BLUE, FileTable, Section, Series, Tile
from passerby.report.text import say
from passerby.report.wording import Clock, grade_note
from passerby.views.figure import Figure

_KEYS = "time estimate low high counts source agents"
_RELATIVE = "activity, as a percentage of its peak"


def timeline_section(findings: Findings) -> Section | None:
    timeline, scale, title = findings.timeline, findings.scale, "When they were there"
    if isinstance(timeline, str):
        return Section("timeline", title, say("There is no timeline. {}", timeline))
    counted, points, bands = _counted(timeline), timeline.timeline, _bands(timeline)
    if not (np.nansum(bands[:, 0]) and timeline.best_peak):
        return Section("timeline", title, say("There is no timeline, because nothing was heard."))
    time_s = np.array([point.time.timestamp() for point in points])
    label, is_relative = counted.capitalize(), counted == _RELATIVE
    if is_relative and findings.crowd.lines and findings.crowd.flow:
        return None  # The flow past each line says when it was busiest, and in people.
    grade = _grade(timeline)
    chart = scale.chart(
        "timeline",
        label if is_relative else f"{label} on site",
        grade,
        label,
        [Series.graded(label, BLUE, time_s, bands, grade)],
        timeline.step_s,
        unit="%" * is_relative,
    )
    is_open = scale.holds(time_s)
    unwatched = is_open & np.array([point.agents == 0 for point in points])
    if (unwatched != is_open).any():
        ends_s = scale.place(_stretches(unwatched.tolist(), time_s, timeline.step_s / 2))
        who = "No probe running" if timeline.fixed_probes else "No agent on duty"
        how = ": from the gates" * any(point.source == "gates" for point in points)
        chart = replace(chart, shaded=tuple(map(tuple, ends_s.tolist())), shaded_label=who + how)
    when, most = findings.clock.time(timeline.best_peak[0].time), _peak(timeline, findings.clock)
    lead = say("The peak was at about {}, with {} on site.", when, most)
    if is_relative:
        lead = say("It was busiest at {}. The curve shows how busy it was, not how many.", most)
    cells = np.where(np.isfinite(bands), bands, None).tolist()  # type: ignore[call-overload]
    rows = (
        ((point.time, *band, counted, point.source, point.agents), grade)
        for point, band in zip(points, cells, strict=True)
    )
    return Section(
        "timeline",
        title,
        lead,
        charts=(chart,),
        files=(FileTable.graded("timeline", _KEYS, rows),),
        notes=grade_note(timeline, findings.crowd),
    )


def peak_tile(findings: Findings) -> Tile | None:
    timeline, clock = findings.timeline, findings.clock
    if isinstance(timeline, str) or not (timeline.best_peak and timeline.best_peak[1].estimate):
        return None
    if findings.crowd.lines and _counted(timeline) == _RELATIVE:
        return None  # Each line has its own busiest time.
    when = clock.time(timeline.best_peak[0].time)
    label = "Busiest at" if _counted(timeline) == _RELATIVE else f"The peak, at {when}"
    return Tile(label, _peak(timeline, clock))


def _peak(timeline: Timeline, clock: Clock) -> Figure:
    """How many were there, or else when it was."""
    assert timeline.best_peak
    point, most = timeline.best_peak
    if (counted := _counted(timeline)) == _RELATIVE:
        return Figure.bare(point.time.timestamp(), _grade(timeline), clock.time)
    return Figure.part(most, timeline.grade, counted)


def _grade(timeline: Timeline) -> Grade:
    return timeline.grade.of_a_share if _counted(timeline) == _RELATIVE else timeline.grade


def _counted(timeline: Timeline) -> str:
    """The best that is known, as in the headline."""
    return COUNTED.get(timeline.best_counts, _RELATIVE)


def _bands(timeline: Timeline) -> Floats:
    """Points x (estimate, low, high), with NaN for what is unknown."""
    bands = timeline.bands(timeline.best_counts)
    rows = [(b.estimate, b.low, b.high) if b else (None,) * 3 for b in bands]
    return np.array(rows, np.float64) * (100 if _counted(timeline) == _RELATIVE else 1)


def _stretches(marked: Sequence[bool], time_s: Floats, half_s: float) -> Floats:
    """Rows of start and end."""
    first, after = np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2).T
    return np.column_stack([time_s[first] - half_s, time_s[after - 1] + half_s])
