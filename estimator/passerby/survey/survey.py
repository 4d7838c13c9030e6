"""The survey: every scan that counts, on one true clock, with no pseudonyms left in it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np

from passerby.arrays import Bools, Columns, Floats, Ints, look_up, renumbering
from passerby.errors import InputError
from passerby.event import Event
from passerby.inputs.contents.recording import RADIOS, Probe
from passerby.inputs.contents.slices import Slices
from passerby.inputs.files.options import Asked, ReadAs, ReadOptions
from passerby.results import NOT_IN_JSON
from passerby_agent.privacy.addresses import Radio
from passerby_agent.store.records import Role

_ROTATING_A_LASTING = 300  # About as many addresses say as much of a crowd as one that lasts.


@dataclass(frozen=True, eq=False)
class Scans(Columns):
    """Scans that worked, on site and in opening hours, empty ones too, in order of time."""

    probe: Ints
    radio: Ints  # Indexes RADIOS.
    time_s: Floats
    duty_s: Floats  # The scan stands for the time from `time_s` to `time_s + duty_s`.
    lat: Floats  # NaN without a fix.
    lon: Floats
    accuracy_m: Floats


@dataclass(frozen=True, eq=False)
class Sightings(Columns):
    """One row for each scan and device heard in it, in order of scan."""

    scan: Ints
    device: Ints
    rssi_dbm: Ints  # NO_RSSI where unknown.

    def bounds(self, scans: int) -> Ints:
        """The row at which each of this many scans begins, then the number of rows."""
        return np.searchsorted(self.scan, np.arange(scans + 1, dtype=self.scan.dtype))

    def in_scans(self, scans: Bools) -> Self:
        """Those of these scans, without a look at the others."""
        chosen = np.flatnonzero(scans).astype(self.scan.dtype)
        starts, ends = (np.searchsorted(self.scan, chosen + after) for after in (0, 1))
        counts = ends - starts
        rows = np.repeat(ends - counts.cumsum(), counts)
        rows += np.arange(len(rows))
        return self.take(rows)


@dataclass(frozen=True, eq=False)
class Devices(Columns):
    """A row an address, each heard at least once.

    The order follows from the sightings alone, so no answer depends on the key or the row order.
    """

    address_class: Ints
    lasting: Bools


@dataclass(frozen=True, eq=False)
class Sliced:
    """When and where continuous logs heard each device, for `in_slices`. -1 marks what is gone."""

    slices: Slices
    hearings: Sightings  # In any order. Their `scan` is a slice, and their `device` indexes this:
    device: Ints
    period_s: Floats  # Of each scan.

    def keep(self, scans: Bools | None, devices: Bools) -> Self:
        """The hearings are many and seldom needed, so they are left as they are."""

        def renumbered(rows: Ints, kept: Bools) -> Ints:
            return np.append(np.where(kept, renumbering(kept), -1), -1).astype(np.int32)[rows]

        kept = replace(self, device=renumbered(self.device, devices))
        if scans is None:
            return kept
        slices = replace(self.slices, scan=renumbered(self.slices.scan, scans))
        return replace(kept, slices=slices, period_s=self.period_s[scans])


@dataclass(frozen=True)
class ProbeHealth:
    """How one radio of one probe fared. The scan counts below `scans` do not overlap."""

    probe: str
    role: Role
    radio: Radio
    first: datetime
    last: datetime
    period_s: float
    scans: int
    counted: int
    failed: int
    off_site: int
    out_of_hours: int
    hours_on_duty: float
    share_with_fix: float
    sightings: int
    boots: int
    clock: str  # Where the time came from: one of `clocks.SOURCES`.
    clock_error_s: float  # The largest correction made to the wall clock.
    counts_only: bool = False  # A sensor, which has no sightings.
    # The opening hours of the days surveyed, or else the time in which any probe ran.
    hours_open: float = field(default=0.0, metadata=NOT_IN_JSON)
    overloaded: int = field(default=0, metadata=NOT_IN_JSON)  # Failed by hearing too much.
    deaf: int = field(default=0, metadata=NOT_IN_JSON)  # Failed by hearing next to nothing.

    def kind(self, *, all_fixed: bool) -> str:
        """What to call the probe. One on a post has an agent's role, but is no agent."""
        if self.counts_only:
            return "sensor"
        return "fixed" if all_fixed and self.role is Role.AGENT else str(self.role)


@dataclass(frozen=True)
class SurveyFault:
    """A wrong clock or a deaf radio, as the other probes show it."""

    probe: str
    message: str  # The cause and the remedy.
    mended: bool  # The clock was repaired, or the scans were set aside.


@dataclass(frozen=True)
class StandIns:
    """Brief addresses that count as lasting, in a number that is itself an estimate."""

    radio: Radio
    share: float  # Of the lasting addresses that agents heard on that radio.
    error: float  # The standard error of the log of their number.


