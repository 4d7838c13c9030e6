"""Each answer on Matplotlib axes, in its own units, for the analyst to add to."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib import colormaps, dates
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Outline
from matplotlib.ticker import MaxNLocator, PercentFormatter, StrMethodFormatter

from passerby.errors import UsageError
from passerby.views.shading import Shading

_PRESENT = {
    "people": "People present",
    "devices": "Devices present",
    "size": "Devices with a lasting address present",
    "relative": "Activity, as a share of its peak",
}
_CAME = {"attendance": "People", "devices": "All devices", "size": "Lasting addresses"}
_OVER_TIME = {"person_hours": "Person-hours", "device_hours": "Device-hours"}
_MOST_CURVES = 10
_WIDEST_IN_PRECISIONS = 4  # Tiny teams have huge intervals, which would flatten the rest.


def plot_counts(crowd: Any, counts: Mapping[str, Any], ax: Axes | None) -> Axes:
    names = _CAME | _OVER_TIME if crowd.radio else {"attendance": "People", "size": "Population"}
    shown = {label: counts[name] for name, label in names.items() if name in counts}
    return _graded(_whiskers(shown, ax), crowd)


def plot_methods(comparison: Any, ax: Axes | None) -> Axes:
    rows = {row.method: row for row in comparison.methods if row.estimate is not None}
    ax = _whiskers(rows, ax)
    ax.axvline(comparison.seen, color="0.4", linestyle=":", label="Seen")
    ax.legend(frameon=False)
    return ax


def plot_timeline(timeline: Any, counts: str, ax: Axes | None) -> Axes:
    known = [name for name in ("people", "devices") if any(timeline.bands(name))]
    if counts not in (*known, timeline.counts):
        choices = ", ".join([*known, timeline.counts])
        raise UsageError(f"This timeline has no {counts}. It can show: {choices}.")
    ax = ax or _new_axes(8, 4)
    _curve([point.time for point in timeline.timeline], timeline.bands(counts), counts, ax)
    return _graded(ax, timeline)


def plot_zones(zones: Any, ax: Axes | None) -> Axes:
    ax = ax or _new_axes(8, 4)
    counts = zones.zones[0].counts
    for zone in [zone for zone in zones.zones if zone.counts == counts][:_MOST_CURVES]:
        _curve([point.time for point in zone.timeline], zone.timeline, counts, ax, zone.name)
    for text in ax.legend(frameon=False).get_texts():
        text.set_parse_math(False)
    return _graded(ax, zones)


def plot_map(density: Any, ax: Axes | None) -> Axes:
    cells, shading = density.cells, Shading.of([density])
    (values,) = shading.values
    shapes = [shapely.geometry.shape(feature.geometry) for feature in density.features]
    outlines = [_outline(shape) for shape in shapes]
    ax = ax or _new_axes(7, 5.5)
    areas = PatchCollection(list(map(PathPatch, outlines)), cmap="YlOrRd", edgecolor="face")
    areas.set(array=values, clim=(0, values.max()), linewidth=0.3)
    ax.add_collection(areas)
    if inferred := [each for each, cell in zip(outlines, cells, strict=True) if not cell.visited]:
        hatching = PathPatch(Outline.make_compound_path(*inferred), fill=False, lw=0, hatch="////")
        ax.add_artist(hatching).set(edgecolor="#5b657066", label="Not visited: inferred")
        ax.legend(handles=[hatching], loc="lower right", fontsize="small")
    for shape, cell in zip(shapes, cells, strict=True):
        if cell.name:
            spot = shape.point_on_surface()
            ax.text(spot.x, spot.y, cell.name, ha="center", size="small", parse_math=False)
    ax.autoscale_view()
    ax.ticklabel_format(useOffset=False)
    ax.locator_params(nbins=5)
    aspect = 1 / max(np.cos(np.radians(shapes[0].centroid.y)), 0.01)
    ax.set(xlabel="Longitude", ylabel="Latitude", aspect=aspect)
    ax.figure.colorbar(areas, ax=ax, label=shading.unit, shrink=0.8)
    return _graded(ax, density)


def plot_plan(plan: Any, ax: Axes | None) -> Axes:
    ax = ax or _new_axes(6, 4)
    plot_outlooks(plan, "half_width", ax)
    narrowest = min((row.half_width for row in plan.table if row.half_width), default=0)
    widest = max(_WIDEST_IN_PRECISIONS * plan.precision, 2 * narrowest)
    ax.set(title="Half-width of the 95% interval", ylim=(0, widest))
    ax.axhline(plan.precision, color="0.3", linestyle="--", linewidth=1, label="Wanted")
    if (team := plan.team) and team.half_width:
        label = f"Smallest team: {team.agents} agents for {team.shift_hours:g} h"
        ax.plot(team.agents, team.half_width, "o", color="crimson", label=label)
    ax.legend(frameon=False)
    return ax


def plot_counting(plan: Any, ax: Axes | None) -> Axes:
    ax = ax or _new_axes(6, 4)
    for heads in dict.fromkeys(row.head_counts for row in plan.table):
        rows = [(row.asked, row.visits) for row in plan.table if row.head_counts == heads]
        ax.plot(*np.array(rows).T, ".-", label=f"{heads} head counts")
    ax.axhline(plan.precision, color="0.3", linestyle="--", linewidth=1, label="Wanted")
    ax.plot(plan.counting.asked, plan.counting.visits, "o", color="black", label="Planned")
    ax.set(title="Half-width of the visits' 95% interval", xlabel="Visitors asked", ylim=0, xlim=0)
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False)
    return ax


def plot_outlooks(plan: Any, share: str, ax: Axes) -> None:
    """One of an outlook's shares over the number of agents, a line for each length of shift."""
    outlooks = (*plan.table, *plan.smallest_teams)
    shifts = sorted({row.shift_hours for row in plan.table})
    colours = colormaps["viridis"](np.linspace(0, 0.85, len(shifts)))[::-1]
    for shift, colour in zip(shifts, colours, strict=True):
        points = {row.agents: getattr(row, share) for row in outlooks if row.shift_hours == shift}
        agents, values = np.array(sorted(points.items()), float).T
        ax.plot(agents, values, ".-", color=colour, label=f"{shift:g} h each")
    ax.set(xlabel="Agents", xlim=(0, 1.04 * max(row.agents for row in outlooks)))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(alpha=0.25)


