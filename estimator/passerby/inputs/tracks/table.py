"""A track as a table with a time, a latitude and a longitude, as GPS logger apps export it."""

from dataclasses import replace

import numpy as np

from passerby.inputs.contents.pseudonyms import address_in
from passerby.inputs.contents.recording import Track
from passerby.inputs.contents.track_from_fixes import as_track
from passerby.inputs.files.folders import is_companion
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing.rows import log_columns
from passerby.inputs.parsing.rows.headers import Header, find_headers, the_header
from passerby.inputs.parsing.rows.table import Table
from passerby.inputs.tables import sightings_table
from passerby.inputs.tracks.first_pass import check_points

_COLUMNS = {
    "time": (*log_columns.TIME_NAMES, "gpstime", "localtime", "date"),
    "date": ("date", "utcdate", "localdate"),
    "lat": log_columns.LAT_NAMES,
    "lon": log_columns.LON_NAMES,
}


def recognises(source: Source) -> bool:
    return bool(find_headers(source, _fits)) and not is_companion(source)


def read(source: Source) -> Track:
    header = the_header(source, _fits)
    if header.layout.delimiter:  # A sheet cannot hold so many rows.
        check_points(source, rb"\n[^\r\n]", rb"\r[^\r\n]")
    table = Table(source, header, header.positions(_COLUMNS), forgiving=True)
    times_s, no_zone_at = log_columns.read_time_column(table, source.options.time_zone)
    lat, lon = log_columns.read_positions(table) or np.full((2, len(table)), np.nan)
    track = as_track(source.path, times_s[table.columns["time"].codes], lat, lon, table.warnings)
    return replace(track, no_zone_at=no_zone_at)


def _fits(header: Header) -> bool:
    """With a probe or an address in it, it is a table of sightings whose header is misspelt."""
    if not {"time", "lat", "lon"} <= header.positions(_COLUMNS).keys():
        return False
    cells = (cell for row in header.rows_below[:10] for cell in row if cell.count(":") == 5)
    return "probe" not in header.positions(sightings_table.COLUMNS) and not any(
        map(address_in, cells)
    )
