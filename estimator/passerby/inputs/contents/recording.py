"""Scans and sightings as a file holds them, before anything is repaired or left out."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from passerby.arrays import Bools, Columns, Floats, Ints, run_starts
from passerby.event import Event
from passerby.inputs.contents.readings import NO_READINGS, Readings
from passerby.inputs.contents.slices import NO_SLICES, Slices
from passerby.inputs.files.options import ReadAs
from passerby_agent.privacy.addresses import Radio
from passerby_agent.store.records import Role

RADIOS = tuple(Radio)  # A `radio` column indexes this.
UNKNOWN_RADIO = RADIOS.index(Radio.UNKNOWN)
NO_RSSI = -128
NO_BOOT = 0
PARTIAL, BURSTS, COUNTS_ONLY = "partial", "bursts", "counts-only"


@dataclass(frozen=True)
class Probe:
    name: str
    role: Role = Role.AGENT
    # False where the file has a row only when something was heard. Such a probe is on duty from
    # its first row to its last.
    logs_empty_scans: bool = True
    # Tells two probes apart that were given the same name. For an imported capture it is the time
    # at which that began, then the words for its traits, so that a merged database keeps them.
    database_id: str = ""

    @property
    def partial(self) -> bool:
        """Whether the log leaves out some hearings, so that a missing row shows nothing."""
        return PARTIAL in self.database_id.split()

    @property
    def counts_only(self) -> bool:
        """Whether it is a sensor that says how many devices it heard, and not which."""
        return COUNTS_ONLY in self.database_id.split()

    @property
    def in_bursts(self) -> bool:
        return BURSTS in self.database_id.split()


@dataclass(frozen=True, eq=False)
class RawScans(Columns):
    """A row a scan, in any order. An unknown number is NaN."""

    probe: Ints
    radio: Ints
    wall_s: Floats
    worked: Bools
    lat: Floats
    lon: Floats
    accuracy_m: Floats
    period_s: Floats  # NaN: to be read from the times.
    boot: Ints  # A hash of the boot id. With NO_BOOT, `wall_s` is taken as true.
    monotonic_s: Floats
    gps_s: Floats
    wall_synced: Bools
    dropped: Ints
    sensed: Floats  # The devices that a sensor counted, where the scan is a sensor's.

    @classmethod
    def at(
        cls,
        time_s: ArrayLike,
        *,
        probe: ArrayLike = 0,
        radio: ArrayLike = UNKNOWN_RADIO,
        lat: ArrayLike = np.nan,
        lon: ArrayLike = np.nan,
        accuracy_m: ArrayLike = np.nan,
        period_s: ArrayLike = np.nan,
    ) -> "RawScans":
        """Scans that worked, from a file with one clock. A scalar stands for every row."""
        wall_s = np.asarray(time_s, dtype=np.float64)
        rows = len(wall_s)
        return cls(
            probe=np.full(rows, probe, np.int32),
            radio=np.full(rows, radio, np.int8),
            wall_s=wall_s,
            worked=np.ones(rows, bool),
            lat=np.full(rows, lat, np.float64),
            lon=np.full(rows, lon, np.float64),
            accuracy_m=np.full(rows, accuracy_m, np.float64),
            period_s=np.full(rows, period_s, np.float64),
            boot=np.full(rows, NO_BOOT, np.int64),
            monotonic_s=np.full(rows, np.nan),
            gps_s=np.full(rows, np.nan),
            wall_synced=np.zeros(rows, bool),
            dropped=np.zeros(rows, np.int32),
            sensed=np.full(rows, np.nan),
        )


@dataclass(frozen=True, eq=False)
class RawSightings(Columns):
    """A row a sighting, in any order. Repeats are allowed."""

    scan: Ints  # int32
    pseudonym: Ints  # int64
    address_class: Ints  # int8
    rssi_dbm: Ints  # int8, or NO_RSSI

    def tidy(self) -> "RawSightings":
        """In order of scan and pseudonym, keeping the strongest of any repeats."""
        scan, name = self.scan, self.pseudonym
        if np.all((scan[1:] > scan[:-1]) | (scan[1:] == scan[:-1]) & (name[1:] > name[:-1])):
            return self
        order = np.lexsort((self.address_class, ~self.rssi_dbm, name, scan))
        return self.take(order[run_starts(scan[order], name[order])])


NO_SIGHTINGS = RawSightings(*(np.empty(0, kind) for kind in ("i4", "i8", "i1", "i1")))


@dataclass(frozen=True, eq=False)
class Recording:
    probes: tuple[Probe, ...]
    scans: RawScans
    sightings: RawSightings
    key_fingerprint: str | None  # None: unknown, because the file is damaged.
    own_devices: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    event: Event | None = None  # A merged database keeps the event that it was merged with.
    warnings: tuple[str, ...] = ()
    no_zone_at: str | None = None  # The file and line of a time without a zone, read as UTC.
    listened_s: tuple[float, float] | None = None  # A capture's first and last frame.
    may_be_local: bool = False  # Its times pass for UTC, but some loggers write local time.
    slices: Slices = NO_SLICES
    hearings: RawSightings = NO_SIGHTINGS  # A continuous log's rows. Their `scan` is a slice.
    track: "Track | None" = None  # Fixes that the file holds apart from its hearings.
    read_as: ReadAs = field(default_factory=ReadAs)
    readings: Readings = NO_READINGS


@dataclass(frozen=True, eq=False)
class Track:
    """Where a probe was, from a GPS logger, in order of time."""

    path: Path
    time_s: Floats
    lat: Floats
    lon: Floats
    warnings: tuple[str, ...] = ()
    no_zone_at: str | None = None
    read_as: ReadAs = field(default_factory=ReadAs)
