"""Overwrites whole files in place, so that free pages and old log frames go with the rest."""

import os
import stat
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

from passerby.errors import InputError

BEGUN = b"\0passerby purge began here\0"
_BLOCK_BYTES = 2**20


def check_destroyable(path: Path) -> None:
    """Refuse a file that could not be destroyed, or that a running probe would go on filling."""
    is_owner = sys.platform == "win32" or path.stat().st_uid == os.geteuid()
    if not (os.access(path.parent, os.W_OK) and (is_owner or os.access(path, os.W_OK))):
        raise InputError(f"You may not delete {path}. Nothing was destroyed.")
    if _is_locked(path):
        raise InputError(
            f"{path} is in use. Stop the agent or the program that has it open. "
            "Nothing was destroyed."
        )


def _is_locked(path: Path) -> bool:
    """SQLite holds a shared lock for as long as a database in WAL mode is open."""
    if sys.platform == "win32" or not os.access(path, os.W_OK):
        return False
    import fcntl

    with path.open("rb+") as file:
        try:
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:  # Other errors mean a file system that has no locks.
            return isinstance(error, BlockingIOError | PermissionError)
    return False


def shred(path: Path) -> None:
    """A mark goes in first, so that a file left half done is never read, and goes next time."""
    if not os.access(path, os.W_OK):
        path.chmod(stat.S_IRUSR | stat.S_IWUSR)
    with path.open("rb+") as file:
        if size_bytes := file.seek(0, os.SEEK_END):
            file.seek(0)
            _write(file, [BEGUN])
            # Random bytes, because a drive may note a block of zeros and not write it.
            starts = range(len(BEGUN), size_bytes, _BLOCK_BYTES)
            _write(file, (os.urandom(min(_BLOCK_BYTES, size_bytes - start)) for start in starts))
    path.unlink()


def _write(file: BinaryIO, blocks: Iterable[bytes]) -> None:
    file.writelines(blocks)
    file.flush()
    os.fsync(file.fileno())
