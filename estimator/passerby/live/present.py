"""Which count speaks for the site and for each room, and whether it is still current."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

from passerby.event import Event
from passerby.live.capacity import CapacityNow, capacity_now
from passerby.live.counting.counter import LatestCount
from passerby.live.counting.results import PlaceNow
from passerby.live.probes.health import Health

_CURRENT_S = 600.0  # An older figure is not shown as the number present now.
_STUCK_S = 180.0  # As on the page.


@dataclass(frozen=True)
class CountAndSources:
    """The latest count from the probes or from the sensors, and how those are."""

    latest: LatestCount
    sources: Sequence[Health]
    is_cut_off: bool
    by_sensors: bool = False

    @property
    def age_s(self) -> float | None:
        latest = self.latest
        return None if latest.asked_s is None else time.monotonic() - latest.asked_monotonic_s

    def is_recent(self, moment: datetime) -> bool:
        lag_s = abs((self.latest.asked_s or 0) - moment.timestamp()) + (self.age_s or 0)
        return lag_s <= _CURRENT_S

    def is_current(self, moment: datetime, own: Sequence[str] = ()) -> bool:
        """Whether newer counts are coming, too. `own` names the probes of a room."""
        sources = [each for each in self.sources if each.name in own] or self.sources
        # Scans may also come from logs in the folder, which are not listed as probes.
        gave_it = any(
            each.last_scan and (moment - each.last_scan).total_seconds() <= _CURRENT_S
            for each in sources
        )
        has_dried_up = gave_it and not any(each.current for each in sources)
        is_stuck = (self.age_s or 0) > _STUCK_S
        return self.is_recent(moment) and not (self.is_cut_off or has_dried_up or is_stuck)


def of_site(probes: CountAndSources, sensors: CountAndSources | None) -> CountAndSources:
    """Where there is any probe, no sensor's message has a say in the site's count."""
    if not sensors or probes.sources or probes.latest.outlook.has_probes:
        return probes
    return sensors if sensors.sources or sensors.latest.outlook.timeline else probes


def capacities(
    event: Event, probes: CountAndSources, sensors: CountAndSources | None
) -> Iterator[CapacityNow]:
    def row(
        zone: str | None, capacity: int, place: PlaceNow | None, by: CountAndSources
    ) -> CapacityNow:
        own = event.rooms.get(zone, (zone,)) if zone else ()
        is_current = bool(place and by.is_current(place.present.time, own))
        return capacity_now(zone, capacity, place, is_current=is_current, by_sensors=by.by_sensors)

    site = of_site(probes, sensors)
    if event.capacity:
        present, grade = site.latest.outlook.present, site.latest.outlook.grade
        yield row(
            None, event.capacity, PlaceNow(present, grade) if present and grade else None, site
        )
    for zone, capacity in event.capacities.items():
        counts = [site, *([sensors] if sensors else [])]
        rows = [row(zone, capacity, by.latest.outlook.places.get(zone), by) for by in counts]
        yield next((each for each in rows if each.time), rows[0])
