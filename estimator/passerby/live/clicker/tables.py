"""The two tables that the event file takes. They are made from the record, and may be edited."""

import csv
import io
import itertools
import os
import re
import time
from pathlib import Path

from passerby.errors import InputError
from passerby.event import Event
from passerby.live.clicker.edits import KINDS, edits
from passerby.live.clicker.listing import Listing, listing_of
from passerby.live.clicker.record import CountRecord
from passerby.live.clicker.release_rows import ReleaseRows
from passerby.live.databases import stamp
from passerby.results import to_json, utc
from passerby.views.cells import as_text
from passerby_agent.replacing import replacing

TABLES = {"hand_counts": "clicker-hand-counts.csv", "head_counts": "clicker-head-counts.csv"}
_SAVING_S = 1.0  # A file that an editor has only half saved would seem to have lost rows.


class CountTable:
    """The title of its last column marks the record as it was when the table was written.

    So the hub can tell what was edited, even in a table that was opened an hour ago.
    """

    def __init__(self, folder: Path, key: str, record: CountRecord, earlier: ReleaseRows) -> None:
        self.path, self._key, self._record = folder / TABLES[key], key, record
        self._earlier = earlier
        self._stamp: tuple[int, ...] | None = None  # Of the file that was last looked at.
        self._rows: list[list[object]] | None = None  # Those in that file, if the hub wrote it.
        self._refusal: str | None = None
        self.problem: str | None = None

    def take_edits(self, event: Event, *, at_once: bool = False) -> bool:
        """Add to the record what was changed by hand. Whether there was anything."""
        try:
            now = stamp(self.path)
            if now == self._stamp:
                return False
            if now and not at_once and abs(time.time() - self.path.stat().st_mtime) < _SAVING_S:
                return False
            self._rows = self._refusal = None
            has_edits = bool(now) and self._take(self.path.read_bytes(), event)
            self._stamp = now
        except OSError as error:
            self.problem = self._cannot(error)
            return False
        return has_edits

    def write(self, listing: Listing) -> None:
        """Only over a file whose content is safe in the record."""
        rows, now = self._rows_of(listing), stamp(self.path)
        if now and (self._refusal or now != self._stamp):
            self.problem = self._refusal or self.problem
            return
        try:
            if rows != self._rows or not now:
                self._replace(_as_csv(rows, self._record.mark), now)
                self._rows = rows
            self.problem = None
        except OSError as error:
            self.problem = self._cannot(error)

    def _take(self, content: bytes, event: Event) -> bool:
        # In any encoding that a spreadsheet saves, the mark's own bytes are ASCII or zero.
        found = re.search(rb"\((\d{1,12}-[0-9a-f]{8})\)", content.replace(b"\0", b""))
        mark = found[1].decode() if found else ""
        then, now = self._record.book_at(mark) if mark else None, self._record.book
        if then and content == _as_csv(rows := self._rows_of(listing_of(then)), mark):
            self._rows = rows
            return False
        if not then and not self._earlier.are_all_of(now):
            self._refusal = (
                f"{self.path.name} lacks the hub's `id` column, or is from another hub. The hub "
                "leaves it alone, so new counts are missing from it. Rename it, and the hub writes "
                "its own again."
            )
            return False
        try:
            found_edits = edits(self.path, self._key, event, mark, then or self._earlier, now)
        except InputError as error:
            self._refusal = (
                f"Your changes to {self.path.name} cannot be used, and new counts are missing from "
                f"it until you mend or delete it. {error}"
            )
            return False
        self._keep_a_copy(content)
        return self._record.add(found_edits)

    def _rows_of(self, listing: Listing) -> list[list[object]]:
        if KINDS[self._key] == "head":
            heads = listing.head_counts.items()
            rows = [[_time(c.time_s), c.people, c.zone, id_] for id_, c in heads]
            return [["time", "people", "zone"], *rows]
        hands = listing.hand_counts.items()
        rows = [
            [c.gate, _time(c.start_s), _time(c.end_s), c.people, c.out, c.again, c.lane, c.lanes, n]
            for n, c in hands
        ]
        return [["gate", "start", "end", "people", "out", "again", "lane", "lanes"], *rows]

    def _keep_a_copy(self, content: bytes) -> None:
        """It may hold more than counts, such as remarks."""
        for number in itertools.count(1):
            path = self.path.with_suffix(f".as-edited-{number}.csv")
            if not os.path.lexists(path):
                _write(path, content, "xb")
            if path.is_file() and path.read_bytes() == content:
                return

    def _replace(self, content: bytes, expected: tuple[int, ...]) -> None:
        with replacing(self.path) as scratch:
            _write(scratch, content, "wb")
            written = stamp(scratch)
            if stamp(self.path) != expected:  # It was saved just now, and is looked at next time.
                scratch.unlink()
                return
        self._stamp = written

    def _cannot(self, error: OSError) -> str:
        return (
            f"The hub cannot keep {self.path.name} up to date: {error.strerror}. If it is open in "
            "a spreadsheet, close it. No count is lost."
        )


def name_in_event_file(folder: Path) -> None:
    """Start an event file that names the tables, or complete one that holds nothing else."""
    path = folder / "event.toml"
    lines = [f'{key} = "{name}"\n'.encode() for key, name in TABLES.items()]
    present = path.read_bytes().splitlines(keepends=True) if path.exists() else []
    if set(present) < set(lines):
        _write(path, b"".join(line for line in lines if line not in present), "ab")


def _as_csv(rows: list[list[object]], mark: str) -> bytes:
    text = io.StringIO()
    cells = ([as_text(c) if isinstance(c, str) else c for c in row] for row in rows[1:])
    csv.writer(text).writerows([[*rows[0], f"id ({mark})"], *cells])
    return text.getvalue().encode("utf-8-sig")


def _time(time_s: float) -> object:
    return to_json(utc(time_s))


def _write(path: Path, content: bytes, mode: str) -> None:
    with path.open(mode) as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
