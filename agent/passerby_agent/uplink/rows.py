"""A probe database's rows as they travel. Columns go by name, whatever the database's format."""

import sqlite3
import struct
from collections.abc import Iterable, Sequence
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
    if columns(db, "boxes"):  # A probe cannot open what it has sealed, so they travel as they are.
        rows = db.execute(
            "SELECT scans.*, ifnull(CAST(box AS BLOB), x'') FROM scans "
            "LEFT JOIN boxes ON scan_id = id WHERE id > ? ORDER BY id",
            (after,),
        )
        batch, sizes = _batch(db, after, ((scan, box) for *scan, box in rows))
        return batch | {"box_bytes": sizes}
    details = [name for name in columns(db, "sightings") if name not in ("scan_id", "pseudonym")]
    values = ", ".join(f'ifnull("{name}", {NULL})' for name in details)
    query = f"SELECT pseudonym, {values} FROM sightings WHERE scan_id = ?"
    layout = sighting_layout(details)
    heard = (
        (scan, b"".join(starmap(layout.pack, db.execute(query, scan[:1]))))
        for scan in db.execute("SELECT * FROM scans WHERE id > ? ORDER BY id", (after,))
    )
    batch, sizes = _batch(db, after, heard)
    counts = [size // layout.size for size in sizes]
    return batch | {"sighting_columns": details, "sighting_counts": counts}


def _batch(
    db: sqlite3.Connection, after: int, heard: Iterable[tuple[Sequence[Any], bytes]]
) -> tuple[dict[str, Any], list[int]]:
    """As many of these scans as fill one report, and the bytes of what each heard."""
    packed, scans, sizes = bytearray(), [], []
    for scan, content in heard:
        packed += content
        scans.append(list(scan))
        sizes.append(len(content))
        if len(packed) + _SCAN_BYTES * len(scans) >= _BATCH_BYTES:
            break
    return {
        "after": after,
        "scan_columns": columns(db, "scans"),
        "scans": scans,
        "packed": bytes(packed),
    }, sizes
