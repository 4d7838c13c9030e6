"""Kismet's SQLite log (kismetwireless.net/docs/dev/kismetdb).

Frames are read from `packets` as from a pcap file. A Bluetooth adapter's reports have no frame,
and stand in `data`. For a radio with neither, `devices` gives each device's first and last time.
"""

import json
import math
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from passerby.errors import DamagedFileError, InputError
from passerby.inputs.contents.pseudonyms import address_in, is_private
from passerby.inputs.contents.recording import Recording
from passerby.inputs.contents.scans_from_listen import Listener
from passerby.inputs.files.options import ReadOptions
from passerby.inputs.parsing.packets.hci import Heard
from passerby.inputs.parsing.packets.link_types import DECODERS
from passerby.inputs.parsing.sqlite.read_only import open_read_only
from passerby_agent.privacy.addresses import Radio

_RADIO_OF_PHY = {"IEEE802.11": Radio.WIFI, "Bluetooth": Radio.CLASSIC, "BTLE": Radio.BLE}
# BlueZ's address types, as Kismet passes them on: the radio, and whether the address is random.
_ADDRESS_TYPES = ((Radio.CLASSIC, None), (Radio.BLE, False), (Radio.BLE, True))
_NOT_CARRIED = ("Wi-Fi AP", "Wi-Fi Bridged", "Wi-Fi WDS", "Wi-Fi WDS Device", "Wi-Fi WDS AP")
_STRIPPED = " lacks its frames' content, so every Wi-Fi client counts, probing or not."
_OLD_UNITS_PER_DEGREE = 100_000  # Before version 5, positions were whole numbers.


def is_log(path: Path) -> bool:
    """False for a file that may be a probe's. Another program's database is an error."""
    try:
        with open_read_only(path) as db:
            tables = _tables(db)
    except (sqlite3.DatabaseError, UnicodeError):
        return False
    if "kismet" in tables or {"packets", "devices"} <= tables:
        return True
    if tables and not ("scans" in tables and tables & {"sightings", "boxes"}):
        raise InputError(f"{path} is an SQLite database, but neither Passerby's nor Kismet's.")
    return False


def read(path: Path, options: ReadOptions) -> Recording:
    listener = Listener(path, options)
    try:
        with open_read_only(path) as db:
            log = _Log(db, listener)
            log.read_reports()
            log.read_packets()
            log.read_devices()
    except (sqlite3.DatabaseError, UnicodeError) as error:
        raise DamagedFileError(f"{path} is a damaged Kismet log, and cannot be read.") from error
    return listener.recording("probe requests or Bluetooth devices")


def _tables(db: sqlite3.Connection) -> set[str]:
    db.execute("PRAGMA writable_schema = ON")  # Lets SQLite open a file that was cut short.
    return {
        row[0] for row in db.execute("SELECT lower(name) FROM sqlite_master WHERE type='table'")
    }


