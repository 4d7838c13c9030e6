"""A track as a table with a time, a latitude and a longitude, as GPS logger apps export it."""

from dataclasses import replace

from passerby.inputs.contents.recording import Track
from passerby.inputs.contents.track_from_fixes import as_track
from passerby.inputs.event import hand_count_table
from passerby.inputs.files.folders import RESULT_TITLES
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing.rows.headers import Header, find_headers, the_header
from passerby.inputs.parsing.rows.table import Table
from passerby.inputs.tables.columns import Meanings, heads_a_log
from passerby.inputs.tables.log_columns import TimeColumn, read_positions
from passerby.inputs.tracks.first_pass import check_points

_TITLES = {"time": ("time", "timestamp", "datetime", "utctime|timeutc", "gpstime", "localtime")}


def recognises(source: Source) -> bool:
    return bool(find_headers(source, _fits))


def read(source: Source) -> Track:
    header = the_header(source, _fits)
    if header.layout.delimiter:  # A sheet cannot hold so many rows.
        check_points(source, rb"\n[^\r\n]", rb"\r[^\r\n]")
    columns = Meanings(header, _TITLES)
    columns.ask()
    wanted = {
        n: place for n, place in columns.places.items() if n in ("time", "date", "lat", "lon")
    }
    table = Table(header, wanted, forgiving=True)
    times = TimeColumn(table)
    track = as_track(
        source.path, times.seconds[times.codes], *read_positions(table), table.warnings
    )
    return replace(track, no_zone_at=times.no_zone_at, read_as=table.read_as("track", times.zone))


def _fits(header: Header) -> bool:
    """With a probe or an address in it, it is a table of sightings whose header is misspelt."""
    if not heads_a_log(header) or header.named(RESULT_TITLES) or hand_count_table.fits(header):
        return False
    columns = Meanings(header, _TITLES)
    is_log = "probe" in columns.places or "address" in columns.looks
    return {"time", "lat", "lon"} <= columns.places.keys() and not is_log
