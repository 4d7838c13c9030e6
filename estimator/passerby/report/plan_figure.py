"""The plot of a plan: the intervals to expect, beside a team's coverage or the posts' places."""

import io
from collections.abc import Sequence
from pathlib import Path

import shapely
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from passerby.errors import UsageError
from passerby.output_kinds import PLOT, PLOT_CREATOR
from passerby.outputs import write_output
from passerby.planning.plan import Plan
from passerby.planning.posts.places import REACH_M
from passerby.planning.posts.post_plan import PostPlan
from passerby.views.plots import plot_outlooks

_FORMATS = ("png", "svg", "pdf")


def write_plan_figure(plan: Plan | PostPlan, path: Path, inputs: Sequence[Path] = ()) -> None:
    kind = path.suffix.lower().removeprefix(".")
    if kind not in _FORMATS:
        raise UsageError(f"A plot's name ends in .png, .svg or .pdf, and {path.name} does not.")
    picture = io.BytesIO()
    figure = plan_figure(plan) if isinstance(plan, Plan) else _posts_figure(plan)
    figure.savefig(picture, format=kind, dpi=150, metadata={"Creator": PLOT_CREATOR})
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


def _posts_figure(plan: PostPlan) -> Figure:
    figure = Figure(figsize=(10 if plan.outline else 6, 4.5), layout="constrained")
    *maps, widths = figure.subplots(1, 2 if plan.outline else 1, squeeze=False)[0]
    plan.plot(widths)
    for ax in maps:
        for ring in shapely.get_rings(shapely.get_parts([plan.outline])):
            ax.plot(*shapely.get_coordinates(ring).T, color="0.2")
        for number, place in enumerate(plan.places, 1):
            at = place.east_m, place.north_m
            ax.add_patch(Circle(at, REACH_M, alpha=0.15))
            ax.plot(*at, "o", color="black")
            ax.annotate(str(number), at, xytext=(5, 5), textcoords="offset points")
        ax.set(title=f"The posts, and {REACH_M:.0f} m around each", aspect="equal")
        ax.set(xlabel="Metres east of the middle", ylabel="Metres north")
    return figure
