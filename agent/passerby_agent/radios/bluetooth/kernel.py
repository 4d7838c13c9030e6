"""BLE straight from the kernel. bluetoothd, which a dense crowd overwhelms, sees none of it.

The scan is passive. It transmits nothing and misses no address: an active scan only adds answers
from devices that it has already heard. Commands are those of Bluetooth Core, vol 4, part E, 7.8.
"""

import errno
import select
import socket
import struct
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from passerby_agent.privacy.log_scrubbing import Condition, reason
from passerby_agent.radios.base import RadioError, Receiver
from passerby_agent.radios.bluetooth import hci
from passerby_agent.radios.bluetooth.le_reports import LE_META, le_reports
from passerby_agent.radios.bluetooth.receiver import BluetoothReceiver, expect_advertisements
from passerby_agent.radios.bluetooth.traffic import Traffic
from passerby_agent.radios.wifi.frames import DamagedFrameError
from passerby_agent.scanning.clocks import monotonic_s
from passerby_agent.scanning.ear import Ear

COMMAND_TIMEOUT_S = 5.0
# The controller's filter passes an address once, so it is emptied to get several of its signals.
# Its table is of limited size, and what it does when full is its maker's choice, so it is optional.
FILTER_ROUND_S = 2.0
_BATCH_S = 0.05  # Waking for each report would cost more than reading it.
_MOST_IN_A_BATCH = 10_000
_MOST_INTERRUPTIONS = 2
_LONGEST_EVENT_BYTES = 258
_COMMAND_COMPLETE, _COMMAND_STATUS, _HARDWARE_ERROR = 0x0E, 0x0F, 0x10
_RESET, _READ_SUPPORTED_COMMANDS = 0x0C03, 0x1002
_INTERVAL = 96  # 60 ms on each channel in turn, in units of 0.625 ms.
_NOT_ALLOWED = (errno.EPERM, errno.EACCES, errno.EAFNOSUPPORT)
_POWER = "Check the power supply. If it goes on, use another adapter."


class _ScanCommands(NamedTuple):
    set_parameters: int
    passive: Callable[[bytes], bytes]  # Its parameters, around the interval and the window.
    set_enable: int
    no_time_limit: bytes


_LEGACY = _ScanCommands(0x200B, lambda timing: b"\0" + timing + b"\0\0", 0x200C, b"")
_EXTENDED = _ScanCommands(0x2041, lambda timing: b"\0\0\x01\0" + timing, 0x2042, bytes(4))


class NotPermittedError(RadioError):
    def __init__(self) -> None:
        super().__init__(
            "not allowed to take reports from the kernel",
            "Run it with sudo, or as the service, which has CAP_NET_RAW.",
        )


