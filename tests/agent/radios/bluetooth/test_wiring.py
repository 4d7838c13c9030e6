"""Which adapter is used, and what its link to the computer loses."""

import itertools
import logging
import sys
import threading

import pytest

from passerby_agent.privacy.addresses import Radio
from passerby_agent.radios.base import RadioError
from passerby_agent.radios.bluetooth import adapters, hci, kernel
from passerby_agent.radios.bluetooth.traffic import Traffic
from passerby_agent.radios.registry import receiver_groups
from passerby_agent.scanning.ear import Ear
from passerby_agent.scanning.scanner import Scanner
from tests.agent.fake_controller import FakeController
from tests.agent.fake_sysfs import on_uart, on_usb
from tests.agent.probes import make_probe
from tests.vm.guest.bluetooth_controller import advertisement, crowd_address, event

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="sysfs is Linux's")


@pytest.fixture
def radio(monkeypatch):
    """Its scans take one second, as far as the load on the link goes."""
    between = Traffic.between
    monkeypatch.setattr(Traffic, "between", lambda *given: between(*given[:-1], 1.0))
    return FakeController(hci.ADAPTERS, monkeypatch.setattr)


@pytest.fixture
def scan(tmp_path):
    def scan(text=""):
        probe = make_probe(tmp_path, text)
        scanner = Scanner(receiver_groups(probe.config)[0][0], probe, threading.Event())
        return scanner.scan(0.01, 1).scan

    return scan


def crowd(reports, data_bytes=31):
    return [advertisement(crowd_address(n), -70, bytes(data_bytes)) for n in range(reports)]


@pytest.mark.parametrize("names", [*itertools.permutations(["hci0", "hci1", "hci2"])], ids="".join)
def test_the_same_adapter_is_chosen_in_whatever_order_they_came_up(names):
    own, first_port, second_port = names
    on_uart(own)
    on_usb(second_port, "1-1.4")
    on_usb(first_port, "1-1.1")
    assert hci.find_adapter(None) == hci.find_adapter("usb") == first_port
    assert hci.find_adapter("built-in") == own
    assert hci.find_adapter(second_port) == second_port


def test_the_built_in_radio_stands_in_only_if_no_kind_is_asked_for():
    on_uart("hci0")
    assert hci.find_adapter(None) == "hci0"
    with pytest.raises(RadioError, match="there is no usb Bluetooth adapter"):
        hci.find_adapter("usb")


def test_the_log_says_which_adapter_scanned_and_how_busy_it_was(radio, scan, caplog):
    on_uart("hci0")
    on_usb("hci1")
    radio.air = crowd(95)
    caplog.set_level(logging.INFO, "passerby_agent")
    assert scan().error is scan('ble.adapter = "built-in"').error is None
    assert "ble: hci1 (usb) sent 100 reports a second, 33% of its link" in caplog.text
    assert "ble: hci0 (built-in) sent 100 reports a second, 1% of its link" in caplog.text


@pytest.mark.parametrize(
    ("link", "reports", "data_bytes", "is_failed"),
    [
        ({}, 200, 31, False),
        ({}, 333, 31, True),  # Three packets a report fill it.
        ({}, 333, 19, True),  # Also when the third holds one byte.
        ({}, 500, 12, True),
        ({}, 333, 12, False),
        ({"packet_bytes": 64}, 500, 31, False),
        ({"packet_bytes": 64}, 1000, 3, True),
        ({"interval": "125us"}, 1000, 31, False),
    ],
)
def test_a_scan_that_fills_a_usb_link_fails(radio, scan, link, reports, data_bytes, is_failed):
    on_usb("hci0", **link)
    radio.air = crowd(reports, data_bytes)
    heard = scan()
    assert len(heard.sightings) == reports
    assert ("as many reports as its link carries" in str(heard.error)) == is_failed
    assert bool(heard.dropped) == is_failed  # Which merging reads as overloaded.


@pytest.mark.parametrize(("baud", "is_failed"), [(3_000_000, False), (460_800, True)])
def test_so_does_one_that_fills_a_uart(radio, scan, baud, is_failed):
    on_uart("hci0", baud)
    radio.air = crowd(1000)
    assert bool(scan().error) == is_failed


def test_so_does_one_through_bluez(bluez, scan, monkeypatch):
    on_usb("hci0")
    bluez.devices["le"] = [{"Address": "00:1B:66:AA:BB:CC", "RSSI": -50}]
    states = (hci.ControllerState(bytes(6), True, 0, n, 45 * n) for n in (0, 100_000))
    monkeypatch.setattr(adapters, "controller_counters", lambda name: next(states))
    assert "as its link carries" in scan('ble.backend = "bluez"').error


@pytest.mark.parametrize(("lost", "is_failed"), [(0, False), (4, False), (40, True)])
def test_reports_that_a_uarts_driver_threw_away_are_counted(radio, scan, lost, is_failed):
    on_uart("hci0")
    radio.air, radio.received_bytes = crowd(1000), 0
    radio.garbled = set(radio.air[:lost]).__contains__
    heard = scan()
    assert (heard.dropped, bool(heard.error)) == (lost, is_failed)


def test_an_overflow_is_not_counted_twice(radio, scan):
    on_uart("hci0")
    radio.air, radio.overflowed = crowd(1000), 6
    radio.garbled = set(radio.air[:6]).__contains__
    assert scan().dropped == 6


def test_other_events_are_no_loss(radio):
    on_uart("hci0")
    radio.air, ear = [*crowd(3), event(0xFF, bytes(200))], Ear(Radio.BLE)
    kernel.KernelReceiver(Radio.BLE, 0.01, None).listen(0.01, ear)
    assert (ear.addresses, ear.lost_reports) == (3, 0)


@pytest.mark.parametrize("cause", ["a connection", "three-wire framing"])
def test_nor_are_bytes_that_were_never_events(radio, scan, cause):
    on_uart("hci0", driver="hci_uart_bcm" if cause == "a connection" else "hci_uart_h5")
    if cause == "a connection":
        (hci.ADAPTERS / "hci0:11").mkdir()
    radio.air, radio.garbled = [*crowd(3), bytes(200)], lambda packet: not any(packet)
    assert scan().error is None


def test_the_kernels_counters_may_wrap():
    before = hci.ControllerState(bytes(6), True, 0, 2**32 - 1, 2**32 - 40)
    traffic = Traffic.between(before, before._replace(events=1, received_bytes=50), "hci0", 1)
    assert (traffic.events, traffic.size_bytes) == (2, 90)
