"""Sightings in any table, JSON or text log: finds the columns, and keeps the rows that count."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from passerby.errors import NoDataError
from passerby.inputs.contents.pseudonyms import address_in
from passerby.inputs.contents.recording import Recording
from passerby.inputs.contents.scans_from_listen import MISSING_HEARINGS
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing.rows import records, text_logs
from passerby.inputs.parsing.rows.headers import Header, find_headers, plain_name, the_header
from passerby.inputs.parsing.rows.table import BROKEN_SHARE, Table
from passerby.inputs.tables import counted
from passerby.inputs.tables.columns import Meanings, heads_a_log, may_be_titles
from passerby.inputs.tables.dialects import PLAIN, Dialect, dialect_of, part_of
from passerby.inputs.tables.hearings import recording_of
from passerby.inputs.tables.words import EXPECTED, NO_WORD, WORDS

_ROUNDED = re.compile(r"\d[.,]\d+E\+\d+")


def recognises(source: Source) -> bool:
    return bool(_log_reader(source) or find_headers(source, _fits))


def read(source: Source) -> Recording:
    reader = _log_reader(source)
    header = records.header_of(source, reader, whole=True) if reader else the_header(source, _fits)
    dialect = dialect_of(header)
    columns = Meanings(header, dialect.titles)
    if dialect is PLAIN and (kind := counted.by_titles(columns)):
        return counted.refuse(columns, *kind)
    table = _table(columns, dialect)
    if dialect is PLAIN and (kind := counted.by_content(columns, table)):
        return counted.refuse(columns, *kind)
    for doubt in (*columns.doubts, *columns.left_over(needs_probe=dialect is PLAIN)):
        table.warn(doubt, header.line)
    _keep_sound_rows(table, columns, dialect)
    for name, pattern, caution in dialect.cautions:
        texts = table.columns[name].texts if name in table else []
        if re.search(pattern, "\n".join(texts), re.IGNORECASE | re.MULTILINE):
            table.warn(caution)
    recording = recording_of(table, dialect)
    lack = (f"{source.path}: {dialect.partial}. {MISSING_HEARINGS}",) * bool(dialect.partial)
    return replace(recording, warnings=(*table.warnings, *lack, *recording.warnings))


def _log_reader(source: Source) -> records.Reader | None:
    """For a file that is no table. With --agents, a time and two addresses are a contact trace."""
    reader = text_logs.reader_of(source)
    if reader and _fits(records.header_of(source, reader, whole=False)):
        return reader
    if not source.options.agents and not find_headers(source, _fits):
        reader = text_logs.headerless_reader(source)
        return reader if reader and _fits(records.header_of(source, reader, whole=False)) else None
    return None


def _fits(header: Header) -> bool:
    if not (header.layout.is_records or may_be_titles(header)):
        return False
    if (dialect := dialect_of(header)) is not PLAIN:
        return header.layout.is_records or "time" in Meanings(header, dialect.titles).places
    if not heads_a_log(header):
        return False
    columns = Meanings(header)
    return {"time", "device"} <= columns.places.keys() or bool(counted.by_titles(columns))


def _table(columns: Meanings, dialect: Dialect) -> Table:
    header, path = columns.header, columns.header.source.path
    if dialect.refusal:
        raise NoDataError(f"{path} holds {dialect.refusal}.")
    columns.ask()
    if "device" not in columns.places:
        raise NoDataError(f"{path} holds no hearing of any device.")
    time = columns.places.get("time")
    if time is None or (header.layout.is_records and not header.sample(time)):
        raise NoDataError(f"{path}: its rows have no date and time. {dialect.untimed}")
    others = {name: n for n, name in enumerate(header.names) if name in dialect.other_columns}
    places = others | columns.places
    return Table(header, places, forgiving=True, versions=dialect.versions, noise=dialect.noise)


def _keep_sound_rows(table: Table, columns: Meanings, dialect: Dialect) -> None:
    table.keep(table.matching(dialect.only))
    if dialect.listens and table.header.layout.is_records:
        table.keep(~table.matching({"device": "", "lat": ""}))  # Those tell of other things.
    for name in dialect.parts.keys() & table.columns:
        table.columns[name] = table.columns[name].changed(partial(part_of, dialect.parts[name]))
    if dialect.prepare:
        dialect.prepare(table)
    devices = table.columns["device"]
    if dialect is not PLAIN:
        odd = ~devices.where(address_in) & ~devices.matches(f"{dialect.names}|")
        table.reject(odd & table.matching(dialect.heard), "device", "is not a MAC address")
        return
    if rounded := [text for text in devices.texts if "E+" in text and _ROUNDED.fullmatch(text)]:
        table.warn(
            "a spreadsheet seems to have rounded this device's name as a number, so several "
            "devices may now share it. Import that column as text.",
            table.lines[devices.rows_with(*rounded).argmax()],
        )
    if columns.looks[columns.places["device"]] == "address":
        _reject_notes(table)
    if "probe" in table:
        table.reject(table.columns["probe"].rows_with(""), "probe", "is empty")
    for name in [name for name in WORDS if name in table]:
        known = {*WORDS[name], *NO_WORD}
        unknown = [text for text in table.columns[name].texts if plain_name(text) not in known]
        table.reject(table.columns[name].rows_with(*unknown), name, f"is not {EXPECTED[name]}")


def _reject_notes(table: Table) -> None:
    """A few rows of words among addresses are notes, unless their probe also hears addresses."""
    devices = table.columns["device"]
    unusual = (text for text in devices.texts if text[2::3] != ":::::")  # Which is much quicker.
    if words := [text for text in unusual if text and not address_in(text)]:
        notes = devices.rows_with(*words)
        if probes := table.columns.get("probe"):
            notes &= ~np.isin(probes.codes, probes.codes[~notes])
        if notes.sum() <= BROKEN_SHARE * len(table):
            table.reject(notes, "device", "is not a MAC address")
