"""WiGLE's CSV, as its app, Kismet and ESP32 loggers write it: a row for some of what was heard."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from passerby.arrays import Bools, Floats, Ints, run_starts
from passerby.errors import NoDataError
from passerby.inputs.contents.pseudonyms import address_in, is_private, is_reserved
from passerby.inputs.contents.recording import RADIOS, Recording
from passerby.inputs.contents.scans_from_listen import MISSING_HEARINGS, Receptions, as_scans
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing.rows import log_columns
from passerby.inputs.parsing.rows.headers import Header, find_headers, plain_name, the_header
from passerby.inputs.parsing.rows.table import Table
from passerby_agent.privacy.addresses import Radio, classify

_COLUMNS = {
    "time": ("firstseen",),
    "device": ("mac",),
    "type": ("type",),
    "rssi": ("rssi",),
    "lat": ("currentlatitude",),
    "lon": ("currentlongitude",),
    "kind": ("authmode",),
}
_RADIO_OF = {"WIFI": Radio.WIFI, "BT": Radio.CLASSIC, "BLE": Radio.BLE}
_CLASSIC, _BLE = RADIOS.index(Radio.CLASSIC), RADIOS.index(Radio.BLE)
_PLACE = ("rssi", "currentlatitude", "currentlongitude", "altitudemeters", "accuracymeters")
# The cells after the time, by their number: in version 1.4, in Kismet's short rows, and in 1.6.
_TAILS = {
    7: ("channel", *_PLACE, "type"),
    8: ("channel", "frequency", *_PLACE, "type"),
    10: ("channel", "frequency", *_PLACE, "rcois", "mfgrid", "type"),
}
_TAIL = re.compile(r",\d{4}-\d\d?-\d\d? [\d:]{5,8},([^\n\"]{0,300},[A-Z]+)$", re.MULTILINE)
_TITLE_OR_HEADER = re.compile(r"WigleWifi-[\d.]+,\"?appRelease=.*|^MAC,SSID,AuthMode,.*", re.M)
_LATE_ROW_S = 60
_NO_CLOCK = re.compile(r"\d+-0+-0+ .*")
_OF_NO_KIND = re.compile(r"(misc|uncategorized|null|\[|$)", re.IGNORECASE)


def recognises(source: Source) -> bool:
    return bool(find_headers(source, _fits))


def read(source: Source) -> Recording:
    header = the_header(source, _fits)
    titles = [",".join(row) for row in header.layout.first_rows[: header.line - 1]]
    names = tuple(map(plain_name, header.cells))
    is_as_written = header.layout.delimiter == "," and names[4:] in _TAILS.values()
    tidy = partial(_in_one_version, names[4:], titles) if is_as_written else None
    table = Table(source, header, header.positions(_COLUMNS), forgiving=True, tidy=tidy)
    table.require("type", bool, "is empty")
    _leave_out_rows_without_use(table)
    _leave_out_access_points(table)
    table.require("device", lambda text: bool(address_in(text)), "is not a MAC address")
    times_s, _ = log_columns.read_time_column(table, "UTC")  # As WiGLE's specification says.
    kinds = table.columns["type"]
    radio = np.array([RADIOS.index(_RADIO_OF[text.upper()]) for text in kinds.texts], np.int8)
    rows = _with_le_told_apart(table, times_s, radio[kinds.codes])
    if _has_first_times_only(rows, is_kismets="kismet" in "".join(titles).lower()):
        rows = _first_rows(rows)
        cause = "every row of a device has the time at which it was first heard, as Kismet writes "
        cause += "it, so only that first hearing counts. Give Kismet's own log instead"
    else:
        cause = "a WiGLE export has a row for only some of the times that a device was heard"
    warnings = [*table.warnings, f"{source.path}: {cause}. {MISSING_HEARINGS}"]
    if len(set(re.findall(r"\bmodel=([^,]*)", ",".join(titles)))) > 1:
        warnings.append(f"{source.path} joins several models' exports, which count as one probe.")
    return as_scans(source.path, source.options, rows, tuple(warnings), partial=True)


def _fits(header: Header) -> bool:
    return {"time", "device", "type"} <= header.positions(_COLUMNS).keys()


def _in_one_version(
    wanted: tuple[str, ...], titles: list[str], blocks: Iterator[str]
) -> Iterator[str]:
    """Give each row the header's cells, and move the titles of joined exports to `titles`."""

    def in_order(found: re.Match[str]) -> str:
        cells = found[1].split(",")
        if len(cells) == len(wanted) or len(cells) not in _TAILS:
            return found[0]
        named = dict(zip(_TAILS[len(cells)], cells, strict=True))
        return found[0].removesuffix(found[1]) + ",".join(named.get(name, "") for name in wanted)

    for block in blocks:
        if "WigleWifi" in block or "MAC,SSID" in block:
            titles += _TITLE_OR_HEADER.findall(block)
            block = _TITLE_OR_HEADER.sub("", block)
        if block:
            yield _TAIL.sub(in_order, block)


