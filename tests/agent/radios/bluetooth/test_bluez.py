import itertools
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from passerby_agent.privacy.addresses import AddressClass, Radio, parse_address
from passerby_agent.radios.base import OverloadError, RadioError
from passerby_agent.radios.bluetooth import adapters, hci
from passerby_agent.radios.bluetooth import bluez as bluez_module
from passerby_agent.radios.bluetooth.bluez import BlueZReceiver
from passerby_agent.radios.bluetooth.pybluez import PyBluezReceiver
from passerby_agent.radios.registry import receiver_groups
from passerby_agent.scanning.ear import Ear
from tests.agent.fake_bluez import ADAPTER_ADDRESS
from tests.agent.probes import KEY, await_scans, eventually, make_probe, query, running

PHONE = {"Address": "4A:11:22:33:44:55", "AddressType": "random", "RSSI": -70}
HEADSET = {"Address": "00:1B:66:AA:BB:CC", "RSSI": -50}


def listen(radio=Radio.BLE, kind=BlueZReceiver, duration_s=0.02, adapter=None):
    ear = Ear(radio)
    kind(radio, duration_s, adapter).listen(duration_s, ear)
    return [sighting[1:] for sighting in ear.sightings(KEY)]


def test_ble_takes_the_address_type_and_ignores_cached_devices(bluez):
    no_signal = {"Address": "C2:00:00:00:00:01", "AddressType": "random", "RSSI": 127}
    bluez.devices["le"] = [PHONE, HEADSET, no_signal, {"Address": "00:00:00:00:00:07"}]
    assert listen() == [
        (AddressClass.BLE_RESOLVABLE, -70),
        (AddressClass.BLE_PUBLIC, -50),
        (AddressClass.BLE_STATIC, None),
    ]
    assert not bluez.discovering


def test_classic_leaves_out_what_an_le_scan_found(bluez):
    bluez.devices["bredr"] = [PHONE, HEADSET]
    assert listen(Radio.CLASSIC) == [(AddressClass.CLASSIC, -50)]


def test_a_long_scan_stops_before_bluez_would_ask_for_names(bluez, monkeypatch):
    monkeypatch.setattr(bluez_module, "_LONGEST_ROUND_S", 0.02)
    listen(Radio.CLASSIC, duration_s=0.05)
    assert bluez.calls.count("StopDiscovery") == 3


def test_silence_is_deafness_for_ble(bluez):
    with pytest.raises(RadioError, match="deaf"):
        listen()


def test_classic_is_empty_only_if_the_controller_responded(bluez, monkeypatch):
    events = itertools.count()
    state = hci.ControllerState(bytes(6), True, 0, 7, 0)
    counters = "controller_counters"
    monkeypatch.setattr(adapters, counters, lambda name: state._replace(events=next(events)))
    assert listen(Radio.CLASSIC) == []
    monkeypatch.setattr(adapters, counters, lambda name: state)
    with pytest.raises(RadioError, match="did not respond"):
        listen(Radio.CLASSIC)


def test_sightings_survive_a_stop_that_raises(bluez):
    bluez.devices["le"] = [PHONE]
    bluez.errors["StopDiscovery"] = ("org.bluez.Error.Failed", "No discovery started")
    assert len(listen()) == 1


def test_an_adapter_that_is_off_is_powered_on(bluez):
    bluez.powered = False
    assert listen(Radio.CLASSIC) == [] and bluez.powered


@pytest.mark.parametrize(
    ("method", "error", "problem", "remedy"),
    [
        ("Set", ("org.bluez.Error.Failed", "Blocked through rfkill"), "powered on", "rfkill"),
        ("Introspect", ("org.freedesktop.DBus.Error.AccessDenied", "no"), "refuses", "group"),
        ("StartDiscovery", ("org.bluez.Error.InProgress", "busy"), "busy", "restart"),
        ("StartDiscovery", None, "does not answer", "restart"),
    ],
)
def test_failures_have_remedies(bluez, monkeypatch, method, error, problem, remedy):
    monkeypatch.setattr(adapters, "CALL_TIMEOUT_S", 1)
    bluez.powered, bluez.errors[method] = False, error
    with pytest.raises(RadioError, match=problem) as caught:
        listen()
    assert remedy in caught.value.remedy


def test_no_bus_and_no_such_adapter(bluez, monkeypatch, tmp_path):
    with pytest.raises(RadioError, match="no Bluetooth adapter hci3"):
        listen(adapter="hci3")
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", f"unix:path={tmp_path}/none")
    with pytest.raises(RadioError, match="cannot reach D-Bus"):
        listen()


