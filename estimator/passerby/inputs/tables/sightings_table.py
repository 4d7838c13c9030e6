"""The sightings table: `time,probe,device`, and optionally `lat,lon,radio,rssi,address,role`."""

import difflib
import re
from collections.abc import Mapping

import numpy as np

from passerby import limits
from passerby.arrays import Bools, Floats, Ints, distinct
from passerby.inputs.contents.pseudonyms import (
    own_pseudonyms,
)
from passerby.inputs.contents.recording import (
    RADIOS,
    UNKNOWN_RADIO,
    Probe,
    RawScans,
    RawSightings,
    Recording,
)
from passerby.inputs.contents.scans_from_rows import role_of, scan_positions
from passerby.inputs.files.sources import SPLIT_IT, Source
from passerby.inputs.parsing.rows import address_classes, log_columns
from passerby.inputs.parsing.rows.headers import Header, find_headers, plain_name, the_header
from passerby.inputs.parsing.rows.table import Table
from passerby.inputs.parsing.text import shown
from passerby_agent.privacy.addresses import Radio
from passerby_agent.store.records import Role

COLUMNS = {
    "time": (*log_columns.TIME_NAMES, "date"),
    "probe": ("probe", "probeid", "probename", "agent", "sensor", "scanner", "sniffer", "observer"),
    "device": ("device", "deviceid", "mac", "macaddress", "deviceaddress", "bdaddr", "address"),
    "date": ("date", "day"),
    "lat": log_columns.LAT_NAMES,
    "lon": log_columns.LON_NAMES,
    "radio": ("radio",),
    "rssi": log_columns.RSSI_NAMES,
    "address": ("address", "addresstype", "addressclass", "addrtype", "bdaddrtype"),
    "role": ("role",),
}
_UNSTATED = address_classes.UNSTATED
_IS_AGENT, _IS_GATE = 1, 2
_EITHER_BLUETOOTH = ("bt", "bluetooth")
_RADIO_WORDS = {
    Radio.UNKNOWN: ("", "unknown"),
    Radio.CLASSIC: ("classic", "bredr", "bluetoothclassic", *_EITHER_BLUETOOTH),
    Radio.BLE: ("ble", "le", "btle", "bluetoothle"),
    Radio.WIFI: ("wifi", "wlan", "80211"),
}
# For each column of words: what they mean, and how to describe them.
_WORDS: Mapping[str, tuple[Mapping[str, int], str]] = {
    "radio": (
        {word: RADIOS.index(radio) for radio, words in _RADIO_WORDS.items() for word in words},
        "classic, ble or wifi",
    ),
    "address": (
        address_classes.MEANINGS,
        "lasting or rotating, nor public or random",
    ),
    "role": ({"": _UNSTATED, "agent": _IS_AGENT, "gate": _IS_GATE}, "agent or gate"),
}
_ROUNDED = re.compile(r"\d[.,]\d+E\+\d+")
_NO_WORD = ("na", "nan", "null", "none")


def recognises(source: Source) -> bool:
    return bool(find_headers(source, _fits))


def read(source: Source) -> Recording:
    header = the_header(source, _fits)
    table = Table(source, header, header.positions(COLUMNS), forgiving=True)
    _check_header(table)
    return from_table(table)


def from_table(table: Table) -> Recording:
    source = table.source
    _check_devices(table)
    _reject_broken_rows(table)
    times_s, no_zone_at = log_columns.read_time_column(table, source.options.time_zone)
    names, probe = _probe_numbers(table)
    radio = _radios(table)
    scans, scan = _scans(table, times_s, probe, radio)
    heard = ~table.columns["device"].rows_with("")
    probes = _probes(table, names, probe, heard)
    pseudonym, address_class = _devices(table, radio)
    sightings = RawSightings(scan, pseudonym, address_class, log_columns.read_signals(table))
    return Recording(
        probes,
        scans,
        sightings if heard.all() else sightings.take(heard),
        source.options.key.fingerprint,
        own_pseudonyms(_agents_heard(table, probes, probe), source.options.key),
        warnings=tuple(table.warnings),
        no_zone_at=no_zone_at,
    )


def _fits(header: Header) -> bool:
    return {"time", "device"} <= header.positions(COLUMNS).keys()


def _check_header(table: Table) -> None:
    """A column that is misspelt or doubled would change the answer without a word."""
    header, place = table.header, table.place(table.header.line)
    used = header.positions(COLUMNS)
    absent = [name for name in COLUMNS if name not in used and name != "date"]
    for position, cell in enumerate(header.cells):
        if position in used.values():
            continue
        if any(plain_name(cell) == plain_name(table.title(name)) for name in used):
            table.warnings.append(f"{place}: only the first column named {shown(cell)} is used.")
        elif near := difflib.get_close_matches(plain_name(cell), absent, n=1, cutoff=0.74):
            table.warnings.append(
                f"{place}: the column {shown(cell)} is not used. Did you mean `{near[0]}`?"
            )
    if "probe" not in table:
        table.warnings.append(
            f"{place}: there is no probe column, so all rows go to one probe, "
            f"{table.source.name!r}."
        )


