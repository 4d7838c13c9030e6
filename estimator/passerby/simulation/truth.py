"""What really happened on a simulated day. Benchmarks read it; no estimator does."""

import json
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
import shapely

from passerby.arrays import Floats, Ints
from passerby.results import NOT_IN_JSON
from passerby.simulation.crowd import SERIALS_A_DAY, Population, regulars
from passerby.simulation.market.settings import SHORTEST_VISIT_MIN
from passerby.simulation.radio.devices import Transmitters
from passerby.simulation.scenario import HOUR_S, Scenario
from passerby.simulation.venues.venue import Points, Venue, to_degrees
from passerby.simulation.walking import Outings
from passerby.views.result import Result
from passerby_agent.privacy.addresses import Radio

TRUTH_FILE = "truth.json"
_CELL_M = 5.0
_STEP_S = 60.0
_SAMPLE_M = 12.0
_SAMPLE_S = 300.0
_LEGS_A_BLOCK = 50_000


@dataclass(frozen=True, eq=False)
class Truth(Result):
    """Counts are of visitors alone, on the first radio: no agents, tills or passers-by.

    Neighbours, the street and those still in a queue are left out, and a sleeping device counts.
    At a market, the hours, flows and curves include those who only passed through. In `paleo` only
    groups with a device have a path, so the map is theirs, scaled up to the attendance. Of several
    days, the cells and zones are the first day's.

    The arrays are in truth.json, but not in the command's JSON.
    """

    preset: str
    seed: int
    radio: str
    size: int
    devices: int
    attendance: int  # Different people. At a market, the visits of `shortest_visit_min` or more.
    entries: int  # Someone who goes out and comes back, or comes on another day, counts again.
    daily_attendance: tuple[int, ...]
    passed_through: int  # At a market, those who stayed less. Elsewhere 0.
    mean_stay_min: float  # These four are of the visits.
    median_stay_min: float
    lower_quartile_stay_min: float
    upper_quartile_stay_min: float
    device_hours: float
    person_hours: float
    seen: int  # Lasting devices that an agent heard while on site.
    seen_at_gates: int
    size_by_radio: dict[str, int]
    agents: int
    agent_minutes: float
    area_m2: float
    opens_s: float
    closes_s: float
    arrival_s: Floats = field(metadata=NOT_IN_JSON)  # Of each lasting device.
    departure_s: Floats = field(metadata=NOT_IN_JSON)
    time_s: Floats = field(metadata=NOT_IN_JSON)  # Each minute, for the next three.
    lasting_present: Ints = field(metadata=NOT_IN_JSON)
    devices_present: Ints = field(metadata=NOT_IN_JSON)
    people_present: Ints = field(metadata=NOT_IN_JSON)
    came_in: Ints = field(metadata=NOT_IN_JSON)  # People in the minute before, x entrances.
    went_out: Ints = field(metadata=NOT_IN_JSON)
    cell_m: float = field(metadata=NOT_IN_JSON)
    cell_lat: Floats = field(metadata=NOT_IN_JSON)  # The centre of each cell on the site.
    cell_lon: Floats = field(metadata=NOT_IN_JSON)
    cell_person_s: Ints = field(metadata=NOT_IN_JSON)  # Hours since the opening x cells.
    zones: tuple[str, ...] = field(metadata=NOT_IN_JSON)
    zone_person_s: Ints = field(metadata=NOT_IN_JSON)  # Hours since the opening x zones.

    def write(self, folder: Path) -> None:
        values = {f.name: getattr(self, f.name) for f in fields(self)}
        text = json.dumps(values, separators=(",", ":"), default=np.ndarray.tolist)
        (folder / TRUTH_FILE).write_text(text + "\n", encoding="utf-8")

    @classmethod
    def read(cls, folder: Path) -> Self:
        values = json.loads((folder / TRUTH_FILE).read_text(encoding="utf-8"))
        values |= {name: tuple(values[name]) for name in ("zones", "daily_attendance")}
        values |= {name: np.array(item) for name, item in values.items() if isinstance(item, list)}
        return cls(**values)


