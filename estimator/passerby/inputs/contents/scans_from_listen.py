"""Cuts one long listen into scans, on a grid that all probes share."""

from array import array
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from passerby import limits
from passerby.arrays import Columns, Floats, Ints
from passerby.errors import InputError
from passerby.inputs.contents.recording import (
    NO_RSSI,
    RADIOS,
    Probe,
    RawScans,
    RawSightings,
    Recording,
)
from passerby.inputs.contents.scans_from_rows import role_of, scan_positions
from passerby.inputs.files.options import ReadOptions
from passerby.inputs.files.sources import SPLIT_IT, bare_name
from passerby.inputs.parsing.packets.hci import Heard
from passerby_agent.privacy.addresses import Radio, classify

DEFAULT_PERIOD_S = 80.0
NOBODY = 0  # In place of an address class: the row only shows that the radio was listening.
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
    path: Path, options: ReadOptions, rows: Receptions, warnings: tuple[str, ...]
) -> Recording:
    """One probe, named after its file. A scan keeps each device's strongest signal."""
    period_s = options.period_s or DEFAULT_PERIOD_S
    slots, slot = np.unique(np.floor(rows.time_s / period_s), return_inverse=True)
    keys, scan = np.unique(slot * len(RADIOS) + rows.radio, return_inverse=True)
    limits.SCANS.check(len(keys), path, SPLIT_IT)
    lat, lon = scan_positions(scan, len(keys), rows.lat, rows.lon)
    time_s, radio = slots[keys // len(RADIOS)] * period_s, keys % len(RADIOS)
    sightings = RawSightings(
        scan.astype(np.int32), rows.pseudonym, rows.address_class, rows.rssi_dbm
    ).take(rows.address_class != NOBODY)
    # Every phone gives its log the same name. Only copies of one log begin at the same moment.
    name, began = bare_name(path), f"{rows.time_s.min():.3f}"
    return Recording(
        (Probe(name, role_of(name, options), logs_empty_scans=False, database_id=began),),
        RawScans.at(time_s, radio=radio, lat=lat, lon=lon, period_s=period_s),
        sightings.tidy(),
        options.key.fingerprint,
        warnings=warnings,
    )


class Listener:
    """Takes a capture's frames one at a time, and hashes each address as it arrives."""

    def __init__(self, path: Path, options: ReadOptions) -> None:
        self._path, self._options = path, options
        self._period_s = options.period_s or DEFAULT_PERIOD_S
        self._numbers, self._codes = array("d"), array("b")
        self._pseudonyms = array("q")
        # Most frames repeat a sender of the same scan, so only what is new in a scan is kept.
        self._scan: tuple[float, float, float] | None = None
        self._row_of: dict[tuple[Radio, bytes | None], int] = {}
        self.sightings = 0
        self.skipped: Counter[str] = Counter()

    def add(
        self, time_s: float | None, heard: Heard, lat: float = np.nan, lon: float = np.nan
    ) -> None:
        if time_s is None or not 0 <= time_s < _LATEST_S:
            self.skipped["without a usable time"] += heard.address is not None
            return
        # Zeros for NaN, which would never equal itself.
        scan = (time_s // self._period_s, *((lat, lon) if lat == lat else (0.0, 0.0)))
        if scan != self._scan:
            self._scan, self._row_of = scan, {}
        rssi_dbm = NO_RSSI if heard.rssi_dbm is None else heard.rssi_dbm
        row = self._row_of.setdefault((heard.radio, heard.address), len(self._pseudonyms))
        if row < len(self._pseudonyms):
            self._codes[3 * row + 2] = max(self._codes[3 * row + 2], rssi_dbm)
            return
        limits.TABLE_ROWS.check(row + 1, self._path, SPLIT_IT)
        pseudonym, address_class = 0, NOBODY
        if heard.address is not None:
            pseudonym = self._options.key.pseudonym(heard.radio, heard.address)
            address_class = classify(heard.radio, heard.address, ble_random=heard.ble_random)
            self.sightings += 1
        self._numbers.extend((time_s, lat, lon))
        self._codes.extend((RADIOS.index(heard.radio), address_class, rssi_dbm))
        self._pseudonyms.append(pseudonym)

    def recording(self, wanted: str, *warnings: str) -> Recording:
        """What was heard. `wanted` names what the file would have to hold."""
        skipped = ", ".join(f"{count:,} {why}" for why, count in self.skipped.items() if count)
        if skipped:
            warnings = (*warnings, f"{self._path}: frames set aside: {skipped}.")
        if not self.sightings:
            raise InputError(" ".join([f"{self._path} holds no {wanted}.", *warnings]))
        time_s, lat, lon = np.frombuffer(self._numbers).reshape(-1, 3).T
        radio, address_class, rssi_dbm = np.frombuffer(self._codes, np.int8).reshape(-1, 3).T
        pseudonym = np.frombuffer(self._pseudonyms, np.int64)
        rows = Receptions(time_s, radio, pseudonym, address_class, rssi_dbm, lat, lon)
        return as_scans(self._path, self._options, rows, warnings)