def _check_devices(table: Table) -> None:
    texts = table.columns["device"].texts
    if rounded := next((t for t in texts if "E+" in t and _ROUNDED.fullmatch(t)), None):
        row = table.first_row_with("device", texts.index(rounded))
        table.warnings.append(
            f"{table.place(table.lines[row])}: a spreadsheet seems to have rounded this device's "
            "name as a number, so several devices may now share it. Import that column as text."
        )


def _word(text: str) -> str:
    word = plain_name(text)
    return "" if word in _NO_WORD else word


def _reject_broken_rows(table: Table) -> None:
    if "probe" in table:
        table.require("probe", bool, "is empty")
    for name, (meanings, expected) in _WORDS.items():
        if name in table:
            known = {text for text in table.columns[name].texts if _word(text) in meanings}
            table.require(name, known.__contains__, f"is not {expected}")


def _meanings(table: Table, name: str, default: int) -> Ints:
    if name not in table:
        return np.full(len(table), default, np.int8)
    column, meanings = table.columns[name], _WORDS[name][0]
    return np.array([meanings[_word(text)] for text in column.texts], np.int8)[column.codes]


def _probe_numbers(table: Table) -> tuple[list[str], Ints]:
    if "probe" not in table:
        return [table.source.name], np.zeros(len(table), np.int32)
    column = table.columns["probe"]
    names = sorted(set(column.texts))
    limits.PROBES.check(len(names), table.source.path, "Are the probe and device columns swapped?")
    table.check_code_page(names)
    number = {name: index for index, name in enumerate(names)}
    return names, np.array([number[text] for text in column.texts], np.int32)[column.codes]


def _scans(table: Table, times_s: Floats, probe: Ints, radio: Ints) -> tuple[RawScans, Ints]:
    """A scan for each distinct time, probe and radio, and the scan of each row."""
    instants_s, instant = np.unique(times_s, return_inverse=True)
    shape = (len(instants_s), int(probe.max()) + 1, len(RADIOS))
    keys = (instant[table.columns["time"].codes] * shape[1] + probe) * shape[2] + radio
    keys, scan = distinct(keys, shape[0] * shape[1] * shape[2])
    limits.SCANS.check(len(keys), table.source.path, SPLIT_IT)
    positions = log_columns.read_positions(table)
    lat, lon = scan_positions(scan, len(keys), *positions) if positions else (np.nan, np.nan)
    instant, probe, radio = np.unravel_index(keys, shape)
    scans = RawScans.at(instants_s[instant], probe=probe, radio=radio, lat=lat, lon=lon)
    return scans, scan.astype(np.int32, copy=False)


def _probes(table: Table, names: list[str], probe: Ints, heard: Bools) -> tuple[Probe, ...]:
    stated = np.zeros((len(names), _IS_GATE + 1), bool)
    if "role" in table:
        role = _meanings(table, "role", _UNSTATED)
        stated[probe, role] = True
        for both in np.flatnonzero(stated[:, _IS_AGENT] & stated[:, _IS_GATE]):
            row = max(int(np.argmax((probe == both) & (role == r))) for r in (_IS_AGENT, _IS_GATE))
            cause = f"the probe {shown(names[both])} is both an agent and a gate."
            raise table.error(row, f"{cause} Give it a name for each role.")
    logs_empty_scans = np.bincount(probe[~heard], minlength=len(names)) > 0
    return tuple(
        Probe(name, Role.GATE if is_gate else role_of(name, table.source.options), bool(logs_empty))
        for name, is_gate, logs_empty in zip(
            names, stated[:, _IS_GATE], logs_empty_scans, strict=True
        )
    )


def _radios(table: Table) -> Ints:
    radio = _meanings(table, "radio", UNKNOWN_RADIO)
    is_typed = "address" in table and (radio == UNKNOWN_RADIO).all()
    if is_typed and address_classes.are_ble(table, _meanings(table, "address", _UNSTATED)):
        radio[:] = RADIOS.index(Radio.BLE)
    return radio


def _devices(table: Table, radio: Ints) -> tuple[Ints, Ints]:
    devices = address_classes.TableDevices(table, radio)
    if words := table.columns.get("radio"):
        either = [text for text in words.texts if _word(text) in _EITHER_BLUETOOTH]
        devices.allow_for_le(words.rows_with(*either))
    if "address" in table:
        devices.take_as(_meanings(table, "address", _UNSTATED))
    else:
        devices.allow_for_hashes()
    return devices.rows()


def _agents_heard(table: Table, probes: tuple[Probe, ...], probe: Ints) -> list[str]:
    """The agents that were heard as devices, as happens in a table made from badges."""
    column = table.columns["device"]
    agent = {p.name: index for index, p in enumerate(probes) if p.role is Role.AGENT}
    heard = agent.keys() & column.texts
    if not heard:
        return []
    # No probe hears itself. If one seems to, probes and devices are merely numbered alike.
    as_probe = np.array([agent.get(text, -1) for text in column.texts])[column.codes]
    if (as_probe == probe).any():
        return []
    table.warnings.append(
        f"{table.source.path}: devices named like an agent, such as {shown(min(heard))}, are taken "
        f"as the agents' own and left out ({len(heard)} in all). If not so, rename the probes."
    )
    return sorted(heard)