def find_truth(
    scenario: Scenario, seed: int, venue: Venue, crowd: Population, by_agents: Ints, at_gates: Ints
) -> Truth:
    """`by_agents` and `at_gates` are the devices that each heard on the first radio."""
    devices = crowd.visitors_devices(scenario.radio)
    lasting = np.flatnonzero(devices.lasting)
    stays, people = (
        crowd.spells.take(np.arange(len(crowd.spells)).repeat(each[crowd.spell_group]))
        for each in (np.bincount(devices.walker, minlength=len(crowd.groups)), crowd.group_sizes)
    )
    owned = np.bincount(devices.walker[lasting], minlength=len(crowd.groups))[crowd.spell_group]
    whole = crowd.groups.take(devices.walker[lasting])
    one_way = scenario.situation.layout in ("one-way", "march")
    way_out = np.full(len(people), len(venue.entrances) - 1) if one_way else people.entrance
    if crowd.way_out is not None:
        way_out = crowd.way_out.repeat(crowd.group_sizes)
    visits_min = _visits_min(scenario, crowd)
    time_s = np.arange(0, scenario.length_s + 1, _STEP_S)
    centres, person_s = _person_time(scenario, venue, crowd)
    lat, lon = to_degrees(centres, scenario.lat, scenario.lon)
    zones = [shapely.Polygon(np.column_stack([z.real, z.imag])) for z in venue.zones.values()]
    in_zone = [shapely.contains_xy(zone, centres.real, centres.imag) for zone in zones]
    return Truth(
        preset=scenario.preset,
        seed=seed,
        radio=scenario.radio.value,
        size=len(lasting),
        devices=len(devices),
        attendance=len(visits_min),
        entries=len(people),
        daily_attendance=(len(visits_min),),
        passed_through=scenario.people - len(visits_min),
        **_stays(visits_min),
        device_hours=_hours(stays),
        person_hours=_hours(people),
        seen=int(np.isin(lasting, by_agents).sum()),
        seen_at_gates=int(np.isin(lasting, at_gates).sum()),
        size_by_radio={
            r.value: int(crowd.visitors_devices(r).lasting.sum()) for r in crowd.devices
        },
        agents=scenario.agents,
        agent_minutes=round(
            float((crowd.shifts.departure_s - crowd.shifts.arrival_s).sum()) / 60, 1
        ),
        area_m2=float(scenario.area_m2),
        opens_s=scenario.opens_s,
        closes_s=scenario.opens_s + scenario.length_s,
        arrival_s=scenario.opens_s + whole.arrival_s.round(),
        departure_s=scenario.opens_s + whole.departure_s.round(),
        time_s=scenario.opens_s + time_s,
        lasting_present=_present(crowd.spells.take(np.arange(len(owned)).repeat(owned)), time_s),
        devices_present=_present(stays, time_s),
        people_present=_present(people, time_s),
        came_in=_passing(people.arrival_s, people.entrance, time_s, venue),
        went_out=_passing(people.departure_s, way_out, time_s, venue),
        cell_m=_CELL_M,
        cell_lat=lat.round(7),
        cell_lon=lon.round(7),
        cell_person_s=person_s,
        zones=tuple(venue.zones),
        zone_person_s=np.column_stack([person_s[:, cells].sum(axis=1) for cells in in_zone]),
    )


def join_days(
    days: list[Truth], scenario: Scenario, crowds: list[Population], by_agents: Ints, at_gates: Ints
) -> Truth:
    """The truth of them all, with the first day's maps. The last two are serial numbers."""
    first, crowd = days[0], crowds[0]
    groups = regulars(scenario, crowd.group_sizes)
    visits_min = np.concatenate([_visits_min(scenario, each) for each in crowds])
    if not scenario.untidy:
        crowds = [crowd] * len(days)  # Each day's visitors carry what the first day's did.

    def different(each_day: int, on_every_day: int) -> int:
        return int(on_every_day + len(days) * (each_day - on_every_day))

    def devices(radio: Radio, *, lasting: bool) -> int:
        carried = Transmitters.concatenate([each.visitors_devices(radio) for each in crowds])
        carried = carried.take(carried.lasting | (not lasting))
        regular = carried.walker < groups
        return len(np.unique(carried.serial[regular] % SERIALS_A_DAY)) + int((~regular).sum())

    summed = "entries", "passed_through", "device_hours", "person_hours", "agent_minutes"
    joined = ["arrival_s", "departure_s", "time_s", "came_in", "went_out"]
    joined += ["lasting_present", "devices_present", "people_present"]
    changes: dict[str, Any] = {name: sum(getattr(day, name) for day in days) for name in summed}
    changes |= {name: np.concatenate([getattr(day, name) for day in days]) for name in joined}
    changes |= _stays(visits_min)
    people = different(first.attendance, crowd.group_sizes[:groups].sum())
    return replace(
        first,
        size=devices(scenario.radio, lasting=True),
        devices=devices(scenario.radio, lasting=False),
        attendance=len(visits_min) if scenario.market else people,
        daily_attendance=tuple(day.attendance for day in days),
        seen=len(np.unique(by_agents)),
        seen_at_gates=len(np.unique(at_gates)),
        size_by_radio={radio.value: devices(radio, lasting=True) for radio in crowd.devices},
        closes_s=days[-1].closes_s,
        **changes,
    )


