"""A probe's last few minutes as a database of their own, sealed if the probe's is."""

import sqlite3
from contextlib import ExitStack, closing
from pathlib import Path

from passerby_agent.scanning.clocks import boot_id, monotonic_s
from passerby_agent.store import schema
from passerby_agent.store.data_folder import reading
from passerby_agent.store.standby import read_standby


def recent_scans(database: Path, minutes: float) -> bytes:
    """This boot's scans that ended so long ago at most, whether stored or held back."""
    with ExitStack() as stack:
        card, kind = stack.enter_context(reading(database))
        sources = [card]
        if held := read_standby(database).held:
            sources.append(stack.enter_context(reading(held))[0])
        copy = stack.enter_context(closing(sqlite3.connect(":memory:")))
        copy.executescript(kind.script)
        for table in ("probe",) if kind is schema.SEALED else ("probe", "own_devices"):
            for row in card.execute(f"SELECT * FROM {table}"):
                _insert(copy, table, *row)
        query = (
            "SELECT monotonic_s, * FROM scans WHERE boot_id = ? AND monotonic_s + duration_s >= ?"
        )
        since = boot_id(), monotonic_s() - 60 * minutes
        found = [(row, source) for source in sources for row in source.execute(query, since)]
        found.sort(key=lambda each: each[0])
        for number, ((_, scan_id, *scan), source) in enumerate(found, start=1):
            _insert(copy, "scans", number, *scan)
            query = f"SELECT * FROM {kind.heard_table} WHERE scan_id = ?"
            for _, *values in source.execute(query, (scan_id,)):
                _insert(copy, kind.heard_table, number, *values)
        copy.commit()
        return copy.serialize()


def _insert(db: sqlite3.Connection, table: str, *values: object) -> None:
    db.execute(f"INSERT INTO {table} VALUES ({', '.join('?' * len(values))})", values)
