"""How full each zone was, and when."""

import numpy as np

from passerby.answers.timeline.zones import BY_SHARE, Zone, Zones
from passerby.answers.wording import COUNTED
from passerby.grading.grade import Grade
from passerby.report import wording
from passerby.report.drawing.axes import count_axis, time_axis
from passerby.report.findings import Findings
from passerby.report.parts import (
    PALETTE,
    Chart,
    Column,
    Figure,
    Mark,
    ReportTable,
    Section,
    Series,
    Shown,
)
from passerby.report.wording import Clock, grade_note

_UNFOLDED = 12


def zones_section(zones: Zones | str, clock: Clock) -> Section:
    title = "How full each zone was"
    if isinstance(zones, str):
        return Section("zones", title, zones)
    peaks = [(zone, zone.peak) for zone in zones.zones if zone.peak]
    if not peaks:
        return Section("zones", title, "Nothing was heard in any zone.")
    fullest, peak = peaks[0]
    lead = (
        f"{fullest.name} held the most: about {wording.about(peak.estimate)} "
        f"{COUNTED[fullest.counts]} at {clock.time(peak.time)}."
    )
    columns = (
        Column("zone", "Zone", numeric=False),
        Column("estimate", "Peak", wording.about),
        Column("low", "95% from", wording.about),
        Column("high", "to", wording.about),
        Column("counts", "Of", COUNTED.__getitem__, Shown.WIDE, numeric=False),
        Column("time", "At", clock.time),
    )
    rows = [(z.name, p.estimate, p.low, p.high, z.counts, p.time) for z, p in peaks]
    every = [(z.name, *vars(p).values(), z.counts) for z in zones.zones for p in z.timeline]
    tables = (
        ReportTable(
            "zone-peaks", columns, rows, f"All {len(rows)} zones" * (len(rows) > _UNFOLDED)
        ),
        ReportTable.for_export("zone-timeline", "zone time estimate low high counts", every),
    )
    notes = list(grade_note(zones))
    if any(zone.method == BY_SHARE for zone in zones.zones):
        notes.append(
            "A zone with no head counts of its own gets its share of the whole crowd from the map. "
            "The map smooths over time and space, so a short or sharp peak was higher than shown."
        )
    alike = [zone for zone, _ in peaks if zone.counts == fullest.counts]
    chart = _chart(alike, zones.step_s, clock)
    return Section("zones", title, lead, charts=(chart,), tables=tables, notes=tuple(notes))


def busiest_zone(findings: Findings, clock: Clock) -> Figure | None:
    zones, by_zone = findings.zones, findings.by_zone
    if isinstance(zones, Zones) and (peak := (zone := zones.zones[0]).peak):
        amount = f"about {wording.about(peak.estimate)} {COUNTED[zone.counts]}"
        return Figure("Busiest zone", zone.name, f"{amount} at {clock.time(peak.time)}")
    if by_zone is None or isinstance(by_zone, str) or by_zone.grade is Grade.DOUBTFUL:
        return None
    cell = max(by_zone.cells, key=lambda cell: cell.share)
    return Figure("Busiest zone", cell.name or "", f"{cell.share:.0%} of the time spent in zones")


def _chart(zones: list[Zone], step_s: float, clock: Clock) -> Chart:
    time_s = np.array([point.time.timestamp() for point in zones[0].timeline])
    series = [
        Series(z.name, Mark.LINE, colour, time_s, np.array([p.estimate for p in z.timeline], float))
        for z, colour in zip(zones, PALETTE, strict=False)
    ]
    label = COUNTED[zones[0].counts].capitalize()
    where = "each zone" if len(series) == len(zones) else f"the {len(series)} fullest zones"
    x = time_axis(clock, time_s[0] - step_s / 2, time_s[-1] + step_s / 2)
    y = count_axis(label, *(each.y for each in series))
    return Chart("zones", f"{label} in {where}", x, y, tuple(series))
