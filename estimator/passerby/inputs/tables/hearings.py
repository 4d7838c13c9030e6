"""Turns a log's sound rows into probes, scans and sightings."""

import re
import unicodedata
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from passerby import limits
from passerby.arrays import Bools, Columns, Ints, distinct, groups
from passerby.errors import NoDataError
from passerby.inputs.contents.pseudonyms import address_in, own_pseudonyms
from passerby.inputs.contents.recording import (
    RADIOS,
    UNKNOWN_RADIO,
    Probe,
    RawScans,
    RawSightings,
    Recording,
)
from passerby.inputs.contents.scans_from_listen import NOBODY, Receptions, Switches, as_scans
from passerby.inputs.contents.scans_from_rows import role_of, scan_positions
from passerby.inputs.contents.track_from_fixes import as_track
from passerby.inputs.files.sources import SPLIT_IT
from passerby.inputs.parsing.rows.table import Table
from passerby.inputs.parsing.text import shown
from passerby.inputs.tables import words
from passerby.inputs.tables.devices import BLE, first_bytes, radio_by_bits, read_devices
from passerby.inputs.tables.dialects import PLAIN, Dialect
from passerby.inputs.tables.log_columns import TimeColumn, read_positions, read_signals, read_words
from passerby_agent.store.records import Role

_Rows = TypeVar("_Rows", bound=Columns)


def recording_of(table: Table, dialect: Dialect) -> Recording:
    times, path = TimeColumn(table, dialect.time_zone), table.source.path
    heard = table.matching(dialect.heard) & ~table.columns["device"].rows_with("")
    if dialect is not PLAIN and not heard.any():
        raise NoDataError(f"{path} holds no hearing of a device that could be in the crowd.")
    stated = _stated(table, dialect)
    radio = _radios(table, dialect, heard, stated)
    pseudonym, kind = read_devices(table, radio, stated, may_be_hashes=dialect is PLAIN)
    kind[~heard] = NOBODY
    time_s, rssi_dbm = times.seconds[times.codes], read_signals(table)
    rows = Receptions(time_s, radio, pseudonym, kind, rssi_dbm, *read_positions(table))
    if dialect.finish:
        dialect.finish(table, rows)
    names, probe = _probe_numbers(table)
    if not dialect.listens:
        recording = _scans_as_written(table, times, rows, names, probe)
    elif table.header.layout.is_records:  # Those without a device are the logger's own fixes.
        recording = _cut_into_scans(table, dialect, rows.take(heard), names, probe[heard])
        if len(fixes := rows.take(~heard & ~np.isnan(rows.lat))):
            track = as_track(path, fixes.time_s, fixes.lat, fixes.lon, [])
            recording = replace(recording, track=track)
    else:
        recording = _cut_into_scans(table, dialect, rows, names, probe)
    read_as = table.read_as(dialect.name, times.zone)
    return replace(recording, no_zone_at=times.no_zone_at, read_as=read_as)


def _stated(table: Table, dialect: Dialect) -> Ints | None:
    """What each row says of its address's type, if any may."""
    if "address" not in table and not dialect.random:
        return None
    stated = read_words(table, "address", words.UNSTATED)
    for meaning, patterns in ((words.PUBLIC, dialect.public), (words.RANDOM, dialect.random)):
        for name in patterns.keys() & table.columns:
            stated[table.columns[name].matches(patterns[name])] = meaning
    return stated


def _radios(table: Table, dialect: Dialect, heard: Bools, stated: Ints | None) -> Ints:
    usual = dialect.radio or radio_by_bits(first_bytes(table, heard))
    radio = read_words(table, "radio", RADIOS.index(usual))
    if dialect.listens:  # Its other rows are on whichever radio it has.
        radio[~heard] = np.bincount(radio[heard]).argmax()
    if stated is not None and (radio == UNKNOWN_RADIO).all() and (stated < words.UNSTATED).any():
        # Only BLE calls its addresses public and random, unless the bits show another meaning.
        top_bits = first_bytes(table, stated == words.RANDOM) >> 6
        radio[:] = BLE if np.count_nonzero(top_bits == 0b10) <= len(top_bits) / 10 else radio
    return radio


