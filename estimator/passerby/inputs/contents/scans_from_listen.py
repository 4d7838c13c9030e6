"""Cuts a capture into scans, on a grid that all probes share unless it came in bursts."""

from array import array
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from passerby import limits
from passerby.arrays import Columns, Floats, Ints
from passerby.errors import NoDataError
from passerby.inputs.contents.bursts import listening
from passerby.inputs.contents.pseudonyms import classify_imported
from passerby.inputs.contents.recording import (
    BURSTS,
    NO_RSSI,
    PARTIAL,
    RADIOS,
    Probe,
    RawScans,
    RawSightings,
    Recording,
)
from passerby.inputs.contents.scans_from_rows import role_of, scan_positions
from passerby.inputs.contents.slices import SLICE_S, Slices
from passerby.inputs.files.options import ReadOptions
from passerby.inputs.files.sources import SPLIT_IT, bare_name
from passerby.inputs.parsing.packets.hci import Heard, Switch
from passerby.inputs.parsing.packets.link_types import DECODERS, HCI_LINK_TYPES
from passerby_agent.privacy.addresses import Radio
from passerby_agent.radios.replay.pcap_files import CaptureError
from passerby_agent.radios.wifi.frames import DamagedFrameError

DEFAULT_PERIOD_S = 80.0
NOBODY = 0  # In place of an address class: the row only shows that the radio was listening.
MISSING_HEARINGS = (
    "A device without a row may still have been in range, so the numbers present at a time, and "
    "the lengths of stays, may come out too low."
)
Switches = Mapping[Radio, Sequence[tuple[float, Switch]]]
_UNCHECKED = ": some packets lack their checksum, so damaged ones may count as devices."
_LATEST_S = 2.5e11  # Before the year 9999.


@dataclass(frozen=True, eq=False)
class Receptions(Columns):
    time_s: Floats
    radio: Ints
    pseudonym: Ints
    address_class: Ints
    rssi_dbm: Ints
    lat: Floats
    lon: Floats


