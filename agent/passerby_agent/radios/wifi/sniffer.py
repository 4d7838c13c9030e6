"""Packet sockets whose kernel filters pass only the headers of probe requests."""

import ctypes
import socket
import struct
from collections.abc import Sequence

from passerby_agent.radios.wifi.frames import MANAGEMENT_HEADER_BYTES, PROBE_REQUEST

_ETH_P_ALL = 3
_SO_ATTACH_FILTER = 26
_SOL_PACKET, _PACKET_STATISTICS = 263, 6
_BUFFER_BYTES = 2**20

# Classic BPF, as (operation, jump if true, jump if false, constant). The result is how many bytes
# to pass on, so network names never leave the kernel.
_Program = Sequence[tuple[int, int, int, int]]
_PROBE_REQUEST_HEADERS: _Program = (
    (0x30, 0, 0, 3),  # A = the high byte of radiotap's length
    (0x64, 0, 0, 8),  # A <<= 8
    (0x07, 0, 0, 0),  # X = A
    (0x30, 0, 0, 2),  # A = the low byte
    (0x4C, 0, 0, 0),  # A |= X
    (0x07, 0, 0, 0),  # X = A
    (0x50, 0, 0, 0),  # A = frame[X], the frame's kind
    (0x15, 0, 3, PROBE_REQUEST),  # for any other kind, go to the end
    (0x87, 0, 0, 0),  # A = X
    (0x04, 0, 0, MANAGEMENT_HEADER_BYTES),  # A += the 802.11 header
    (0x16, 0, 0, 0),  # pass A bytes
    (0x06, 0, 0, 0),  # pass nothing
)
_ONE_BYTE_OF_ANYTHING: _Program = ((0x06, 0, 0, 1),)


def attach_filter(sock: socket.socket, program: _Program = _PROBE_REQUEST_HEADERS) -> None:
    code = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *step) for step in program))
    pointer = struct.pack("HP", len(program), ctypes.addressof(code))
    sock.setsockopt(socket.SOL_SOCKET, _SO_ATTACH_FILTER, pointer)


def probe_request_socket(interface: str) -> socket.socket:
    return _open(interface, _PROBE_REQUEST_HEADERS, _BUFFER_BYTES)


def witness_socket(interface: str) -> socket.socket:
    """Becomes readable at the first frame of any kind, which shows that the radio can hear."""
    return _open(interface, _ONE_BYTE_OF_ANYTHING, 0)


def frames_lost(sock: socket.socket) -> int:
    """How many frames overflowed the socket's buffer."""
    lost: int = struct.unpack("II", sock.getsockopt(_SOL_PACKET, _PACKET_STATISTICS, 8))[1]
    return lost


def _open(interface: str, program: _Program, buffer_bytes: int) -> socket.socket:
    # With protocol 0 it receives nothing until it is bound, by when the filter is in place.
    sock = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
    try:
        attach_filter(sock, program)
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, buffer_bytes)
        sock.bind((interface, _ETH_P_ALL))
    except OSError:
        sock.close()
        raise
    return sock
