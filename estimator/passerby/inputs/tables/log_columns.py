"""The values of the columns that logs share: time, place, signal and words."""

import re

import numpy as np

from passerby.arrays import Floats, Ints
from passerby.inputs.contents.recording import NO_RSSI
from passerby.inputs.parsing.date_forms import DATE_ALONE, date_alone, read_clock
from passerby.inputs.parsing.numbers import CellError
from passerby.inputs.parsing.rows.cells import TextColumn
from passerby.inputs.parsing.rows.headers import plain_name
from passerby.inputs.parsing.rows.table import Table
from passerby.inputs.parsing.times import NOT_A_TIME, read_times
from passerby.inputs.tables.words import WORDS

_ZONE_IN_HEADER = re.compile(r"(?:UTC|GMT) ?([-+][\d:]+)?", re.IGNORECASE)
_ZONE_NAME_IN_HEADER = re.compile(r"[(\[]([A-Z]{2,4}T|MSK)[)\]]")
# One for each antenna, after the combined one. A decimal comma has no minus sign after it.
_SIGNALS = re.compile(r"^[\[(]?(-\d+(?:\.\d+)?)(?:[,;| ]+(?:-\d+(?:\.\d+)?|0))*[\])]?$")


class TimeColumn:
    """Rejects the rows without a time. Row `k` is then at `seconds[codes[k]]`."""

    def __init__(self, table: Table, time_zone: str | None = None, name: str = "time") -> None:
        options, title = table.source.options, table.title(name)
        _join_date(table, name)
        in_header, named = _ZONE_IN_HEADER.search(title), _ZONE_NAME_IN_HEADER.search(title)
        time_zone = in_header[1] or "UTC" if in_header else time_zone or options.time_zone
        with table.blaming(name) as texts:
            if texts and all(map(DATE_ALONE.fullmatch, texts)):
                raise CellError(0, "has no time of day, nor has any other row.")
            abbreviation = named[1] if named and not in_header else None
            times = read_times(texts, time_zone, options.date_order, abbreviation)
        self.zone, self.no_zone_at = times.zone, None
        if times.no_zone is not None:
            self.zone = "UTC, for want of a zone"
            self.no_zone_at = table.place(table.lines[table.first_row_with(name, times.no_zone)])
        if (unreadable := np.isnan(times.seconds)).any():
            table.reject(unreadable[table.columns[name].codes], name, NOT_A_TIME)
        self.seconds, self.codes = times.seconds[~unreadable], table.columns[name].codes


def _join_date(table: Table, name: str) -> None:
    """Put the `date` column, if there is one, before each time of day."""
    times = table.columns[name]
    if "date" in table and any(":" in t and read_clock(t) is not None for t in times.texts):
        dates = table.columns["date"]
        days = list(map(date_alone, dates.texts))
        keys = times.codes.astype(np.int64) * len(days) + dates.codes
        pairs, codes = np.unique(keys, return_inverse=True)
        texts = [f"{days[p % len(days)]} {times.texts[p // len(days)]}" for p in pairs.tolist()]
        table.columns[name] = TextColumn(texts, codes)


def read_positions(table: Table) -> tuple[Floats, Floats]:
    """Each row's latitude and longitude, NaN unless it has both."""
    if "lat" not in table or "lon" not in table:
        return np.full(len(table), np.nan), np.full(len(table), np.nan)
    lat = table.measurements("lat", -90, 90)[table.columns["lat"].codes]
    lon = table.measurements("lon", -180, 360)
    lon = np.where(lon > 180, lon - 360, lon)[table.columns["lon"].codes]
    unknown = np.isnan(lat) | np.isnan(lon)
    lat[unknown] = lon[unknown] = np.nan
    return lat, lon


def read_signals(table: Table) -> Ints:
    """Each row's signal in dBm. Bluetooth writes 127 or -127 for none, and Wi-Fi drivers 0."""
    if "rssi" not in table:
        return np.full(len(table), NO_RSSI, np.int8)
    table.columns["rssi"] = table.columns["rssi"].changed(lambda text: _SIGNALS.sub(r"\1", text))
    dbm = np.round(table.measurements("rssi", -255, 255))
    measured = (np.abs(dbm) < 127) & (dbm != 0)
    return np.where(measured, dbm, NO_RSSI).astype(np.int8)[table.columns["rssi"].codes]


def read_words(table: Table, name: str, default: int) -> Ints:
    if name not in table:
        return np.full(len(table), default, np.int8)
    column, meanings = table.columns[name], WORDS[name]
    known = [meanings.get(plain_name(text), default) for text in column.texts]
    return np.array(known, np.int8)[column.codes]
