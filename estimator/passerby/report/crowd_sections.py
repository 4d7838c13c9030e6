"""Where the crowd was, and what the gates say."""

from collections.abc import Iterator

import numpy as np
import shapely

from passerby.answers.density.crowd_map import Density
from passerby.answers.density.density import DensitySeries
from passerby.answers.people.gates import FLOW_STEP_S, Gates
from passerby.event import Area
from passerby.report import wording
from passerby.report.axes import count_axis, time_axis
from passerby.report.crowd_map import crowd_map, crowding
from passerby.report.parts import (
    BLUE,
    ORANGE,
    Chart,
    Column,
    Figure,
    Mark,
    ReportTable,
    Section,
    Series,
    Shown,
)
from passerby.report.wording import Clock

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
    zones: tuple[Area, ...],
    clock: Clock,
) -> Section:
    title = "Where it was packed"
    if isinstance(series, str):
        return Section("density", title, f"There is no map. {series}")
    whole, drawn = series.whole, crowd_map(series, zones, clock)
    tables = [
        ReportTable.for_export("density", f"start end lat lon {_CELL_KEYS}", _cell_rows(series))
    ]
    notes = [by_zone] if isinstance(by_zone, str) else []
    if isinstance(by_zone, Density):
        tables.append(_zone_table(by_zone))
        notes += [warning for warning in by_zone.warnings if warning not in whole.warnings]
    notes.append(
        "A square's figure is an average over its area and over the time shown. A crush at a "
        f"barrier is far denser, so this map is no safety measurement. Method: {whole.how}"
    )
    lead = _describe(whole, zones)
    return Section("density", title, lead, crowd_map=drawn, tables=(*tables,), notes=(*notes,))


def _describe(whole: Density, zones: tuple[Area, ...]) -> str:
    in_people = whole.cells[0].people_per_m2 is not None
    peak = crowding(whole, in_people=in_people)[_densest(whole)]
    unit = "people per m²" if in_people else "times the site's average density"
    visited = np.mean([cell.visited for cell in whole.cells])
    return (
        f"The densest {whole.cell_m:g} m square was {_densest_place(whole, zones)}, averaging "
        f"{wording.rounded(peak, 2)} {unit}. Agents entered {visited:.0%} of the squares."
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
        Column("observed_s", "Agent hours", lambda s: wording.tenths(s / 3600), Shown.WIDE),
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


def gates_section(gates: Gates | None, clock: Clock) -> Section:
    title = "Checked against the gates"
    if gates is None:
        lead = (
            "No gate probe gave a count of its own to check the estimate against. A probe at each "
            "entrance, listening for lasting addresses, would give one."
        )
        return Section("gates", title, lead)
    came = wording.about(gates.count.estimate)
    lead = f"By the gates, {came} devices with a lasting address came in."
    if gates.error is not None:
        side = "above" if gates.error > 0 else "below"
        lead += f" The agents' estimate is {abs(gates.error):.1%} {side} that."
    if gates.mean_arrival and gates.mean_departure:
        lead += (
            f" On average they arrived at {clock.time(gates.mean_arrival)} and left at "
            f"{clock.time(gates.mean_departure)}."
        )
    entries, exits = wording.percent(gates.entries_heard), wording.percent(gates.exits_heard)
    ways = f"{entries} in, {exits} out"
    figures = (
        Figure("Came in", came, wording.interval(gates.count)),
        Figure("Heard by a gate", wording.percent(gates.completeness), ways),
        Figure("Heard by an agent", wording.percent(gates.coverage), "of those that came in"),
        Figure(
            "Passers-by outside",
            wording.count(gates.passers_by),
            "heard, and left out" if gates.passers_by else "too few to detect",
        ),
    )
    return Section(
        "gates",
        title,
        lead,
        figures=tuple(figure for figure in figures if figure.value != wording.UNKNOWN),
        charts=(_flow_chart(gates, clock),) if gates.flow else (),
        tables=(ReportTable.of_records("gates", gates.flow),) if gates.flow else (),
    )


def _flow_chart(gates: Gates, clock: Clock) -> Chart:
    middle_s = np.array([step.time.timestamp() + FLOW_STEP_S / 2 for step in gates.flow])
    came, went = np.array([(step.arrivals, step.departures) for step in gates.flow], float).T
    series = [Series("Arrivals", Mark.BARS, BLUE, middle_s, came)]
    if np.isfinite(went).all():
        series.append(Series("Departures", Mark.LINE, ORANGE, middle_s, went))
    x = time_axis(clock, middle_s[0] - FLOW_STEP_S / 2, middle_s[-1] + FLOW_STEP_S / 2)
    title = "Devices through the gates in each half hour"
    return Chart("gates", title, x, count_axis("Devices", came, went), tuple(series))
