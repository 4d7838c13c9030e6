"""The counts made by hand, beside what was predicted without them."""

from collections.abc import Sequence

import numpy as np

from passerby.crowd.count_check import CheckedCount
from passerby.grading.grade import Grade
from passerby.report.drawing.axes import category_axis, count_axis
from passerby.report.findings import Findings
from passerby.report.parts import BLUE, GREY, ORANGE, Chart, FileTable, Mark, Section, Series
from passerby.report.text import Exact, say
from passerby.report.wording import Clock

_TITLES = {
    "hand": "People who passed during each count",
    "head": "People present at each head count",
    "tickets": "Tickets in each period",
}
_KEYS = "kind where start end outward counted used predicted low high"


def counts_section(findings: Findings) -> Section | None:
    crowd, title = findings.crowd, "Checked against counts made by hand"
    if crowd.radio is None:
        return None
    if not (check := crowd.count_check):
        lead = say("No count made by hand was used, so nothing here was checked against people.")
        return Section("counts", title, lead)
    kinds = sorted(_TITLES, key=lambda kind: -sum(c.kind == kind for c in check.counts))
    groups = ([c for c in check.counts if c.kind == kind] for kind in kinds)
    charts = tuple(
        _chart(group, crowd.grade, findings.clock)
        for group in groups
        if any(count.predicted for count in group)
    )
    rows = ((_row(count), crowd.grade) for count in check.counts)
    file = FileTable.graded("counts", _KEYS, rows)
    return Section("counts", title, say("{}", Exact(check.in_turn)), charts=charts, files=(file,))


def _chart(counts: Sequence[CheckedCount], grade: Grade, clock: Clock) -> Chart:
    places = list(dict.fromkeys(map(_place, counts)))
    counts = sorted(counts, key=lambda count: places.index(_place(count)))
    at = np.arange(len(counts), dtype=np.float64)
    counted, best, low, high = np.array([(c.counted, *_ends(c)) for c in counts], np.float64).T
    used = np.array([count.used for count in counts])
    series = [
        Series("Predicted without it, with its range", Mark.DOTS, BLUE, at, best, low, high),
        Series("Counted", Mark.RINGS, ORANGE, at[used], counted[used]),
        Series("Counted, but left out", Mark.RINGS, GREY, at[~used], counted[~used]),
    ]
    x = category_axis(
        f"When each count began ({clock.zone})",
        [clock.stacked(count.start) for count in counts],
        [_place(count) for count in counts],
    )
    y = count_axis("People", counted, series[0].reach)
    kind, drawn = counts[0].kind, tuple(each for each in series if len(each.x))
    return Chart(f"counts-{kind}", _TITLES[kind], grade, x, y, drawn, is_check=True)


def _place(count: CheckedCount) -> str:
    everywhere = "whole site" if count.kind == "head" else "all gates"
    return f"{count.where or everywhere}{', out' * count.outward}"


def _ends(count: CheckedCount) -> tuple[float | None, ...]:
    band = count.predicted
    return (band.estimate, band.low, band.high) if band else (None,) * 3


def _row(c: CheckedCount) -> tuple[object, ...]:
    return c.kind, c.where, c.start, c.end, c.outward, c.counted, c.used, *_ends(c)
