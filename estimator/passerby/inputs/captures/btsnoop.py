"""btsnoop logs, as Android and BlueZ's btmon write them: inquiry results and LE reports.

The layout is that of Frontline's BTSnoop file format, which adapts RFC 1761.
"""

import io
import zlib
from collections.abc import Iterator
from struct import Struct

from passerby.errors import InputError, NoDataError
from passerby.inputs.contents.recording import Recording
from passerby.inputs.contents.scans_from_listen import Listener
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing.packets.hci import (
    Heard,
    heard_in_command,
    heard_in_event,
    heard_in_h4,
    heard_in_monitor,
)
from passerby_agent.radios.replay.pcap_files import CaptureError
from passerby_agent.radios.wifi.frames import DamagedFrameError

_MAGIC = b"btsnoop\0"
_HEADER = Struct(">8xII")
_RECORD = Struct(">IIIIq")
_BARE, _UART, _MONITOR = 1001, 1002, 2001
_SENT_COMMAND, _RECEIVED_EVENT = 0b10, 0b11
_UNIX_EPOCH_US = 0x00DCDDB30F2F8000  # Times count from the year 0.
_LARGEST_PACKET_BYTES = 2**17  # HCI's lengths have 16 bits.


def recognises(source: Source) -> bool:
    return source.head.startswith(_MAGIC)


def read(source: Source) -> Recording:
    link = _link_type(source)
    listener = Listener(source.path, source.options)
    warnings, records, dropped = [], 0, 0
    with source.open() as file:
        try:
            for time_s, flags, drops, packet in _records(file):
                records, dropped = records + 1, drops
                try:
                    for heard in _heard(link, flags, packet):
                        listener.add(time_s, heard)
                except DamagedFrameError:
                    listener.skipped["damaged"] += 1
        except (CaptureError, EOFError, OSError, zlib.error) as error:
            warnings.append(f"{source.path} is damaged after record {records:,}: {error}.")
    if dropped:
        warnings.append(f"{source.path}: the logger itself dropped {dropped:,} packets.")
    return listener.recording(
        "inquiry results or LE advertising reports", *warnings, may_pause=True
    )


def _link_type(source: Source) -> int:
    if len(source.head) < _HEADER.size:
        raise NoDataError(f"{source.path} is a btsnoop log that is cut short in its header.")
    version, link = _HEADER.unpack_from(source.head)
    if version != 1 or link not in (_BARE, _UART, _MONITOR):
        raise InputError(
            f"{source.path} is a btsnoop log of version {version} and link type {link}. "
            f"Passerby reads version 1 with link type {_BARE}, {_UART} or {_MONITOR}."
        )
    return int(link)


def _records(file: io.BufferedIOBase) -> Iterator[tuple[float, int, int, bytes]]:
    file.read(_HEADER.size)
    while header := file.read(_RECORD.size):
        if len(header) < _RECORD.size:
            raise CaptureError("cut short in the middle of a record")
        if not any(header):
            raise CaptureError("the rest is zeros, as a power cut leaves it")
        original, size, flags, drops, time_us = _RECORD.unpack(header)
        if size > min(original, _LARGEST_PACKET_BYTES):
            raise CaptureError(f"a record claims an impossible length of {size:,} bytes")
        packet = file.read(size)
        if len(packet) < size:
            raise CaptureError("cut short in the middle of a record")
        yield (time_us - _UNIX_EPOCH_US) / 1e6, flags, drops, packet


def _heard(link: int, flags: int, packet: bytes) -> list[Heard]:
    if link == _UART:
        return heard_in_h4(packet)
    if link == _MONITOR:
        return heard_in_monitor(flags & 0xFFFF, packet)
    if flags & 0b11 == _RECEIVED_EVENT:
        return heard_in_event(packet)
    return heard_in_command(packet) if flags & 0b11 == _SENT_COMMAND else []
