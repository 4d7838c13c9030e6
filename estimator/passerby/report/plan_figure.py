"""The plot of a plan: coverage and interval width over agents, a line for each length of shift."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from passerby.answers.plan.plan import Plan
from passerby.errors import UsageError
from passerby.outputs import whole_file

_FORMATS = ("png", "svg", "pdf")
_WIDEST_IN_PRECISIONS = 4  # Tiny teams have huge intervals, which would flatten the rest.


def write_plan_figure(plan: Plan, path: Path, inputs: Iterable[Path] = ()) -> None:
    kind = path.suffix.lower().removeprefix(".")
    if kind not in _FORMATS:
        raise UsageError(f"A plot's name ends in .png, .svg or .pdf, and {path.name} does not.")
    with whole_file(path, inputs) as scratch:
        plan_figure(plan).savefig(scratch, format=kind, dpi=150)


def plan_figure(plan: Plan) -> Figure:
    figure = Figure(figsize=(10, 4.2), layout="constrained")
    left, right = figure.subplots(1, 2, sharex=True)
    outlooks = (*plan.table, *plan.smallest_teams)
    shifts = sorted({row.shift_hours for row in plan.table})
    colours = colormaps["viridis"](np.linspace(0, 0.85, len(shifts)))[::-1]
    for shift, colour in zip(shifts, colours, strict=True):
        rows = [row for row in outlooks if row.shift_hours == shift]
        points = np.array(sorted({(r.agents, r.coverage, r.half_width) for r in rows}), float)
        left.plot(*points.T[[0, 1]], ".-", color=colour, label=f"{shift:g} h")
        right.plot(*points.T[[0, 2]], ".-", color=colour)
    left.legend(title="Each agent's shift", frameon=False)
    left.set(title="Share of lasting devices seen", ylim=(0, 1.02))
    narrowest = min((row.half_width for row in plan.table if row.half_width), default=0)
    widest = max(_WIDEST_IN_PRECISIONS * plan.precision, 2 * narrowest)
    right.set(title="Half-width of the 95% interval", ylim=(0, widest))
    _mark_the_target(right, plan)
    for axes in (left, right):
        axes.set(xlabel="Agents", xlim=(0, 1.04 * max(row.agents for row in outlooks)))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.25)
    figure.suptitle(f"{plan.size:,.0f} devices with a lasting address, {plan.hours:g} hours")
    return figure


def _mark_the_target(axes: Axes, plan: Plan) -> None:
    axes.axhline(plan.precision, color="0.3", linestyle="--", linewidth=1, label="Wanted")
    if (team := plan.team) and team.half_width:
        label = f"Smallest team: {team.agents} agents for {team.shift_hours:g} h"
        axes.plot(team.agents, team.half_width, "o", color="crimson", label=label)
    axes.legend(frameon=False)