class KernelScan:
    """One scan, on a socket that gives the controller's events."""

    def __init__(
        self, sock: socket.socket, ear: Ear, *, filter_duplicates: bool, listen_share: float
    ) -> None:
        self._socket, self._ear, self._filter_duplicates = sock, ear, filter_duplicates
        self._timing = struct.pack("<HH", _INTERVAL, round(listen_share * _INTERVAL))
        # Every answer is kept, since those to Linux's own commands look the same as ours.
        self._answers: defaultdict[int, list[bytes]] = defaultdict(list)
        self.events = self.size_bytes = 0
        sock.setblocking(False)

    def scan(self, duration_s: float) -> None:
        commands = self._prepare()
        try:
            self._switch(commands, on=True)
            self._listen(commands, monotonic_s() + duration_s)
        except BaseException:
            with suppress(OSError):
                self._send(commands.set_enable, b"\0\0" + commands.no_time_limit)
            raise
        # Its answer follows the last report, and shows that the controller is still alive.
        self._switch(commands, on=False)

    def _prepare(self) -> _ScanCommands:
        """A controller refuses a mix of old and new commands, so choose as Linux does."""
        supported = self._ask(_READ_SUPPORTED_COMMANDS, b"")[1:].ljust(64, b"\0")
        # Some list the new ones and have only the old.
        for commands in [_EXTENDED, _LEGACY] if supported[37] & 0x60 == 0x60 else [_LEGACY]:
            if (status := self._set_parameters(commands)) == 0:
                return commands
        raise RadioError(
            f"the controller refused to scan, with status {status:#04x}",
            'Use an adapter that has BLE, or set `ble.backend = "bluez"`.',
        )

    def _set_parameters(self, commands: _ScanCommands) -> int:
        # A killed run leaves its scan on. Where none is, some controllers refuse this.
        self._ask(commands.set_enable, b"\0\0" + commands.no_time_limit)
        return self._ask(commands.set_parameters, commands.passive(self._timing))[0]

    def _switch(self, commands: _ScanCommands, *, on: bool) -> None:
        parameters = bytes([on, on and self._filter_duplicates]) + commands.no_time_limit
        if status := self._ask(commands.set_enable, parameters)[0]:
            problem = f"the controller refused to {'start' if on else 'end'} the scan"
            raise RadioError(f"{problem}, with status {status:#04x}", _POWER)

    def _listen(self, commands: _ScanCommands, deadline_s: float) -> None:
        interruptions, round_began_s = 0, monotonic_s()
        while (left_s := deadline_s - monotonic_s()) > 0:
            if self._ear.closed.wait(min(left_s, _BATCH_S)):
                return
            self.read()
            # Linux switches scanning off as it tidies up, such as just after an inquiry.
            interrupted = bool(self._answers.pop(commands.set_enable, None))
            interruptions += interrupted
            if interruptions > _MOST_INTERRUPTIONS:
                raise RadioError(
                    "another program is scanning on this adapter",
                    "Close bluetoothctl and the desktop's Bluetooth panel.",
                )
            is_due = self._filter_duplicates and monotonic_s() - round_began_s > FILTER_ROUND_S
            if interrupted or is_due:
                self._set_parameters(commands)
                self._switch(commands, on=True)
                round_began_s = monotonic_s()

    def _send(self, opcode: int, parameters: bytes) -> None:
        self._socket.send(struct.pack("<BHB", 1, opcode, len(parameters)) + parameters)

    def _ask(self, opcode: int, parameters: bytes) -> bytes:
        """The command's status, and then what it returns."""
        self.read()  # A full buffer would lose the answer.
        self._answers.pop(opcode, None)
        self._send(opcode, parameters)
        deadline_s = monotonic_s() + COMMAND_TIMEOUT_S
        while not self._answers[opcode]:
            if (left_s := deadline_s - monotonic_s()) <= 0:
                raise RadioError("the Bluetooth controller did not respond", _POWER)
            select.select([self._socket], [], [], left_s)
            self.read()
        return self._answers[opcode].pop(0)

    def read(self) -> None:
        with suppress(BlockingIOError):
            for _ in range(_MOST_IN_A_BATCH):
                packet = self._socket.recv(_LONGEST_EVENT_BYTES + 1)
                self.events += 1
                self.size_bytes += len(packet)
                try:
                    self._take(packet)
                except DamagedFrameError:
                    self._ear.damaged_frames += 1
                    self._ear.lost_reports += 1

    def _take(self, packet: bytes) -> None:
        if len(packet) < 4 or packet[0] != hci.EVENT_PACKET or packet[2] != len(packet) - 3:
            raise DamagedFrameError("not as long as it says")
        code = packet[1]
        if code == LE_META:
            for address, rssi_dbm, is_random in le_reports(packet[3:]):
                if address:
                    self._ear.hear(address, rssi_dbm, is_random)
        elif code == _HARDWARE_ERROR:
            raise RadioError("the Bluetooth controller reported a hardware error", _POWER)
        elif code == _COMMAND_COMPLETE and len(packet) > 6:
            opcode = int.from_bytes(packet[4:6], "little")
            if opcode == _RESET:
                raise RadioError("the adapter was reset during the scan", _POWER)
            self._answers[opcode].append(packet[6:])
        elif code == _COMMAND_STATUS and len(packet) > 6 and packet[3]:  # A refusal.
            self._answers[int.from_bytes(packet[5:7], "little")].append(packet[3:4])


@dataclass
class KernelReceiver(BluetoothReceiver):
    filter_duplicates: bool = False
    listen_share: float = 1
    # Makes the receiver to use where this one is not permitted.
    fallback: Callable[[], Receiver] | None = None
    _stand_in: Receiver | None = field(default=None, init=False)
    _route: Condition = field(default_factory=lambda: Condition("BLE's source"), init=False)

    def listen(self, duration_s: float, ear: Ear) -> None:
        # Decided at each scan, since a kernel loads Bluetooth only once an adapter is plugged in.
        self._stand_in = None
        try:
            self._listen(duration_s, ear)
        except NotPermittedError as error:
            if self.fallback is None:
                raise
            self._route.report(
                f"{error}, so it goes through bluetoothd, which cannot keep up with a dense crowd. "
                + error.remedy
            )
            self._stand_in = self.fallback()
            self._stand_in.listen(duration_s, ear)
        else:
            self._route.report(None)
            expect_advertisements(ear)

    def reset(self) -> None:
        if self._stand_in:
            self._stand_in.reset()
        else:
            name = hci.find_adapter(self.adapter)
            hci.power(name, on=False)
            hci.power(name, on=True)

    def _listen(self, duration_s: float, ear: Ear) -> None:
        if not hci.is_permitted():
            if not (self.fallback or hci.ADAPTERS.is_dir()):
                hci.find_adapter(self.adapter)
            raise NotPermittedError
        name = hci.find_adapter(self.adapter)
        try:
            if not hci.controller_state(name).is_up:
                hci.power(name, on=True)
            with hci.event_socket(name) as sock:
                self._scan(name, sock, duration_s, ear)
        except OSError as error:
            if error.errno in _NOT_ALLOWED:
                raise NotPermittedError from error
            raise RadioError(f"{name} stopped during the scan: {reason(error)}", _POWER) from error

    def _scan(self, name: str, sock: socket.socket, duration_s: float, ear: Ear) -> None:
        # The socket is open before the first count and read after the last, so that an event at
        # either end cannot pass for a lost one.
        before, began_s = hci.controller_state(name), monotonic_s()
        ear.own_addresses.add(before.address)
        scan = KernelScan(
            sock, ear, filter_duplicates=self.filter_duplicates, listen_share=self.listen_share
        )
        scan.scan(duration_s)
        traffic = Traffic.between(before, hci.controller_state(name), name, monotonic_s() - began_s)
        scan.read()
        # Both are counts of the same losses.
        counted = hci.events_lost(sock) + traffic.errors
        ear.lost_reports += max(counted, traffic.events_missing(scan.events, scan.size_bytes))
        traffic.judge(ear)
