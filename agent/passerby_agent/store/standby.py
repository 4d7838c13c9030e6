"""What becomes of a scan from outside the event. It never reaches the card.

The installed service holds the last few in memory, sealed as any other, so that a probe can be
checked at home the day before.
"""

import json
import sqlite3
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from passerby_agent.privacy.keys import EventKey
from passerby_agent.privacy.log_scrubbing import Condition, log, reason
from passerby_agent.replacing import replacing
from passerby_agent.store.keeper import open_store
from passerby_agent.store.records import Identity, Scan
from passerby_agent.store.writer import Store

HELD_S = 600
MOST_HELD_SIGHTINGS = 200_000  # About 3 MB.
_TIDY_EVERY_S = 10


class StandbyNote(NamedTuple):
    why: str | None = None  # None while scans are being stored.
    held: Path | None = None  # The database in memory.


class Standby:
    def __init__(
        self, database: Path, memory: Path | None, identity: Identity, key: EventKey
    ) -> None:
        """`memory` is a folder that is not on the card."""
        self._note, self._identity, self._key = _note_of(database), identity, key
        self._path = memory and memory / "held.db"
        self._store: Store | None = None
        self._condition = Condition("Holding scans")
        self._tidy_at_s = 0.0
        self.why: str | None = None
        self.close()  # What a killed run left.

    def note(self, scan: Scan, why: str | None) -> None:
        """Call this with every scan, and why it is outside if it is."""
        if why and self._path:
            try:
                self._store = self._store or open_store(self._path, self._identity, self._key)
                self._store.add(scan)
                self._condition.report(None)
            except (sqlite3.Error, OSError) as error:
                self._condition.report(reason(error))
        if why != self.why:
            log.info("%s", f"Storing nothing: the probe is {why}" if why else "Storing again")
            self.why = why
            state = {"why": why, "held": str(self._path) if self._store else None}
            with suppress(OSError), replacing(self._note) as scratch:
                scratch.write_text(json.dumps(state), encoding="utf-8")

    def tidy(self, now_s: float) -> None:
        if self._store and now_s >= self._tidy_at_s:
            self._tidy_at_s = now_s + _TIDY_EVERY_S
            with suppress(sqlite3.Error):
                self._store.forget(now_s - HELD_S, MOST_HELD_SIGHTINGS)

    def close(self) -> None:
        if self._store:
            with suppress(sqlite3.Error):
                self._store.close()
        held = [Path(f"{self._path}{end}") for end in ("", "-wal", "-shm")] if self._path else []
        for path in (self._note, *held):
            with suppress(OSError):
                path.unlink()


def read_standby(database: Path) -> StandbyNote:
    """It is true only while the agent runs."""
    try:
        state = json.loads(_note_of(database).read_bytes())
        held = Path(state["held"]) if state["held"] else None
        return StandbyNote(state["why"], held if held and held.is_file() else None)
    except (OSError, ValueError, TypeError, KeyError):
        return StandbyNote()


def _note_of(database: Path) -> Path:
    return database.with_name(f".{database.name}.standby.json")
