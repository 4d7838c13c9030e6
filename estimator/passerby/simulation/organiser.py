"""What the organiser knows: the event file, with its outline, zones and hand counts."""

import json
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from passerby.simulation.crowd import Population
from passerby.simulation.probes import gate_name
from passerby.simulation.scenario import TIME_ZONE, Scenario
from passerby.simulation.venues.venue import Points, Venue, to_degrees

EVENT_FILE = "event.toml"
_ZONES_FILE = "zones.geojson"
_COUNT_STARTS = (0.15, 0.22, 0.29, 0.36, 0.43)  # Shares of the opening hours.
_COUNT_LENGTH = 0.038  # Half an hour, at a festival of 13.
_MISCOUNT_SD = 0.03


def write_event(
    folder: Path,
    scenario: Scenario,
    venue: Venue,
    crowd: Population,
    gates: bool,
    rng: np.random.Generator,
) -> None:
    corners = "".join(f"    {corner},\n" for corner in _ring(venue.outline, scenario))
    blocks = [
        f'name = "{scenario.name}"\ntime_zone = "{TIME_ZONE}"\nzones = "{_ZONES_FILE}"\n'
        f"site = [\n{corners}]\n",
        f"[[hours]]\nopens = {_local(scenario, 0)}\n"
        f"closes = {_local(scenario, scenario.length_s)}\n",
        *(_hand_counts(scenario, venue, crowd, rng) if gates else ()),
    ]
    (folder / EVENT_FILE).write_text("\n".join(blocks), encoding="utf-8")
    features = [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": {"type": "Polygon", "coordinates": [_ring(zone, scenario)]},
        }
        for name, zone in venue.zones.items()
    ]
    zones = json.dumps({"type": "FeatureCollection", "features": features})
    (folder / _ZONES_FILE).write_text(zones + "\n", encoding="utf-8")


def _hand_counts(
    scenario: Scenario, venue: Venue, crowd: Population, rng: np.random.Generator
) -> list[str]:
    """A steward at the first gate clicks people in over a few periods, a little out each time."""
    entrance = venue.entrances[0]
    if not entrance.has_probe:
        return []
    blocks, arrival_s = [], crowd.groups.arrival_s
    for share in _COUNT_STARTS:
        start_s = 60 * round(share * scenario.length_s / 60)
        end_s = start_s + 60 * round(_COUNT_LENGTH * scenario.length_s / 60)
        came = (crowd.groups.entrance == 0) & (start_s <= arrival_s) & (arrival_s < end_s)
        people = round(crowd.group_sizes[came].sum() * rng.normal(1, _MISCOUNT_SD))
        blocks.append(
            f'[[hand_counts]]\ngate = "{gate_name(entrance)}"\n'
            f"start = {_local(scenario, start_s)}\nend = {_local(scenario, end_s)}\n"
            f"people = {people}\n"
        )
    return blocks


def _local(scenario: Scenario, time_s: float) -> str:
    return datetime.fromtimestamp(round(scenario.opens_s + time_s), ZoneInfo(TIME_ZONE)).isoformat()


def _ring(corners: Points, scenario: Scenario) -> list[list[float]]:
    lat, lon = to_degrees(np.append(corners, corners[0]), scenario.lat, scenario.lon)
    ring: list[list[float]] = np.column_stack([lon, lat]).round(7).tolist()
    return ring
