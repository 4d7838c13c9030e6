"""What the organiser knows: the event file, with its outline, zones and hand counts."""

import json
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from passerby.simulation.crowd import Population
from passerby.simulation.market.settings import SHORTEST_VISIT_MIN, Market
from passerby.simulation.market.stays import as_told_min
from passerby.simulation.probes import fixed_places
from passerby.simulation.scenario import TIME_ZONE, Scenario
from passerby.simulation.venues.venue import Points, Venue, to_degrees

EVENT_FILE = "event.toml"
_ZONES_FILE = "zones.geojson"
_STAYS_FILE = "asked.csv"
_ENTRY_COUNT_S = 600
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
    open_site = f"shortest_visit_min = {SHORTEST_VISIT_MIN}\n" if scenario.market else ""
    if scenario.market and scenario.market.asked:
        open_site += f'stays = "{_STAYS_FILE}"\n'
    blocks = [
        f'name = "{scenario.name}"\ntime_zone = "{TIME_ZONE}"\nzones = "{_ZONES_FILE}"\n'
        f"{open_site}site = [\n{corners}]\n",
        *(
            f"[[hours]]\nopens = {_local(day, 0)}\ncloses = {_local(day, day.length_s)}\n"
            for day, _ in days
        ),
    ]
    answers: list[int] = []
    for day, crowd in days:
        if scenario.market:
            heads_rng, entries_rng, asking_rng = rng.spawn(3)
            blocks += _head_counts(day, crowd, scenario.market.miscount_sd, heads_rng)
            blocks += _entry_counts(day, scenario.market, crowd, entries_rng)
            answers += _answers(scenario.market, crowd, asking_rng)
        elif scenario.situation.layout == "room":
            blocks += _head_counts(day, crowd, _MISCOUNT_SD, rng)
        elif gates:
            blocks += _hand_counts(day, venue, crowd, rng)
    blocks += [
        f'[gates.{post.name}]\ndirection = "{post.direction}"\n'
        for post in fixed_places(scenario, venue)
        if gates and post.direction not in (None, "both")
    ]
    (folder / EVENT_FILE).write_text("\n".join(blocks), encoding="utf-8")
    if scenario.market and scenario.market.asked:
        rows = "".join(f"{minutes}\n" for minutes in answers)
        (folder / _STAYS_FILE).write_text(f"minutes\n{rows}", encoding="utf-8")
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
            f'[[hand_counts]]\ngate = "{fixed_places(scenario, venue)[0].name}"\n'
            f"start = {_local(scenario, start_s)}\nend = {_local(scenario, end_s)}\n"
            f"people = {people}\n"
        )
    return blocks


def _entry_counts(
    scenario: Scenario, market: Market, crowd: Population, rng: np.random.Generator
) -> list[str]:
    """Stewards on every side click in all who come, for a few minutes at even steps."""
    blocks, arrival_s = [], crowd.groups.arrival_s
    step_min = int(scenario.length_s / 60 / max(1, market.entry_counts))
    length_s = min(_ENTRY_COUNT_S, 60 * step_min)
    for number in range(market.entry_counts):
        start_s = 60 * (number * step_min + (step_min - length_s // 60) // 2)
        came = (start_s <= arrival_s) & (arrival_s < start_s + length_s)
        people = round(crowd.group_sizes[came].sum() * rng.normal(1, market.miscount_sd))
        blocks.append(
            f"[[hand_counts]]\nstart = {_local(scenario, start_s)}\n"
            f"end = {_local(scenario, start_s + length_s)}\npeople = {people}\n"
        )
    return blocks


def _answers(market: Market, crowd: Population, rng: np.random.Generator) -> list[int]:
    """Visitors are asked as they leave, all day. Those who pass through do not stop for it."""
    stay_s = crowd.stays_s()
    visits_s = rng.permutation(stay_s[stay_s >= 60 * SHORTEST_VISIT_MIN])
    return as_told_min(market, visits_s[: market.asked], rng)


def _head_counts(
    scenario: Scenario, crowd: Population, miscount_sd: float, rng: np.random.Generator
) -> list[str]:
    blocks, spells = [], crowd.spells
    for share in _HEAD_COUNTS:
        time_s = 60 * round(share * scenario.length_s / 60)
        inside = crowd.spell_group[(spells.arrival_s <= time_s) & (time_s < spells.departure_s)]
        people = round(crowd.group_sizes[inside].sum() * rng.normal(1, miscount_sd))
        blocks.append(f"[[head_counts]]\ntime = {_local(scenario, time_s)}\npeople = {people}\n")
    return blocks


def _local(scenario: Scenario, time_s: float) -> str:
    return datetime.fromtimestamp(round(scenario.opens_s + time_s), ZoneInfo(TIME_ZONE)).isoformat()


def _ring(corners: Points, scenario: Scenario) -> list[list[float]]:
    lat, lon = to_degrees(np.append(corners, corners[0]), scenario.lat, scenario.lon)
    ring: list[list[float]] = np.column_stack([lon, lat]).round(7).tolist()
    return ring
