"""Probe databases that another thread or process may be writing to.

Only SQLite may open them in the hub's process: closing any other handle would drop its locks.
"""

import os
import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from typing import NamedTuple

from passerby_agent.replacing import replacing
from passerby_agent.store.records import Identity, Role
from passerby_agent.store.schema import PLAIN, StoreFormat
from passerby_agent.store.writer import Store

# Readers of inputs pass over a hidden folder, and `purge` enters one with this prefix.
WORK_FOLDER = ".partial-live"


class Owner(NamedTuple):
    database_id: str
    name: str
    role: str
    key_fingerprint: str


def read_only_uri(path: Path) -> str:
    """Without a log there is no writer, and an immutable reader leaves no files beside it."""
    mode = "mode=ro" if Path(f"{path}-wal").exists() else "immutable=1"
    return f"{path.absolute().as_uri()}?{mode}"


def reading(path: Path) -> closing[sqlite3.Connection]:
    return closing(sqlite3.connect(read_only_uri(path), uri=True))


def owner_of(db: sqlite3.Connection, formats: tuple[StoreFormat, ...] = (PLAIN,)) -> Owner | None:
    """None unless it is a probe database in one of these formats, or an earlier version."""
    kind, version = (
        db.execute(f"PRAGMA {name}").fetchone()[0] for name in ("application_id", "user_version")
    )
    if not any(kind == each.application_id and version <= each.version for each in formats):
        return None
    row = db.execute(f"SELECT {', '.join(Owner._fields)} FROM probe").fetchone()
    is_sound = row and all(isinstance(value, str) for value in row) and row[2] in tuple(Role)
    return Owner(*row) if is_sound else None


def create(path: Path, owner: Owner) -> None:
    """An empty copy of a probe's database. It appears whole or not at all."""
    with replacing(path) as scratch:
        for suffix in ("", "-wal", "-shm", "-journal"):
            Path(f"{scratch}{suffix}").unlink(missing_ok=True)
        Store(scratch, Identity(owner.name, Role(owner.role), owner.key_fingerprint)).close()
        with closing(sqlite3.connect(scratch)) as db, db:
            db.execute("UPDATE probe SET database_id = ?", (owner.database_id,))
        for suffix in ("-wal", "-shm"):  # Left by a database of this name that was taken away.
            Path(f"{path}{suffix}").unlink(missing_ok=True)


def stamp(path: Path) -> tuple[int, ...]:
    """Changes whenever the file or its log does."""
    values: tuple[int, ...] = ()
    for suffix in ("", "-wal"):
        with suppress(OSError):
            status = os.stat(f"{path}{suffix}")  # noqa: PTH116
            values += (status.st_ino, status.st_size, status.st_mtime_ns)
    return values


def databases_in(folder: Path) -> list[Path]:
    found: list[Path] = []
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith(".")]
        found += [Path(parent, name) for name in names if name.endswith(".db") and name[0] != "."]
    return sorted(found)


def copy_scans(source: Path, target: Path, after: int, up_to: int, one_in: int = 1) -> None:
    """Add these scans to a copy, with one in so many of the pseudonyms: always the same ones."""
    values = {"after": after, "up_to": up_to, "one_in": one_in}
    with closing(sqlite3.connect(target.absolute().as_uri(), uri=True)) as db:
        db.execute("PRAGMA synchronous = OFF")
        db.execute("ATTACH ? AS source", (read_only_uri(source),))
        with db:
            db.execute("INSERT OR IGNORE INTO own_devices SELECT * FROM source.own_devices")
            db.execute(
                "INSERT INTO scans SELECT * FROM source.scans WHERE id > :after AND id <= :up_to",
                values,
            )
            db.execute(
                "INSERT INTO sightings SELECT * FROM source.sightings "
                "WHERE scan_id > :after AND scan_id <= :up_to AND pseudonym % :one_in = 0",
                values,
            )
            db.execute(
                "UPDATE scans SET heard = (SELECT count(*) FROM sightings WHERE scan_id = id), "
                "dropped = iif(error IS NULL, dropped / :one_in, dropped) "
                "WHERE id > :after AND :one_in > 1",
                values,
            )
