"""Axes with round ticks, few enough to read on a phone."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from passerby.arrays import Floats
from passerby.report.parts import Axis, Tick
from passerby.report.wording import Clock
from passerby.views.shading import round_down

_MOST_TICKS = 6
_HOUR_S, _DAY_S = 3600, 86_400
_TIME_STEPS_S = (
    *(60 * minutes for minutes in (1, 2, 5, 10, 15, 30)),
    *(_HOUR_S * hours for hours in (1, 2, 3, 6, 12)),
    *(_DAY_S * days for days in (1, 2, 7, 14, 28, 91)),
)


def count_axis(label: str, *values: Floats, unit: str = "") -> Axis:
    """From zero to just above the largest finite value, in whole steps."""
    every = np.concatenate(values)
    largest = max(float(every[np.isfinite(every)].max(initial=0)), 1.0)
    step = max(1.0, round_down(largest / 2.2))
    steps = math.ceil(largest / step - 0.25)
    ticks = (Tick(n * step, f"{n * step:,.0f}{unit}") for n in range(steps + 1))
    return Axis(label, 0, max(steps * step, 1.02 * largest), tuple(ticks))


def time_axis(clock: Clock, start_s: float, end_s: float, most: int = _MOST_TICKS) -> Axis:
    end_s = max(end_s, start_s + 60)
    step_s = next((s for s in _TIME_STEPS_S if (end_s - start_s) / s < most), _TIME_STEPS_S[-1])
    offset = clock.local(start_s).utcoffset()
    offset_s = offset.total_seconds() if offset else 0
    first_s = math.ceil((start_s + offset_s) / step_s) * step_s - offset_s
    ticks = []
    for at_s in np.arange(first_s, end_s + 1, step_s).tolist():
        # Summer time may have moved a midnight to 23:00 of the day before.
        local = clock.local(at_s + _HOUR_S * (step_s >= _DAY_S))
        dated = step_s >= _DAY_S or (clock.days and not local.hour and not local.minute)
        hour = replace(clock, days=False).stacked(at_s)
        ticks.append(Tick(at_s, f"{local.day} {local:%b}" if dated else hour))
    return Axis(f"Time ({clock.zone})", start_s, end_s, tuple(ticks))


def category_axis(label: str, names: Sequence[str], groups: Sequence[str] = ()) -> Axis:
    """Categories stand at 0, 1, 2, ... Neighbours in the same group make a panel."""
    stride = math.ceil(len(names) / _MOST_TICKS) or 1
    ticks = (Tick(at, name) for at, name in list(enumerate(names))[::stride])
    sizes = [(name, len(list(members))) for name, members in groupby(groups)]
    ends = np.cumsum([size for _, size in sizes]) - 0.5
    panels = (Tick(end - size / 2, name) for (name, size), end in zip(sizes, ends, strict=True))
    most = max(len(names), len(groups)) - 0.4
    return Axis(label, -0.6, most, tuple(ticks), tuple(panels), tuple(ends[:-1].tolist()))
