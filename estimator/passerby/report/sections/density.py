"""Where the crowd was."""

from collections.abc import Iterator

import numpy as np
import shapely

from passerby.answers.density.crowd_map import Density
from passerby.answers.density.density import DensitySeries
from passerby.event import Area
from passerby.inputs.contents.tallies import Tally
from passerby.report import wording
from passerby.report.drawing.crowd_map import crowd_map
from passerby.report.parts import (
    Column,
    ReportTable,
    Section,
    Shown,
)
from passerby.report.wording import Clock, grade_note
from passerby.survey.coverage.standing import all_fixed
from passerby.survey.summaries.gate_places import gate_places
from passerby.survey.survey import Survey
from passerby.views.shading import crowding

_CELL_KEYS = (
    "share low high visited observed_s area_m2 people_per_m2 people_per_m2_low people_per_m2_high"
)
_NEAR_M = 30.0
_ZONES_UNFOLDED = 12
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


def density_section(
    series: DensitySeries | str,
    by_zone: Density | str | None,
    data: Survey | Tally,
    clock: Clock,
) -> Section:
    title = "Where it was packed"
    if isinstance(series, str) or isinstance(data, Tally):
        return Section("density", title, f"There is no map. {series}")
    whole, drawn = series.whole, crowd_map(series, data.event, gate_places(data), clock)
    tables = [
        ReportTable.for_export("density", f"start end lat lon {_CELL_KEYS}", _cell_rows(series))
    ]
    notes = [*grade_note(whole), *([by_zone] if isinstance(by_zone, str) else [])]
    if isinstance(by_zone, Density):
        tables.append(_zone_table(by_zone))
        notes += [warning for warning in by_zone.warnings if warning not in whole.warnings]
    notes.append(
        "A square's figure is an average over its area and over the time shown. A crush at a "
        f"barrier is far denser, so this map is no safety measurement. Method: {whole.how}"
    )
    lead = _describe(whole, data.event.zones, fixed=all_fixed(data))
    return Section("density", title, lead, crowd_map=drawn, tables=(*tables,), notes=(*notes,))


def _describe(whole: Density, zones: tuple[Area, ...], *, fixed: bool) -> str:
    went = "The probes stood in or beside" if fixed else "Agents entered"
    in_people = whole.cells[0].people_per_m2 is not None
    peak = crowding(whole, in_people=in_people)[_densest(whole)]
    unit = "people per m²" if in_people else "times the site's average density"
    visited = np.mean([cell.visited for cell in whole.cells])
    return (
        f"The densest {whole.cell_m:g} m square was {_densest_place(whole, zones)}, averaging "
        f"{wording.rounded(peak, 2)} {unit}. {went} {visited:.0%} of the squares."
    )


def _densest_place(density: Density, zones: tuple[Area, ...]) -> str:
    """In words: by the zone that it is in or beside, or else by the compass."""
    layout = density.layout
    spot = layout.shapes[_densest(density)].centroid
    away_m = [layout.plane.shape(zone).distance(spot) for zone in zones]
    if zones and min(away_m) <= _NEAR_M:
        return f"{'near' if min(away_m) else 'at'} {zones[int(np.argmin(away_m))].name}"
    middle = layout.ground.centroid
    if spot.distance(middle) < 0.15 * np.sqrt(layout.ground.area):
        return "in the middle of the site"
    eighths = round(np.arctan2(spot.y - middle.y, spot.x - middle.x) / (np.pi / 4))
    return f"in the {_COMPASS[eighths]} of the site"


def _densest(density: Density) -> int:
    visited = [cell.visited for cell in density.cells]
    return int(np.argmax(crowding(density, in_people=False) * visited))


def _zone_table(by_zone: Density) -> ReportTable:
    in_people = by_zone.cells[0].people_per_m2 is not None
    columns = (
        Column("zone", "Zone", numeric=False),
        Column("share", "Share", "{:.0%}".format),
        Column("low", "95% from", "{:.0%}".format),
        Column("high", "to", "{:.0%}".format),
        Column(
            "people_per_m2",
            "People per m²",
            lambda value: wording.rounded(value, 2),
            Shown.ALWAYS if in_people else Shown.NEVER,
        ),
        Column("observed_s", "Probe hours", lambda s: wording.tenths(s / 3600), Shown.WIDE),
    )
    rows = [
        (zone.name, zone.share, zone.low, zone.high, zone.people_per_m2, zone.observed_s)
        for zone in sorted(by_zone.cells, key=lambda zone: -zone.share)
    ]
    return ReportTable(
        "zones", columns, rows, f"All {len(rows)} zones" * (len(rows) > _ZONES_UNFOLDED)
    )


def _cell_rows(series: DensitySeries) -> Iterator[tuple[object, ...]]:
    """The whole event's cells, then each window's. A cell's place is its middle."""
    squares = [shapely.geometry.shape(feature.geometry) for feature in series.whole.features]
    places = shapely.get_coordinates(shapely.centroid(squares))[:, ::-1].tolist()
    for each in (series.whole, *series.windows):
        for place, cell in zip(places, each.cells, strict=True):
            yield each.start, each.end, *place, *(getattr(cell, key) for key in _CELL_KEYS.split())