class _Log:
    def __init__(self, db: sqlite3.Connection, listener: Listener) -> None:
        self._db, self._listener, self._tables = db, listener, _tables(db)
        db.text_factory = lambda text: text.decode(errors="replace")
        (version,) = next(self._rows("kismet", "db_version"), (None,))
        self._units = _OLD_UNITS_PER_DEGREE if _number(version) < 5 else 1
        self._type = {
            (phy, mac): kind for phy, mac, kind in self._rows("devices", "phyname devmac type")
        }
        self._radios_heard: set[Radio] = set()
        self._address_type: dict[object, tuple[Radio, bool | None]] = {}

    def _rows(self, table: str, columns: str) -> Iterator[tuple[Any, ...]]:
        """Rows up to any damage. A column that this version of Kismet lacks is None."""
        if table not in self._tables:
            return
        try:
            present = {row[1] for row in self._db.execute(f"PRAGMA table_info({table})")}
            chosen = ", ".join(name if name in present else "NULL" for name in columns.split())
            yield from self._db.execute(f"SELECT {chosen} FROM {table}")
        except sqlite3.DatabaseError:
            self._listener.notes[f" is damaged: the rest of its `{table}` table is lost."] = None

    def read_reports(self) -> None:
        columns = "ts_sec ts_usec phyname devmac lat lon signal json"
        for seconds, micros, phy, mac, lat, lon, signal, text in self._rows("data", columns):
            if _RADIO_OF_PHY.get(phy) in (Radio.CLASSIC, Radio.BLE):
                if (address_type := _address_type(text)) is not None:
                    self._address_type[mac] = _ADDRESS_TYPES[address_type]
                self._add(_time_s(seconds, micros), self._named(phy, mac), signal, lat, lon)

    def read_packets(self) -> None:
        columns = "ts_sec ts_usec phyname sourcemac lat lon signal dlt packet error"
        for row in self._rows("packets", columns):
            seconds, micros, phy, mac, lat, lon, signal, link_type, frame, failed = row
            if failed:
                self._listener.skipped["damaged"] += 1
                continue
            if isinstance(frame, bytes) and frame and link_type in DECODERS:
                heard = self._listener.heard_in(link_type, frame)
            else:
                heard = self._named(phy, mac)
                if _RADIO_OF_PHY.get(phy) is Radio.WIFI:
                    self._listener.notes[_STRIPPED] = None
            self._add(_time_s(seconds, micros), heard, signal, lat, lon)

    def read_devices(self) -> None:
        columns = "first_time last_time phyname devmac strongest_signal avg_lat avg_lon"
        logged = set(self._radios_heard)
        for first_s, last_s, phy, mac, signal, lat, lon in self._rows("devices", columns):
            heard = self._named(phy, mac) if phy in _RADIO_OF_PHY else []
            heard = [sender for sender in heard if sender.radio not in logged]
            for seconds in (first_s, last_s):
                self._add(_time_s(seconds, 0), heard, signal, lat, lon)
        if radios := " or ".join(sorted(self._radios_heard - logged)):
            note = f" has no {radios} sightings, so only those devices' first and last times count."
            self._listener.notes[note] = None

    def _named(self, phy: str, mac: object) -> list[Heard]:
        """The sender as Kismet names it, where there is no frame to read it from."""
        radio, kind = _RADIO_OF_PHY.get(phy), str(self._type.get((phy, mac)))
        address = address_in(str(mac))
        if radio is None or address is None:
            why = "of other radios" if radio is None else "damaged"
            self._listener.skipped[why] += 1
            return []
        if not any(address) or kind in _NOT_CARRIED:
            return [Heard(radio)] if radio is Radio.WIFI else []
        is_random = None
        if radio is not Radio.WIFI:
            radio = Radio.BLE if kind.startswith("BTLE") or is_private(address) else radio
            radio, is_random = self._address_type.get(mac, (radio, None))
        return [Heard(radio, address, None, is_random)]

    def _add(
        self, time_s: float, heard: list[Heard], signal: object, lat: object, lon: object
    ) -> None:
        north, east = _number(lat) / self._units, _number(lon) / self._units
        if not (abs(north) <= 90 and abs(east) <= 180 and (north or east)):  # 0, 0 is no fix.
            north = east = math.nan
        for sender in heard:
            if sender.address:
                self._radios_heard.add(sender.radio)
            if sender.rssi_dbm is None and -127 < _number(signal) < 0:
                sender = sender._replace(rssi_dbm=round(_number(signal)))
            self._listener.add(time_s, sender, north, east)


def _address_type(report: object) -> int | None:
    try:
        fields = json.loads(report) if isinstance(report, str | bytes) else {}
        kind = int(fields.get("type", fields.get("bt_type", -1)))
    except (ValueError, TypeError, AttributeError, OverflowError, RecursionError):
        return None
    return kind if 0 <= kind < len(_ADDRESS_TYPES) else None


def _number(value: object) -> float:
    return float(value) if isinstance(value, int | float) else math.nan


def _time_s(seconds: object, micros: object) -> float:
    return _number(seconds) + _number(micros or 0) / 1e6