def _visits_min(scenario: Scenario, crowd: Population) -> Floats:
    stay_min = crowd.stays_s() / 60
    return stay_min[stay_min >= SHORTEST_VISIT_MIN] if scenario.market else stay_min


def _stays(visits_min: Floats) -> dict[str, Any]:
    lower, median, upper = np.quantile(visits_min, [0.25, 0.5, 0.75]).round(1).tolist()
    return {
        "mean_stay_min": round(float(visits_min.mean()), 1),
        "median_stay_min": median,
        "lower_quartile_stay_min": lower,
        "upper_quartile_stay_min": upper,
    }


def _passing(when_s: Floats, entrance: Ints, time_s: Floats, venue: Venue) -> Ints:
    minute = np.minimum(np.searchsorted(time_s, when_s), len(time_s) - 1)
    shape = len(time_s), len(venue.entrances)
    return np.bincount(minute * shape[1] + entrance, minlength=np.prod(shape)).reshape(shape)


def _hours(visits: Outings) -> float:
    return round(float((visits.departure_s - visits.arrival_s).sum()) / HOUR_S, 1)


def _present(visits: Outings, time_s: Floats) -> Ints:
    arrived = np.searchsorted(np.sort(visits.arrival_s), time_s, "right")
    return arrived - np.searchsorted(np.sort(visits.departure_s), time_s, "right")


def _person_time(scenario: Scenario, venue: Venue, crowd: Population) -> tuple[Points, Ints]:
    """The centres of cells, and the seconds that people spent in each, hour by hour.

    Where only carriers of devices have paths, each device stands for an equal share of the people.
    """
    owners = crowd.visitors_devices(scenario.radio).walker
    people = np.bincount(owners, minlength=len(crowd.groups)) * scenario.people / len(owners)
    if scenario.airwaves:
        people = crowd.group_sizes.astype(np.float64)
    east, north = (
        np.arange(np.floor(axis.min() / _CELL_M), np.ceil(axis.max() / _CELL_M)) * _CELL_M
        for axis in (venue.outline.real, venue.outline.imag)
    )
    shape = int(np.ceil(scenario.hours)), len(north), len(east)
    person_s = np.zeros(np.prod(shape))
    for first in range(0, len(crowd.on_site), _LEGS_A_BLOCK):
        legs = crowd.on_site.take(slice(first, first + _LEGS_A_BLOCK))
        length_s = legs.end_s - legs.start_s
        samples = np.ceil(length_s * np.maximum(abs(legs.velocity) / _SAMPLE_M, 1 / _SAMPLE_S))
        leg = np.arange(len(legs)).repeat(samples.astype(int))
        step_s = (length_s / samples)[leg]
        into_s = (np.arange(len(leg)) - (samples.cumsum() - samples)[leg] + 0.5) * step_s
        at = (legs.origin[leg] + legs.velocity[leg] * into_s - complex(east[0], north[0])) / _CELL_M
        indexes = (legs.start_s[leg] + into_s) / HOUR_S, at.imag, at.real
        cell = np.ravel_multi_index([index.astype(int) for index in indexes], shape, mode="clip")
        person_s += np.bincount(cell, step_s * people[legs.walker][leg], len(person_s))
    by_hour = person_s.reshape(shape[0], -1)
    centres = (east + 1j * north[:, None]).ravel() + _CELL_M * (0.5 + 0.5j)
    kept = venue.contains(centres) | by_hour.any(axis=0)
    return centres[kept], np.rint(by_hour[:, kept]).astype(np.int64)
