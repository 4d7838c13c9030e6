"""How full each zone was, and when."""

import numpy as np

from passerby.answers.timeline.zones import BY_SHARE, Zone, Zones
from passerby.answers.wording import COUNTED
from passerby.grading.grade import Grade, worst
from passerby.report.drawing.days import TimeScale
from passerby.report.findings import Findings
from passerby.report.parts import (
    PALETTE,
    Chart,
    Column,
    FileTable,
    PageTable,
    Section,
    Series,
    Tile,
)
from passerby.report.text import say
from passerby.report.wording import grade_note
from passerby.views.figure import Figure, percent

_UNFOLDED = 12
_MOST_RANGES = 3  # More would hide each other.
_COLUMNS = Column("Zone", numeric=False), Column("At its fullest"), Column("At")


def zones_section(findings: Findings) -> Section | None:
    zones, clock, title = findings.zones, findings.clock, "How full each zone was"
    if not isinstance(zones, Zones):
        return Section("zones", title, say("{}", zones)) if zones else None
    peaks = [(zone, zone.peak) for zone in zones.zones if zone.peak]
    if not peaks:
        return Section("zones", title, say("Nothing was heard in any zone."))
    rows = [
        (z.name, Figure.part(p, z.grade, COUNTED[z.counts]), clock.time(p.time)) for z, p in peaks
    ]
    at_peak = (((z.name, p.estimate, p.low, p.high, z.counts, p.time), z.grade) for z, p in peaks)
    every = (
        ((z.name, *vars(p).values(), z.counts), z.grade) for z in zones.zones for p in z.timeline
    )
    notes = list(grade_note(zones, findings.crowd))
    if any(zone.method == BY_SHARE for zone in zones.zones):
        notes.append(
            "A zone with no head counts of its own gets its share of the whole crowd from the map. "
            "The map smooths over time and space, so a short or sharp peak was higher than shown."
        )
    alike = [zone for zone, _ in peaks if zone.counts == peaks[0][0].counts]
    return Section(
        "zones",
        title,
        say("{} held the most, with {} at {}.", *rows[0]),
        charts=(_chart(alike, zones.step_s, findings.scale),),
        tables=(PageTable("zone-peaks", _COLUMNS, rows, "Every zone" * (len(rows) > _UNFOLDED)),),
        files=(
            FileTable.graded("zone-peaks", "zone estimate low high counts time", at_peak),
            FileTable.graded("zone-timeline", "zone time estimate low high counts", every),
        ),
        notes=tuple(notes),
    )


def busiest_zone(findings: Findings) -> Tile | None:
    zones, by_zone = findings.zones, findings.by_zone
    if isinstance(zones, Zones) and (peak := (zone := zones.zones[0]).peak):
        label = f"The fullest zone: {zone.name}, at {findings.clock.time(peak.time)}"
        return Tile(label, Figure.part(peak, zone.grade, COUNTED[zone.counts]))
    if by_zone is None or isinstance(by_zone, str):
        return None
    if (grade := by_zone.whole.grade.of_a_share) is Grade.DOUBTFUL:
        return None
    cell = max(by_zone.whole.cells, key=lambda cell: cell.share)
    share = Figure.part(cell.shares, grade, "of the time spent in zones", percent)
    return Tile(f"The busiest zone: {cell.name}", share)


def _chart(zones: list[Zone], step_s: float, scale: TimeScale) -> Chart:
    shown = zones[: len(PALETTE)]
    if (grade := worst(*(zone.grade for zone in shown))) is Grade.ROUGH:
        shown = shown[:_MOST_RANGES]
    time_s = np.array([point.time.timestamp() for point in zones[0].timeline])
    bands = np.array([[(p.estimate, p.low, p.high) for p in z.timeline] for z in shown], float)
    series = [
        Series.graded(zone.name, colour, time_s, own, grade)
        for zone, colour, own in zip(shown, PALETTE, bands, strict=False)
    ]
    label = COUNTED[zones[0].counts].capitalize()
    where = "each zone" if len(shown) == len(zones) else "the fullest zones"
    return scale.chart("zones", f"{label} in {where}", grade, label, series, step_s)
