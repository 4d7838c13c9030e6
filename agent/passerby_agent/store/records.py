"""What a probe records. Nothing here can hold a raw address."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from passerby_agent.privacy.addresses import AddressClass, Radio

# Why a scan is not stored.
OUT_OF_HOURS, OFF_SITE = "outside the event's hours", "outside the event's outline"


class Role(StrEnum):
    AGENT = "agent"
    GATE = "gate"


@dataclass(frozen=True)
class Identity:
    """Whose database this is, and under which event key."""

    name: str
    role: Role
    key_fingerprint: str


@dataclass(frozen=True)
class Fix:
    lat: float
    lon: float
    age_s: float
    accuracy_m: float | None = None


@dataclass(frozen=True)
class Clocks:
    """One instant on every clock that the probe has. Merging makes a true time of them."""

    boot_id: str
    monotonic_s: float
    wall_s: float
    gps_s: float | None = None
    wall_synced: bool = False


class Sighting(NamedTuple):
    pseudonym: int
    address_class: AddressClass
    rssi_dbm: int | None = None


@dataclass(frozen=True)
class Scan:
    """One radio listening once. With an `error` it failed, which is not the same as empty."""

    radio: Radio
    started: Clocks
    duration_s: float
    period_s: float
    fix: Fix | None = None
    sightings: Sequence[Sighting] = ()
    error: str | None = None
    dropped: int = 0  # Addresses that there was no room for, plus reports that were lost.
