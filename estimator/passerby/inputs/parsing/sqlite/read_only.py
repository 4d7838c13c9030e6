"""Opens SQLite inputs without writing to them or beside them."""

import os
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from passerby.errors import InputError
from passerby.outputs import scratch_folder

SQLITE_MAGIC = b"SQLite format 3\0"
_NO_ROOM = (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR)


@contextmanager
def settled(path: Path) -> Iterator[Path]:
    """Yield one file that holds all that was committed to the database.

    Even a read-only connection writes an index beside a WAL, so a database that has a WAL or a
    journal is copied with it to a private folder, and SQLite folds the two together there.
    """
    path = path.resolve()
    logs = [Path(f"{path}{suffix}") for suffix in ("-wal", "-journal")]
    logs = [log for log in logs if log.is_file() and log.stat().st_size]
    if not logs:
        yield path
        return
    with scratch_folder() as folder:
        for source in (path, *logs):
            if not os.access(source, os.R_OK):
                raise InputError(f"Cannot read {source}: Permission denied.")
            shutil.copyfile(source, folder / source.name)
        copy = folder / path.name
        try:
            with closing(sqlite3.connect(copy)) as db:
                db.execute("PRAGMA writable_schema = ON")
                db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        except (sqlite3.DatabaseError, UnicodeError) as error:
            # Whoever reads the copy meets the same damage, and reports it. But a log that found
            # no room would be missed without a word.
            if getattr(error, "sqlite_errorcode", 0) & 0xFF in _NO_ROOM:
                raise OSError(str(error)) from error
        yield copy


def connect(settled_path: Path) -> closing[sqlite3.Connection]:
    """A connection that cannot write, to a file from `settled`."""
    return closing(sqlite3.connect(f"{settled_path.as_uri()}?mode=ro&immutable=1", uri=True))


@contextmanager
def open_read_only(path: Path) -> Iterator[sqlite3.Connection]:
    with settled(path) as file, connect(file) as db:
        yield db


def check_version(path: Path, version: int, newest: int) -> None:
    if version > newest:
        raise InputError(
            f"{path} has format version {version}, and this Passerby reads up to {newest}. "
            "Install a newer Passerby."
        )