def _probe_numbers(table: Table) -> tuple[list[str], Ints]:
    if "probe" not in table:
        return [table.source.name], np.zeros(len(table), np.int32)
    column = table.columns["probe"].changed(lambda text: text or table.source.name)
    if re.search("mac|addr", table.title("probe"), re.IGNORECASE):  # A name is stored and shown.
        column = column.changed(_without_address)
    names = sorted(set(column.texts))
    limits.PROBES.check(len(names), table.source.path, "Are the probe and device columns swapped?")
    table.check_code_page(names)
    spelt = {unicodedata.normalize("NFKC", name).casefold().rstrip("."): name for name in names}
    if twins := sorted(set(names) - set(spelt.values())):
        table.warn(
            f"the probe {shown(twins[0])} is spelt in two ways, and so counts as two probes. If it "
            "is one, spell it alike in every row."
        )
    number = {name: index for index, name in enumerate(names)}
    return names, np.array([number[text] for text in column.texts], np.int32)[column.codes]


def _without_address(name: str) -> str:
    return f"probe-{address[-3:].hex()}" if (address := address_in(name)) else name


def _cut_into_scans(
    table: Table, dialect: Dialect, rows: Receptions, names: list[str], probe: Ints
) -> Recording:
    switches: Switches | None = {} if dialect.pauses else None
    cut = partial(as_scans, table.source.path, table.source.options, warnings=(), switches=switches)
    whole, *others = (
        cut(rows.take(own), name=names[probe[own[0]]], partial=bool(dialect.partial))
        for own in groups(probe)
    )
    for part in others:
        whole = replace(
            whole,
            probes=whole.probes + part.probes,
            scans=_joined(whole.scans, part.scans, probe=len(whole.probes)),
            sightings=_joined(whole.sightings, part.sightings, scan=len(whole.scans)),
            slices=_joined(whole.slices, part.slices, scan=len(whole.scans)),
            hearings=_joined(whole.hearings, part.hearings, scan=len(whole.slices)),
            warnings=whole.warnings + part.warnings,
        )
    return whole


def _joined(first: _Rows, second: _Rows, **before: int) -> _Rows:
    """With one column of the second numbered on from the first."""
    moved = {name: getattr(second, name) + count for name, count in before.items()}
    return first.concatenate([first, replace(second, **moved)])


def _scans_as_written(
    table: Table, times: TimeColumn, rows: Receptions, names: list[str], probe: Ints
) -> Recording:
    """A scan for each distinct time, probe and radio."""
    instants_s, instant = np.unique(times.seconds, return_inverse=True)
    shape = (len(instants_s), len(names), len(RADIOS))
    keys = (instant[times.codes] * shape[1] + probe) * shape[2] + rows.radio
    keys, scan = distinct(keys, shape[0] * shape[1] * shape[2])
    limits.SCANS.check(len(keys), table.source.path, SPLIT_IT)
    lat, lon = scan_positions(scan, len(keys), rows.lat, rows.lon)
    instant, its_probe, radio = np.unravel_index(keys, shape)
    scans = RawScans.at(instants_s[instant], probe=its_probe, radio=radio, lat=lat, lon=lon)
    heard, options = rows.address_class != NOBODY, table.source.options
    sightings = RawSightings(
        scan.astype(np.int32), rows.pseudonym, rows.address_class, rows.rssi_dbm
    )
    sightings = sightings if heard.all() else sightings.take(heard)
    gates, has_empty_scans = _gates(table, names, probe), set(np.unique(probe[~heard]))
    probes = tuple(
        Probe(name, Role.GATE if n in gates else role_of(name, options), n in has_empty_scans)
        for n, name in enumerate(names)
    )
    own = own_pseudonyms(_agents_heard(table, probes, probe), options.key)
    return Recording(probes, scans, sightings, options.key.fingerprint, own)


def _gates(table: Table, names: list[str], probe: Ints) -> Ints:
    role = read_words(table, "role", words.UNSTATED)
    gates = np.unique(probe[role == words.GATE])
    for both in np.intersect1d(gates, probe[role == words.AGENT]):
        row = max(int(np.argmax((probe == both) & (role == r))) for r in (words.AGENT, words.GATE))
        cause = f"the probe {shown(names[both])} is both an agent and a gate."
        raise table.error(row, f"{cause} Give it a name for each role.")
    return gates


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
    table.warn(
        f"devices named like an agent, such as {shown(min(heard))}, are taken as the agents' own "
        f"and left out ({len(heard)} in all). If not so, rename the probes."
    )
    return sorted(heard)
