"""Opens SQLite inputs without writing to them or beside them."""

import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from passerby.errors import InputError

SQLITE_MAGIC = b"SQLite format 3\0"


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
    with tempfile.TemporaryDirectory(prefix="passerby-") as folder:
        try:
            for source in (path, *logs):
                shutil.copyfile(source, Path(folder, source.name))
        except OSError as error:
            raise InputError(f"Cannot read {error.filename}: {error.strerror}.") from error
        copy = Path(folder, path.name)
        # Whoever reads the copy meets the same damage, and reports it.
        with closing(sqlite3.connect(copy)) as db, suppress(sqlite3.DatabaseError, UnicodeError):
            db.execute("PRAGMA writable_schema = ON")
            db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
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
