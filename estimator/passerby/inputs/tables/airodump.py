"""airodump-ng's `.log.csv`, a row a frame, and its `.csv`, a row a station. Times are local.

Only stations are the crowd: access points are left out.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from passerby.errors import NoDataError
from passerby.inputs.contents.pseudonyms import address_in
from passerby.inputs.contents.recording import NO_RSSI, RADIOS, Recording
from passerby.inputs.contents.scans_from_listen import MISSING_HEARINGS, NOBODY, as_scans
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing.rows import log_columns
from passerby.inputs.parsing.rows.headers import Header, Row, find_headers, plain_name, the_header
from passerby.inputs.parsing.rows.table import Table
from passerby.inputs.parsing.text import numbered_lines
from passerby_agent.privacy.addresses import Radio

_LOG_COLUMNS = {
    "time": ("localtime",),
    "device": ("bssid",),  # A station's own address stands here too.
    "type": ("type",),
    "rssi": ("power",),
    "lat": ("latitude",),
    "lon": ("longitude",),
}
_SECTIONS = ("bssid", "stationmac")
_SEEN = ["firsttimeseen", "lasttimeseen"]
_UNMEASURED_DBM = -1


def recognises(source: Source) -> bool:
    return bool(find_headers(source, _fits))


def read(source: Source) -> Recording:
    header = the_header(source, _fits)
    is_log = not _heads_a_section(header.cells)
    if is_log:
        table = Table(source, header, header.positions(_LOG_COLUMNS), forgiving=True)
        table.require("type", lambda text: text.lower() in ("ap", "client"), "is not AP or Client")
    else:
        table = Table.of(source, ("time", "device", "rssi"), _stations(source, header), "stations")
        cause = (
            "this list has only each station's first and last time, unlike the .cap and .log.csv"
        )
        table.warnings.append(f"{source.path}: {cause} files. {MISSING_HEARINGS}")
    table.require("device", lambda text: bool(address_in(text)), "is not a MAC address")
    times_s, no_zone_at = log_columns.read_time_column(table, source.options.time_zone)
    rows = log_columns.receptions(table, times_s, np.full(len(table), RADIOS.index(Radio.WIFI)))
    rows.rssi_dbm[rows.rssi_dbm == _UNMEASURED_DBM] = NO_RSSI
    no_fix = (rows.lat == 0) & (rows.lon == 0)
    rows.lat[no_fix] = rows.lon[no_fix] = np.nan
    if is_log:
        kinds = table.columns["type"]
        is_access_point = kinds.rows_with(*(text for text in kinds.texts if text.lower() == "ap"))
        if is_access_point.all():
            raise NoDataError(f"{source.path} holds access points, and no stations.")
        rows.address_class[is_access_point] = NOBODY
    recording = as_scans(
        source.path, source.options, rows, tuple(table.warnings), partial=not is_log
    )
    return replace(recording, no_zone_at=no_zone_at)


def _fits(header: Header) -> bool:
    is_log = {"time", "device", "type"} <= header.positions(_LOG_COLUMNS).keys()
    return header.layout.sheet is None and (is_log or _heads_a_section(header.cells))


def _heads_a_section(cells: Row) -> bool:
    names = list(map(plain_name, cells[:3]))
    return names[1:] == _SEEN and names[0] in _SECTIONS


def _stations(source: Source, header: Header) -> Iterator[tuple[int, list[str]]]:
    """A row for each station's first time and one for its last, without the networks' names."""
    in_stations = False
    for number, line in numbered_lines(source):
        cells = [cell.strip(' "') for cell in line.split(header.layout.delimiter, 4)]
        if _heads_a_section(cells):
            in_stations = plain_name(cells[0]) == _SECTIONS[1]
        elif in_stations and ((len(cells) > 3 and any(cells[:3])) or address_in(cells[0])):
            device, first, last, rssi = [*cells, "", "", ""][:4]
            yield number, [first, device, ""]
            if last:
                yield number, [last, device, rssi]
