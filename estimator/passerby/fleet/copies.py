"""What a collected copy of a probe's database holds."""

import sqlite3
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path

SIDE_FILES = ("-wal", "-journal")
_SUMMARY = """SELECT database_id, name, role, key_fingerprint, count(id), count(error)
    FROM probe LEFT JOIN scans"""


@dataclass(frozen=True)
class CollectedCopy:
    path: Path
    damaged: bool
    database_id: str | None = None
    probe: str | None = None
    role: str | None = None
    key_fingerprint: str | None = None
    scans: int | None = None
    failed: int | None = None


def describe_copy(path: Path) -> CollectedCopy:
    """It is opened as immutable, so that looking changes nothing."""
    uri = f"{path.resolve().as_uri()}?immutable=1"
    with (
        suppress(sqlite3.DatabaseError, UnicodeDecodeError),
        closing(sqlite3.connect(uri, uri=True)) as db,
    ):
        if db.execute("PRAGMA quick_check").fetchall() == [("ok",)]:
            return CollectedCopy(path, False, *db.execute(_SUMMARY).fetchone())
    return CollectedCopy(path, damaged=True)
