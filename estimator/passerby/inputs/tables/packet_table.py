"""One sniffer's frames as a table, a row a frame, as tshark and scapy scripts save them."""

from dataclasses import replace

import numpy as np

from passerby.arrays import Bools
from passerby.errors import NoDataError
from passerby.inputs.contents.pseudonyms import address_in, classify_imported
from passerby.inputs.contents.recording import RADIOS, Recording
from passerby.inputs.contents.scans_from_listen import NOBODY, as_scans
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing.rows import log_columns
from passerby.inputs.parsing.rows.headers import Header, find_headers, plain_name, the_header
from passerby.inputs.parsing.rows.table import Table
from passerby_agent.privacy.addresses import Radio

_ADVERTISER = "btleadvertisingaddress"
_COLUMNS = {
    "time": log_columns.TIME_NAMES,
    "device": ("src", "srcmac", "sourcemac", "wlansa", "wlanta", _ADVERTISER),
    "date": ("date",),
    "rssi": log_columns.RSSI_NAMES,
    "lat": log_columns.LAT_NAMES,
    "lon": log_columns.LON_NAMES,
    "kind": ("wlanfctypesubtype",),
    "random": ("btleadvertisingheaderrandomizedtx",),
    "sound": ("nordicblecrcok",),
}
_PROBE_REQUEST = ("4", "0x04", "0x0004", "0x00000004")
_TRUE, _FALSE = ("1", "True", "TRUE"), ("0", "False", "FALSE")
UNCHECKED = (
    "a table does not say which packets were damaged, and each of those may count as a device. "
    "Give the capture itself."
)


def recognises(source: Source) -> bool:
    return bool(find_headers(source, _fits))


def read(source: Source) -> Recording:
    header = the_header(source, _fits)
    table = Table(source, header, header.positions(_COLUMNS), forgiving=True)
    radio = Radio.BLE if plain_name(table.title("device")) == _ADVERTISER else Radio.WIFI
    # Some kinds of frame have no sender.
    table.require("device", lambda text: not text or bool(address_in(text)), "is not a MAC address")
    times_s, no_zone_at = log_columns.read_time_column(table, source.options.time_zone)
    rows = log_columns.receptions(table, times_s, np.full(len(table), RADIOS.index(radio), np.int8))
    if "random" in table:
        devices = table.columns["device"]
        addresses = [address_in(text) or bytes(6) for text in devices.texts]
        for is_random, words in ((True, _TRUE), (False, _FALSE)):
            classes = np.array([classify_imported(radio, a, is_random) for a in addresses])
            said = table.columns["random"].rows_with(*words)
            rows.address_class[said] = classes[devices.codes[said]]
    if radio is Radio.BLE and "sound" not in table:
        table.warnings.append(f"{source.path}: {UNCHECKED}")
    rows.address_class[~_counted(table)] = NOBODY
    recording = as_scans(source.path, source.options, rows, tuple(table.warnings))
    return replace(recording, no_zone_at=no_zone_at)


def _fits(header: Header) -> bool:
    return {"time", "device"} <= header.positions(_COLUMNS).keys()


def _counted(table: Table) -> Bools:
    """The other rows only show that the sniffer was listening."""
    counted = ~table.columns["device"].rows_with("")
    if "kind" in table:
        counted &= table.columns["kind"].rows_with(*_PROBE_REQUEST)
    if "sound" in table:
        counted &= ~table.columns["sound"].rows_with(*_FALSE)
    if not counted.any():
        raise NoDataError(f"{table.source.path} holds no probe requests or advertisements.")
    return counted
