"""Opens SQLite inputs without writing to them, beside them or anywhere else."""

import io
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from passerby import limits
from passerby.errors import InputError
from passerby.inputs.files.options import ReadOptions
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing.sqlite.logs import WAL_HEADER_BYTES, committed, rolled_back

SQLITE_MAGIC = b"SQLite format 3\0"
Settled = Path | bytes  # All that was committed to a database: its own file, or a copy in memory.

_JOURNAL_MODE = slice(18, 20)
_ATTEMPTS = 5
_SETTLE_IT = (
    "Unpack it if it is gzipped. If it has a -wal or -journal file, have SQLite fold that in, with "
    "`sqlite3 FILE 'PRAGMA quick_check'`."
)


def settled(path: Path) -> Settled:
    """A database that is gzipped or has a log is put together in memory, where no copy can stay.

    SQLite cannot be left to read the log: even a read-only connection writes an index beside it.
    """
    source, file = Source.at(path, ReadOptions()), path.resolve()
    undone, wal_header = rolled_back(_log(file, "-journal")), _log(file, "-wal", WAL_HEADER_BYTES)
    if not (source.gzipped or undone or wal_header):
        return file
    limits.DATABASE_COPY_BYTES.check(file.stat().st_size, path, _SETTLE_IT)
    for _ in range(_ATTEMPTS):
        copy = io.BytesIO()
        copy.writelines(source.blocks())
        # Read last, the log covers what a running probe folded in meanwhile, unless it began anew.
        if (wal := _log(file, "-wal"))[:WAL_HEADER_BYTES] == wal_header:
            break
        wal_header = wal[:WAL_HEADER_BYTES]
    for changes in filter(None, (undone, committed(wal))):
        limits.DATABASE_COPY_BYTES.check(changes.pages * changes.page_bytes, path, _SETTLE_IT)
        changes.apply(copy)
    with copy.getbuffer() as content:
        limits.DATABASE_COPY_BYTES.check(len(content), path, _SETTLE_IT)
        if bytes(content[_JOURNAL_MODE]) == b"\2\2":  # A database in memory can have no WAL.
            content[_JOURNAL_MODE] = b"\1\1"
    return copy.getvalue()


def _log(database: Path, suffix: str, most_bytes: int = -1) -> bytes:
    log = Path(f"{database}{suffix}")
    try:
        if not log.is_file():
            return b""
        limits.DATABASE_COPY_BYTES.check(log.stat().st_size, log, _SETTLE_IT)
        with log.open("rb") as file:
            return file.read(most_bytes)
    except OSError as error:
        raise InputError(f"Cannot read {log}: {error.strerror}.") from error


def open_bytes(database: Settled) -> io.BufferedIOBase:
    return database.open("rb") if isinstance(database, Path) else io.BytesIO(database)


class FileHeader(NamedTuple):
    magic: bytes
    version: int
    application_id: int


def header_of(database: Settled) -> FileHeader:
    """It outlives a damaged schema."""
    with open_bytes(database) as file:
        head = file.read(72)
    return FileHeader(head[:16], int.from_bytes(head[60:64]), int.from_bytes(head[68:]))


@contextmanager
def connect(database: Settled) -> Iterator[sqlite3.Connection]:
    """A connection that cannot change any file."""
    uri = f"{database.as_uri()}?mode=ro&immutable=1" if isinstance(database, Path) else ":memory:"
    with closing(sqlite3.connect(uri, uri=True)) as db:
        if isinstance(database, bytes) and database:
            db.deserialize(database)
        yield db


@contextmanager
def open_read_only(path: Path) -> Iterator[sqlite3.Connection]:
    with connect(settled(path)) as db:
        yield db


def check_version(path: Path, version: int, newest: int) -> None:
    if version > newest:
        raise InputError(
            f"{path} has format version {version}, and this Passerby reads up to {newest}. "
            "Install a newer Passerby."
        )
