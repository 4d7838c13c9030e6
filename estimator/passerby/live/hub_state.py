"""What the hub keeps from one run to the next, beside the databases: its token."""

import secrets
import sqlite3
import threading
from pathlib import Path

from passerby.errors import InputError
from passerby.locks import HUB_FILE, reserved


class HubState:
    """It stays locked while open, so that one folder has one hub, and no purge begins there."""

    def __init__(self, folder: Path) -> None:
        self._path, self._lock = folder / HUB_FILE, threading.Lock()
        with reserved([folder]):
            self._open(folder)

    def _open(self, folder: Path) -> None:
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            if not self._path.exists():
                self._path.touch(0o600)
        except OSError as error:
            raise InputError(f"Cannot write to {folder}: {error.strerror}.") from error
        try:
            self._db = sqlite3.connect(self._path, timeout=1, check_same_thread=False)
            self._db.executescript(
                "PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE;"
                "CREATE TABLE IF NOT EXISTS kept (kind, name, value, PRIMARY KEY (kind, name));"
                "COMMIT"
            )
        except sqlite3.Error as error:
            if error.sqlite_errorname == "SQLITE_BUSY":
                raise InputError(f"Another hub is already running in {folder}.") from error
            raise InputError(f"Cannot use {self._path}: {error}. Move it away.") from error

    def items(self, kind: str) -> dict[str, str]:
        with self._lock:
            return dict(self._db.execute("SELECT name, value FROM kept WHERE kind = ?", (kind,)))

    def put(self, kind: str, name: str, value: str) -> None:
        try:
            with self._lock, self._db:
                self._db.execute("REPLACE INTO kept VALUES (?, ?, ?)", (kind, name, value))
        except sqlite3.Error as error:
            raise InputError(f"Cannot write {self._path}: {error}.") from error

    def secret(self, name: str) -> str:
        """Random, and the same in every run."""
        if name not in self.items("secret"):
            self.put("secret", name, secrets.token_hex(16))
        return self.items("secret")[name]

    def close(self) -> None:
        with self._lock:
            self._db.close()
