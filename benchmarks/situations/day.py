"""One day of a situation, as a survey with its truth."""

from dataclasses import dataclass, replace
from types import SimpleNamespace

import numpy as np

from benchmarks.situations.crowds import COLUMN_M, CROWDS, MARCHING_M_S, STREET_M, Ground, Visits
from benchmarks.situations.teams import TEAMS
from passerby.arrays import Floats, Ints
from passerby.event import Area, Event
from passerby.inputs.contents.recording import RADIOS, Probe, RawScans, RawSightings, Recording
from passerby.simulation.radio.airwaves import Airwaves
from passerby.simulation.radio.crowded_hearing import hear_in_crowd
from passerby.simulation.radio.devices import Transmitters, make_devices, todays_devices
from passerby.simulation.radio.hearing import Hearings, Listens, carried_by, hear, within_reach
from passerby.simulation.venues.venue import Points, scatter, to_degrees
from passerby.simulation.walking import Legs
from passerby.survey.load import survey_of
from passerby.survey.survey import Survey
from passerby_agent.privacy.addresses import Radio

OPENS_S = 1_784_620_800.0
ORIGIN = 47.0, 8.0
SITES = {
    "hall": (70 + 45j, 500),
    "field": (300 + 200j, 1500),
    "street": (1200 + STREET_M * 1j, 1500),
}
VISITS_S = {"short": 1800.0, "long": 9000.0, "whole": np.inf}
_DAY_S = 4 * 3600.0
_PERIOD_S = 80.0
_SENDERS = 1.2  # Today: transmitters a person that rotate their address.
_STRANGERS = 0.3  # Those on a train, as a share of the crowd.


@dataclass(frozen=True)
class Situation:
    kind: str
    site: str
    visit: str
    walk: str
    today: bool = False
    lasting_share: float = 0.0  # Today: of people. In 2010 everyone has one lasting address.
    event_file: bool = True  # With the hours and the outline.
    gps: bool = True


@dataclass(frozen=True, eq=False)
class Day:
    survey: Survey
    ground: Ground
    visits: Visits
    owner: Ints  # The group of visitors that carries each transmitter.
    size: int

    @property
    def device_hours(self) -> float:
        return float((self.visits.departure_s - self.visits.arrival_s)[self.owner].sum()) / 3600

    def present(self, time_s: Floats) -> Ints:
        """Transmitters on site at these Unix times."""
        arrived, left = (
            np.searchsorted(np.sort(times_s[self.owner]), time_s - OPENS_S)
            for times_s in (self.visits.arrival_s, self.visits.departure_s)
        )
        return arrived - left


def simulate(situation: Situation, seed: int) -> Day:
    """The seed also draws the range, the error of GPS, and today's radio settings."""
    rng = np.random.default_rng(seed)
    corner, people = SITES[situation.site]
    marching_s = (corner.real + COLUMN_M) / MARCHING_M_S
    ground = Ground(corner, marching_s if situation.kind == "march" else _DAY_S)
    group = np.unique(rng.integers(round(0.8 * people), size=people), return_inverse=True)[1]
    visits = CROWDS[situation.kind](ground, group.max() + 1, VISITS_S[situation.visit], rng)
    tracks = TEAMS[situation.walk](ground, rng)
    legs, carriers = visits.legs, group
    if situation.walk == "trip home":
        legs, carriers = _with_strangers(legs, group, tracks, rng)

    airwaves = Airwaves.drawn(rng) if situation.today else None
    if airwaves:
        lasting = rng.random(len(carriers)) < situation.lasting_share
        walker = np.r_[carriers[lasting], rng.choice(carriers, round(_SENDERS * len(carriers)))]
        devices = todays_devices(walker, np.arange(len(walker)) < lasting.sum(), airwaves, rng)
    else:
        devices = make_devices(carriers, np.ones(len(carriers), bool), Radio.CLASSIC, rng)
    range_m = rng.uniform(13, 17) / (2 if situation.site == "hall" else 1)
    sharp = rng.random() < 0.5
    crowd = SimpleNamespace(legs=legs, group_sizes=np.bincount(carriers, minlength=1))

    listens, heard = [], []
    for agent in range(tracks.walker.max() + 1):
        listens.append(_listens(tracks.take(tracks.walker == agent), airwaves, rng))
        if airwaves:
            heard.append(hear_in_crowd(listens[-1], crowd, devices, range_m, airwaves, rng))
        elif sharp:
            heard.append(_hear_in_disc(listens[-1], legs, devices, range_m, rng))
        else:
            heard.append(hear(listens[-1], legs, devices, 0.8 * range_m, rng))
    recording = _recording(situation, ground, listens, heard, devices, rng)
    visitors = devices.take(devices.walker <= group.max())
    return Day(survey_of(recording), ground, visits, visitors.walker, int(visitors.lasting.sum()))


