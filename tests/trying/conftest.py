"""The real bleak and D-Bus with a stand-in for bluetoothd, on a clock that a scan moves on."""

from types import SimpleNamespace

import pytest

from passerby.trying import laptop, listening
from tests.agent.conftest import _isolated, bluez  # noqa: F401
from tests.vm.guest.bluetooth_controller import crowd_address

START_S = 1_784_656_800.0


def phones(number):
    return [
        {
            "Address": crowd_address(n).hex(":").upper(),
            "AddressType": "random",
            "RSSI": -50 - n % 40,
        }
        for n in range(number)
    ]


class Room:
    """Each person has two devices, and five more are next door."""

    def __init__(self, fake, patch):
        self.bluez, self.elapsed_s = fake, 0.0
        self.people = lambda elapsed_s: 12
        self.before_scan = {}  # By the elapsed seconds: what happens then.
        self._listen, self._is_asked = laptop.listen, False
        self.listen_for()
        patch(laptop, "listen", self._scan)
        patch(listening, "time", SimpleNamespace(time=self._now_s, sleep=self.wait))

    def _now_s(self):
        return START_S + self.elapsed_s

    def listen_for(self, real_s=0.001):
        self._real_s = real_s

    def wait(self, seconds):
        self.elapsed_s += seconds

    def _scan(self, duration_s, key):
        self.bluez.devices["le"] = phones(2 * self.people(self.elapsed_s) + 5)
        self.before_scan.get(self.elapsed_s, lambda: None)()
        sightings = self._listen(self._real_s, key)
        self.wait(duration_s)
        return sightings

    def watch(self, heard):
        self._is_asked = heard.wants_count

    def head_count(self):
        is_asked, self._is_asked = self._is_asked, False
        return self.people(self.elapsed_s) if is_asked else None


@pytest.fixture
def room(bluez, monkeypatch):  # noqa: F811
    return Room(bluez, monkeypatch.setattr)
