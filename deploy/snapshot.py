"""Write a probe's databases to standard output as a tar stream, whether or not it is running.

`passerby fleet collect` runs this on each probe. Usage: snapshot.py DATA_FOLDER
"""

import os
import sqlite3
import sys
import tarfile
import tempfile
import time
from contextlib import closing
from pathlib import Path
from typing import BinaryIO

SIDE_FILES = ("-wal", "-journal")
# In memory where possible: a second copy on the card would outlive a purge, and might not fit.
SCRATCH = "/dev/shm" if Path("/dev/shm").is_dir() else None
NO_ROOM = (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR_WRITE)
JOURNAL_MODE_AT, WITHOUT_WAL = 18, b"\1\1"  # In a database's header.
ATTEMPTS, PAUSE_S = 100, 0.05


def databases(folder: Path) -> list[Path]:
    """The one in use and any set aside. Links may lead anywhere, so they stay behind."""
    paths = sorted(folder.iterdir())
    return [p for p in paths if p.suffix == ".db" and p.is_file() and not p.is_symlink()]


def back_up(database: Path) -> BinaryIO:
    """One instant of the database with its WAL folded in. The daemon never waits for this.

    The copy loses its name while it is still empty, so none is left however this process ends.
    """
    with tempfile.NamedTemporaryFile(dir=SCRATCH) as named:
        target, copy = sqlite3.connect(named.name), os.fdopen(os.dup(named.fileno()), "rb+")
    uri = f"{database.resolve().as_uri()}?mode=ro"
    try:
        with closing(target), closing(sqlite3.connect(uri, uri=True)) as source:
            source.execute("SELECT count(*) FROM sqlite_master")  # Backup would spin on a lock.
            target.execute("PRAGMA journal_mode = OFF")
            source.backup(target)
    except sqlite3.DatabaseError:
        copy.close()
        raise
    copy.seek(JOURNAL_MODE_AT)
    copy.write(WITHOUT_WAL)
    copy.seek(0)
    return copy


def add_in_place(archive: tarfile.TarFile, database: Path) -> None:
    """One instant of the database, with no room for a copy. The daemon never waits for this either.

    SQLite folds the WAL into the file only as far as its oldest reader has seen. So once all of it
    is folded in under our reader, the file is whole, and stays as it is until that reader ends.
    """
    with closing(sqlite3.connect(database)) as reader, closing(sqlite3.connect(database)) as folder:
        for _ in range(ATTEMPTS):
            reader.execute("BEGIN")
            reader.execute("SELECT count(*) FROM sqlite_master").fetchall()
            busy, pages, folded = folder.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchone()
            if not busy and pages == folded:
                archive.add(database, database.name)
                return
            reader.rollback()
            time.sleep(PAUSE_S)
    raise OSError(f"{database.name} is too busy to copy. Stop the agent, and collect again")


def add(archive: tarfile.TarFile, database: Path) -> None:
    try:
        copy = back_up(database)
    except sqlite3.DatabaseError as error:
        if error.sqlite_errorcode in NO_ROOM:
            add_in_place(archive, database)
            return
        if error.sqlite_errorcode & 0xFF == sqlite3.SQLITE_BUSY:  # So it may be changing.
            raise
        print(f"{database.name} is copied byte for byte: {error}", file=sys.stderr)
        for suffix in ("", *SIDE_FILES):
            part = database.with_name(database.name + suffix)
            if part.is_file():
                archive.add(part, part.name)
    else:
        with copy:
            member = tarfile.TarInfo(database.name)
            member.size = os.fstat(copy.fileno()).st_size
            archive.addfile(member, copy)


def main(folder: str) -> None:
    try:
        found = databases(Path(folder))
        if not found:
            sys.exit(f"{folder} holds no database")
        with tarfile.open(fileobj=sys.stdout.buffer, mode="w|") as archive:
            for database in found:
                add(archive, database)
    except (OSError, sqlite3.Error) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main(sys.argv[1])