def test_scans_leak_no_descriptors(bluez):
    listen(Radio.CLASSIC)
    before = len(list(Path("/proc/self/fd").iterdir()))
    for _ in range(20):
        listen(Radio.CLASSIC, duration_s=0.001)
    assert len(list(Path("/proc/self/fd").iterdir())) <= before + 1


def test_bluetoothd_restarting_during_a_scan(bluez, tmp_path):
    bluez.devices["le"] = [PHONE]
    probe = make_probe(tmp_path, "ble.scan_s = 1.4\nclassic.enabled = false", period_s=1.5)
    with running(probe, *receiver_groups(probe.config)):
        eventually(lambda: bluez.discovering)
        bluez.stop()
        bluez.start()
        first, second = await_scans(probe, 2)[:2]
    assert (first["error"], first["heard"]) == ("bluetoothd restarted during the scan", 1)
    assert (second["error"], second["heard"]) == (None, 1)


def test_bluetoothd_and_the_adapter_vanish_and_return(bluez, tmp_path):
    bluez.devices = {"le": [PHONE], "bredr": [HEADSET]}
    probe = make_probe(tmp_path)
    with running(probe, *receiver_groups(probe.config)):
        await_scans(probe, 2, "heard")
        bluez.stop()
        await_scans(probe, 2, "error = 'bluetoothd is not running'")
        bluez.adapter = None
        bluez.start()
        last = await_scans(probe, 2, "error = 'there is no Bluetooth adapter'")[-1]
        bluez.adapter = "hci1"  # A replugged adapter can come back under another name.
        after = await_scans(probe, 2, f"id > {last['id']} AND heard AND error IS NULL")
    assert {scan["radio"] for scan in after} == {"ble", "classic"}
    own = {row["pseudonym"] for row in query(probe.config.database, "SELECT * FROM own_devices")}
    assert own == {KEY.pseudonym(radio, parse_address(ADAPTER_ADDRESS)) for radio in Radio}


@pytest.fixture
def inquiries(monkeypatch):
    calls = []

    def discover_devices(**options):
        calls.append(options)
        return [HEADSET["Address"]]

    monkeypatch.setitem(
        sys.modules, "bluetooth", SimpleNamespace(discover_devices=discover_devices)
    )
    return calls


def test_pybluez_never_asks_for_names(bluez, inquiries):
    bluez.adapter = "hci2"
    assert listen(Radio.CLASSIC, PyBluezReceiver, 10) == [(AddressClass.CLASSIC, None)]
    assert inquiries == [
        {"duration": 8, "flush_cache": True, "lookup_names": False, "device_id": 2}
    ]


def test_pybluez_is_not_believed_while_bluetoothd_discovers(bluez, inquiries):
    bluez.discovering = True
    with pytest.raises(RadioError, match="another program"):
        listen(Radio.CLASSIC, PyBluezReceiver)


def test_pybluez_is_optional(monkeypatch):
    monkeypatch.setitem(sys.modules, "bluetooth", None)
    with pytest.raises(RadioError, match="not installed"):
        listen(Radio.CLASSIC, PyBluezReceiver)


def test_the_strongest_signal_counts_even_if_the_first_news_had_none(bluez):
    bluez.devices["le"] = [{"Address": HEADSET["Address"]}]
    bluez.changes = [{"RSSI": -80}, {"RSSI": -45}, {"RSSI": -60}]
    assert listen(duration_s=0.2) == [(AddressClass.BLE_PUBLIC, -45)]


def test_a_scan_is_given_up_at_a_crowd_that_could_wedge_bluetoothd(bluez, monkeypatch):
    monkeypatch.setattr(bluez_module, "MOST_ADDRESSES", 1)
    bluez.devices["le"] = [PHONE, HEADSET]
    with pytest.raises(OverloadError):
        listen(duration_s=10)
    assert not bluez.discovering


def test_a_scan_is_given_up_when_bluetoothd_falls_behind(bluez):
    bluez.devices["le"] = [PHONE]
    sockets = "sk RefCnt Rmem Wmem User Inode Parent\n0000000095e62206 2 {} 0 0 17356 0\n"
    hci.SOCKETS.write_text(sockets.format(1536))
    assert len(listen()) == 1
    hci.SOCKETS.write_text(sockets.format(200_000))
    with pytest.raises(OverloadError):
        listen()