def _curve(times: Any, bands: Sequence[Any], counts: str, ax: Axes, label: str = "") -> None:
    rows = [(b.estimate, b.low, b.high) if b else (None,) * 3 for b in bands]
    best, low, high = np.array(rows, float).T
    (line,) = ax.plot(times, best, label=label or _PRESENT[counts])
    top = 1.2 * np.nanmax([0, *best, *high])  # An unbounded band runs to the top.
    ax.fill_between(
        times, low, np.nan_to_num(high, nan=top), color=line.get_color(), alpha=0.2, lw=0
    )
    concise: Any = dates.ConciseDateFormatter
    ax.xaxis.set_major_formatter(concise(ax.xaxis.get_major_locator()))
    ax.set(xlabel="Time (UTC)", ylabel=_PRESENT[counts])
    ax.set_ylim(bottom=0, auto=None)


def _whiskers(counts: Mapping[str, Any], ax: Axes | None) -> Axes:
    ax = ax or _new_axes(7, 1.5 + 0.25 * len(counts))
    ends = [(count.estimate, count.low, count.high) for count in counts.values()]
    best, low, high = np.array(ends, float).reshape(-1, 3).T
    # One method's wild interval must not squeeze all the others.
    right = 1.1 * np.nanmax([1, *best, *np.minimum(high, 2 * best.max(initial=0))])
    rows = np.arange(len(counts))
    (dots,) = ax.plot(best, rows, "o")
    ax.hlines(rows, low, np.nan_to_num(high, nan=right), color=dots.get_color())
    ax.set_yticks(rows, list(counts))
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    ax.set(xlim=(0, right), ylim=(len(counts) - 0.4, -0.6), xlabel="Estimate and 95% interval")
    return ax


def _graded(ax: Axes, result: Any) -> Axes:
    """A picture travels without its result, so it carries a grade that is a caution."""
    if (grade := getattr(result, "grade", "sound")) != "sound":
        ax.set_title(f"Graded {grade}", loc="right", color="#b42318", size="medium")
    return ax


def _outline(shape: shapely.Geometry) -> Outline:
    rings = shapely.get_rings(shapely.get_parts(shape))
    return Outline.make_compound_path(
        *(Outline(shapely.get_coordinates(ring), closed=True) for ring in rings)
    )


def _new_axes(width_in: float, height_in: float) -> Axes:
    from matplotlib import pyplot  # A notebook shows only the figures that pyplot made.

    return pyplot.figure(figsize=(width_in, height_in), layout="constrained").add_subplot()