def _with_strangers(
    legs: Legs, group: Ints, tracks: Legs, rng: np.random.Generator
) -> tuple[Legs, Ints]:
    """People who share a few minutes of the first agent's train, which is the last leg."""
    count = round(_STRANGERS * len(group))
    train, walker = tracks.take(np.full(count, -1)), group.max() + 1 + np.arange(count)
    start_s = rng.uniform(train.start_s, train.end_s)
    origin = train.at(start_s) + 4 * scatter(count, rng)
    riders = Legs(walker, start_s, start_s + 400, origin, train.velocity)
    return Legs.concatenate([legs, riders]), np.r_[group, walker]


def _listens(track: Legs, airwaves: Airwaves | None, rng: np.random.Generator) -> Listens:
    track = track.take(np.argsort(track.start_s))
    time_s = np.arange(track.start_s[0] + rng.uniform(0, _PERIOD_S), track.end_s[-1], _PERIOD_S)
    place = track.take(np.searchsorted(track.start_s, time_s, "right") - 1).at(time_s)
    gain_db = rng.normal(0, airwaves.gain_sd_db if airwaves else 1.5)
    return Listens(time_s, place, np.full(len(time_s), gain_db))


def _hear_in_disc(
    listens: Listens, legs: Legs, devices: Transmitters, range_m: float, rng: np.random.Generator
) -> Hearings:
    """Four in five of those in range are heard, and nobody beyond it."""
    scan, walker, _ = within_reach(listens, legs, range_m)
    pair, device = carried_by(walker, devices)
    heard = Hearings(scan[pair], device, np.full(len(pair), -128, np.int8))
    return heard.take(rng.random(len(pair)) < 0.8)


def _recording(
    situation: Situation,
    ground: Ground,
    listens: list[Listens],
    heard: list[Hearings],
    devices: Transmitters,
    rng: np.random.Generator,
) -> Recording:
    counts = [len(own) for own in listens]
    firsts = np.cumsum(counts) - counts
    every = Listens.concatenate(listens)
    rows = Hearings.concatenate(
        [replace(own, scan=own.scan + first) for own, first in zip(heard, firsts, strict=True)]
    )
    lat, lon = to_degrees(every.place + rng.uniform(1, 4) * scatter(len(every), rng), *ORIGIN)
    scans = RawScans.at(
        OPENS_S + every.time_s,
        probe=np.arange(len(counts)).repeat(counts),
        radio=RADIOS.index(Radio.BLE if situation.today else Radio.CLASSIC),
        lat=lat if situation.gps else np.nan,
        lon=lon if situation.gps else np.nan,
        period_s=_PERIOD_S,
    )
    epoch = devices.epochs(rows.device, every.time_s[rows.scan]) + 1
    sightings = RawSightings(
        rows.scan.astype(np.int32),
        rows.device.astype(np.int64) << 16 | epoch,
        devices.address_class[rows.device].astype(np.int8),
        rows.rssi_dbm,
    )
    probes = tuple(Probe(f"agent-{number + 1}") for number in range(len(counts)))
    event = _event(ground) if situation.event_file else None
    return Recording(probes, scans, sightings, None, event=event)


def _event(ground: Ground) -> Event:
    corner = ground.corner
    ring: Points = np.array([0, corner.real, corner, 1j * corner.imag, 0])
    lat, lon = to_degrees(ring, *ORIGIN)
    outline = {"type": "Polygon", "coordinates": [np.column_stack([lon, lat]).tolist()]}
    return Event(hours=((OPENS_S, OPENS_S + ground.length_s),), site=Area("site", outline))
