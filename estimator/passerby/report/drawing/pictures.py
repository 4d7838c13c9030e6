"""Charts and maps drawn by Matplotlib, as files of their own or on the one-page summary."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from textwrap import fill
from warnings import catch_warnings, filterwarnings

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure, FigureBase
from matplotlib.image import imread
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path as Outline
from matplotlib.transforms import Bbox

from passerby.grading.grade import Grade
from passerby.output_kinds import FIGURE_CREATOR
from passerby.report.drawing.crowd_map import CrowdMap
from passerby.report.parts import (
    BLUE,
    GRADE_COLOURS,
    GREY,
    MAP_ADVICE,
    Chart,
    MapPart,
    Mark,
    Series,
)
from passerby.views.shading import COLOURS, OPACITIES

_SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
_HATCH = "////"


class _RepeatableLayout(ConstrainedLayoutEngine):
    """The solver's last digits differ from run to run, and would reach the file."""

    def execute(self, fig: Figure) -> None:
        super().execute(fig)
        for part in fig.subfigs:
            part.bbox_relative.set_points(part.bbox_relative.get_points().round(7))
        for axes in fig.axes:
            axes.set_position(Bbox(axes.get_position(original=True).get_points().round(7)))


def chart_picture(chart: Chart, suffix: str) -> bytes:
    with canvas(file := io.BytesIO(), suffix, (7.5, 4.2), FIGURE_CREATOR) as figure:
        draw_chart(figure, chart)
    return file.getvalue()


def map_picture(part: MapPart, number: int, suffix: str) -> bytes:
    scene = part.scenes[number]
    height_in = 1.4 + min(8.0, 6.3 * part.drawn.height_m / part.drawn.width_m)
    with canvas(file := io.BytesIO(), suffix, (7.5, height_in), FIGURE_CREATOR) as figure:
        draw_map(figure, part.drawn, number, fill(f"{scene.when}. {scene.present}", 80))
    return file.getvalue()


@contextmanager
def canvas(
    file: io.BytesIO, suffix: str, size_in: tuple[float, float], creator: str, font_pt: float = 10
) -> Iterator[Figure]:
    # Without parse_math a name with two dollar signs would be set as a formula, or fail to be.
    # The salt and the missing date make the same report give the same files.
    with matplotlib.rc_context(), catch_warnings():
        matplotlib.rc("text", parse_math=False)
        matplotlib.rc("svg", hashsalt="passerby", fonttype="none")
        matplotlib.rc("pdf", fonttype=42)  # Text that can be searched and copied.
        matplotlib.rc("font", size=font_pt)
        filterwarnings("ignore", "Glyph .* missing from")
        yield (figure := Figure(figsize=size_in, layout=_RepeatableLayout()))
        metadata = {"Creator": creator, "CreationDate" if suffix == "pdf" else "Date": None}
        figure.savefig(file, format=suffix, dpi=160, metadata=metadata)


def draw_chart(figure: FigureBase, chart: Chart) -> None:
    axes = _titled(figure, chart.title, chart.grade, chart.advice)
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
    for at in chart.x.breaks:
        axes.axvline(at, color=GREY, lw=0.6, ls=":")
    if panels := chart.x.panels:
        above = axes.secondary_xaxis("top")
        above.set_ticks([panel.at for panel in panels], [panel.label for panel in panels])
        above.tick_params(length=0, labelsize="small")
        above.spines["top"].set_visible(False)
    axes.set(xlim=(chart.x.least, chart.x.most), ylim=(chart.y.least, chart.y.most))
    axes.grid(axis="y", color="#e3e7eb")
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    if len(chart.series) > 1 or chart.shaded:
        named = axes.get_legend_handles_labels()
        figure.legend(*named, loc="outside lower center", ncols=3, frameon=False, borderpad=0)


def draw_map(figure: FigureBase, crowd: CrowdMap, number: int, title: str) -> None:
    frame = crowd.frames[number]
    axes = _titled(figure, title, frame.grade, MAP_ADVICE[frame.grade])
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
    for colour in np.unique(frame.colour):
        outline = Outline.make_compound_path_from_polys(squares[frame.colour == colour])
        cells = PathPatch(outline, color=COLOURS[colour], lw=0 if crowd.jpeg else 0.2, zorder=0)
        cells.set(alpha=OPACITIES[colour] if crowd.jpeg else 1, in_layout=False)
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
    axes.set_xticks([0, crowd.scale_m], [f"{crowd.scale_m:,g} m (north is up)", ""], ha="left")
    axes.spines[["top", "left", "right"]].set_visible(False)
    axes.spines["bottom"].set_bounds(0, crowd.scale_m)
    _add_key(axes, crowd)


def _titled(figure: FigureBase, title: str, grade: Grade, advice: str) -> Axes:
    """No picture is drawn without its grade."""
    axes = figure.add_subplot()
    if title:
        figure.suptitle(title, x=0.01, ha="left", weight="bold", size="medium")
    mark = f"Graded {grade.words}. {advice}".strip()
    axes.set_title(mark, loc="left", color=GRADE_COLOURS[grade], size="small", weight="bold")
    return axes


def _draw(axes: Axes, series: Series, top: float) -> None:
    x, y, colour, label = series.x, series.y, series.colour, series.label
    if series.low is not None and series.high is not None:
        high = np.nan_to_num(series.high, nan=top)
        if series.mark is Mark.DOTS:
            axes.vlines(x, series.low, high, color=colour)
        elif series.mark is Mark.BAND:
            axes.fill_between(x, series.low, high, color=colour, alpha=0.35, label=label)
        else:
            axes.fill_between(x, series.low, high, color=colour, alpha=0.18, lw=0)
    if series.mark is Mark.BARS:
        axes.bar(x, y, series.bar_width, color=colour, alpha=0.55, label=label)
    elif series.mark is Mark.RINGS:
        axes.plot(x, y, "o", color=colour, label=label, ms=9, mfc="none", mew=1.8)
    elif series.mark is not Mark.BAND:
        style = {Mark.LINE: "-", Mark.DASHES: "--", Mark.DOTS: "o"}[series.mark]
        axes.plot(x, y, style, color=colour, label=label, ms=4)


def _add_key(axes: Axes, crowd: CrowdMap) -> None:
    colours = ScalarMappable(Normalize(0, len(COLOURS)), ListedColormap(COLOURS))
    bar = axes.figure.colorbar(colours, ax=axes, label=fill(crowd.unit, 20), shrink=0.7)
    bar.set_ticks(range(1, len(COLOURS)), labels=[f"{value:g}" for value in crowd.breaks])
    unvisited = Patch(
        facecolor="white", edgecolor=GREY, hatch=_HATCH, label="Not visited: inferred"
    )
    axes.figure.legend(handles=[unvisited], loc="outside lower right", frameon=False, borderpad=0)
    axes.set_anchor("C")
