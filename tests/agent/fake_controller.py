"""The virtual machine's Bluetooth controller, on a Unix socket in place of the kernel's."""

import socket
import threading
from contextlib import suppress

from passerby_agent.radios.bluetooth import hci
from tests.vm.guest.bluetooth_controller import OWN_ADDRESS, Controller


class FakeController:
    """Stands in for the calls of `hci` that need Bluetooth. `air` is sent as each scan starts."""

    def __init__(self, adapters, patch):
        (adapters / "hci0").mkdir(parents=True, exist_ok=True)
        self.controller = Controller(extended=False)
        self.air, self.commands, self.powered = [], [], []
        self.is_up, self.is_mute, self.overflowed = True, False, 0
        self.events = self.received_bytes = 0  # As the kernel counts them.
        self.garbled = lambda packet: False  # Whether the driver throws it away.
        patch(hci, "ADAPTERS", adapters)
        patch(hci, "is_permitted", lambda: True)
        patch(hci, "event_socket", self._open)
        patch(hci, "events_lost", lambda sock: self.overflowed)
        patch(hci, "power", lambda name, on: self.powered.append(on))
        patch(hci, "controller_state", self._state)

    def _state(self, name):
        return hci.ControllerState(OWN_ADDRESS, self.is_up, 0, self.events, self.received_bytes)

    def _open(self, name):
        ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        threading.Thread(target=self._serve, args=(ours,), daemon=True).start()
        return theirs

    def _serve(self, sock):
        with sock, suppress(OSError):
            while command := sock.recv(300):
                if self.is_mute:
                    continue
                self.commands.append(command)
                was_scanning = self.controller.scanning
                self._send(sock, self.controller.answer(command))
                if self.controller.scanning and not was_scanning:
                    for packet in self.air() if callable(self.air) else self.air:
                        self._send(sock, packet)

    def _send(self, sock, packet):
        self.received_bytes += len(packet)
        if not self.garbled(packet):
            self.events += 1
            sock.send(packet)
