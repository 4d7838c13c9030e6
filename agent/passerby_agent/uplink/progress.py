"""How far the uplink has got, left in a small file beside the database for `status` to show."""

import json
import time
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from passerby_agent.replacing import replacing


@dataclass
class Queue:
    """A database, and how far the hub's copy of it has got."""

    database: Path
    database_id: str = ""
    copy: int = 0
    last: int = 0
    stored: int | None = None  # None until the hub has said.
    own_devices_stored: int = 0
    is_sent: bool = False


@dataclass(frozen=True)
class UplinkStatus:
    broker: str
    stored: int | None  # Scans that the hub has confirmed. None until it has answered.
    answered: str | None  # When it last confirmed a new one.
    problem: str | None

    def describe(self, scans: int) -> str:
        if self.stored is None:
            return f"no answer yet from a hub on {self.broker}"
        return f"the hub had {self.stored} of {scans} scans at {self.answered}, by {self.broker}"


class ProgressFile:
    """Written only when something changes, and never synced, to spare the card."""

    def __init__(self, database: Path, broker: object) -> None:
        self._path, self._shown = _path(database), UplinkStatus(str(broker), None, None, "")

    def update(self, stored: int | None, problem: str | None) -> None:
        shown = self._shown
        if (stored, problem) == (shown.stored, shown.problem):
            return
        now = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime())
        answered = shown.answered if stored == shown.stored else now
        self._shown = UplinkStatus(shown.broker, stored, answered, problem)
        # Scans matter more than this on a full or read-only disk.
        with suppress(OSError), replacing(self._path) as scratch:
            scratch.write_text(json.dumps(asdict(self._shown)), encoding="utf-8")


def read_progress(database: Path) -> UplinkStatus | None:
    try:
        return UplinkStatus(**json.loads(_path(database).read_bytes()))
    except (OSError, ValueError, TypeError):
        return None


def forget_progress(database: Path) -> None:
    with suppress(OSError):
        _path(database).unlink(missing_ok=True)


def _path(database: Path) -> Path:
    return database.with_name(f".{database.name}.uplink.json")
