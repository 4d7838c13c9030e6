"""Both ways of listening. That of macOS and Windows runs here on bleak's back end for BlueZ."""

import asyncio
import subprocess
import sys

import pytest
from bleak import BLEDevice

from passerby.trying import laptop
from passerby_agent.privacy.addresses import AddressClass
from passerby_agent.radios.base import RadioError, SilenceError
from tests.agent.fake_sysfs import on_usb
from tests.agent.probes import KEY
from tests.trying.conftest import phones


@pytest.fixture(params=[True, False], ids=["Linux", "elsewhere"])
def _each_system(request, monkeypatch):
    monkeypatch.setattr(laptop, "HAS_BLUEZ", request.param)


def listen():
    return laptop.listen(0.01, KEY)


@pytest.mark.usefixtures("_each_system")
class TestEachSystem:
    def test_it_hears_those_present_and_not_those_remembered(self, bluez):
        bluez.devices["le"] = [*phones(3), {"Address": "00:00:5E:00:53:07"}]
        assert [sighting.rssi_dbm for sighting in listen()] == [-50, -51, -52]
        assert not bluez.discovering

    def test_bluetooth_that_is_off_stays_off(self, bluez):
        bluez.powered = False
        with pytest.raises(RadioError, match="Bluetooth is switched off"):
            listen()
        assert not bluez.powered

    def test_no_adapter(self, bluez):
        bluez.adapter = None
        with pytest.raises(RadioError, match="there is no Bluetooth adapter") as caught:
            listen()
        assert "passerby demo" in caught.value.remedy

    def test_silence(self, bluez):
        with pytest.raises(SilenceError, match="nothing at all"):
            listen()

    def test_an_error_never_shows_an_address(self, bluez):
        bluez.errors["StartDiscovery"] = ("org.bluez.Error.Failed", "at 00:00:5E:00:53:07")
        with pytest.raises(RadioError, match=r"failed.*<address>"):
            listen()


def test_it_listens_in_a_notebook_too(bluez):
    async def cell():
        return listen()

    bluez.devices["le"] = phones(3)
    assert len(asyncio.run(cell())) == 3


def test_a_stopped_bluetoothd_is_blamed_only_if_there_is_an_adapter(bluez):
    bluez.stop()
    with pytest.raises(RadioError, match="there is no Bluetooth adapter"):
        listen()
    on_usb("hci0")
    with pytest.raises(RadioError, match="bluetoothd is not running"):
        listen()


def test_identifiers_in_place_of_addresses_are_taken_to_rotate(bluez, monkeypatch):
    monkeypatch.setattr(laptop, "HAS_BLUEZ", False)
    bluez.devices["le"] = phones(1)
    names = [f"6F1B2C3D-0000-4000-8000-00000000000{n}" for n in (1, 2, 1)]
    bluez.changes = [{"Address": name} for name in names]
    monkeypatch.setattr(
        "bleak.backends.scanner.BaseBleakScanner.create_or_update_device",
        lambda self, key, address, name, details, _: BLEDevice(address, name, details),
    )
    heard = listen()
    assert len({sighting.pseudonym for sighting in heard}) == 3
    assert {sighting.address_class for sighting in heard} == {AddressClass.STATED_ROTATING}


def test_it_starts_without_what_windows_lacks():
    lacking = "sys.modules.update(fcntl=None, termios=None, dbus_fast=None)"
    program = (
        f"import sys, time; {lacking}; del time.CLOCK_MONOTONIC; import passerby.trying.saving"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stderr == ""
