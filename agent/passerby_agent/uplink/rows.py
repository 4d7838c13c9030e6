"""A probe database's rows as they travel. Columns go by name, whatever the database's format."""

import sqlite3
import struct
from collections.abc import Sequence
from itertools import starmap
from typing import Any

NULL = -(2**15)  # Stands for a sighting's missing value.
_BATCH_BYTES = 2**16  # Ten seconds' worth on the slowest mobile link.
_SCAN_BYTES = 250


def columns(db: sqlite3.Connection, table: str) -> list[str]:
    return [row[1] for row in db.execute(f"PRAGMA table_info({table})")]


def sighting_layout(details: Sequence[str]) -> struct.Struct:
    """The pseudonym, then a small integer for each of the other columns."""
    return struct.Struct(f"<q{len(details)}h")


def last_scan(db: sqlite3.Connection, up_to: int = 2**63 - 1) -> tuple[int, str]:
    """The id of the last scan up to this id, and a mark that no other scan has."""
    row = db.execute(
        "SELECT id, boot_id, radio, monotonic_s FROM scans WHERE id <= ? ORDER BY id DESC LIMIT 1",
        (up_to,),
    ).fetchone()
    return (row[0], " ".join(map(str, row))) if row else (0, "")


def batch_after(db: sqlite3.Connection, after: int) -> dict[str, Any]:
    """The next few scans, as a report's fields."""
    if columns(db, "boxes"):
        return _boxes_after(db, after)
    details = [name for name in columns(db, "sightings") if name not in ("scan_id", "pseudonym")]
    values = ", ".join(f'ifnull("{name}", {NULL})' for name in details)
    layout, packed, scans, counts = sighting_layout(details), bytearray(), [], []
    for scan in db.execute("SELECT * FROM scans WHERE id > ? ORDER BY id", (after,)):
        query = f"SELECT pseudonym, {values} FROM sightings WHERE scan_id = ?"
        sightings = b"".join(starmap(layout.pack, db.execute(query, scan[:1])))
        packed += sightings
        scans.append(list(scan))
        counts.append(len(sightings) // layout.size)
        if len(packed) + _SCAN_BYTES * len(scans) >= _BATCH_BYTES:
            break
    return {
        "after": after,
        "scan_columns": columns(db, "scans"),
        "scans": scans,
        "sighting_columns": details,
        "sighting_counts": counts,
        "packed": bytes(packed),
    }


def _boxes_after(db: sqlite3.Connection, after: int) -> dict[str, Any]:
    """A probe cannot open what it has sealed, so the boxes travel as they are."""
    packed, scans, sizes = bytearray(), [], []
    for *scan, box in db.execute(
        "SELECT scans.*, ifnull(CAST(box AS BLOB), x'') FROM scans LEFT JOIN boxes ON scan_id = id "
        "WHERE id > ? ORDER BY id",
        (after,),
    ):
        packed += box
        scans.append(scan)
        sizes.append(len(box))
        if len(packed) + _SCAN_BYTES * len(scans) >= _BATCH_BYTES:
            break
    return {
        "after": after,
        "scan_columns": columns(db, "scans"),
        "scans": scans,
        "box_bytes": sizes,
        "packed": bytes(packed),
    }