def _leave_out_rows_without_use(table: Table) -> None:
    kinds = table.columns["type"]
    wanted = kinds.rows_with(*(text for text in kinds.texts if text.upper() in _RADIO_OF))
    if not wanted.any():
        raise NoDataError(f"{table.source.path} has no row of type {', '.join(_RADIO_OF)}.")
    _leave_out(table, ~wanted, "that are neither Wi-Fi nor Bluetooth, such as cell towers")
    times = table.columns["time"]
    undated = np.array([bool(_NO_CLOCK.fullmatch(text)) for text in times.texts])[times.codes]
    if undated.all():
        raise NoDataError(f"{table.source.path}: the logger never learnt the date.")
    _leave_out(table, undated, "from before the logger knew the date")


def _leave_out(table: Table, rows: Bools, which: str) -> None:
    if rows.any():
        table.warnings.append(f"{table.source.path}: left out {rows.sum():,} rows {which}.")
        table.keep(~rows)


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


def _with_le_told_apart(table: Table, times_s: Floats, radio: Ints) -> Receptions:
    """The app gives the type BT to any device whose kind it does not know.

    The bits give three private addresses in four away. Where there are such, the BT addresses that
    may be random too, and name no kind of device, are left for their lifetimes to settle.
    """
    devices = table.columns["device"]
    addresses = [address_in(text) or bytes(6) for text in devices.texts]
    moved = np.array(list(map(is_private, addresses)))[devices.codes] & (radio == _CLASSIC)
    radio = np.where(moved, _BLE, radio).astype(np.int8)
    rows = log_columns.receptions(table, times_s, radio)
    if not moved.any():
        return rows
    doubtful = (radio == _CLASSIC) & ~np.array(list(map(is_reserved, addresses)))[devices.codes]
    if kinds := table.columns.get("kind"):
        has_kind = np.array([not _OF_NO_KIND.match(text) for text in kinds.texts])[kinds.codes]
        doubtful &= ~np.isin(rows.pseudonym, rows.pseudonym[has_kind])
    as_le = np.array([classify(Radio.BLE, address) for address in addresses], np.int8)
    classes = np.where(doubtful, as_le[devices.codes], rows.address_class)
    return replace(rows, address_class=classes)


def _has_first_times_only(rows: Receptions, *, is_kismets: bool) -> bool:
    """Whether devices come again in new places more often than at new times."""

    def distinct(*columns: Floats) -> int:
        order = np.lexsort((*columns, rows.pseudonym))
        return int(run_starts(*(column[order] for column in (rows.pseudonym, *columns))).sum())

    devices, times = distinct(), distinct(rows.time_s)
    places = distinct(rows.time_s, np.nan_to_num(rows.lat), np.nan_to_num(rows.lon))
    return places - times > times - devices or (is_kismets and times == devices)


def _first_rows(rows: Receptions) -> Receptions:
    """Only the order of the rows says which position goes with a time, unless that was lost."""
    keys = np.column_stack([rows.pseudonym, rows.time_s.astype(np.int64)])
    _, first, key = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    if np.mean(np.diff(rows.time_s[np.sort(first)], prepend=0) >= -_LATE_ROW_S) < 0.9:
        own_first = first[key.ravel()]
        moved = own_first[(rows.lat != rows.lat[own_first]) | (rows.lon != rows.lon[own_first])]
        rows.lat[moved] = rows.lon[moved] = np.nan
    return rows.take(first)
