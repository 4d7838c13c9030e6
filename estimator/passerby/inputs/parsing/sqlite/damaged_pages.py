"""Reads the rows of a damaged SQLite file straight from its pages.

SQLite gives up on everything below a broken page, and a probe's day hangs from one root page.
The layout is that of "Database File Format", sections 1.6 and 2.1, at sqlite.org.
"""

import io
import struct
from collections.abc import Callable, Iterator
from typing import Any

from passerby.inputs.parsing.sqlite.read_only import Settled, open_bytes

_HEADER_BYTES = 100
_USUAL_PAGE_BYTES = 4096
_INDEX_INTERIOR, _INDEX_LEAF, _TABLE_LEAF = 2, 10, 13
_INTEGER_BYTES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8}
_CONSTANTS = {0: None, 8: 0, 9: 1}
_FLOAT, _FIRST_BLOB = 7, 12
_LARGEST_ROW_BYTES = 2**22


def readable_rows(database: Settled) -> Iterator[tuple[int | None, list[Any]]]:
    """Each intact record with its row id (None in a WITHOUT ROWID table), whatever its table."""
    with open_bytes(database) as file:
        stated = int.from_bytes(file.read(_HEADER_BYTES)[16:18], "big")
        size = stated if stated >= 512 and stated.bit_count() == 1 else _USUAL_PAGE_BYTES

        def page_at(number: int) -> bytes:
            file.seek((number - 1) * size)
            return file.read(size)

        # The first page holds only the schema.
        for number in range(2, -(-file.seek(0, io.SEEK_END) // size) + 1):
            yield from _rows_of_page(page_at(number), size, page_at)


def _rows_of_page(
    page: bytes, page_bytes: int, page_at: Callable[[int], bytes]
) -> Iterator[tuple[int | None, list[Any]]]:
    kind = page[0]
    if kind not in (_INDEX_INTERIOR, _INDEX_LEAF, _TABLE_LEAF):
        return
    child_bytes = 4 if kind == _INDEX_INTERIOR else 0
    first_pointer, cells = 8 + child_bytes, int.from_bytes(page[3:5], "big")
    for pointer in range(first_pointer, min(first_pointer + 2 * cells, len(page)), 2):
        try:
            start = int.from_bytes(page[pointer : pointer + 2], "big") + child_bytes
            size, start = _varint(page, start)
            row_id, start = _varint(page, start) if kind == _TABLE_LEAF else (None, start)
            if kind == _TABLE_LEAF and page_bytes - 35 < size <= _LARGEST_ROW_BYTES:
                yield row_id, _record(_overflowing(page[start:], size, page_bytes, page_at))
            elif start + size <= len(page):
                yield row_id, _record(page[start : start + size])
        except (IndexError, ValueError, struct.error):
            continue


def _overflowing(cell: bytes, size: int, page_bytes: int, page_at: Callable[[int], bytes]) -> bytes:
    """A row too long for its page, as a sealed scan may be, goes on in a chain of others."""
    least = (page_bytes - 12) * 32 // 255 - 23
    here = least + (size - least) % (page_bytes - 4)
    here = here if here <= page_bytes - 35 else least
    payload, link = bytearray(cell[:here]), cell[here : here + 4]
    while len(payload) < size:
        if (number := int.from_bytes(link)) < 2 or len(page := page_at(number)) < page_bytes:
            raise ValueError("the chain is broken")
        link = page[:4]
        payload += page[4:]
    return bytes(payload[:size])


def _varint(data: bytes, at: int) -> tuple[int, int]:
    value = 0
    for offset in range(8):
        byte = data[at + offset]
        value = value << 7 | byte & 0x7F
        if byte < 0x80:
            return value, at + offset + 1
    return value << 8 | data[at + 8], at + 9


def _record(payload: bytes) -> list[Any]:
    header_end, at = _varint(payload, 0)
    body = header_end
    values: list[Any] = []
    while at < header_end:
        serial, at = _varint(payload, at)
        if serial in _CONSTANTS:
            size = 0
            values.append(_CONSTANTS[serial])
        elif serial in _INTEGER_BYTES:
            size = _INTEGER_BYTES[serial]
            values.append(int.from_bytes(payload[body : body + size], "big", signed=True))
        elif serial == _FLOAT:
            size = 8
            values.append(struct.unpack_from(">d", payload, body)[0])
        elif serial >= _FIRST_BLOB:
            size, is_text = divmod(serial - _FIRST_BLOB, 2)
            value = payload[body : body + size]
            values.append(value.decode() if is_text else value)
        else:
            raise ValueError("a type that no probe stores")
        body += size
    if body != len(payload):
        raise ValueError("the values do not fill the record")
    return values
