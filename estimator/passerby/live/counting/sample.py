"""Still copies of the growing databases, thinned so that they never outgrow memory.

A pseudonym is a keyed hash, so its multiples of k are a fair sample of one address in k. An address
is in or out for the whole day and for every probe, which keeps all that the models learn from.
"""

import sqlite3
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from passerby.live.databases import Owner, copy_scans, create, owner_of, reading, stamp
from passerby.purging.shredding import shred
from passerby_agent.uplink.rows import last_scan

MOST_SIGHTINGS = 3_000_000


@dataclass
class _Copy:
    path: Path
    owner: Owner
    copied: tuple[int, str] = (0, "")
    stamp: tuple[int, ...] = ()
    last: tuple[int, str] = (0, "")  # Of the source.
    sightings: int = 0  # Of the source.


class Sample:
    def __init__(self, folder: Path, most_sightings: int = MOST_SIGHTINGS) -> None:
        clear(folder)
        folder.mkdir(mode=0o700, exist_ok=True)
        self._folder, self._most, self._numbers = folder, most_sightings, count()
        self._copies: dict[Path, _Copy] = {}
        self.one_in = 1

    def update(self, files: list[Path]) -> tuple[list[Path], list[Path]]:
        """The copies that hold scans, and the files that are not sound probe databases."""
        for source in self._copies.keys() - set(files):
            self._forget(source)
        for source in files:
            try:
                self._look_at(source)
            except (sqlite3.Error, UnicodeDecodeError):
                self._forget(source)
        sightings = sum(copy.sightings for copy in self._copies.values())
        one_in = next(2**power for power in count() if sightings <= self._most * 2**power)
        for source, copy in list(self._copies.items()):
            if one_in != self.one_in:
                _destroy(copy)
            try:
                _extend(source, copy, one_in)
            except sqlite3.Error as error:
                if getattr(error, "sqlite_errorname", "").startswith(("SQLITE_FULL", "SQLITE_IO")):
                    raise OSError(str(error)) from error
                self._forget(source)
        self.one_in = one_in
        copies = [copy.path for copy in self._copies.values() if copy.copied[0]]
        return copies, [file for file in files if file not in self._copies]

    def version(self) -> list[object]:
        return [(copy.path, copy.copied) for copy in self._copies.values()]

    def _look_at(self, source: Path) -> None:
        copy, now = self._copies.get(source), stamp(source)
        if copy and copy.stamp == now:
            return
        with reading(source) as db:
            db.execute("BEGIN")
            owner = owner_of(db)
            if not (copy and copy.owner == owner and last_scan(db, copy.copied[0]) == copy.copied):
                self._forget(source)
                if owner is None:
                    return
                copy = self._copies[source] = _Copy(
                    self._folder / f"{next(self._numbers)}.db", owner
                )
            copy.stamp, copy.last = now, last_scan(db)
            copy.sightings = db.execute("SELECT total(heard) FROM scans").fetchone()[0]

    def _forget(self, source: Path) -> None:
        if copy := self._copies.pop(source, None):
            _destroy(copy)


def _extend(source: Path, copy: _Copy, one_in: int) -> None:
    if not copy.path.exists():
        create(copy.path, copy.owner)
        copy.copied = (0, "")
    if copy.copied != copy.last:
        copy_scans(source, copy.path, copy.copied[0], copy.last[0], one_in)
        copy.copied = copy.last


def _destroy(copy: _Copy) -> None:
    for path in copy.path.parent.glob(f"{copy.path.name}*"):
        shred(path)


def clear(folder: Path) -> None:
    """The copies hold pseudonyms, so they go as `purge` would have them go."""
    with suppress(FileNotFoundError):
        if folder.is_symlink():
            folder.unlink()
        for path in folder.iterdir():
            path.unlink() if path.is_symlink() else shred(path)
        folder.rmdir()
