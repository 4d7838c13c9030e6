"""WiGLE's CSV export: a row each time that a phone heard a network or a Bluetooth device."""

import numpy as np

from passerby.errors import InputError
from passerby.inputs.contents.pseudonyms import address_in
from passerby.inputs.contents.recording import RADIOS, Recording
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing.rows import log_columns
from passerby.inputs.parsing.rows.headers import Header, find_headers, the_header
from passerby.inputs.parsing.rows.table import Table
from passerby_agent.privacy.addresses import Radio

_COLUMNS = {
    "time": ("firstseen",),
    "device": ("mac",),
    "type": ("type",),
    "rssi": ("rssi",),
    "lat": ("currentlatitude",),
    "lon": ("currentlongitude",),
}
_RADIO_OF = {"WIFI": Radio.WIFI, "BT": Radio.CLASSIC, "BLE": Radio.BLE}


def recognises(source: Source) -> bool:
    return bool(find_headers(source, _fits))


def read(source: Source) -> Recording:
    header = the_header(source, _fits)
    table = Table(source, header, header.positions(_COLUMNS), forgiving=True)
    table.require("type", bool, "is empty")
    _leave_out_cell_towers(table)
    _leave_out_access_points(table)
    table.require("device", lambda text: bool(address_in(text)), "is not a MAC address")
    times_s, _ = log_columns.read_time_column(table, "UTC")  # As WiGLE's specification says.
    kinds = table.columns["type"]
    radio = np.array([RADIOS.index(_RADIO_OF[text.upper()]) for text in kinds.texts], np.int8)
    return log_columns.as_one_listen(table, times_s, radio[kinds.codes])


def _fits(header: Header) -> bool:
    return {"time", "device", "type"} <= header.positions(_COLUMNS).keys()


def _leave_out_cell_towers(table: Table) -> None:
    kinds = table.columns["type"]
    wanted = kinds.rows_with(*(text for text in kinds.texts if text.upper() in _RADIO_OF))
    if not wanted.any():
        raise InputError(f"{table.source.path} has no row of type {', '.join(_RADIO_OF)}.")
    if not wanted.all():
        table.warnings.append(
            f"{table.source.path}: left out {np.count_nonzero(~wanted):,} rows that are neither "
            "Wi-Fi nor Bluetooth, such as cell towers."
        )
        table.keep(wanted)


def _leave_out_access_points(table: Table) -> None:
    """Beside Bluetooth rows they would be counted in the crowd's place, as their addresses last."""
    kinds = table.columns["type"]
    wifi = kinds.rows_with(*(text for text in kinds.texts if text.upper() == "WIFI"))
    cause = f"{table.source.path}: WiGLE's Wi-Fi rows are access points and hotspots, not phones"
    if wifi.all():
        table.warnings.append(f"{cause}, and it has no others. For a crowd, scan Bluetooth too.")
    elif wifi.any():
        table.warnings.append(f"{cause}, so those {wifi.sum():,} rows are left out.")
        table.keep(~wifi)
