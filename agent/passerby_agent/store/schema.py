"""The probe database's formats, plain and sealed. Every released version must open for ever."""

from typing import NamedTuple

APPLICATION_ID = 0x50534259  # "PSBY"
FORMAT_VERSION = 1

# `scans.heard` repeats the number of sightings, so that a reader of a damaged file can tell a scan
# that lost its sightings from one that heard nothing.
_SHARED = """
CREATE TABLE probe (
    database_id TEXT NOT NULL,
    name TEXT NOT NULL,
    role TEXT NOT NULL,
    key_fingerprint TEXT NOT NULL
);
CREATE TABLE scans (
    id INTEGER PRIMARY KEY,
    radio TEXT NOT NULL,
    boot_id TEXT NOT NULL,
    monotonic_s REAL NOT NULL,
    wall_s REAL NOT NULL,
    wall_synced INTEGER NOT NULL,
    gps_s REAL,
    duration_s REAL NOT NULL,
    period_s REAL NOT NULL,
    lat REAL,
    lon REAL,
    fix_age_s REAL,
    accuracy_m REAL,
    error TEXT,
    heard INTEGER NOT NULL,
    dropped INTEGER NOT NULL
);
"""
SCHEMA = f"""{_SHARED}
CREATE TABLE own_devices (
    pseudonym INTEGER PRIMARY KEY
);
CREATE TABLE sightings (
    scan_id INTEGER NOT NULL REFERENCES scans (id),
    pseudonym INTEGER NOT NULL,
    address_class INTEGER NOT NULL,
    rssi_dbm INTEGER,
    PRIMARY KEY (scan_id, pseudonym)
) WITHOUT ROWID;
"""
# Here `scans` has no position. Each box names its key, in case damage takes the row of `probe`.
_SEALED_SCHEMA = f"""{_SHARED}
CREATE TABLE boxes (
    scan_id INTEGER PRIMARY KEY REFERENCES scans (id),
    key_fingerprint TEXT NOT NULL,
    box BLOB NOT NULL
);
"""


class StoreFormat(NamedTuple):
    name: str
    application_id: int
    version: int
    tables: str
    heard_table: str  # Holds what each scan heard, by `scan_id`.

    @property
    def script(self) -> str:
        pragmas = f"application_id = {self.application_id}; PRAGMA user_version = {self.version}"
        return f"PRAGMA {pragmas}; {self.tables}"


PLAIN = StoreFormat("a probe database", APPLICATION_ID, FORMAT_VERSION, SCHEMA, "sightings")
SEALED = StoreFormat("a sealed database", 0x50534253, 1, _SEALED_SCHEMA, "boxes")  # "PSBS"
FORMATS = {each.application_id: each for each in (PLAIN, SEALED)}
