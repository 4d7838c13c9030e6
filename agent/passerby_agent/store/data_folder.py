"""The data folder: who may write to it, and what happens to a database that cannot be used."""

import fcntl
import itertools
import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from passerby_agent.privacy.log_scrubbing import log, reason
from passerby_agent.store.schema import FORMATS, StoreFormat

_COMPANIONS = ("-wal", "-shm", "-journal")
_LOCK_ATTEMPTS, _LOCK_RETRY_S = 10, 0.05


class DataFolderError(Exception):
    """The data folder, or a database in it, cannot be used."""


@contextmanager
def sole_writer(folder: Path) -> Iterator[None]:
    """Lock the folder itself: that works on a full disk, and the kernel frees it on a crash."""
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        descriptor = os.open(folder, os.O_RDONLY)
    except OSError as error:
        raise DataFolderError(f"cannot use `data_dir` {folder}: {error.strerror}") from error
    try:
        if not os.access(folder, os.W_OK):
            raise DataFolderError(f"`data_dir` {folder} is read-only for this user")
        # `status` holds the lock for an instant to test it.
        for _ in range(_LOCK_ATTEMPTS):
            if _lock(descriptor, fcntl.LOCK_EX):
                break
            time.sleep(_LOCK_RETRY_S)
        else:
            raise DataFolderError(f"another passerby-agent is already running in {folder}")
        yield
    finally:
        os.close(descriptor)


def has_writer(folder: Path) -> bool:
    try:
        descriptor = os.open(folder, os.O_RDONLY)
    except OSError:
        return False
    try:
        return not _lock(descriptor, fcntl.LOCK_SH)
    finally:
        os.close(descriptor)


def _lock(descriptor: int, kind: int) -> bool:
    try:
        fcntl.flock(descriptor, kind | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def read_only(database: Path) -> closing[sqlite3.Connection]:
    """A connection that never folds the WAL into the file, and leaves no new files beside it."""
    mode = "mode=ro" if _companion(database, "-wal").exists() else "immutable=1"
    return closing(sqlite3.connect(f"{database.absolute().as_uri()}?{mode}", uri=True))


def format_of(db: sqlite3.Connection) -> StoreFormat | None:
    return FORMATS.get(db.execute("PRAGMA application_id").fetchone()[0])


@contextmanager
def reading(database: Path) -> Iterator[tuple[sqlite3.Connection, StoreFormat]]:
    """One instant of a probe's database, plain or sealed, with any fault put into words."""
    try:
        database.stat()
        with read_only(database) as db:
            db.execute("BEGIN")
            if (kind := format_of(db)) is None:
                raise DataFolderError(f"{database} is not a probe database")
            yield db, kind
    except FileNotFoundError as error:
        raise DataFolderError(f"there is no {database} yet: has the agent run?") from error
    except (sqlite3.Error, OSError, UnicodeDecodeError) as error:
        hint = "" if os.access(database, os.R_OK) else ". Only its owner may, so try sudo."
        raise DataFolderError(f"cannot read {database}: {reason(error)}{hint}") from error


def is_damage(error: Exception) -> bool:
    """Whether an error blames the file's content, and not the disk or a lock."""
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    return code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)


def find_damage(database: Path) -> str | None:
    if not _size(database):
        # SQLite would delete a WAL that it found beside an empty file.
        return "only its WAL is left" if _size(_companion(database, "-wal")) else None
    try:
        with read_only(database) as db:
            verdict: str = db.execute("PRAGMA quick_check(1)").fetchone()[0]
    except sqlite3.Error as error:
        return str(error) if is_damage(error) else None
    except UnicodeDecodeError:
        return "its schema is unreadable"
    return None if verdict == "ok" else " ".join(verdict.split())


def set_aside(database: Path, label: str, why: str) -> None:
    """Rename a database and its WAL to a name that is free. Nothing is ever deleted."""
    names = (database.with_suffix(f".{label}-{number}.db") for number in itertools.count(1))
    target = next(n for n in names if not n.exists() and not _companion(n, "-wal").exists())
    for suffix in ("", *_COMPANIONS):
        if _companion(database, suffix).exists():
            _companion(database, suffix).rename(_companion(target, suffix))
    log.warning("Set %s aside as %s: %s", database, target.name, why)


def _companion(database: Path, suffix: str) -> Path:
    return database.with_name(database.name + suffix)


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0
