"""Charts as SVG paths in a square of 1,000 units.

The page stretches the square to any width and sets the labels around it at a fixed size, so one
chart reads on a phone and on paper alike. A finished picture would shrink its text with it.
"""

import numpy as np

from passerby.arrays import Floats
from passerby.report.parts import Chart, Mark, Series

SIDE = 1000


def mark_path(chart: Chart, series: Series) -> str:
    x, y = _across(chart, series.x), _down(chart, series.y)
    if series.mark is Mark.BARS:
        half = series.bar_width / 2
        left, right = _across(chart, series.x - half), _across(chart, series.x + half)
        bars = np.column_stack([left, y, right])[np.isfinite(y)]
        return "".join(f"M{a:g},{SIDE}V{top:g}H{b:g}V{SIDE}z" for a, top, b in bars)
    runs = _runs(x, y)
    if series.mark in (Mark.DOTS, Mark.RINGS):
        runs = [point[None] for run in runs for point in run]
    # With round caps, a path of no length is a dot.
    return "".join(f"M{_points(run)}h0" for run in runs)


def range_path(chart: Chart, series: Series) -> str:
    """The band or the whiskers. An unbounded top runs off the chart."""
    if series.low is None or series.high is None:
        return ""
    high = np.nan_to_num(series.high, nan=chart.y.most)
    runs = _runs(_across(chart, series.x), _down(chart, series.low), _down(chart, high))
    if series.mark is Mark.DOTS:
        return "".join(f"M{x:g},{low:g}V{top:g}" for run in runs for x, low, top in run)
    return "".join(f"M{_points(run[:, :2])} {_points(run[::-1, ::2])}z" for run in runs)


def _across(chart: Chart, x: Floats) -> Floats:
    return np.round(SIDE * chart.x.share(x), 1)


def _down(chart: Chart, y: Floats) -> Floats:
    return np.round(SIDE * (1 - chart.y.share(y)))


def _runs(*columns: Floats) -> list[Floats]:
    """The stretches of rows that have no NaN."""
    rows = np.column_stack(columns)
    whole = np.isfinite(rows).all(axis=1)
    ends = np.flatnonzero(np.diff(whole, prepend=False, append=False)).reshape(-1, 2)
    return [rows[start:end] for start, end in ends]


def _points(rows: Floats) -> str:
    return " ".join(f"{x:g},{y:g}" for x, y in rows.tolist())
