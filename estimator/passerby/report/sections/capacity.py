"""How much of each capacity was used, at the fullest."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from passerby.answers.capacity import NO_SAFETY_SYSTEM, ONLY_PEOPLE
from passerby.answers.timeline.zones import BY_SHARE, Zones
from passerby.event import Event
from passerby.grading.grade import Grade
from passerby.report import wording
from passerby.report.findings import Findings
from passerby.report.parts import Column, ReportTable, Section, Shown
from passerby.report.wording import Clock
from passerby.results import Estimate
from passerby.views.figure import Figure, percent


class _Limited(NamedTuple):
    zone: str | None  # None is the site.
    capacity: int
    used: Estimate | None
    time: datetime | None


def capacity_section(findings: Findings, event: Event, clock: Clock) -> Section:
    places = list(_places(findings, event))
    columns = (
        Column("zone", "Where", lambda zone: zone or "Whole site", numeric=False),
        Column("capacity", "Capacity", wording.count),
        Column("used", "Used (95% interval)", numeric=False),
        Column("grade", "Grade", lambda grade: grade.replace("-", " "), numeric=False),
        Column("time", "At", lambda time: clock.time(time) if time else "", Shown.WIDE),
    )
    shown = [
        (zone, most, *((_quoted(used), used.grade) if used else ("unknown", "")), time)
        for zone, most, used, time in places
    ]
    exported = [
        (zone, most, used.estimate, used.low, used.high, str(used.grade), time)
        for zone, most, used, time in places
        if used
    ]
    tables = (
        ReportTable("", columns, shown),
        ReportTable.for_export("capacity", "zone capacity estimate low high grade time", exported),
    )
    notes = [ONLY_PEOPLE] * any(not place.used for place in places)
    if any(place.used and place.used.method == BY_SHARE for place in places):
        notes.append(
            "A zone with no head counts of its own is counted from the map, which smooths a short "
            "or sharp peak. It may have been fuller than shown."
        )
    lead = f"{_fullest(places, clock)} {NO_SAFETY_SYSTEM}"
    title = "How much of the capacity was used"
    return Section("capacity", title, lead, tables=tables, notes=tuple(notes))


def _quoted(used: Estimate) -> str:
    return Figure.of(used, number=percent).quotable


def _places(findings: Findings, event: Event) -> Iterator[_Limited]:
    crowd = findings.crowd
    if event.capacity:
        yield _Limited(None, event.capacity, crowd.capacity_used, crowd.peak_people_time)
    zones = {z.name: z for z in findings.zones.zones} if isinstance(findings.zones, Zones) else {}
    for name, capacity in event.capacities.items():
        zone = zones.get(name)
        used, peak = (zone.capacity_used, zone.peak) if zone else (None, None)
        yield _Limited(name, capacity, used, peak.time if used and peak else None)


def _fullest(places: list[_Limited], clock: Clock) -> str:
    known = [(p, p.used) for p in places if p.used and p.used.grade != Grade.DOUBTFUL]
    if not known:
        return "These data cannot say how much of the capacity was used."
    place, used = max(known, key=lambda pair: pair[1].estimate or 0)
    when = f", at {clock.time(place.time)}" if place.time else ""
    return (
        f"At its fullest{when}, {place.zone or 'the site'} held {_quoted(used)} of its "
        f"capacity of {place.capacity:,}."
    )
