"""Turns a log's sound rows into probes, scans and sightings."""

import re
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from passerby import limits
from passerby.arrays import Bools, Columns, Ints, distinct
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
from passerby.inputs.parsing.rows.cells import TextColumn
from passerby.inputs.parsing.rows.table import Table
from passerby.inputs.parsing.text import shown
from passerby.inputs.tables import words
from passerby.inputs.tables.devices import BLE, first_bytes, radio_by_bits, read_devices
from passerby.inputs.tables.dialects import PLAIN, Dialect
from passerby.inputs.tables.log_columns import TimeColumn, read_positions, read_signals, read_words
from passerby_agent.store.records import Role

_Rows = TypeVar("_Rows", bound=Columns)


def recording_of(table: Table, dialect: Dialect, counted: Bools) -> Recording:
    """The rows that are not `counted` only show that the probe was listening."""
    source, has_device = table.source, ~table.columns["device"].rows_with("")
    is_heard = counted & has_device
    if dialect is not PLAIN and not is_heard.any():
        raise NoDataError(f"{source.path} holds no hearing of a device that could be in the crowd.")
    table.columns["heard"] = TextColumn(["", "heard"], is_heard.astype(np.int8))
    are_mixed = table.header.layout.is_records and dialect.listens
    if are_mixed:  # Records without a device tell of other things, of which only fixes matter.
        table.keep(has_device | ("lat" in table and ~table.columns["lat"].rows_with("")))
    times = TimeColumn(table, dialect.time_zone)
    heard = table.columns["heard"].rows_with("heard")
    stated = _stated(table, dialect)
    radio = _radios(table, dialect, heard, stated)
    pseudonym, kind = read_devices(table, radio, stated, may_be_hashes=dialect is PLAIN)
    kind[~heard] = NOBODY
    rows = Receptions(
        times.seconds[times.codes],
        radio,
        pseudonym,
        kind,
        read_signals(table),
        *read_positions(table),
    )
    names, probe = _probe_numbers(table)
    if not dialect.listens:
        recording = _scans_as_written(table, times, rows, names, probe)
    elif dialect.finish:
        recording = _cut_into_scans(table, dialect, {source.name: dialect.finish(table, rows)})
    else:
        own = {name: (probe == n) & (heard | (not are_mixed)) for n, name in enumerate(names)}
        recording = _cut_into_scans(
            table,
            dialect,
            {name: rows.take(chosen) for name, chosen in own.items() if chosen.any()},
        )
    if are_mixed and len(fixes := rows.take(~heard & ~np.isnan(rows.lat))):
        recording = replace(
            recording, track=as_track(source.path, fixes.time_s, fixes.lat, fixes.lon, [])
        )
    return replace(
        recording, no_zone_at=times.no_zone_at, read_as=table.read_as(dialect.name, times.zone)
    )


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
    usual = (
        RADIOS.index(dialect.radio) if dialect.radio else radio_by_bits(first_bytes(table, heard))
    )
    radio = read_words(table, "radio", usual)
    if dialect.listens and heard.any():  # Its other rows are on whichever radio it has.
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
        column = column.changed(
            lambda text: f"probe-{a[-3:].hex()}" if (a := address_in(text)) else text
        )
    names = sorted(set(column.texts))
    limits.PROBES.check(len(names), table.source.path, "Are the probe and device columns swapped?")
    table.check_code_page(names)
    number = {name: index for index, name in enumerate(names)}
    return names, np.array([number[text] for text in column.texts], np.int32)[column.codes]


def _cut_into_scans(table: Table, dialect: Dialect, rows_of: dict[str, Receptions]) -> Recording:
    path, options = table.source.path, table.source.options
    switches: Switches | None = {} if dialect.pauses else None
    cut = partial(as_scans, partial=bool(dialect.partial), switches=switches)
    whole, *others = (cut(path, options, rows, (), name=name) for name, rows in rows_of.items())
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
    heard, key = rows.address_class != NOBODY, table.source.options.key
    sightings = RawSightings(
        scan.astype(np.int32, copy=False), rows.pseudonym, rows.address_class, rows.rssi_dbm
    )
    probes = _probes(table, names, probe, heard)
    own = own_pseudonyms(_agents_heard(table, probes, probe), key)
    return Recording(
        probes, scans, sightings if heard.all() else sightings.take(heard), key.fingerprint, own
    )


def _probes(table: Table, names: list[str], probe: Ints, heard: Bools) -> tuple[Probe, ...]:
    stated = np.zeros((len(names), words.GATE + 1), bool)
    if "role" in table:
        role = read_words(table, "role", words.UNSTATED)
        stated[probe, role] = True
        for both in np.flatnonzero(stated[:, words.AGENT] & stated[:, words.GATE]):
            row = max(
                int(np.argmax((probe == both) & (role == r))) for r in (words.AGENT, words.GATE)
            )
            cause = f"the probe {shown(names[both])} is both an agent and a gate."
            raise table.error(row, f"{cause} Give it a name for each role.")
    logs_empty_scans = np.bincount(probe[~heard], minlength=len(names)) > 0
    return tuple(
        Probe(name, Role.GATE if is_gate else role_of(name, table.source.options), bool(logs_empty))
        for name, is_gate, logs_empty in zip(
            names, stated[:, words.GATE], logs_empty_scans, strict=True
        )
    )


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
