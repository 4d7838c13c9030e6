"""Time along a chart, with the days side by side and the nights and closed days left out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from passerby.arrays import Bools, Floats
from passerby.grading.grade import Grade
from passerby.report.drawing.axes import count_axis, time_axis
from passerby.report.parts import Axis, Chart, Series, Tick
from passerby.report.wording import Clock
from passerby.survey.coverage.days import Span

_GAP = 0.03  # Between two days, as a share of them all.
_MOST_NAMED, _MOST_APART = 7, 16  # Days.
_HOUR_TICKS = 9  # Over all the days. Each needs two to have any.


@dataclass(frozen=True)
class TimeScale:
    clock: Clock
    days: Sequence[Span]  # With fewer than two, time runs straight.

    def holds(self, time_s: Floats) -> Bools:
        if len(self.days) < 2:
            return np.ones(len(time_s), bool)
        starts_s, ends_s = np.transpose(self.days)
        day = np.searchsorted(starts_s, time_s, "right") - 1
        return np.asarray((day >= 0) & (time_s <= ends_s[day]))

    def chart(
        self,
        name: str,
        title: str,
        grade: Grade,
        y_label: str,
        series: Sequence[Series],
        step_s: float,
        *,
        unit: str = "",
        is_check: bool = False,
    ) -> Chart:
        """Of series whose x is in Unix seconds, at the middle of each step."""
        time_s = np.concatenate([each.x for each in series])
        x = time_axis(self.clock, time_s.min() - step_s / 2, time_s.max() + step_s / 2)
        if len(self.days) > 1:
            x, series = self._axis(), [self._cut(each) for each in series]
        y = count_axis(y_label, *(each.reach for each in series), unit=unit)
        return Chart(name, title, grade, x, y, tuple(series), is_check=is_check)

    def place(self, time_s: Floats) -> Floats:
        if len(self.days) < 2:
            return time_s
        return np.interp(time_s, np.ravel(self.days), self._places.ravel())

    @cached_property
    def _places(self) -> Floats:
        """Each day's start and end along the chart."""
        lengths = np.diff(self.days).ravel()
        gap = _GAP * lengths.sum() * (len(lengths) <= _MOST_APART) * min(1, 6 / len(lengths))
        ends = np.cumsum(lengths + gap) - gap
        return np.column_stack([ends - lengths, ends])

    def _cut(self, series: Series) -> Series:
        """Without the nights, and with a gap in the curve for each."""
        kept = self.holds(series.x)
        time_s = series.x[kept]
        is_apart = len(self.days) <= _MOST_APART
        joins = np.searchsorted(time_s, [start for start, _ in self.days[1:] if is_apart])
        columns = {"x": self.place(series.x), "y": series.y, "low": series.low, "high": series.high}
        cut = {k: np.insert(v[kept], joins, np.nan) for k, v in columns.items() if v is not None}
        return replace(series, **cut)  # type: ignore[arg-type]

    def _axis(self) -> Axis:
        clock, places = self.clock, self._places
        ticks, most = [], _HOUR_TICKS // len(self.days)
        for (start_s, end_s), (left, _) in zip(self.days, places, strict=True):
            edge_s = 0.1 * (end_s - start_s)  # A label there would touch the next day's.
            hours = time_axis(replace(clock, days=False), start_s + edge_s, end_s - edge_s, most)
            ticks += [Tick(left + t.at - start_s, t.label) for t in hours.ticks if most > 1]
        firsts = [clock.local(start_s) for start_s, _ in self.days]
        names = [f"{day:%a}\n{day.day} {day:%b}" for day in firsts]
        stride = math.ceil(len(names) / _MOST_NAMED)
        panels = list(map(Tick, places.mean(axis=1).tolist(), names))[stride // 2 :: stride]
        breaks = (places[:-1, 1] + places[1:, 0]) / 2
        hours_open = {f"{clock.local(a):%H:%M} to {clock.local(b):%H:%M}" for a, b in self.days}
        each = f", each from {min(hours_open)}" if len(hours_open) == 1 and not ticks else ""
        return Axis(
            f"The days side by side{each} ({clock.zone})",
            0,
            places[-1, 1],
            tuple(ticks),
            tuple(panels),
            tuple(breaks.tolist()) if len(names) <= _MOST_APART else (),
        )
