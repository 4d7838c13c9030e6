"""Wireshark's packet list, as File > Export Packet Dissections > As CSV saves it."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from passerby.arrays import Bools
from passerby.errors import NoDataError
from passerby.inputs.contents.pseudonyms import address_in
from passerby.inputs.contents.recording import RADIOS, Recording
from passerby.inputs.contents.scans_from_listen import NOBODY, as_scans
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing.rows import log_columns
from passerby.inputs.parsing.rows.headers import Header, find_headers, the_header
from passerby.inputs.parsing.rows.table import Table
from passerby.inputs.tables.packet_table import UNCHECKED
from passerby_agent.privacy.addresses import AddressClass, Radio

_COLUMNS = {
    "time": ("utctime", "absolutetime", *log_columns.TIME_NAMES),
    "device": ("source",),
    "protocol": ("protocol",),
    "info": ("info",),
    "rssi": (*log_columns.RSSI_NAMES, "signalstrength"),
}
_COUNTED = re.compile(r"(Probe Request|ADV_\w+|AUX_ADV_IND|SCAN_RSP)(?!.*Malformed)")
_LE_PROTOCOL = "LE LL"
# Wireshark puts a maker's name in place of the first three bytes.
_RESOLVED = re.compile(r".+_[0-9a-f]{2}(:[0-9a-f]{2}){0,4}", re.IGNORECASE)
# It has names for some local addresses too, such as Android's random ones.
_NAMED_BUT_LOCAL = ("MS-NLB", "Google_")
_YEAR_S = 365 * 86_400


def recognises(source: Source) -> bool:
    return bool(find_headers(source, _fits))


def read(source: Source) -> Recording:
    header = the_header(source, _fits)
    table = Table(source, header, header.positions(_COLUMNS), forgiving=True)
    times_s, no_zone_at = log_columns.read_time_column(table, source.options.time_zone)
    counted = _rows(table, "info", _COUNTED.match) & _rows(table, "device", _is_sender)
    if not counted.any():
        raise NoDataError(f"{source.path} holds no probe requests or advertisements.")
    is_le = table.columns["protocol"].rows_with(_LE_PROTOCOL)
    # The other rows only show that the sniffer was listening, on whichever radio it has.
    is_le[~counted] = is_le[counted].all()
    radio = np.where(is_le, RADIOS.index(Radio.BLE), RADIOS.index(Radio.WIFI)).astype(np.int8)
    rows = log_columns.receptions(table, times_s, radio)
    local = _rows(table, "device", lambda text: text.startswith(_NAMED_BUT_LOCAL))
    rows.address_class[local] = AddressClass.STATED_ROTATING
    rows.address_class[~counted] = NOBODY
    if (counted & _rows(table, "device", _RESOLVED.fullmatch)).any():
        table.warnings.append(
            f"{source.path}: some senders have a maker's name in place of part of their address, "
            "so they cannot be matched with those in other kinds of file, and Google's are taken "
            "to rotate. Turn off Resolve Physical Addresses before exporting, or give the capture."
        )
    if is_le.any():
        table.warnings.append(f"{source.path}: {UNCHECKED}")
    if times_s.max() < _YEAR_S:
        table.warnings.append(
            f"{source.path}: its times count from the start of the capture, so it is dated 1970 "
            "and cannot be lined up with other files. Before exporting, choose UTC Date and Time "
            "of Day as the Time Display Format, or give the start as the probe's clock offset."
        )
    recording = as_scans(source.path, source.options, rows, tuple(table.warnings))
    return replace(recording, no_zone_at=no_zone_at)


def _fits(header: Header) -> bool:
    return {"time", "device", "protocol", "info"} <= header.positions(_COLUMNS).keys()


def _is_sender(text: str) -> bool:
    return bool(address_in(text) or _RESOLVED.fullmatch(text))


def _rows(table: Table, name: str, test: Callable[[str], object]) -> Bools:
    column = table.columns[name]
    return np.array([bool(test(text)) for text in column.texts])[column.codes]
