"""One sniffer's probe requests as a table, a row a frame, as tshark and scapy scripts save them."""

from dataclasses import replace

import numpy as np

from passerby.inputs.contents.pseudonyms import address_in
from passerby.inputs.contents.recording import RADIOS, Recording
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing.rows import log_columns
from passerby.inputs.parsing.rows.headers import Header, find_headers, the_header
from passerby.inputs.parsing.rows.table import Table
from passerby_agent.privacy.addresses import Radio

_COLUMNS = {
    "time": log_columns.TIME_NAMES,
    "device": ("src", "srcmac", "sourcemac", "wlansa", "wlanta"),
    "date": ("date",),
    "rssi": log_columns.RSSI_NAMES,
    "lat": log_columns.LAT_NAMES,
    "lon": log_columns.LON_NAMES,
}


def recognises(source: Source) -> bool:
    return bool(find_headers(source, _fits))


def read(source: Source) -> Recording:
    header = the_header(source, _fits)
    table = Table(source, header, header.positions(_COLUMNS), forgiving=True)
    table.require("device", lambda text: bool(address_in(text)), "is not a MAC address")
    times_s, no_zone_at = log_columns.read_time_column(table, source.options.time_zone)
    radio = np.full(len(table), RADIOS.index(Radio.WIFI), np.int8)
    return replace(log_columns.as_one_listen(table, times_s, radio), no_zone_at=no_zone_at)


def _fits(header: Header) -> bool:
    return {"time", "device"} <= header.positions(_COLUMNS).keys()
