"""Streams the packets of a pcap or pcapng file, in bounded memory whatever its lengths claim.

The layouts are those of the IETF drafts draft-ietf-opsawg-pcap and draft-ietf-opsawg-pcapng.
"""

import zlib
from collections.abc import Iterator
from struct import Struct, unpack_from
from struct import error as StructError
from typing import NamedTuple, Protocol

# Far above any real packet: tcpdump's largest snapshot is 256 KiB.
LARGEST_BLOCK_BYTES = 16 * 2**20
_MOST_INTERFACES = 2**16

# A pcap file's first bytes give its byte order and the ticks in a second.
_PCAP_MAGIC = {
    b"\xd4\xc3\xb2\xa1": ("<", 10**6),
    b"\xa1\xb2\xc3\xd4": (">", 10**6),
    b"\x4d\x3c\xb2\xa1": ("<", 10**9),
    b"\xa1\xb2\x3c\x4d": (">", 10**9),
}
_SECTION = b"\x0a\x0d\x0d\x0a"
_SECTION_ORDER = {b"\x4d\x3c\x2b\x1a": "<", b"\x1a\x2b\x3c\x4d": ">"}
_INTERFACE, _OLD_PACKET, _SIMPLE_PACKET, _ENHANCED_PACKET = 1, 2, 3, 6
_PACKET_LAYOUTS = {_OLD_PACKET: "H2xIII4x", _ENHANCED_PACKET: "IIII4x"}
_PACKET_HEADER_BYTES = 20
_TIME_RESOLUTION, _TIME_OFFSET = 9, 14


class CaptureError(Exception):
    """The file is not a capture, or the rest of it cannot be read. What came before is sound."""


class Readable(Protocol):
    def read(self, size: int, /) -> bytes: ...


class Packet(NamedTuple):
    time_s: float | None  # Unix time. pcapng's simple packets have none.
    link_type: int
    data: bytes


class _Interface(NamedTuple):
    link_type: int
    ticks_per_s: int
    offset_s: int


def is_capture(head: bytes) -> bool:
    """Whether a file that starts with these bytes (12 or more) is pcap or pcapng."""
    return head[:4] in _PCAP_MAGIC or (head[:4] == _SECTION and head[8:12] in _SECTION_ORDER)


def read_packets(file: Readable) -> Iterator[Packet]:
    """Every packet in a buffered binary file. Damage raises CaptureError after the sound ones."""
    try:
        magic = file.read(4)
        if magic in _PCAP_MAGIC:
            yield from _pcap_packets(file, *_PCAP_MAGIC[magic])
        elif magic == _SECTION:
            yield from _pcapng_packets(file)
        else:
            raise CaptureError("not a pcap or pcapng capture")
    except StructError as error:
        raise CaptureError("a block is shorter than its own fields") from error
    except (EOFError, OSError, zlib.error) as error:
        raise CaptureError(f"the rest cannot be read: {error}") from error


def _exactly(file: Readable, size: int) -> bytes:
    if not 0 <= size <= LARGEST_BLOCK_BYTES:
        raise CaptureError(f"a record claims an impossible length of {size:,} bytes")
    data = file.read(size)
    if len(data) < size:
        raise CaptureError("cut short in the middle of a record")
    return data


def _pcap_packets(file: Readable, order: str, ticks_per_s: int) -> Iterator[Packet]:
    # The upper half of the field says whether frames end in a checksum.
    link_type = unpack_from(order + "I", _exactly(file, 20), 16)[0] & 0xFFFF
    record = Struct(order + "III4x")
    while header := file.read(record.size):
        if len(header) < record.size:
            raise CaptureError("cut short in the middle of a record")
        seconds, ticks, size = record.unpack(header)
        if not (seconds or ticks or size):
            raise CaptureError("the rest is zeros, as a power cut leaves it")
        yield Packet(seconds + ticks / ticks_per_s, link_type, _exactly(file, size))


def _pcapng_packets(file: Readable) -> Iterator[Packet]:
    interfaces: list[_Interface] = []
    order, kind = "<", _SECTION
    while kind:
        size = _exactly(file, 4)
        if kind == _SECTION:
            order, interfaces = _section_order(file, size), []
        else:
            body = _block_body(file, order, size, already_read=8)
            number = unpack_from(order + "I", kind)[0]
            if number == _INTERFACE:
                if len(interfaces) == _MOST_INTERFACES:
                    raise CaptureError(f"more than {_MOST_INTERFACES:,} interfaces")
                interfaces.append(_interface(body, order))
            elif number in _PACKET_LAYOUTS or number == _SIMPLE_PACKET:
                yield _packet(number, body, order, interfaces)
        kind = file.read(4)


def _section_order(file: Readable, size: bytes) -> str:
    order = _SECTION_ORDER.get(_exactly(file, 4))
    if order is None:
        raise CaptureError("a section header has no byte-order mark")
    major = unpack_from(order + "H", _block_body(file, order, size, already_read=12))[0]
    if major != 1:
        raise CaptureError(f"pcapng version {major} is unknown")
    return order


def _block_body(file: Readable, order: str, size: bytes, *, already_read: int) -> bytes:
    rest = _exactly(file, unpack_from(order + "I", size)[0] - already_read)
    if rest[-4:] != size:
        raise CaptureError("a block's two lengths disagree")
    return rest[:-4]


def _interface(body: bytes, order: str) -> _Interface:
    link_type = unpack_from(order + "H6x", body)[0]
    ticks_per_s, offset_s, at = 10**6, 0, 8
    while at + 4 <= len(body):
        code, size = unpack_from(order + "HH", body, at)
        if not code:
            break
        if code == _TIME_RESOLUTION:
            power = unpack_from("B", body, at + 4)[0]
            ticks_per_s = 2 ** (power & 0x7F) if power & 0x80 else 10**power
        elif code == _TIME_OFFSET:
            offset_s = unpack_from(order + "q", body, at + 4)[0]
        at += 4 + size + -size % 4
    return _Interface(link_type, ticks_per_s, offset_s)


def _packet(kind: int, body: bytes, order: str, interfaces: list[_Interface]) -> Packet:
    if kind == _SIMPLE_PACKET:
        size = unpack_from(order + "I", body)[0]
        return Packet(None, _described(interfaces, 0).link_type, body[4 : 4 + size])
    index, high, low, size = unpack_from(order + _PACKET_LAYOUTS[kind], body)
    if _PACKET_HEADER_BYTES + size > len(body):
        raise CaptureError("a packet is longer than its block")
    link_type, ticks_per_s, offset_s = _described(interfaces, index)
    data = body[_PACKET_HEADER_BYTES : _PACKET_HEADER_BYTES + size]
    return Packet(offset_s + (high << 32 | low) / ticks_per_s, link_type, data)


def _described(interfaces: list[_Interface], index: int) -> _Interface:
    if index >= len(interfaces):
        raise CaptureError(f"a packet comes from interface {index}, which is not described")
    return interfaces[index]
