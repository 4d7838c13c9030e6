"""A WITHOUT ROWID table of integers, straight from a sound file's pages, a batch at a time.

That is several times as fast as any query, which must handle each row by itself. The layout is in
"Database File Format" at sqlite.org: b-tree pages, and the record format. Whatever is unusual
raises ValueError, and is left to SQLite.
"""

import os
import struct
from collections.abc import Iterator

import numpy as np

from passerby.arrays import Ints
from passerby.inputs.parsing.sqlite.read_only import Settled, open_bytes

_INTERIOR, _LEAF = 0x02, 0x0A
_DEEPEST = 20  # SQLite's own limit.
_ROWS_A_BATCH = 1 << 15  # So that temporaries stay in the processor's cache.
_MARGIN = 1 << 17  # Beyond the last page, for any pointer to be followed safely.
_NULL, _ONE = 0, 9
# For each serial type, the bytes of its value. One that is no integer spoils the row's length.
_BYTES = np.array([0, 1, 2, 3, 4, 6, 8, 255, 0, 0, *[255] * 246])


def integer_rows(database: Settled, root: int, columns: int, null: int) -> Iterator[list[Ints]]:
    """Each batch's columns, in the order of the primary key. `null` stands for NULL."""
    with open_bytes(database) as file:
        size = file.seek(0, os.SEEK_END)
        content = bytearray(size + _MARGIN)
        file.seek(0)
        file.readinto(memoryview(content)[:size])
    page_bytes = int.from_bytes(content[16:18])
    found: list[int] = []
    _add_runs(found, content, page_bytes, set(range(2, size // max(page_bytes, 1) + 1)), root, 0)
    runs = np.array(found).reshape(-1, 4)
    for batch in np.split(runs, np.flatnonzero(np.diff(runs[:, 1].cumsum() // _ROWS_A_BATCH)) + 1):
        yield _values(content, batch, columns, null)


def _add_runs(
    runs: list[int], content: bytearray, page_bytes: int, unread: set[int], page: int, depth: int
) -> None:
    """Add four numbers for each run of cells: where their pointers start, how many there are, where
    the pointers count from, and where their page ends.

    In a b-tree of this kind, an interior page holds rows too, each after a child's.
    """
    if page not in unread or depth > _DEEPEST or page_bytes < 512:
        raise ValueError("the pages do not make a tree")
    unread.remove(page)
    start = (page - 1) * page_bytes
    kind, cells, last_child = struct.unpack_from(">BxxHxxxI", content, start)
    if kind not in (_INTERIOR, _LEAF) or 2 * cells > page_bytes:
        raise ValueError("a page is of another kind")
    if kind == _LEAF:
        runs += start + 8, cells, start, start + page_bytes
        return
    for number, pointer in enumerate(struct.unpack_from(f">{cells}H", content, start + 12)):
        (child,) = struct.unpack_from(">I", content, start + pointer)
        _add_runs(runs, content, page_bytes, unread, child, depth + 1)
        runs += start + 12 + 2 * number, 1, start + 4, start + page_bytes
    _add_runs(runs, content, page_bytes, unread, last_child, depth + 1)


def _values(content: bytearray, runs: Ints, columns: int, null: int) -> list[Ints]:
    octets = np.frombuffer(content, np.uint8)
    pointers = np.frombuffer(content, ">u2", len(content) // 2)
    first, cells, origin, limit = runs.T
    before = np.cumsum(cells) - cells
    cell = pointers[np.repeat(first // 2 - before, cells) + np.arange(cells.sum())]
    cell = cell + np.repeat(origin, cells)
    # A cell is its length, the length of its header, a serial type a column, and the values.
    at, values = cell + 2 + columns, []
    for column in range(columns):
        kinds = octets[2 + column :].take(cell)
        length = _BYTES.take(kinds)
        value = _numbers(content, at, length)
        if (bare := np.flatnonzero(length == 0)).size:
            value[bare] = np.where(kinds[bare] == _NULL, null, kinds[bare] == _ONE)
        values.append(value)
        at += length
    fits = (at - cell - 1 == octets.take(cell)) & (octets[1:].take(cell) == 1 + columns)
    if not (fits & (at <= np.repeat(limit, cells))).all():
        raise ValueError("a row holds more than integers")
    return values


def _numbers(content: bytearray, at: Ints, length: Ints) -> Ints:
    """The signed big-endian numbers of these lengths. Unaligned reads would take thrice as long."""
    if (longest := int(length.max(initial=0))) <= 2:
        first = np.frombuffer(content, np.int8).take(at).astype(np.int64)
        if longest < 2:
            return first
        return (first << 8 | np.frombuffer(content, np.uint8)[1:].take(at)) >> (16 - 8 * length)
    words, word = np.frombuffer(content, "<u8", len(content) // 8), at >> 3
    skipped = ((at & 7) << 3).view(np.uint64)
    joined = words.take(word) >> skipped | words[1:].take(word) << (64 - skipped)
    return np.asarray(joined.byteswap(inplace=True).view(np.int64) >> (64 - 8 * length))
