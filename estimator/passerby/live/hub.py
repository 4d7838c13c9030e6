"""What a running hub knows, gathered from its parts."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from passerby.errors import PasserbyError
from passerby.event import Event
from passerby.live.clicker.desk import Delivery, Desk
from passerby.live.counting.counter import Counter
from passerby.live.counting.results import Request
from passerby.live.databases import stamp
from passerby.live.hub_state import HubState
from passerby.live.present import CountAndSources, capacities, of_site
from passerby.live.probes.health import Watch, by_need
from passerby.live.probes.inbox import Inbox
from passerby.live.sensors.intake import SensorIntake
from passerby.results import to_json, utc
from passerby.survey.reading.keywords import read_settings
from passerby_agent.uplink.link import Link
from passerby_agent.uplink.messages import Fault

NOTICE = (
    "This is not a safety system. It can be late, wrong or absent, so never rely on it to judge "
    "whether a crowd is safe."
)
_APART = (
    "The site's count is from the probes alone. The sensors are unauthenticated, so here they "
    "count only the rooms that have a capacity."
)


class Hub:
    """A running hub. Everything that it gives out comes from `status` and `map`."""

    url = ""  # Of its page, with the token if it has one.
    clicker_url = ""

    def __init__(
        self,
        folder: Path,
        state: HubState,
        event: Path | None,
        key: Path | None,
        demo_clock: Callable[[], float] | None = None,
    ) -> None:
        self.folder, self._given_event, self._key = folder, event, key
        self.is_demo, self.now_s = demo_clock is not None, demo_clock or time.time
        self.watch, self.counter = Watch(folder), Counter(folder, self._request)
        self.desk = Desk(folder, state, is_demo=self.is_demo, has_event=event is not None)
        self.inbox: Inbox | None = None
        self.link: Link | None = None
        self.sensors: SensorIntake | None = None
        self.sensor_link: Link | None = None
        self.sensor_counter = Counter(folder, self._request, of_sensors=True)
        self.sensor_names: tuple[str, ...] = ()
        self.cumulative: bool | None = None
        self._event, self._event_stamp = self._read_event(), self._stamp_of_event()
        self.desk.keep_tables(self._event, at_once=True)

    def status(self) -> dict[str, Any]:
        """The aggregates, as /status.json gives them."""
        now_s, inbox, link = self.now_s(), self.inbox, self.link or self.sensor_link
        probes, sensors = self._counted(now_s)
        site, intake = of_site(probes, sensors), self.sensors
        counted, age_s = site.latest, site.age_s
        status: dict[str, Any] = to_json(counted.outlook)
        if present := counted.outlook.present:
            status["present"]["current"] = site.is_recent(present.time)
        if sensors and sensors is not site and sensors.sources:
            status["warnings"] += [
                _APART,
                *(f"Sensors: {w}" for w in sensors.latest.outlook.warnings),
            ]
        about = {
            "time": utc(now_s),
            "notice": NOTICE,
            "event": self.event.name,
            "time_zone": self.event.time_zone,
            "demo": self.is_demo,
            "probes": sorted([*probes.sources, *(sensors.sources if sensors else ())], key=by_need),
            "unauthenticated": site.by_sensors,
            "capacity": list(capacities(self.event, probes, sensors)),
            "round": probes.latest.number + (sensors.latest.number if sensors else 0),
            "has_map": counted.outlook.map is not None,
            "estimate_age_s": age_s and round(age_s, 1),
            "grade_advice": counted.outlook.grade and counted.outlook.grade.advice,
            "clicker": self.desk.totals(),
            "broker_connected": link and link.connected,
            "hears_probes": not site.is_cut_off if inbox or site.by_sensors else None,
            "sensor_messages": intake and {"accepted": intake.accepted, "dropped": intake.dropped},
            "problems": self.problems(),
            "messages": {
                "accepted": inbox.accepted if inbox else 0,
                "dropped": inbox.dropped if inbox else dict.fromkeys(Fault, 0),
            },
        }
        return {**to_json(about), **status}

    def _counted(self, now_s: float) -> tuple[CountAndSources, CountAndSources | None]:
        """By the probes, and by the sensors if the hub takes them."""
        inbox, link, sensors, latest = self.inbox, self.link, self.sensors, self.counter.latest
        contacts = inbox.contacts if inbox else {}
        health = self.watch.health(now_s, contacts, fixed=latest.outlook.fixed_probes)
        hears = not inbox or bool(link and link.connected and not inbox.other_hubs.must_stand_by)
        probes = CountAndSources(latest, health, not hears)
        if not sensors:
            return probes, None
        hears = bool(self.sensor_link and self.sensor_link.connected)
        latest = self.sensor_counter.latest
        return probes, CountAndSources(latest, sensors.health(now_s), not hears, by_sensors=True)

    def problems(self) -> list[str]:
        """What keeps scans from arriving, or counts from being saved."""
        problems = self.inbox.problems() if self.inbox else []
        if problem := self.link and self.link.problem:
            problems.append(f"The hub has no broker: {problem}. It keeps trying.")
        elif problem := self.sensor_link and self.sensor_link.problem:
            problems.append(f"The hub cannot hear the sensors: {problem}. It keeps trying.")
        if self.sensors and self.sensors.problem:
            problems.append(self.sensors.problem)
        return problems + self.desk.problems()

    def map(self) -> dict[str, Any] | None:
        """The crowd in the last half hour, as GeoJSON."""
        return self.counter.latest.outlook.map

    @property
    def event_file(self) -> Path | None:
        beside = self.folder / "event.toml"
        return self._given_event or (beside if beside.is_file() else None)

    @property
    def event(self) -> Event:
        """It may be edited during the day. If that breaks it, the count says so."""
        if (now := self._stamp_of_event()) != self._event_stamp:
            self._event_stamp = now
            with suppress(PasserbyError):
                self._event = self._read_event()
        return self._event

    def places(self) -> dict[str, Any]:
        """All that the clicker may know: the event's name, and those of its gates and zones."""
        event, probes = self.event, self.watch.health(self.now_s(), {})
        gates = {probe.name for probe in probes if probe.role == "gate"} | set(event.gates)
        return {
            "event": self.desk.event,
            "name": event.name,
            "time_zone": event.time_zone,
            "demo": self.is_demo,
            "gates": sorted(gates),
            "zones": sorted(
                {zone.name for zone in event.zones} | {*event.rooms, *event.capacities}
            ),
        }

    def take_counts(self, delivery: Delivery, *, from_organiser: bool) -> dict[str, Any]:
        reply = self.desk.receive(delivery, from_organiser=from_organiser)
        return reply | self.places() | {"time_s": time.time() if self.is_demo else self.now_s()}

    def _request(self) -> Request:
        request = Request(
            self.now_s(),
            self.event_file,
            self._key,
            cumulative=self.cumulative,
            takes_sensors=bool(self.sensors),
            sensor_names=self.sensor_names,
        )
        if self.is_demo:  # Real taps have nothing to do with a simulated crowd.
            return request
        listing = self.desk.listing
        hands, heads = listing.hand_counts.values(), listing.head_counts.values()
        return replace(request, hand_counts=tuple(hands), head_counts=tuple(heads))

    def _stamp_of_event(self) -> tuple[int, ...]:
        return stamp(self.event_file) if self.event_file else ()

    def _read_event(self) -> Event:
        return read_settings({"event": self.event_file, "key": self._key})[1] or Event()
