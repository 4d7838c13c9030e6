"""Locks by which commands see each other at work. The system frees them however a process ends."""

import os
import sqlite3
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from passerby.errors import InputError

HUB_FILE = ".hub"
_ATTEMPTS, _PAUSE_S = 30, 0.05  # Long enough for a hub that is starting.


@contextmanager
def locked(path: Path, *, shared: bool, attempts: int = 1) -> Iterator[bool]:
    """Lock a file or a folder. Yields False if another lock is in the way, even this process's."""
    with ExitStack() as stack:
        is_free = True
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):  # It is missing or closed to us, or its disk has no locks.
                stack.callback(os.close, descriptor := os.open(path, os.O_RDONLY))
                mode = (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB
                for attempt in range(attempts):
                    time.sleep(_PAUSE_S * bool(attempt))
                    with suppress(BlockingIOError):
                        fcntl.flock(descriptor, mode)
                        break
                else:
                    is_free = False
        yield is_free


def is_in_use(path: Path) -> bool:
    with locked(path, shared=False) as is_free:
        return not is_free


@contextmanager
def reserved(paths: Iterable[Path]) -> Iterator[None]:
    """Keep a purge, and a hub that is starting, out of each other's folders.

    Two reservations clash if a path of one is in a folder of the other, at any depth.
    """
    places = [path.resolve() for path in paths]
    is_shared = {folder: True for place in places for folder in place.parents}
    is_shared |= {place: False for place in places if place.is_dir()}
    with ExitStack() as stack:
        for folder, shared in sorted(is_shared.items()):
            if not stack.enter_context(locked(folder, shared=shared, attempts=_ATTEMPTS)):
                raise InputError(
                    f"A purge or another command is at work in {folder}. Wait until it has ended."
                )
        yield


def hub_runs_in(folder: Path) -> bool:
    """Only SQLite may look: in the hub's own process, closing any other handle would unlock it."""
    uri = f"{(folder / HUB_FILE).absolute().as_uri()}?mode=ro"
    try:
        with closing(sqlite3.connect(uri, uri=True, timeout=0)) as db:
            db.execute("PRAGMA schema_version")
    except sqlite3.Error as error:
        return error.sqlite_errorname == "SQLITE_BUSY"
    return False
