"""Applies a database's write-ahead log or rollback journal to a copy of it in memory.

SQLite does this only to named files, and a named copy would outlive a command that is killed. The
layouts are in "Database File Format", sections 3 and 4, at sqlite.org.
"""

import io
import struct
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from passerby.arrays import Bools

WAL_MAGIC = {b"\x37\x7f\x06\x82": "<u4", b"\x37\x7f\x06\x83": ">u4"}  # And its checksums' words.
JOURNAL_MAGIC = b"\xd9\xd5\x05\xf9\x20\xa1\x63\xd7"
WAL_HEADER_BYTES, FRAME_HEADER_BYTES = 32, 24
_JOURNAL_HEADER = struct.Struct(">8s5I")
_PAGE_SIZES = [2**power for power in range(9, 17)]


class PageChanges(NamedTuple):
    page_bytes: int
    pages: int  # In the database, once they are made.
    contents: Iterable[tuple[int, bytes | memoryview]]  # By page number. Later ones prevail.

    def apply(self, database: io.BytesIO) -> None:
        for number, content in self.contents:
            if 0 < number <= self.pages:
                database.seek((number - 1) * self.page_bytes)
                database.write(content)
        database.truncate(self.pages * self.page_bytes)


def committed(wal: bytes) -> PageChanges | None:
    """The frames up to the last commit that comes before any stale or damaged frame."""
    page_bytes = int.from_bytes(wal[8:12])
    if wal[:4] not in WAL_MAGIC or page_bytes not in _PAGE_SIZES:
        return None
    frame_bytes = FRAME_HEADER_BYTES + page_bytes
    if (count := (len(wal) - WAL_HEADER_BYTES) // frame_bytes) < 1:
        return None
    # A frame's words: page number, pages after a commit, two salts, two checksums, the page.
    frames = np.frombuffer(wal, ">u4", count * frame_bytes // 4, WAL_HEADER_BYTES)
    frames = frames.reshape(count, -1)
    is_sound = np.logical_and.accumulate(_are_sound(wal, frames))
    if not (commits := np.flatnonzero(is_sound & (frames[:, 1] > 0))).size:
        return None
    kept = frames[: commits[-1] + 1]
    return PageChanges(page_bytes, int(kept[-1, 1]), ((int(f[0]), f[6:].data) for f in kept))


def _are_sound(wal: bytes, frames: np.ndarray) -> Bools:
    """Each checksum goes on from the one before it, so all can be worked out side by side."""
    salts, first_checksum = np.frombuffer(wal, ">u4", 4, 16).reshape(2, 2)
    one, two = np.vstack([first_checksum, frames[:-1, 4:6]]).T.astype(np.uint32, order="C")
    words = frames.view(WAL_MAGIC[wal[:4]])
    for column in (0, *range(6, words.shape[1], 2)):
        one += words[:, column] + two
        two += words[:, column + 1] + one
    is_same = frames[:, 2:6] == np.column_stack([np.tile(salts, (len(one), 1)), one, two])
    return np.asarray(is_same.all(axis=1))


def rolled_back(journal: bytes) -> PageChanges | None:
    """The pages as they were before a transaction that was never finished."""
    if not journal.startswith(JOURNAL_MAGIC) or len(journal) < _JOURNAL_HEADER.size:
        return None
    *_, pages, sector_bytes, page_bytes = _JOURNAL_HEADER.unpack_from(journal)
    if page_bytes not in _PAGE_SIZES or sector_bytes < _JOURNAL_HEADER.size:
        return None
    return PageChanges(page_bytes, pages, _old_pages(journal))


def _old_pages(journal: bytes) -> Iterable[tuple[int, bytes]]:
    *_, pages, sector_bytes, page_bytes = _JOURNAL_HEADER.unpack_from(journal)
    record, at = struct.Struct(f">I{page_bytes}sI"), 0
    while journal.startswith(JOURNAL_MAGIC, at) and at + sector_bytes <= len(journal):
        _, records, nonce, *_ = _JOURNAL_HEADER.unpack_from(journal, at)
        at += sector_bytes
        for _ in range(min(records, (len(journal) - at) // record.size)):
            number, page, checksum = record.unpack_from(journal, at)
            is_sound = (nonce + sum(page[page_bytes - 200 : 0 : -200])) % 2**32 == checksum
            if not number or (number <= pages and not is_sound):
                return
            yield number, page
            at += record.size
        at += -at % sector_bytes
