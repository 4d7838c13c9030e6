"""What the organiser knows: the event file, with its outline, zones and hand counts."""

import json
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from passerby.simulation.crowd import Population
from passerby.simulation.probes import posts
from passerby.simulation.scenario import TIME_ZONE, Scenario
from passerby.simulation.venues.venue import Points, Venue, to_degrees

EVENT_FILE = "event.toml"
_ZONES_FILE = "zones.geojson"
_COUNT_STARTS = (0.15, 0.22, 0.29, 0.36, 0.43)  # Shares of the opening hours.
_COUNT_LENGTH = 0.038  # Half an hour, at a festival of 13.
_HEAD_COUNTS = (0.1, 0.37, 0.63, 0.9)  # Shares of the opening hours.
_MISCOUNT_SD = 0.03


def write_event(
    folder: Path,
    days: list[tuple[Scenario, Population]],
    venue: Venue,
    gates: bool,
    rng: np.random.Generator,
) -> None:
    scenario = days[0][0]
    corners = "".join(f"    {corner},\n" for corner in _ring(venue.outline, scenario))
    blocks = [
        f'name = "{scenario.name}"\ntime_zone = "{TIME_ZONE}"\nzones = "{_ZONES_FILE}"\n'
        f"site = [\n{corners}]\n",
        *(
            f"[[hours]]\nopens = {_local(day, 0)}\ncloses = {_local(day, day.length_s)}\n"
            for day, _ in days
        ),
    ]
    for day, crowd in days:
        if scenario.situation.layout == "room":
            blocks += _head_counts(day, crowd, rng)
        elif gates:
            blocks += _hand_counts(day, venue, crowd, rng)
    blocks += [
        f'[gates.{post.name}]\ndirection = "{post.direction}"\n'
        for post in posts(scenario, venue)
        if gates and post.direction not in (None, "both")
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
    if not venue.entrances[0].has_probe:
        return []
    blocks, arrival_s, sizes = [], crowd.spells.arrival_s, crowd.group_sizes[crowd.spell_group]
    for share in _COUNT_STARTS:
        start_s = 60 * round(share * scenario.length_s / 60)
        end_s = start_s + 60 * round(_COUNT_LENGTH * scenario.length_s / 60)
        came = (crowd.spells.entrance == 0) & (start_s <= arrival_s) & (arrival_s < end_s)
        people = round(sizes[came].sum() * rng.normal(1, _MISCOUNT_SD))
        blocks.append(
            f'[[hand_counts]]\ngate = "{posts(scenario, venue)[0].name}"\n'
            f"start = {_local(scenario, start_s)}\nend = {_local(scenario, end_s)}\n"
            f"people = {people}\n"
        )
    return blocks


def _head_counts(scenario: Scenario, crowd: Population, rng: np.random.Generator) -> list[str]:
    blocks, spells = [], crowd.spells
    for share in _HEAD_COUNTS:
        time_s = 60 * round(share * scenario.length_s / 60)
        inside = crowd.spell_group[(spells.arrival_s <= time_s) & (time_s < spells.departure_s)]
        people = round(crowd.group_sizes[inside].sum() * rng.normal(1, _MISCOUNT_SD))
        blocks.append(f"[[head_counts]]\ntime = {_local(scenario, time_s)}\npeople = {people}\n")
    return blocks


def _local(scenario: Scenario, time_s: float) -> str:
    return datetime.fromtimestamp(round(scenario.opens_s + time_s), ZoneInfo(TIME_ZONE)).isoformat()


def _ring(corners: Points, scenario: Scenario) -> list[list[float]]:
    lat, lon = to_degrees(np.append(corners, corners[0]), scenario.lat, scenario.lon)
    ring: list[list[float]] = np.column_stack([lon, lat]).round(7).tolist()
    return ring
