"""Sensors' counts in any table: `time,probe,devices`, and optionally `radio`."""

import numpy as np

from passerby import limits
from passerby.inputs.contents.readings import Readings
from passerby.inputs.contents.recording import (
    COUNTS_ONLY,
    NO_SIGHTINGS,
    UNKNOWN_RADIO,
    Probe,
    RawScans,
    Recording,
)
from passerby.inputs.files.folders import RESULT_TITLES
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing.rows.headers import Header, find_headers, the_header
from passerby.inputs.parsing.rows.table import Table
from passerby.inputs.tables.columns import TITLES
from passerby.inputs.tables.dialects import has_marks
from passerby.inputs.tables.log_columns import TimeColumn, read_words

_TITLES = {name: TITLES[name] for name in ("time", "date", "probe", "radio")} | {
    "devices": ("devices",)
}


def recognises(source: Source) -> bool:
    return bool(find_headers(source, _fits))


def _fits(header: Header) -> bool:
    return has_marks(header, f"time devices !device|mac|{RESULT_TITLES}")


def read(source: Source) -> Recording:
    header = the_header(source, _fits)
    table = Table(header, header.positions(_TITLES), forgiving=True)
    times = TimeColumn(table)
    devices = table.measurements("devices", 0, 1e9)[table.columns["devices"].codes]
    names, probe = [source.name], np.zeros(len(table), np.int16)
    if "probe" in table:
        names, number = np.unique(table.columns["probe"].texts, return_inverse=True)
        limits.PROBES.check(len(names), source.path)
        probe = number.astype(np.int16)[table.columns["probe"].codes]
    radio, no = read_words(table, "radio", UNKNOWN_RADIO), np.zeros(len(table), bool)
    return Recording(
        tuple(Probe(str(name), database_id=COUNTS_ONLY) for name in names),
        RawScans.at([]),
        NO_SIGHTINGS,
        key_fingerprint=None,
        warnings=tuple(table.warnings),
        no_zone_at=times.no_zone_at,
        read_as=table.read_as("sensors' counts", times.zone),
        readings=Readings(probe, radio, times.seconds[times.codes], devices, no, no),
    )
