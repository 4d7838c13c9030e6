"""The kernel's own interface to a Bluetooth controller, which does not involve bluetoothd."""

import ctypes
import errno
import fcntl
import os
import re
import socket
import struct
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from passerby_agent.radios.base import RadioError
from passerby_agent.radios.bluetooth.wiring import BUILT_IN, USB, Wiring

ADAPTERS = Path("/sys/class/bluetooth")
SOCKETS = Path("/proc/net/hci")
EVENT_PACKET = 4
PLUG_IN = "Plug the adapter in, and check `adapter` against `ls /sys/class/bluetooth`."
UNBLOCK = "Run `sudo rfkill unblock bluetooth`, and check the power supply."

_AF_BLUETOOTH, _BTPROTO_HCI, _SOL_HCI, _HCI_FILTER = 31, 1, 0, 2
_HCIDEVUP, _HCIDEVDOWN, _HCIGETDEVINFO = 0x400448C9, 0x400448CA, 0x800448D3
_SO_RCVBUFFORCE, _SO_MEMINFO = 33, 55
_CAP_NET_RAW = 13
# The kernel doubles this, and counts about 800 bytes an event: five seconds of a dense crowd.
_BUFFER_BYTES = 2**21
# Of struct hci_dev_info: dev_id, bdaddr, flags, stat.err_rx, stat.evt_rx and stat.byte_rx.
_DEVICE_INFO = struct.Struct("=H8x6sI32xI8xI16xI4x")
_MEMORY_INFO = struct.Struct("=32xI")  # SK_MEMINFO_DROPS


class ControllerState(NamedTuple):
    address: bytes
    is_up: bool
    receive_errors: int
    events: int
    received_bytes: int


def is_permitted() -> bool:
    """Whether this kernel has Bluetooth, and this process may send a controller commands."""
    if not ADAPTERS.is_dir():
        return False
    status = Path("/proc/self/status").read_text(errors="replace")
    return bool(int(status.partition("CapEff:")[2].split()[0], 16) >> _CAP_NET_RAW & 1)


def choose_adapter(names: Iterable[str], wanted: str | None) -> str:
    """The adapter of this name or kind. One on USB comes first: it was plugged in to be used."""
    wired = {name: wiring(name) for name in names if re.fullmatch(r"hci[0-9]+", name)}
    fitting = [name for name, each in wired.items() if wanted in (None, name, each.kind)]
    if not fitting:
        kind, name = (f"{wanted} ", "") if wanted in (USB, BUILT_IN) else ("", wanted or "")
        raise RadioError(f"there is no {kind}Bluetooth adapter {name}".rstrip(), PLUG_IN)
    return min(fitting, key=lambda name: (wired[name].kind != USB, wired[name].port, _index(name)))


def wiring(name: str) -> Wiring:
    return Wiring.of(ADAPTERS / name)


def find_adapter(wanted: str | None) -> str:
    return choose_adapter((path.name for path in ADAPTERS.glob("*")), wanted)


def controller_state(name: str) -> ControllerState:
    with _socket() as control:
        request = _DEVICE_INFO.pack(_index(name), b"", 0, 0, 0, 0)
        answer = fcntl.ioctl(control, _HCIGETDEVINFO, request)
    _, address, flags, *counters = _DEVICE_INFO.unpack(answer)
    return ControllerState(address[::-1], bool(flags & 1), *counters)


def power(name: str, *, on: bool) -> None:
    with _socket() as control:
        try:
            fcntl.ioctl(control, _HCIDEVUP if on else _HCIDEVDOWN, _index(name))
        except OSError as error:
            if error.errno != errno.EALREADY:
                problem = f"{name} cannot be powered {'on' if on else 'off'}: {error.strerror}"
                raise RadioError(problem, UNBLOCK) from error


def event_socket(name: str) -> socket.socket:
    """Takes commands for the controller, and gives a copy of each of its events."""
    sock = _socket()
    try:
        wanted = struct.pack("=I8sH2x", 1 << EVENT_PACKET, b"\xff" * 8, 0)
        sock.setsockopt(_SOL_HCI, _HCI_FILTER, wanted)
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER_BYTES)
        with suppress(PermissionError):  # Past the system's limit, this takes CAP_NET_ADMIN.
            sock.setsockopt(socket.SOL_SOCKET, _SO_RCVBUFFORCE, _BUFFER_BYTES)
        # Python's own `bind` knows this family only if it was built with BlueZ's headers.
        address = struct.pack("=HHH", _AF_BLUETOOTH, _index(name), 0)
        if ctypes.CDLL(None, use_errno=True).bind(sock.fileno(), address, len(address)):
            raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    except OSError:
        sock.close()
        raise
    return sock


def events_lost(sock: socket.socket) -> int:
    """How many events overflowed the socket's buffer."""
    answer = sock.getsockopt(socket.SOL_SOCKET, _SO_MEMINFO, _MEMORY_INFO.size)
    lost: int = _MEMORY_INFO.unpack(answer)[0]
    return lost


def longest_backlog_bytes() -> int:
    """The most that waits unread in any program's Bluetooth socket, bluetoothd's among them."""
    try:
        rows = SOCKETS.read_text().splitlines()[1:]
    except OSError:
        return 0
    return max((int(row.split()[2]) for row in rows), default=0)


def _socket() -> socket.socket:
    return socket.socket(_AF_BLUETOOTH, socket.SOCK_RAW, _BTPROTO_HCI)


def _index(name: str) -> int:
    return int(name.removeprefix("hci"))
