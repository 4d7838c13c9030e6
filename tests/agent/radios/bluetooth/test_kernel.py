import json
import socket
import sys
import threading
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from passerby_agent.config.toml_files import SettingsError
from passerby_agent.privacy.addresses import AddressClass, Radio
from passerby_agent.radios.base import RadioError
from passerby_agent.radios.bluetooth import hci, kernel
from passerby_agent.radios.registry import receiver_groups
from passerby_agent.scanning.ear import Ear
from passerby_agent.scanning.scanner import Scanner
from tests.agent.fake_controller import FakeController
from tests.agent.probes import KEY, await_scans, make_probe, running
from tests.vm.guest.bluetooth_controller import OWN_ADDRESS, advertisement, crowd_address, event

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="these sockets are Linux's")

PHONE = advertisement(crowd_address(0), -70)
SCAN_SWITCHED = event(0x0E, b"\x01\x0c\x20\0")


@pytest.fixture
def radio(monkeypatch):
    return FakeController(hci.ADAPTERS, monkeypatch.setattr)


@pytest.fixture
def scan(tmp_path):
    def scan(text="", duration_s=0.01):
        probe = make_probe(tmp_path, text)
        scanner = Scanner(receiver_groups(probe.config)[0][0], probe, threading.Event())
        return scanner.scan(duration_s, 1).scan

    return scan


def listen():
    ear = Ear(Radio.BLE)
    kernel.KernelReceiver(Radio.BLE, 0.001, None).listen(0.001, ear)
    return ear


def crowd(size):
    return [advertisement(crowd_address(number), -70) for number in range(size)]


@pytest.mark.parametrize("extended", [False, True])
def test_a_passive_scan_keeps_the_strongest_signal(radio, extended):
    radio.controller.extended, radio.controller.active = extended, True
    radio.air = [
        advertisement(crowd_address(0), n, extended=extended) for n in (-80, -41, 127, -60)
    ]
    radio.air.append(advertisement(crowd_address(1), -90, extended=extended, kind=0))
    ear = listen()
    assert ear.sightings(KEY) == [
        (KEY.pseudonym(Radio.BLE, crowd_address(0)), AddressClass.BLE_RESOLVABLE, -41),
        (KEY.pseudonym(Radio.BLE, crowd_address(1)), AddressClass.BLE_PUBLIC, -90),
    ]
    assert not (radio.controller.active or radio.controller.scanning)
    assert ear.own_addresses == {OWN_ADDRESS}


def test_it_powers_the_adapter_on_and_ends_the_scan_of_a_killed_run(radio):
    radio.is_up, radio.controller.scanning, radio.air = False, True, [PHONE]
    assert listen().addresses == 1 and radio.powered == [True]


def test_the_controllers_filter_is_emptied_during_the_scan(radio, scan, monkeypatch):
    monkeypatch.setattr(kernel, "FILTER_ROUND_S", 0)
    signals = iter([-80, -45])
    radio.air = lambda: [advertisement(crowd_address(0), next(signals, -70))]
    assert scan("ble.filter_duplicates = true", 0.3).sightings[0].rssi_dbm == -45
    assert b"\x01\x0c\x20\x02\x01\x01" in radio.commands


def test_a_scan_that_linux_switches_off_is_switched_on_again(radio, scan):
    rounds = iter([[SCAN_SWITCHED], [PHONE]])
    radio.air = lambda: threading.Event().wait(0.1) or next(rounds)
    heard = scan(duration_s=0.6)
    assert heard.error is None and len(heard.sightings) == 1


def test_so_is_one_whose_two_answers_come_in_one_read(radio):
    def answer_before_it_reads(command):
        """Linux's own scan-disable follows our first scan-enable at once."""
        ours.send(radio.controller.answer(command))
        if radio.controller.scanning and not switched_off:
            switched_off.append(ours.send(radio.controller.answer(b"\x01\x0c\x20\x02\0\0")))
        elif radio.controller.scanning:
            ours.send(PHONE)

    ear, switched_off = Ear(Radio.BLE), []
    ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
    with ours, theirs:
        calls = {name: getattr(theirs, name) for name in ("recv", "fileno", "setblocking")}
        sock = SimpleNamespace(send=answer_before_it_reads, **calls)
        kernel.KernelScan(sock, ear, filter_duplicates=False, listen_share=1).scan(0.2)
    assert switched_off and ear.addresses == 1


