"""Where the crowd was. Each frame of the map has its own sentence and table."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from passerby.answers.density.crowd_map import Density
from passerby.answers.density.density import DensitySeries
from passerby.event import Area
from passerby.inputs.contents.tallies import Tally
from passerby.report.drawing.crowd_map import crowd_map
from passerby.report.findings import Findings
from passerby.report.parts import (
    Axis,
    Column,
    FileTable,
    MapPart,
    MapScene,
    PageTable,
    Section,
    Tick,
)
from passerby.report.text import Exact, Text, say
from passerby.report.wording import grade_note
from passerby.results import Band
from passerby.survey.summaries.gate_places import gate_places
from passerby.views.figure import Figure, percent, rounded
from passerby.views.shading import crowding

_CELL_KEYS = (
    "share low high visited observed_s area_m2 people_per_m2 people_per_m2_low people_per_m2_high"
)
_ZONE_KEYS = "share low high people_per_m2 observed_s"
_NEAR_M = 30.0
_ZONES_UNFOLDED = 12
_SLIDER_TIMES = 4
_ROUND_S = 300
_COMPASS = (
    "east",
    "north-east",
    "north",
    "north-west",
    "west",
    "south-west",
    "south",
    "south-east",
)
_NO_SAFETY = (
    "A square's figure is an average over its area and over the time shown. A crush at a barrier "
    "is far denser, so this map is no safety measurement."
)


def density_section(findings: Findings) -> Section:
    series, by_zone, data = findings.maps, findings.by_zone, findings.data
    title = "Where it was packed"
    if isinstance(series, str) or isinstance(data, Tally):
        return Section("density", title, say("There is no map. {}", str(series)))
    whole, maps = series.whole, (series.whole, *series.windows)
    files = [FileTable.graded("density", f"start end lat lon {_CELL_KEYS}", _cell_rows(series))]
    notes = [*grade_note(whole, findings.crowd), *([by_zone] if isinstance(by_zone, str) else [])]
    zones: Sequence[Density | None] = [None] * len(maps)
    order: list[int] = []
    if isinstance(by_zone, DensitySeries):
        zones, cells = (by_zone.whole, *by_zone.windows), by_zone.whole.cells
        order = np.argsort([-cell.share for cell in cells], kind="stable").tolist()
        rows = [(cells[n].name, *(getattr(cells[n], k) for k in _ZONE_KEYS.split())) for n in order]
        graded = ((row, by_zone.whole.people_grade) for row in rows)
        files.append(FileTable.graded("zones", f"zone {_ZONE_KEYS}", graded))
        notes += [warning for warning in by_zone.whole.warnings if warning not in whole.warnings]
    spans = (findings.clock.span(*_round_ends(each)) for each in series.windows)
    whens = "Over the whole event", *(f"From {span}" for span in spans)
    scenes = tuple(
        MapScene(
            when,
            _present(each),
            _describe(each, when, data.event.zones),
            _zone_table(own, order) if own else None,
        )
        for when, each, own in zip(whens, maps, zones, strict=True)
    )
    drawn = crowd_map(series, data.event, gate_places(data))
    part = MapPart(drawn, scenes, _slider(series.windows, findings))
    return Section(
        "density", title, scenes[0].sentence, map=part, files=(*files,), notes=(*notes, _NO_SAFETY)
    )


def _round_ends(window: Density) -> tuple[float, float]:
    """Its own are those of its first and last scans."""
    start, end = (time.timestamp() / _ROUND_S for time in (window.start, window.end))
    return _ROUND_S * math.floor(start), _ROUND_S * math.ceil(end)


def _present(density: Density) -> Text:
    present = density.people_present
    return (
        say("On average, {} were on the site.", Figure.of(present, "people")) if present else Text()
    )


def _describe(density: Density, when: str, zones: tuple[Area, ...]) -> Text:
    at = int(np.argmax(crowding(density, in_people=False) * [c.visited for c in density.cells]))
    cell, grade = density.cells[at], density.people_grade
    if (band := cell.per_m2) and (band.low or band.high):  # Or it could be anything.
        figure = Figure.part(band, grade, "people per m²", rounded)
    else:
        times = density.layout.area_m2.sum() / density.layout.area_m2[at]
        band = Band(cell.share * times, cell.low * times, cell.high * times)
        figure = Figure.part(
            band, density.grade.of_a_share, "times the site's average density", rounded
        )
    side, place = Exact(f"{density.cell_m:g}"), _place(density, at, zones)
    return say("{}, the densest {} m square was {}, with {}.", when, side, place, figure)


def _place(density: Density, at: int, zones: tuple[Area, ...]) -> str:
    """In words: by the zone that it is in or beside, or else by the compass."""
    layout = density.layout
    spot = layout.shapes[at].centroid
    away_m = [layout.plane.shape(zone).distance(spot) for zone in zones]
    if zones and min(away_m) <= _NEAR_M:
        return f"{'near' if min(away_m) else 'at'} {zones[int(np.argmin(away_m))].name}"
    middle = layout.ground.centroid
    if spot.distance(middle) < 0.15 * np.sqrt(layout.ground.area):
        return "in the middle of the site"
    eighths = round(np.arctan2(spot.y - middle.y, spot.x - middle.x) / (np.pi / 4))
    return f"in the {_COMPASS[eighths]} of the site"


def _zone_table(by_zone: Density, order: list[int]) -> PageTable:
    """The zones keep their order while the slider moves."""
    cells = [by_zone.cells[n] for n in order]
    columns = Column("Zone", numeric=False), Column("Share of the crowd"), Column("People per m²")
    rows = [
        (
            cell.name,
            Figure.part(cell.shares, by_zone.grade.of_a_share, number=percent),
            Figure.part(cell.per_m2, by_zone.people_grade, "", rounded) if cell.per_m2 else None,
        )
        for cell in cells
    ]
    width = 3 if by_zone.people_present else 2
    folded = "Every zone" * (len(rows) > _ZONES_UNFOLDED)
    return PageTable("zones", columns[:width], [row[:width] for row in rows], folded)


def _slider(windows: Sequence[Density], findings: Findings) -> Axis:
    clock, stride = findings.clock, math.ceil(len(windows) / _SLIDER_TIMES) or 1
    times = [Tick(at, clock.stacked(_round_ends(each)[0])) for at, each in enumerate(windows, 1)]
    peak = None if isinstance(findings.timeline, str) else findings.timeline.best_peak
    begun = [at for at, each in enumerate(windows, 1) if peak and each.start <= peak[0].time]
    ticks = Tick(0, "All"), *times[stride - 1 :: stride]
    return Axis("", 0, max(len(windows), 1), ticks, tuple(Tick(at, "Peak") for at in begun[-1:]))


def _cell_rows(series: DensitySeries) -> Iterator[tuple[tuple[object, ...], str]]:
    """The whole event's cells, then each window's. A cell's place is its middle."""
    squares = [shapely.geometry.shape(feature.geometry) for feature in series.whole.features]
    places = shapely.get_coordinates(shapely.centroid(squares))[:, ::-1].tolist()
    for each in (series.whole, *series.windows):
        for place, cell in zip(places, each.cells, strict=True):
            values = (getattr(cell, key) for key in _CELL_KEYS.split())
            yield (each.start, each.end, *place, *values), each.people_grade
