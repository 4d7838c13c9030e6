"""The plot of a plan: coverage and interval width over agents, a line for each length of shift."""

import io
from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from passerby.errors import UsageError
from passerby.output_kinds import PLOT, PLOT_CREATOR
from passerby.outputs import write_output
from passerby.planning.plan import Plan
from passerby.views.plots import plot_outlooks

_FORMATS = ("png", "svg", "pdf")


def write_plan_figure(plan: Plan, path: Path, inputs: Sequence[Path] = ()) -> None:
    kind = path.suffix.lower().removeprefix(".")
    if kind not in _FORMATS:
        raise UsageError(f"A plot's name ends in .png, .svg or .pdf, and {path.name} does not.")
    picture = io.BytesIO()
    plan_figure(plan).savefig(picture, format=kind, dpi=150, metadata={"Creator": PLOT_CREATOR})
    write_output(path, PLOT, picture.getvalue(), inputs)


def plan_figure(plan: Plan) -> Figure:
    figure = Figure(figsize=(10, 4.2), layout="constrained")
    left, right = figure.subplots(1, 2, sharex=True)
    plot_outlooks(plan, "coverage", left)
    left.legend(frameon=False)
    left.set(title="Share of lasting devices seen", ylim=(0, 1.02))
    plan.plot(right)
    crowd = f"{plan.size:,.0f} devices with a lasting address" if plan.size else "Device-hours"
    figure.suptitle(f"{crowd}, {plan.hours:g} hours")
    return figure
