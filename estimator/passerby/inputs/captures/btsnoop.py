"""btsnoop logs, as Android and BlueZ's btmon write them: inquiry results and LE reports.

The layout is that of Frontline's BTSnoop file format, which adapts RFC 1761.
"""

import io
import zlib
from collections.abc import Iterator
from dataclasses import replace
from struct import Struct

from passerby.errors import InputError, NoDataError
from passerby.inputs.contents.recording import Recording
from passerby.inputs.contents.scans_from_listen import Listener
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing.packets.link_types import HCI_H4, LINUX_MONITOR
from passerby_agent.radios.replay.pcap_files import CaptureError

_MAGIC = b"btsnoop\0"
_HEADER = Struct(">8xII")
_RECORD = Struct(">IIIIq")
_BARE, _UART, _MONITOR = 1001, 1002, 2001
_H4_KINDS = (b"\2", b"\2", b"\1", b"\4")  # By the flags: data either way, a command, an event.
_UNIX_EPOCH_US = 0x00DCDDB30F2F8000  # Times count from the year 0.
_LARGEST_PACKET_BYTES = 2**17  # HCI's lengths have 16 bits.


def recognises(source: Source) -> bool:
    return source.head.startswith(_MAGIC)


def read(source: Source) -> Recording:
    if len(source.head) < _HEADER.size:
        raise NoDataError(f"{source.path} is a btsnoop log that is cut short in its header.")
    version, link = _HEADER.unpack_from(source.head)
    if version != 1 or link not in (_BARE, _UART, _MONITOR):
        raise InputError(
            f"{source.path} is a btsnoop log of version {version} and link type {link}. "
            f"Passerby reads version 1 with link type {_BARE}, {_UART} or {_MONITOR}."
        )
    listener = Listener(source.path, source.options)
    with source.open() as file:
        listener.add_frames(_frames(file, link, listener))
    recording = listener.recording("inquiry results or LE advertising reports")
    return replace(recording, may_be_local=link == _UART)  # Android's kind.


def _frames(
    file: io.BufferedIOBase, link: int, listener: Listener
) -> Iterator[tuple[float, int, bytes]]:
    """Each packet as a pcap file would hold it."""
    try:
        file.read(_HEADER.size)
        while header := file.read(_RECORD.size):
            if len(header) < _RECORD.size or not any(header):
                raise CaptureError("the rest is cut short, or is zeros, as a power cut leaves it")
            original, size, flags, dropped, time_us = _RECORD.unpack(header)
            if size > min(original, _LARGEST_PACKET_BYTES):
                raise CaptureError(f"a record claims an impossible length of {size:,} bytes")
            if len(packet := file.read(size)) < size:
                raise CaptureError("cut short in the middle of a record")
            listener.skipped["that the logger itself dropped"] = dropped
            time_s = (time_us - _UNIX_EPOCH_US) / 1e6
            if link == _MONITOR:
                yield time_s, LINUX_MONITOR, flags.to_bytes(4) + packet
            else:
                yield time_s, HCI_H4, packet if link == _UART else _H4_KINDS[flags & 3] + packet
    except (EOFError, OSError, zlib.error) as error:
        raise CaptureError(str(error)) from error