@pytest.mark.parametrize(
    ("extended", "command"),
    [(False, "01 0b20 07 00 6000 3000 00 00"), (True, "01 4120 08 00 00 01 00 6000 3000")],
)
def test_it_can_leave_the_radio_to_wifi_for_part_of_the_time(radio, scan, extended, command):
    radio.controller.extended = extended
    scan("ble.listen_share = 0.5")
    assert bytes.fromhex(command) in radio.commands
    with pytest.raises(SettingsError, match="cannot be set through BlueZ"):
        scan('ble = {listen_share = 0.5, backend = "bluez"}')


@pytest.mark.parametrize(
    ("air", "problem"),
    [
        ([], "deaf"),
        ([PHONE, event(0x10, b"\0")], "hardware error"),
        ([PHONE, event(0x0E, b"\x01\x03\x0c\0")], "was reset"),
    ],
)
def test_a_radio_that_did_not_listen_throughout_fails(radio, air, problem):
    radio.air = air
    with pytest.raises(RadioError, match=problem):
        listen()


def test_a_mute_controller_and_a_missing_one(radio, scan, monkeypatch):
    monkeypatch.setattr(kernel, "COMMAND_TIMEOUT_S", 0.05)
    radio.is_mute = True
    assert scan().error == "the Bluetooth controller did not respond"
    assert scan('ble.adapter = "hci4"').error == "there is no Bluetooth adapter hci4"


def test_malformed_events_are_counted_and_never_fatal(radio):
    cut = st.integers(1, len(PHONE) - 1).map(lambda length: PHONE[:length])
    cut_within = st.integers(4, len(PHONE) - 1).map(lambda length: event(0x3E, PHONE[3:length]))
    too_long = st.binary(min_size=1, max_size=400).map(lambda more: PHONE + more)
    unknown_type = st.integers(4, 254).map(lambda kind: advertisement(bytes(6), -50, kind=kind))

    @settings(derandomize=True, max_examples=50, deadline=None, database=None)
    @given(st.lists(cut | cut_within | too_long | unknown_type, max_size=20))
    def check(malformed):
        radio.air = [*malformed, PHONE]
        ear = listen()
        assert (ear.addresses, ear.damaged_frames, ear.lost_reports) == (1, *[len(malformed)] * 2)

    check()


@pytest.mark.parametrize(("lost", "is_failed"), [(0, False), (2, False), (3, True)])
def test_a_scan_says_how_many_reports_it_lost(radio, scan, lost, is_failed):
    radio.air, radio.overflowed = crowd(200), lost
    heard = scan()
    assert (len(heard.sightings), heard.dropped, bool(heard.error)) == (200, lost, is_failed)


def test_overloaded_scans_are_no_time_on_duty_and_no_reason_to_reset(radio, tmp_path, cli):
    radio.air, radio.overflowed = crowd(20), 500
    probe = make_probe(tmp_path, "classic.enabled = false")
    with running(probe, *receiver_groups(probe.config)):
        await_scans(probe, 4, "error LIKE '%reports were lost%'")
        radio.overflowed = 0
        await_scans(probe, 2, "error IS NULL")
    result = cli("merge", probe.config.database, "--out", tmp_path / "event.db", "--json")
    (row,) = json.loads(result.stdout)["probes"]
    assert row["failed"] >= 4 and row["counted"] == len(await_scans(probe, 2, "error IS NULL"))
    assert radio.powered == []


def test_bleak_stands_in_only_where_the_settings_allow(radio, scan, bluez, monkeypatch, caplog):
    def refuse(name):
        raise PermissionError(1, "Operation not permitted")

    radio.air = crowd(3)
    bluez.devices["le"] = [{"Address": "00:1B:66:AA:BB:CC", "RSSI": -50}]
    assert len(scan().sightings) == 3 and bluez.calls == []
    monkeypatch.setattr(hci, "event_socket", refuse)
    assert len(scan().sightings) == 1 and "goes through bluetoothd" in caplog.text
    assert scan('ble.backend = "kernel"').error == "not allowed to take reports from the kernel"


def test_the_kernels_count_of_what_overflowed():
    with socket.socket(type=socket.SOCK_DGRAM) as sock:
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 0)
        sock.bind(("127.0.0.1", 0))
        assert hci.events_lost(sock) == 0
        for _ in range(100):
            sock.sendto(PHONE, sock.getsockname())
        assert 50 < hci.events_lost(sock) < 100
