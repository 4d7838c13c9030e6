"""What is particular to WiGLE's CSV, as its app, Kismet and ESP32 loggers write it."""

import numpy as np

from passerby.errors import NoDataError
from passerby.inputs.contents.pseudonyms import address_in, is_private, is_reserved
from passerby.inputs.contents.scans_from_listen import NOBODY, Receptions
from passerby.inputs.parsing.rows.cells import TextColumn
from passerby.inputs.parsing.rows.table import Table
from passerby_agent.privacy.addresses import Radio, classify

_FIRST = ("mac", "ssid", "authmode", "firstseen", "channel")
_PLACE = ("rssi", "currentlatitude", "currentlongitude", "altitudemeters", "accuracymeters")
# Version 1.4, Kismet's short rows, and version 1.6.
VERSIONS = (
    (*_FIRST, *_PLACE, "type"),
    (*_FIRST, "frequency", *_PLACE, "type"),
    (*_FIRST, "frequency", *_PLACE, "rcois", "mfgrid", "type"),
)
_LATE_ROW_S = 60


def leave_out_rows_without_use(table: Table) -> None:
    def leave_out(name: str, pattern: str, which: str) -> None:
        if (rows := table.columns[name].matches(pattern)).all():
            raise NoDataError(f"{table.source.path} has only rows {which}.")
        if rows.any():
            table.warn(f"left out {rows.sum():,} rows {which}.")
            table.keep(~rows)

    table.reject(table.columns["radio"].rows_with(""), "radio", "is empty")
    leave_out(
        "radio", "(?!(wifi|bt|ble)$).*", "that are neither Wi-Fi nor Bluetooth, such as cell towers"
    )
    leave_out("time", r"\d+-0+-0+ .*", "from before the logger knew the date")
    # Beside Bluetooth rows they would be counted in the crowd's place, as their addresses last.
    routers = "of Wi-Fi, which are access points and hotspots, not phones"
    if table.columns["radio"].matches("wifi").all():
        table.warn(f"it has only rows {routers}. For a crowd, scan Bluetooth too.")
    else:
        leave_out("radio", "wifi", routers)
    # The app gives the type BT to any device whose kind it does not know.
    radio = table.columns["radio"]
    private = table.columns["device"].where(lambda text: is_private(address_in(text) or b"\0"))
    codes = np.where(private & radio.matches("bt"), len(radio.texts), radio.codes)
    table.columns["radio"] = TextColumn([*radio.texts, "private"], codes)


def as_meant(table: Table, rows: Receptions) -> None:
    """The bits give three private addresses in four away. Where there are such, the BT addresses
    that may be random too, and name no kind of device, are left for their lifetimes to settle."""
    radio, devices = table.columns["radio"], table.columns["device"]
    if radio.rows_with("private").any():
        addresses = [address_in(text) or bytes(6) for text in devices.texts]
        doubtful = radio.matches("bt") & ~np.array(list(map(is_reserved, addresses)))[devices.codes]
        has_kind = ~table.matching({"authmode": r"(misc|uncategorized|null|\[).*|"})
        doubtful &= ~np.isin(rows.pseudonym, rows.pseudonym[has_kind])
        as_le = np.array([classify(Radio.BLE, address) for address in addresses], np.int8)
        rows.address_class[doubtful] = as_le[devices.codes[doubtful]]
    if _has_first_times_only(rows, is_kismets=b"kismet" in table.source.head[:300].lower()):
        table.warn(
            "every row of a device has the time at which it was first heard, as Kismet writes it, "
            "so only that first hearing counts. Give Kismet's own log instead."
        )
        _keep_first_rows(rows)


def _has_first_times_only(rows: Receptions, *, is_kismets: bool) -> bool:
    """Whether devices come again in new places more often than at new times."""
    keys = np.nan_to_num(np.column_stack([rows.pseudonym, rows.time_s, rows.lat, rows.lon]))
    devices, times, places = (len(np.unique(keys[:, :width], axis=0)) for width in (1, 2, 4))
    return places - times > times - devices or (is_kismets and times == devices)


def _keep_first_rows(rows: Receptions) -> None:
    """Only the order of the rows says which position goes with a time, unless that was lost."""
    keys = np.column_stack([rows.pseudonym, rows.time_s.astype(np.int64)])
    _, first, key = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    own_first = first[key.ravel()]
    if np.mean(np.diff(rows.time_s[np.sort(first)], prepend=0) >= -_LATE_ROW_S) < 0.9:
        moved = own_first[(rows.lat != rows.lat[own_first]) | (rows.lon != rows.lon[own_first])]
        rows.lat[moved] = rows.lon[moved] = np.nan
    later = own_first != np.arange(len(rows))
    rows.address_class[later], rows.lat[later], rows.lon[later] = NOBODY, np.nan, np.nan
