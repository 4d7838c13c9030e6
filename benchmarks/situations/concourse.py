"""A station concourse, 46 m by 28 m, written apart from the festival's simulator.

People cross it from door to door in about a minute, and some stop at a board or a kiosk. The
agents are a few of them, so each scans for a minute or so. Distances and times can be stretched.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from passerby.arrays import Floats
from passerby.event import Area, Event
from passerby.inputs.contents.recording import NO_RSSI, Probe, RawScans, RawSightings, Recording
from passerby.simulation.venues.venue import Points, scatter, to_degrees
from passerby.survey.load import load, loaded_survey, survey_of
from passerby.survey.survey import Survey
from passerby_agent.privacy.addresses import AddressClass

CORNER = 46 + 28j
ORIGIN = 47.0, 8.0
_OPENS_S = 1_784_620_800.0
_PEOPLE, _AGENTS, _LENGTH_S = 1200, 40, 1500
_RANGE_M, _PERIOD_S = 5.0, 2


@dataclass(frozen=True, eq=False)
class Concourse:
    survey: Survey
    lat: Floats  # Where people were, a point for each person and moment.
    lon: Floats


def concourse(seed: int, stretch: float = 1.0) -> Concourse:
    rng = np.random.default_rng(seed)
    time_s = np.arange(0, _LENGTH_S, _PERIOD_S)
    where = _paths(time_s, rng)
    agent, moment = np.nonzero(np.isfinite(where[:_AGENTS]))
    at, people = where[agent, moment], where[_AGENTS:]
    scan, device = np.nonzero(abs(people[:, moment].T - at[:, None]) < _RANGE_M)

    lat, lon = to_degrees(at * stretch, *ORIGIN)
    scans = RawScans.at(
        _OPENS_S + time_s[moment] * stretch,
        probe=agent,
        lat=lat,
        lon=lon,
        period_s=_PERIOD_S * stretch,
    )
    kinds = np.full(len(scan), AddressClass.BLE_PUBLIC, np.int8)
    sightings = RawSightings(scan.astype(np.int32), device, kinds, np.full_like(kinds, NO_RSSI))
    corners = _corners(stretch)
    event = Event(site=Area("site", {"type": "Polygon", "coordinates": [corners]}))
    probes = tuple(Probe(f"agent-{number}") for number in range(_AGENTS))
    survey = survey_of(Recording(probes, scans, sightings, None, event=event))
    return Concourse(survey, *to_degrees(people[np.isfinite(people)] * stretch, *ORIGIN))


def logged_concourse(seed: int, log: Path, period_s: float | None = None) -> Concourse:
    """Five agents walk about all the time, and log each hearing every 4 s with their position."""
    rng = np.random.default_rng(seed)
    time_s = np.arange(0, _LENGTH_S, 4)
    people, lines = _paths(time_s, rng), ["time,probe,device,lat,lon"]
    for agent in range(5):
        turns = rng.random(200) * CORNER.real + 1j * rng.random(200) * CORNER.imag
        at = np.interp(time_s, np.append(0, abs(np.diff(turns)).cumsum()) / 1.25, turns)
        lat, lon = to_degrees(at, *ORIGIN)
        lines += [
            f"{_OPENS_S + time_s[row] + agent},agent-{agent},d{device},{lat[row]},{lon[row]}"
            for row, device in np.argwhere(abs(people.T - at[:, None]) < _RANGE_M)
        ]
    log.write_text("\n".join(lines), encoding="utf-8")
    survey = loaded_survey(load(log, event={"site": _corners(1)}, period_s=period_s))
    return Concourse(survey, *to_degrees(people[np.isfinite(people)], *ORIGIN))


def _corners(stretch: float) -> list[list[float]]:
    ring = np.array([0, CORNER.real, CORNER, 1j * CORNER.imag, 0]) * stretch
    return np.column_stack(to_degrees(ring, *ORIGIN)[::-1]).tolist()


def _paths(time_s: Floats, rng: np.random.Generator) -> Points:
    """People x moments, with NaN while they are away."""

    def inside(points: Points) -> Points:
        east, north = np.clip(
            [points.real, points.imag], 0.2, [[CORNER.real - 0.2], [CORNER.imag - 0.2]]
        )
        return east + 1j * north

    east, north = rng.random((2, 5))
    doors = np.r_[1j * north[:2] * CORNER.imag, CORNER.real + 1j * north[2] * CORNER.imag]
    doors = np.r_[doors, east[3:] * CORNER.real + [0, 1j * CORNER.imag]]
    stops = east[:3] * CORNER.real + 1j * rng.random(3) * CORNER.imag
    odds = rng.gumbel(size=(_PEOPLE, len(doors))) + rng.normal(0, 0.9, len(doors))
    enters, leaves = (
        inside(doors[d] + 1.5 * scatter(_PEOPLE, rng)) for d in np.argsort(-odds).T[:2]
    )
    waits = rng.random(_PEOPLE) < 0.25
    middle = np.where(waits, rng.choice(stops, _PEOPLE), (enters + leaves) / 2)
    middle = inside(middle + 2.5 * scatter(_PEOPLE, rng))
    speed = rng.uniform(0.9, 1.5, _PEOPLE)
    spells_s = [
        rng.uniform(0, _LENGTH_S - 100, _PEOPLE),
        abs(middle - enters) / speed,
        waits * rng.exponential(50, _PEOPLE),
        abs(leaves - middle) / speed,
    ]
    routes = zip(np.cumsum(spells_s, axis=0).T, enters, middle, leaves, strict=True)
    return np.array(
        [np.interp(time_s, at_s, [a, b, b, c], np.nan, np.nan) for at_s, a, b, c in routes]
    )
