"""Writes the sealed database, which is what an installed probe keeps on its card."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from passerby_agent.privacy.keys import EventKey
from passerby_agent.store import schema
from passerby_agent.store.boxes import Contents, pack, seal_box
from passerby_agent.store.records import Identity, Scan
from passerby_agent.store.writer import Store, scan_row


class SealedStore(Store):
    """SQLite is handed no pseudonym or position, so none is in its logs or free pages either."""

    format = schema.SEALED

    def __init__(self, path: Path, identity: Identity, key: EventKey) -> None:
        super().__init__(path, identity)
        self._key = key
        self._probe = self._db.execute("SELECT * FROM probe").fetchone()
        self._own_devices: set[int] = set()

    def add_own_devices(self, pseudonyms: Iterable[int]) -> None:
        """They go into the next scan's box."""
        self._own_devices.update(pseudonyms)

    def add_all(self, scans: Iterable[Scan]) -> None:
        super().add_all(scans)
        self._own_devices.clear()

    def _insert(self, scan: Scan) -> None:
        sightings = {sighting[0]: sighting for sighting in scan.sightings}.values()
        row = scan_row(scan, len(sightings))
        contents = Contents(self._probe, row, sorted(self._own_devices), pack(sightings))
        scan_id = self._insert_row(scan_row(replace(scan, fix=None), len(sightings)))
        if scan.fix:  # So that `status` can tell that there was one.
            query = "UPDATE scans SET fix_age_s = ? WHERE id = ?"
            self._db.execute(query, (scan.fix.age_s, scan_id))
        box = seal_box(self._key, contents)
        self._db.execute("INSERT INTO boxes VALUES (?, ?, ?)", (scan_id, self._probe[-1], box))