def as_scans(
    path: Path,
    options: ReadOptions,
    rows: Receptions,
    warnings: tuple[str, ...],
    *,
    name: str | None = None,
    partial: bool = False,
    switches: Switches | None = None,
) -> Recording:
    """One probe, by default named after its file. A scan keeps each device's strongest signal.

    `switches` is given, if only empty, for a receiver that may have paused.
    """
    period_s, traits = options.period_s or DEFAULT_PERIOD_S, {PARTIAL} if partial else set()
    name = name or bare_name(path)
    scan: Ints
    if switches is None:
        slots, slot = np.unique(np.floor(rows.time_s / period_s), return_inverse=True)
        keys, scan = np.unique(slot * len(RADIOS) + rows.radio, return_inverse=True)
        limits.SCANS.check(len(keys), path, SPLIT_IT)
        lat, lon = scan_positions(scan, len(keys), rows.lat, rows.lon)
        time_s, radio = slots[keys // len(RADIOS)] * period_s, keys % len(RADIOS)
        scans = RawScans.at(time_s, radio=radio, lat=lat, lon=lon, period_s=period_s)
    else:
        scans, scan, found = _scans_with_pauses(path, rows, switches, period_s)
        warnings, traits = (*warnings, *found), traits | set(found.values())
    slices, in_slice = Slices.of(scan, rows.time_s - scans.wall_s[scan], rows.lat, rows.lon)
    hearings = RawSightings(
        in_slice.astype(np.int32), rows.pseudonym, rows.address_class, rows.rssi_dbm
    )
    hearings = hearings.take(rows.address_class != NOBODY)
    # Every phone gives its log the same name. Only copies of one log begin at the same moment.
    identity = " ".join([f"{rows.time_s.min():.3f}", *sorted(traits)])
    return Recording(
        (Probe(name, role_of(name, options), switches is not None, identity),),
        scans,
        replace(hearings, scan=slices.scan[hearings.scan]).tidy(),
        options.key.fingerprint,
        warnings=warnings,
        listened_s=(float(rows.time_s.min()), float(rows.time_s.max())),
        slices=slices,
        hearings=hearings,
    )


def _scans_with_pauses(
    path: Path, rows: Receptions, switches: Switches, period_s: float
) -> tuple[RawScans, Ints, dict[str, str]]:
    """Every scan, the empty ones too; each row's scan; and a warning for each trait found."""
    parts: list[RawScans] = []
    scan, found = np.empty(len(rows), np.int64), {}
    for code, radio in enumerate(RADIOS):
        own = rows.radio == code
        if not own.any():
            continue
        heard = listening(np.sort(rows.time_s[own]), switches.get(radio, ()), period_s, path)
        before = np.searchsorted(heard.start_s, rows.time_s[own], "right") - 1
        scan[own] = sum(map(len, parts)) + np.maximum(before, 0)
        parts.append(RawScans.at(heard.start_s, radio=code, period_s=heard.period_s))
        if heard.every_s:
            pace = f"about {heard.burst_s:,.0f} s every {heard.every_s:,.0f} s"
            found[f"{path}: {radio} listened in bursts, {pace}. Each burst is one scan."] = BURSTS
        if heard.reports_once:
            cause = "the controller was told to report each device only once while it listened"
            found[f"{path}: {cause}. {MISSING_HEARINGS}"] = PARTIAL
    return RawScans.concatenate(parts), scan, found


class Listener:
    """Takes a capture's frames one at a time, and hashes each address as it arrives."""

    def __init__(self, path: Path, options: ReadOptions) -> None:
        self._path, self._options = path, options
        self._period_s = options.period_s or DEFAULT_PERIOD_S
        self._numbers, self._codes = array("d"), array("b")
        self._pseudonyms = array("q")
        # Most frames repeat a sender of the same slice, so only what is new in a slice is kept.
        self._slice: tuple[float, ...] | None = None
        self._row_of: dict[tuple[Radio, bytes | None], int] = {}
        self._switches: dict[Radio, list[tuple[float, Switch]]] = {}
        self._link_type: int | None = None
        self.notes: dict[str, None] = {}  # Each once, to follow the file's name in a warning.
        self.skipped: Counter[str] = Counter()

    def add_frames(self, frames: Iterable[tuple[float | None, int, bytes]]) -> None:
        """Each with its time and link type, up to any damage."""
        count = 0
        try:
            for time_s, self._link_type, frame in frames:
                count += 1
                for heard in self.heard_in(self._link_type, frame):
                    self.add(time_s, heard)
        except CaptureError as error:
            self.notes[f" is damaged after frame {count:,}: {error}."] = None

    def heard_in(self, link_type: int, frame: bytes) -> list[Heard]:
        try:
            if link_type in DECODERS:
                return DECODERS[link_type](frame)
            self.skipped[f"of link type {link_type}, which is not read"] += 1
        except DamagedFrameError:
            self.skipped["damaged"] += 1
        return []

    def add(
        self, time_s: float | None, heard: Heard, lat: float = np.nan, lon: float = np.nan
    ) -> None:
        if time_s is None or not 0 <= time_s < _LATEST_S:
            self.skipped["without a usable time"] += heard.address is not None
            return
        if heard.switch:
            switches = self._switches.setdefault(heard.radio, [])
            switches.append((time_s, heard.switch))
            limits.SCANS.check(len(switches), self._path, SPLIT_IT)
            self._slice = None  # The next burst may fall in the same slice of the grid.
            return
        start_s, after_s = divmod(time_s, self._period_s)
        here = start_s, after_s // SLICE_S, *((lat, lon) if lat == lat else ())
        if here != self._slice:
            self._slice, self._row_of = here, {}
        rssi_dbm = NO_RSSI if heard.rssi_dbm is None else heard.rssi_dbm
        row = self._row_of.setdefault((heard.radio, heard.address), len(self._pseudonyms))
        if row < len(self._pseudonyms):
            self._codes[3 * row + 2] = max(self._codes[3 * row + 2], rssi_dbm)
            return
        limits.TABLE_ROWS.check(row + 1, self._path, SPLIT_IT)
        pseudonym, address_class = 0, NOBODY
        if heard.address is not None:
            pseudonym = self._options.key.pseudonym(heard.radio, heard.address)
            address_class = classify_imported(heard.radio, heard.address, heard.ble_random)
            if heard.unchecked:
                self.notes[_UNCHECKED] = None
        self._numbers.extend((time_s, lat, lon))
        self._codes.extend((RADIOS.index(heard.radio), address_class, rssi_dbm))
        self._pseudonyms.append(pseudonym)

    def recording(self, wanted: str) -> Recording:
        """What was heard. `wanted` names what the file would have to hold."""
        if skipped := ", ".join(f"{count:,} {why}" for why, count in self.skipped.items() if count):
            self.notes[f": frames set aside: {skipped}."] = None
        warnings = tuple(f"{self._path}{note}" for note in self.notes)
        if not any(self._codes[1::3]):
            raise NoDataError(" ".join([f"{self._path} holds no {wanted}.", *warnings]))
        time_s, lat, lon = np.frombuffer(self._numbers).reshape(-1, 3).T
        radio, address_class, rssi_dbm = np.frombuffer(self._codes, np.int8).reshape(-1, 3).T
        pseudonym = np.frombuffer(self._pseudonyms, np.int64)
        rows = Receptions(time_s, radio, pseudonym, address_class, rssi_dbm, lat, lon)
        switches = self._switches if self._link_type in HCI_LINK_TYPES else None
        return as_scans(self._path, self._options, rows, warnings, switches=switches)
