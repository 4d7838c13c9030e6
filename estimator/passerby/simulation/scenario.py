"""What a simulated day is like."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal
from zoneinfo import ZoneInfo

from passerby.simulation.market.settings import Market
from passerby.simulation.radio.airwaves import Airwaves
from passerby.simulation.situation import Situation
from passerby.simulation.untidy.settings import Untidiness
from passerby_agent.privacy.addresses import Radio

HOUR_S = 3600.0
TIME_ZONE = "Europe/Zurich"

# Normal humps as (weight, mean, standard deviation), the last two as shares of the opening hours.
Humps = tuple[tuple[float, float, float], ...]
# Agents go about as visitors do, or visit the same places without lingering, or cross all the site.
Walk = Literal["as-visitors", "touring", "roaming"]


@dataclass(frozen=True)
class Scenario:
    preset: str
    name: str
    lat: float
    lon: float
    opens: datetime  # Local time.
    hours: float
    area_m2: float
    people: int
    size: int
    mean_group: float
    arrivals: Humps
    departures: Humps
    agents: int
    shift_hours: float
    agents_window: tuple[float, float]  # Shares of the opening hours.
    radio: Radio
    range_m: float  # Where an average device is as often too faint as not.
    rotating_share: float
    fixed_devices: int
    false_static_share: float = 0.0
    second_radio: Radio | None = None
    stay_hours: float | None = None  # None: as the arrivals and departures have it.
    venue: Literal["festival", "campus", "fair", "street", "square"] = "festival"
    walk: Walk = "as-visitors"
    airwaves: Airwaves | None = None  # None: the radio world of 2010.
    senders: float = 0.0  # With airwaves: transmitters a person that rotate their address.
    situation: Situation = field(default_factory=Situation)
    untidy: Untidiness | None = field(default=None, repr=False)
    market: Market | None = field(default=None, repr=False)

    @property
    def description(self) -> str:
        """All the settings. The event's key is made from it, so a tidy day's must not change."""
        return f"{self!r}{self.untidy or ''}{self.market or ''}"

    @property
    def opens_s(self) -> float:
        return self.opens.replace(tzinfo=ZoneInfo(TIME_ZONE)).timestamp()

    @property
    def length_s(self) -> float:
        return self.hours * HOUR_S

    @property
    def lasting(self) -> int:
        return self.size if self.rotating_share < 1 else 0

    @property
    def rotating(self) -> int:
        if self.airwaves:
            return round(self.senders * self.people)
        share = self.rotating_share
        return round(self.size * share / (1 - share)) if share < 1 else self.size
