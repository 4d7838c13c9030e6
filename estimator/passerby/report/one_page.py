"""The summary: one A4 page to pass on, drawn without a browser."""

import io
from dataclasses import replace
from importlib.metadata import version
from textwrap import fill, shorten

from matplotlib.figure import FigureBase

from passerby.output_kinds import SUMMARY_CREATOR
from passerby.report.document import Document
from passerby.report.drawing.pictures import canvas, draw_chart, draw_map
from passerby.report.parts import GRADE_COLOURS, GREY, Section
from passerby.views.result import plural

_WIDTH_IN, _HEIGHT_IN, _MARGIN_IN = 8.27, 11.69, 0.5
_TEXT_IN = _WIDTH_IN - 2 * _MARGIN_IN
_FONT_PT = 8.0
_LETTER_EM, _LINE_EM = 0.54, 1.35  # In Matplotlib's own font. Bold letters are wider.
_BOLD_WIDER = 1.15
_MOST_DOUBTS = 2
_MAP_HIGHER, _FEWEST_SHARES = 1.4, 2.2  # Than a chart; of the free height, so that none is huge.
_ABOVE_HEADING_IN = 0.06


class _Words:
    """Paragraphs, set one under another, and as high as they need."""

    def __init__(self) -> None:
        self._paragraphs: list[tuple[float, str, dict[str, object]]] = []
        self.height_in = _ABOVE_HEADING_IN

    def add(
        self, text: str, size_pt: float, most_lines: int, colour: str = "black", bold: bool = False
    ) -> "_Words":
        letters = int(72 * _TEXT_IN / (size_pt * _LETTER_EM * (_BOLD_WIDER if bold else 1)))
        if lines := fill(text, letters, max_lines=most_lines, placeholder=" …"):
            style = {"size": size_pt, "color": colour, "weight": "bold" if bold else "normal"}
            self._paragraphs.append((self.height_in, lines, style))
            self.height_in += (lines.count("\n") + 1.3) * size_pt * _LINE_EM / 72
        return self

    def draw(self, figure: FigureBase) -> None:
        for top_in, lines, style in self._paragraphs:
            figure.text(0, 1 - top_in / self.height_in, lines, style, va="top", linespacing=1.3)


def summary_pdf(document: Document) -> bytes:
    over_time = next(each for each in document.answers if each.name in ("timeline", "flow"))
    names = over_time.name, "density", "counts"
    sections = [each for name in names for each in document.answers if each.name == name]
    rows: list[_Words | Section] = [_heading(document)]
    for section in sections:
        rows.append(_Words().add(section.title, 11, 1, bold=True).add(str(section.lead), 9, 3))
        rows += [section] if section.map or section.charts else []
    rows.append(_closing(document))
    shares = {row.name: _MAP_HIGHER if row.map else 1 for row in rows if isinstance(row, Section)}
    free_in = _HEIGHT_IN - 2 * _MARGIN_IN - sum(r.height_in for r in rows if isinstance(r, _Words))
    unit_in = free_in / max(sum(shares.values()), _FEWEST_SHARES)
    heights = [r.height_in if isinstance(r, _Words) else unit_in * shares[r.name] for r in rows]
    below_in = _HEIGHT_IN - _MARGIN_IN - sum(heights)
    size_in = _WIDTH_IN, _HEIGHT_IN
    with canvas(file := io.BytesIO(), "pdf", size_in, SUMMARY_CREATOR, _FONT_PT) as page:
        grid = page.add_gridspec(
            len(rows) + 2,
            3,
            height_ratios=[_MARGIN_IN, *heights, below_in],
            width_ratios=[_MARGIN_IN, _TEXT_IN, _MARGIN_IN],
        )
        for number, row in enumerate(rows, 1):
            area = page.add_subfigure(grid[number, 1], facecolor="none")
            if isinstance(row, _Words):
                row.draw(area)
            elif row.map:
                draw_map(area, row.map.drawn, 0, "")
            else:
                draw_chart(area, replace(row.charts[0], title=""))
    return file.getvalue()


def _heading(document: Document) -> _Words:
    grade, headline, colour = document.grade, document.headline, GRADE_COLOURS[document.grade]
    words = (
        _Words().add(shorten(document.title, 200), 11, 1, bold=True).add(document.when, 9, 1, GREY)
    )
    words.add(str(headline), 17, 3, bold=True).add(
        f"{headline.sureness} {headline.remark}".strip(), 10, 3
    )
    words.add(f"Grade: {grade.words}. {grade.advice}", 9, 2, colour, bold=True)
    for doubt in document.doubts[:_MOST_DOUBTS]:
        words.add(doubt, 8, 3, colour)
    return words


def _closing(document: Document) -> _Words:
    more = len(document.doubts[_MOST_DOUBTS:]) + len(document.worth_knowing)
    warnings = f" and {plural(more, 'further warning')}" * bool(more)
    rest = f"The full report has the method{warnings}."
    words = (
        _Words().add("A sentence to quote", 11, 1, bold=True).add(document.headline.to_quote, 10, 3)
    )
    about = f"Made with Passerby {version('passerby')}, which is no safety system. {rest}"
    return words.add(about, 7, 1, GREY)
