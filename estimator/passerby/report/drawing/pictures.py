"""Charts and maps as PNG or SVG files, for slides and papers."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from warnings import catch_warnings, filterwarnings

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.image import imread
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path as Outline

from passerby.output_kinds import FIGURE_CREATOR
from passerby.report.drawing.crowd_map import CrowdMap, MapFrame
from passerby.report.parts import BLUE, GREY, Chart, Mark, Series
from passerby.views.shading import COLOURS, OPACITIES

_SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
_HATCH = "////"


def chart_picture(chart: Chart, suffix: str) -> bytes:
    with _picture(file := io.BytesIO(), suffix, chart.title, height_in=4.0) as axes:
        for number, (start, end) in enumerate(chart.shaded):
            label = None if number else chart.shaded_label
            axes.axvspan(
                start, end, facecolor="#f1f3f5", edgecolor="#c5cbd1", hatch="//", lw=0, label=label
            )
        for series in chart.series:
            _draw(axes, series, chart.y.most)
        for drawn, axis in ((axes.xaxis, chart.x), (axes.yaxis, chart.y)):
            drawn.set_ticks([tick.at for tick in axis.ticks], [tick.label for tick in axis.ticks])
            drawn.set_label_text(axis.label)
        axes.set(xlim=(chart.x.least, chart.x.most), ylim=(chart.y.least, chart.y.most))
        axes.grid(axis="y", color="#e3e7eb")
        axes.set_axisbelow(True)
        axes.spines[["top", "right"]].set_visible(False)
        axes.figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return file.getvalue()


def map_picture(crowd: CrowdMap, frame: MapFrame, suffix: str) -> bytes:
    height_in = 1.2 + min(8.0, 6.3 * crowd.height_m / crowd.width_m)
    with _picture(file := io.BytesIO(), suffix, frame.label, height_in) as axes:
        ground = PathPatch(
            Outline.make_compound_path(*(Outline(ring, closed=True) for ring in crowd.ground)),
            fill=False,
            edgecolor=GREY,
        )
        axes.add_patch(ground)
        squares = crowd.corners_m[:, None] + crowd.cell_m * _SQUARE
        if crowd.jpeg:
            extent = 0, crowd.width_m, crowd.height_m, 0
            axes.imshow(imread(io.BytesIO(crowd.jpeg), "jpeg"), extent=extent, zorder=-1)
        # One outline for all the cells of a kind: drawing each by itself is many times slower.
        for number in np.unique(frame.colour):
            outline = Outline.make_compound_path_from_polys(squares[frame.colour == number])
            cells = PathPatch(outline, color=COLOURS[number], lw=0 if crowd.jpeg else 0.2, zorder=0)
            cells.set(alpha=OPACITIES[number] if crowd.jpeg else 1, in_layout=False)
            axes.add_artist(cells).set_clip_path(ground)
        unvisited = Outline.make_compound_path_from_polys(squares[~frame.visited])
        hatching = PathPatch(unvisited, fill=False, edgecolor=f"{GREY}66", lw=0, hatch=_HATCH)
        axes.add_artist(hatching).set_clip_path(ground)
        for ring in (ring for zone in crowd.zones for ring in zone):
            axes.plot(*ring.T, color="#1c2530", lw=0.6)
        plate = {"facecolor": "white", "alpha": 0.8, "lw": 0, "pad": 1}
        for label in crowd.labels:
            axes.text(label.x_m, label.y_m, label.text, ha="center", size=7, bbox=plate)
        for gate in crowd.gates:
            axes.plot(gate.x_m, gate.y_m, "D", color=BLUE, markeredgecolor="white")
            east = gate.x_m > crowd.width_m / 2
            axes.annotate(
                gate.text,
                (gate.x_m, gate.y_m),
                (-7 if east else 7, 0),
                textcoords="offset points",
                ha="right" if east else "left",
                va="center",
                color="white",
                size=7,
                bbox=plate | {"facecolor": BLUE, "alpha": 1},
            )
        if crowd.credit:
            axes.text(
                crowd.width_m,
                crowd.height_m,
                crowd.credit,
                ha="right",
                va="bottom",
                size=6,
                bbox=plate,
            )
        axes.set(xlim=(0, crowd.width_m), ylim=(crowd.height_m, 0), aspect="equal", yticks=[])
        axes.set_xticks([0, crowd.scale_m], ["0", f"{crowd.scale_m:,g} m (north is up)"])
        axes.spines[["top", "left", "right"]].set_visible(False)
        axes.spines["bottom"].set_bounds(0, crowd.scale_m)
        _add_key(axes, crowd)
    return file.getvalue()


@contextmanager
def _picture(file: io.BytesIO, suffix: str, title: str, height_in: float) -> Iterator[Axes]:
    # Without parse_math a name with two dollar signs would be set as a formula, or fail to be.
    # The salt and the missing date make the same report give the same files.
    with matplotlib.rc_context(), catch_warnings():
        matplotlib.rc("text", parse_math=False)
        matplotlib.rc("svg", hashsalt="passerby", fonttype="none")
        filterwarnings("ignore", "Glyph .* missing from")
        figure = Figure(figsize=(7.5, height_in), layout="constrained")
        axes = figure.add_subplot()
        axes.set_title(title, loc="left", weight="bold")
        yield axes
        metadata = {"Creator": FIGURE_CREATOR, "Date": None}
        figure.savefig(file, format=suffix, dpi=160, metadata=metadata)


def _draw(axes: Axes, series: Series, top: float) -> None:
    x, y, colour, label = series.x, series.y, series.colour, series.label
    if series.low is not None and series.high is not None:
        high = np.nan_to_num(series.high, nan=top)
        if series.mark is Mark.DOTS:
            axes.vlines(x, series.low, high, color=colour)
        else:
            axes.fill_between(x, series.low, high, color=colour, alpha=0.18, lw=0)
    if series.mark is Mark.BARS:
        axes.bar(x, y, series.bar_width, color=colour, alpha=0.55, label=label)
    else:
        style = {Mark.LINE: "-", Mark.DASHES: "--", Mark.DOTS: "o"}[series.mark]
        axes.plot(x, y, style, color=colour, label=label)


def _add_key(axes: Axes, crowd: CrowdMap) -> None:
    colours = ScalarMappable(Normalize(0, len(COLOURS)), ListedColormap(COLOURS))
    bar = axes.figure.colorbar(colours, ax=axes, label=crowd.unit, shrink=0.7)
    bar.set_ticks(range(1, len(COLOURS)), labels=[f"{value:g}" for value in crowd.breaks])
    unvisited = Patch(
        facecolor="white", edgecolor=GREY, hatch=_HATCH, label="Not visited: inferred"
    )
    axes.figure.legend(handles=[unvisited], loc="outside lower right", frameon=False)
