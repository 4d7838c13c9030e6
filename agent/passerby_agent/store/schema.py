"""The probe database's format. Every released version must open for ever."""

APPLICATION_ID = 0x50534259  # "PSBY"
FORMAT_VERSION = 1

# `scans.heard` repeats the number of sightings, so that a reader of a damaged file can tell a scan
# that lost its sightings from one that heard nothing.
SCHEMA = """
CREATE TABLE probe (
    database_id TEXT NOT NULL,
    name TEXT NOT NULL,
    role TEXT NOT NULL,
    key_fingerprint TEXT NOT NULL
);
CREATE TABLE own_devices (
    pseudonym INTEGER PRIMARY KEY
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
CREATE TABLE sightings (
    scan_id INTEGER NOT NULL REFERENCES scans (id),
    pseudonym INTEGER NOT NULL,
    address_class INTEGER NOT NULL,
    rssi_dbm INTEGER,
    PRIMARY KEY (scan_id, pseudonym)
) WITHOUT ROWID;
"""
