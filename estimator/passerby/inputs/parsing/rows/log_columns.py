"""Columns that every table of things heard over time has: time, device, place and signal."""

import re

import numpy as np

from passerby.arrays import Floats, Ints, distinct
from passerby.inputs.contents.pseudonyms import identify
from passerby.inputs.contents.recording import NO_RSSI, RADIOS
from passerby.inputs.contents.scans_from_listen import Receptions
from passerby.inputs.parsing.date_forms import DATE_ALONE, read_clock
from passerby.inputs.parsing.numbers import CellError
from passerby.inputs.parsing.rows.cells import TextColumn
from passerby.inputs.parsing.rows.table import Table
from passerby.inputs.parsing.times import NOT_A_TIME, read_times

TIME_NAMES = (
    "time",
    "timestamp",
    "datetime",
    "timeutc",
    "timestamputc",
    "times",
    "timems",
    "ts",
    "unixtime",
    "epoch",
    "frametimeepoch",
    "frametimeutc",
    "frametime",
    "utctime",
)
_ZONE_IN_HEADER = re.compile(r"(?:UTC|GMT) ?([-+][\d:]+)?", re.IGNORECASE)
_ZONE_NAME_IN_HEADER = re.compile(r"[(\[]([A-Z]{2,4}T|MSK)[)\]]")
# One for each antenna, after the combined one. A decimal comma has no minus sign after it.
_SIGNALS = re.compile(r"[\[(]?(-\d+(?:\.\d+)?)(?:[,;| ]+(?:-\d+(?:\.\d+)?|0))*[\])]?")
LAT_NAMES = ("lat", "latitude")
LON_NAMES = ("lon", "longitude", "lng", "long")
RSSI_NAMES = (
    "rssi",
    "rssidbm",
    "signal",
    "signaldbm",
    "dbm",
    "radiotapdbmantsignal",
    "wlanradiosignaldbm",
    "nordicblerssi",
    "btlerfsignaldbm",
)


def read_time_column(table: Table, time_zone: str | None) -> tuple[Floats, str | None]:
    """Reject the rows without a time. Then, each distinct time, and where one lacks its zone."""
    join_date(table, "time")
    if in_header := _ZONE_IN_HEADER.search(table.title("time")):
        time_zone = in_header[1] or "UTC"
    with table.blaming("time") as texts:
        if all(map(DATE_ALONE.fullmatch, texts)):
            raise CellError(0, "has no time of day, nor has any other row.")
        named = None if in_header else _ZONE_NAME_IN_HEADER.search(table.title("time"))
        order = table.source.options.date_order
        times = read_times(texts, time_zone, order, named[1] if named else None)
    no_zone_at = None
    if times.no_zone is not None:
        no_zone_at = table.place(table.lines[table.first_row_with("time", times.no_zone)])
    unreadable = np.isnan(times.seconds)
    if unreadable.any():
        table.reject(unreadable[table.columns["time"].codes], "time", NOT_A_TIME)
    return times.seconds[~unreadable], no_zone_at


def join_date(table: Table, name: str) -> None:
    """Put the `date` column, if there is one, before each time of day in this column."""
    times = table.columns[name]
    if "date" not in table or not any(":" in t and read_clock(t) is not None for t in times.texts):
        return
    dates = table.columns["date"]
    days = [text.removesuffix("T00:00:00") for text in dates.texts]
    pairs, codes = np.unique(
        times.codes.astype(np.int64) * len(days) + dates.codes, return_inverse=True
    )
    texts = [f"{days[p % len(days)]} {times.texts[p // len(days)]}" for p in pairs.tolist()]
    table.columns[name] = TextColumn(texts, codes)


def read_positions(table: Table) -> tuple[Floats, Floats] | None:
    """Each row's latitude and longitude, NaN unless it has both."""
    if "lat" not in table or "lon" not in table:
        for has, lacks in (("lat", "lon"), ("lon", "lat")):
            if has in table:
                table.warnings.append(
                    f"{table.place(table.header.line)}: there is a {has} column but no {lacks} "
                    "column, so the rows have no position."
                )
        return None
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
    column = table.columns["rssi"]
    firsts = [found[1] if (found := _SIGNALS.fullmatch(text)) else text for text in column.texts]
    table.columns["rssi"] = TextColumn(firsts, column.codes)
    dbm = np.round(table.measurements("rssi", -255, 255))
    measured = (np.abs(dbm) < 127) & (dbm != 0)
    return np.where(measured, dbm, NO_RSSI).astype(np.int8)[table.columns["rssi"].codes]


def read_devices(table: Table, radio: Ints) -> tuple[Ints, Ints, Ints]:
    """Each row's device, then each device's pseudonym and class: one hash a text and radio."""
    column = table.columns["device"]
    keys, device = distinct(column.codes * len(RADIOS) + radio, len(column.texts) * len(RADIOS))
    pseudonym, address_class = np.empty(len(keys), np.int64), np.empty(len(keys), np.int8)
    for code, kind in enumerate(RADIOS):
        chosen = keys % len(RADIOS) == code
        texts = [column.texts[index] for index in (keys[chosen] // len(RADIOS)).tolist()]
        pseudonym[chosen], address_class[chosen] = identify(texts, kind, table.source.options.key)
    return device, pseudonym, address_class


def receptions(table: Table, times_s: Floats, radio: Ints) -> Receptions:
    """The rows of a table from one receiver, to be cut into scans."""
    device, pseudonym, address_class = read_devices(table, radio)
    lat, lon = read_positions(table) or np.full((2, len(table)), np.nan)
    time_s, rssi_dbm = times_s[table.columns["time"].codes], read_signals(table)
    return Receptions(time_s, radio, pseudonym[device], address_class[device], rssi_dbm, lat, lon)
