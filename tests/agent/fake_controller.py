"""The virtual machine's Bluetooth controller, on a Unix socket in place of the kernel's."""

import socket
import threading
from contextlib import suppress

from passerby_agent.radios.bluetooth import hci
from tests.vm.guest.bluetooth_controller import OWN_ADDRESS, Controller


class FakeController:
    """Stands in for the calls of `hci` that need Bluetooth. `air` is sent as each scan starts."""

    def __init__(self, adapters, patch):
        (adapters / "hci0").mkdir(parents=True)
        self.controller = Controller(extended=False)
        self.air, self.commands, self.powered = [], [], []
        self.is_up, self.is_mute, self.overflowed = True, False, 0
        patch(hci, "ADAPTERS", adapters)
        patch(hci, "is_permitted", lambda: True)
        patch(hci, "event_socket", self._open)
        patch(hci, "events_lost", lambda sock: self.overflowed)
        patch(hci, "power", lambda name, on: self.powered.append(on))
        patch(hci, "controller_state", self._state)

    def _state(self, name):
        return hci.ControllerState(OWN_ADDRESS, self.is_up, 0, len(self.commands))

    def _open(self, name, codes):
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
                sock.send(self.controller.answer(command))
                if self.controller.scanning and not was_scanning:
                    for packet in self.air() if callable(self.air) else self.air:
                        sock.send(packet)