@dataclass(frozen=True, eq=False)
class Survey:
    probes: tuple[Probe, ...]
    scans: Scans
    sightings: Sightings
    devices: Devices
    event: Event = field(default_factory=Event)
    health: tuple[ProbeHealth, ...] = ()
    files: tuple[Path, ...] = ()  # Everything that was read: no output may replace one.
    options: ReadOptions = field(default_factory=ReadOptions)
    warnings: tuple[str, ...] = ()
    stand_ins: tuple[StandIns, ...] = ()
    teams: tuple[int, ...] = ()  # By probe: companions share a number. Empty without any.
    faults: tuple[SurveyFault, ...] = ()
    sliced: Sliced | None = None  # None unless a continuous log moved.
    read_as: tuple[ReadAs, ...] = ()
    asked: Asked = field(default_factory=Asked)
    # For each scan, the devices that a sensor counted in one of its intervals, or NaN for a probe
    # that has sightings. None where there is no such sensor.
    sensed: Floats | None = None
    # For each radio, how many of the lasting devices that count may be equipment all the same.
    perhaps_equipment: Mapping[Radio, int] = field(default_factory=dict)

    def keep(self, *, scans: Bools | None = None, devices: Bools | None = None) -> Self:
        """Only these scans and devices. Both are renumbered; probes keep their numbers."""
        if (scans is None or scans.all()) and (devices is None or devices.all()):
            return self
        kept = self.sightings
        if scans is not None:
            kept = kept.take(np.repeat(scans, self._heard))
        if devices is not None:
            kept = kept.take(look_up(devices, kept.device))
        heard = np.zeros(len(self.devices), bool)
        heard[kept.device] = True
        scan = kept.scan if scans is None else look_up(renumbering(scans), kept.scan)
        return replace(
            self,
            scans=self.scans if scans is None else self.scans.take(scans),
            sightings=Sightings(scan, look_up(renumbering(heard), kept.device), kept.rssi_dbm),
            devices=self.devices.take(heard),
            sliced=self.sliced and self.sliced.keep(scans, heard),
            sensed=self.sensed if scans is None or self.sensed is None else self.sensed[scans],
        )

    def heard(self) -> Ints:
        """How many addresses each scan heard."""
        if self.sensed is None:
            return self._heard.copy()
        return np.asarray(self._heard + np.nan_to_num(self.sensed).round().astype(np.int64))

    @cached_property
    def _heard(self) -> Ints:
        return np.diff(self.sightings.bounds(len(self.scans)))

    def sightings_of(self, scans: Bools, devices: Bools) -> Sightings:
        """Those of these devices in these scans. Unlike with `keep`, nothing is renumbered."""
        rows = self.sightings.take(look_up(devices, self.sightings.device))
        return rows.take(scans[rows.scan])

    def sample(self, scans: Bools, devices: Bools | None, most: int) -> Sightings:
        """As `sightings_of`, for a random part of the devices, with about `most` rows at most."""
        device = self.sightings.device
        step = max(1, len(device) // most)
        rows = self.sightings.take(slice(None, None, step))
        wanted = scans[rows.scan] & (True if devices is None else devices[rows.device])
        # Devices are numbered in the order of a hash, so the first ones are a fair sample.
        numbers = np.sort(rows.device[wanted])
        rows = self.sightings
        if len(numbers) > most // step:
            rows = rows.take(device <= numbers[most // step])
        if devices is not None:
            rows = rows.take(look_up(devices, rows.device))
        return rows.take(scans[rows.scan])

    def doubted(self) -> int:
        """How many of the lasting devices, on these radios, may be equipment."""
        return sum(self.perhaps_equipment.get(radio, 0) for radio in self.radios)

    def team_of_scans(self) -> Ints:
        """Each scan's probe, but with one number for agents who kept together."""
        return np.array(self.teams)[self.scans.probe] if self.teams else self.scans.probe

    def scans_by(self, role: Role) -> Bools:
        """A sensor that only counts is neither an agent nor a gate."""
        has_role = [probe.role is role and not probe.counts_only for probe in self.probes]
        return np.array(has_role, bool)[self.scans.probe]

    def scans_by_sensors(self) -> Bools:
        return np.array([probe.counts_only for probe in self.probes], bool)[self.scans.probe]

    def by(self, role: Role) -> Self:
        scans = self.scans_by(role)
        return self._by_agents if role is Role.AGENT and not scans.all() else self.keep(scans=scans)

    @cached_property
    def _by_agents(self) -> Self:
        """Every answer needs it. Never the survey itself, which could then not be freed."""
        return self.keep(scans=self.scans_by(Role.AGENT))

    def lasting(self) -> Self:
        return self if self.devices.lasting.all() else self._lasting

    @cached_property
    def _lasting(self) -> Self:
        return self.keep(devices=self.devices.lasting)

    def between(self, start_s: float, end_s: float) -> Self:
        return self.keep(scans=(self.scans.time_s >= start_s) & (self.scans.time_s < end_s))

    def on(self, radio: Radio) -> Self:
        return self.keep(scans=self.scans.radio == RADIOS.index(radio))

    @property
    def radios(self) -> tuple[Radio, ...]:
        return tuple(RADIOS[code] for code in np.unique(self.scans.radio))

    def choose_radio(self, wanted: str | None = None) -> Radio:
        """The wanted radio, or else the one on which agents heard most lasting addresses.

        BLE's rotating addresses count a little too, since they give the devices present.
        One person can carry a device on each radio, so an answer never adds radios together.
        """
        radios = self.radios
        if wanted is not None:
            if wanted not in radios:
                raise InputError(f"No scan used the {wanted} radio, only {', '.join(radios)}.")
            return Radio(wanted)
        if len(radios) == 1:
            return radios[0]

        def merit(radio: Radio) -> tuple[float, int]:
            scans = self.scans_by(Role.AGENT) & (self.scans.radio == RADIOS.index(radio))
            heard = np.zeros(len(self.devices), bool)
            heard[self.sightings.device[scans[self.sightings.scan]]] = True
            lasting, every = int((heard & self.devices.lasting).sum()), int(heard.sum())
            on_radio = self.scans.radio == RADIOS.index(radio)
            sensed = 0 if self.sensed is None else int(np.nansum(self.sensed[on_radio]))
            return max(lasting, every / _ROTATING_A_LASTING * (radio is Radio.BLE)), every or sensed

        return max(radios, key=merit)

    def warn(self, *warnings: str) -> Self:
        return replace(self, warnings=(*self.warnings, *warnings))
