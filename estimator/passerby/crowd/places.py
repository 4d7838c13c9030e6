"""Which probes hear which zone, and which head counts are of the whole site."""

import numpy as np

from passerby.arrays import Bools
from passerby.event import HeadCount
from passerby.survey.coverage.days import local_zone
from passerby.survey.coverage.standing import WALKING_M, fix_spreads_m
from passerby.survey.coverage.standing import agents_walk as agents_walk
from passerby.survey.summaries.hand_counts import unused
from passerby.survey.survey import Survey
from passerby_agent.store.records import Role


def zone_names(survey: Survey) -> list[str]:
    """The event's zones and rooms, and any probe that a head count names as its zone."""
    event, probes = survey.event, {probe.name for probe in survey.probes}
    own = [count.zone for count in event.head_counts if count.zone and count.zone in probes]
    return list(dict.fromkeys([*(zone.name for zone in event.zones), *event.rooms, *own]))


def site_counts(survey: Survey, warnings: list[str]) -> list[HeadCount]:
    """The head counts of all that the probes hear. Adds to `warnings` those of unknown zones."""
    names, counts = zone_names(survey), survey.event.head_counts
    known = f"there is {', '.join(names)}" if names else "the event file has none"
    warnings += [
        unused(count, local_zone(survey), f"no zone or room has that name ({known})")
        for count in counts
        if count.zone and count.zone not in names
    ]
    if whole := [count for count in counts if count.zone is None]:
        return whole
    # A room that holds every probe is the whole site.
    for name in names:
        own = [count for count in counts if count.zone == name]
        if own and np.array_equal(scans_in(survey, name), listeners(survey)):
            return own
    return []


def listeners(survey: Survey) -> Bools:
    """The scans that hear the crowd: all but those at the doors, unless there are no others."""
    inside = ~survey.scans_by(Role.GATE)
    return inside if inside.any() else ~inside


def scans_in(survey: Survey, zone: str) -> Bools:
    """Those of the probes that stand in a zone: as the event lists them, or by their fixes."""
    scans, names = survey.scans, survey.event.rooms.get(zone, (zone,))
    probes = [number for number, probe in enumerate(survey.probes) if probe.name in names]
    area = next((area for area in survey.event.zones if area.name == zone), None)
    if area and not probes:
        spreads_m = fix_spreads_m(survey)
        for probe in (probe for probe, spread_m in spreads_m.items() if spread_m < WALKING_M):
            own = (scans.probe == probe) & np.isfinite(scans.lat)
            probes += [probe] if area.contains(scans.lat[own], scans.lon[own]).mean() > 0.5 else []
        counted = {count.zone for count in survey.event.head_counts}
        lone = np.unique(scans.probe[listeners(survey)]).tolist()
        if not spreads_m and len(lone) == 1 and counted == {zone}:  # Indoors there is no fix.
            probes = lone
    return np.isin(scans.probe, probes)
