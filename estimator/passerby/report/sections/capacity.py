"""How much of each capacity was used, at the fullest."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from passerby.answers.capacity import NO_SAFETY_SYSTEM, ONLY_PEOPLE, shown_share
from passerby.answers.timeline.zones import BY_SHARE, Zones
from passerby.grading.grade import Grade
from passerby.report.findings import Findings
from passerby.report.parts import Column, FileTable, PageTable, Section
from passerby.report.text import Text, say
from passerby.report.wording import Clock
from passerby.results import Estimate

_COLUMNS = (
    Column("Where", numeric=False),
    Column("Capacity"),
    Column("Used at the peak"),
    Column("At"),
)


class _Limited(NamedTuple):
    zone: str | None  # None is the site.
    capacity: int
    used: Estimate | None
    time: datetime | None


def capacity_section(findings: Findings) -> Section | None:
    if not (places := list(_places(findings))):
        return None
    clock = findings.clock
    shown = [
        (zone or "Whole site", most, shown_share(used), clock.time(time) if time else None)
        for zone, most, used, time in places
    ]
    exported = [
        (zone, most, used.estimate, used.low, used.high, str(used.grade), time)
        for zone, most, used, time in places
        if used
    ]
    notes = [ONLY_PEOPLE] * any(not place.used for place in places)
    if any(place.used and place.used.method == BY_SHARE for place in places):
        notes.append(
            "A zone with no head counts of its own is counted from the map, which smooths a short "
            "or sharp peak. It may have been fuller than shown."
        )
    keys = ("zone", "capacity", "estimate", "low", "high", "grade", "time")
    return Section(
        "capacity",
        "How much of the capacity was used",
        _fullest(places, clock) + say(NO_SAFETY_SYSTEM),
        tables=(PageTable("capacity", _COLUMNS, shown),),
        files=(FileTable("capacity", keys, exported),),
        notes=tuple(notes),
    )


def _places(findings: Findings) -> Iterator[_Limited]:
    crowd, event = findings.crowd, findings.event
    if event.capacity:
        yield _Limited(None, event.capacity, crowd.capacity_used, crowd.peak_people_time)
    zones = {z.name: z for z in findings.zones.zones} if isinstance(findings.zones, Zones) else {}
    for name, capacity in event.capacities.items():
        zone = zones.get(name)
        used, peak = (zone.capacity_used, zone.peak) if zone else (None, None)
        yield _Limited(name, capacity, used, peak.time if used and peak else None)


def _fullest(places: list[_Limited], clock: Clock) -> Text:
    known = [(p, p.used) for p in places if p.used and p.used.grade != Grade.DOUBTFUL]
    if not known:
        return say("These data cannot say how much of the capacity was used.")
    place, used = max(known, key=lambda pair: pair[1].estimate or 0)
    return say(
        "At its fullest{}, {} held {} of its capacity of {}.",
        f", at {clock.time(place.time)}" if place.time else "",
        place.zone or "the site",
        shown_share(used),
        place.capacity,
    )
