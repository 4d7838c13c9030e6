"""Contact traces in SocioPatterns' form: a row `t i j` says that badges i and j met at time t.

The user names the badges that play the agents. Each scans from its first contact to its last.
"""

from itertools import dropwhile

import numpy as np

from passerby import limits
from passerby.arrays import Floats, Ints
from passerby.errors import InputError
from passerby.inputs.contents.pseudonyms import identify, own_pseudonyms
from passerby.inputs.contents.recording import NO_RSSI, Probe, RawScans, RawSightings, Recording
from passerby.inputs.contents.scans_from_rows import role_of
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing.rows.cells import Row
from passerby.inputs.parsing.rows.headers import (
    Header,
    find_headers,
    layouts,
    plain_name,
    the_header,
)
from passerby.inputs.parsing.rows.table import Table
from passerby.inputs.parsing.text import shown
from passerby.inputs.tables.devices import classes
from passerby.inputs.tables.log_columns import TimeColumn
from passerby_agent.privacy.addresses import Radio

_COLUMNS = {"time": ("t", "time", "timestamp"), "i": ("i", "id1"), "j": ("j", "id2")}


def recognises(source: Source) -> bool:
    return _header(source) is not None


def read(source: Source) -> Recording:
    header, options = _header(source), source.options
    assert header is not None
    if not options.agents:
        raise InputError(
            f"{source.path} is a contact trace (`t i j`). Say which of its badges are the "
            "agents with --agents, such as --agents 1467,1591,1513."
        )
    table = Table(header, header.positions(_COLUMNS), forgiving=True)
    for name in "ij":
        table.reject(table.columns[name].rows_with(""), name, "is empty")
    times = TimeColumn(table)
    names, observer, badges, badge = _observations(table)
    time_s = np.tile(times.seconds[times.codes], 2)[observer >= 0]
    observer, badge = observer[observer >= 0], badge[observer >= 0]
    instants_s, instant = np.unique(time_s, return_inverse=True)
    keys, scan = np.unique(instant * len(names) + observer, return_inverse=True)
    pseudonym, first = identify(badges, Radio.UNKNOWN, options.key)
    address_class = classes(Radio.UNKNOWN, first)
    no_rssi = np.full(len(scan), NO_RSSI, np.int8)
    return Recording(
        tuple(Probe(name, role_of(name, options), logs_empty_scans=False) for name in names),
        RawScans.at(
            instants_s[keys // len(names)],
            probe=keys % len(names),
            period_s=options.period_s or _slot_s(times.seconds),
        ),
        RawSightings(scan.astype(np.int32), pseudonym[badge], address_class[badge], no_rssi),
        options.key.fingerprint,
        own_pseudonyms([*options.agents, *options.gates], options.key),
        warnings=tuple(table.warnings),
        no_zone_at=times.no_zone_at,
        read_as=table.read_as("contact trace", times.zone),
    )


def _header(source: Source) -> Header | None:
    """The header `t i j`, or one that is made up for a trace that starts with its data."""
    if find_headers(source, _fits):
        return the_header(source, _fits)
    for layout in layouts(source):
        rows = [(n, row) for n, row in layout.first_rows if not row[0].startswith(("#", "%"))]
        rows = list(dropwhile(lambda numbered: sum(map(bool, numbered[1])) < 3, rows))  # A title.
        contacts = [row for _, row in rows if _is_contact(row)]
        is_binary = all(set(row[1:]) <= {"0", "1"} for row in contacts)  # Capture histories.
        if rows and _is_contact(rows[0][1]) and len(contacts) > len(rows) / 2 and not is_binary:
            width = max(map(len, contacts))
            return Header(source, layout, rows[0][0] - 1, ["t", "i", "j"] + [""] * (width - 3))
    return None


def _fits(header: Header) -> bool:
    return len(header.positions(_COLUMNS)) == len(_COLUMNS) and not header.heads_zeros_and_ones


def _is_contact(row: Row) -> bool:
    is_time = row[0].replace(".", "", 1).isdecimal()
    return is_time and len(row) >= 3 and all(map(plain_name, row[1:3])) and row[1] != row[2]


def _observations(table: Table) -> tuple[list[str], Ints, list[str], Ints]:
    """Each row seen from both ends: the probes, who observed (-1: no probe), the badges, whom."""
    options, first, second = table.source.options, table.columns["i"], table.columns["j"]
    badges = sorted({*first.texts, *second.texts})
    number = {name: index for index, name in enumerate(badges)}
    if absent := ", ".join(shown(name) for name in options.agents if name not in number):
        if number.keys().isdisjoint(options.agents):
            raise InputError(f"{table.source.path} has none of the badges in --agents: {absent}.")
        table.warnings.append(f"{table.source.path} has no contact of the agents {absent}.")
    names = sorted(number.keys() & {*options.agents, *options.gates})
    limits.PROBES.check(len(names), table.source.path)
    probe_of = np.full(len(badges), -1)
    probe_of[[number[name] for name in names]] = np.arange(len(names))
    i, j = (np.array([number[t] for t in side.texts])[side.codes] for side in (first, second))
    return names, probe_of[np.concatenate([i, j])], badges, np.concatenate([j, i])


def _slot_s(times_s: Floats) -> float:
    """The usual step between times, read from all badges since agents alone may meet few."""
    steps, counts = np.unique(np.diff(np.unique(times_s)), return_counts=True)
    return float(steps[counts.argmax()]) if len(steps) else np.nan
