import json
from types import SimpleNamespace

import pytest

from passerby_agent.doctor import bluetooth, hardware, storage
from passerby_agent.privacy.addresses import Radio
from passerby_agent.radios.bluetooth import hci
from tests.agent.fake_sysfs import on_uart, on_usb
from tests.agent.probes import GATE, Scripted, await_scans, make_probe, running, write_config

DEVICE = {"Address": "00:1B:66:AA:BB:CC", "RSSI": -50}


@pytest.fixture
def doctor(agent, tmp_path, monkeypatch):
    (tmp_path / "mounts").write_text(f"card / ext4 rw\nnone {tmp_path}/bluez tmpfs rw\n")
    monkeypatch.setattr(storage, "MOUNTS", tmp_path / "mounts")
    monkeypatch.setattr(storage, "BLUEZ_STATE", tmp_path / "bluez")
    monkeypatch.setattr(storage.shutil, "disk_usage", lambda _: SimpleNamespace(free=10**10))
    monkeypatch.setattr(hardware, "wall_synced", lambda: False)
    monkeypatch.setattr(hardware, "POLL_S", 0.02)

    def doctor():
        result = agent("doctor", "--config", tmp_path / "agent.toml", "--json")
        answer = json.loads(result.stdout)
        assert result.exit_code == (not answer["ok"])
        assert all(bool(c["remedy"]) == (c["verdict"] != "ok") for c in answer["checks"])
        return {c["name"]: f"{c['verdict']}: {c['detail']}" for c in answer["checks"]}

    return doctor


def test_a_healthy_probe_passes_and_stores_nothing(doctor, bluez, gpsd, tmp_path, monkeypatch):
    monkeypatch.setattr(hardware, "wall_synced", lambda: True)
    bluez.devices = {"le": [DEVICE], "bredr": [DEVICE]}
    write_config(tmp_path, gps_port=gpsd.port)
    found = doctor()
    assert {"ble", "classic", "gps", "clock", "disk", "permissions"} <= found.keys()
    assert [text for text in found.values() if not text.startswith("ok")] == []
    assert not list(tmp_path.glob("*.db*"))


def test_everything_wrong_at_once(doctor, gpsd, tmp_path, monkeypatch):
    monkeypatch.setattr(hardware, "GPS_PATIENCE_S", 1)
    monkeypatch.setattr(storage.shutil, "disk_usage", lambda _: SimpleNamespace(free=10**6))
    gpsd.state = "no-fix"
    write_config(tmp_path, 'wifi.interface = "wlan9"\nopt_out_file = "out"', gps_port=gpsd.port)
    for name in ("event.key", "p.db", "out", "mounts"):
        (tmp_path / name).write_text("a / ext4 rw\n" * 20)
        (tmp_path / name).chmod(0o644)
    found = doctor()
    failed = {name for name, text in found.items() if text.startswith("fail")}
    warned = {name for name, text in found.items() if text.startswith("warn")}
    assert failed == {"key", "opt-out", "disk", "ble", "classic", "wifi", "gps"}
    assert warned == {"permissions", "database", "bluez-cache", "clock"}
    assert found["gps"] == "fail: the receiver has no fix"


def test_a_clock_that_disagrees_with_gps(doctor, gpsd, tmp_path):
    write_config(tmp_path, gps_port=gpsd.port)
    assert "GPS says" in doctor()["clock"]


def test_a_running_agent_is_judged_by_its_scans(doctor, bluez, tmp_path):
    probe = make_probe(tmp_path, GATE)
    with running(probe, [Scripted(3), Scripted(OSError("gone"), radio=Radio.CLASSIC)]):
        await_scans(probe, 2)
        found = doctor()
    assert (found["ble"], found["classic"]) == ("ok: heard 3 addresses", "fail: gone")
    assert bluez.calls == []


def test_a_bad_configuration_in_plain_words(agent, tmp_path):
    result = agent("doctor", "--config", write_config(tmp_path, "rol = 1"))
    assert result.exit_code == 1
    assert "Did you mean `role`?" in result.stdout and result.stdout.endswith("Not ready.\n")


@pytest.mark.parametrize(("model", "warned"), [("B Rev 1.2", True), ("B Plus Rev 1.3", False)])
def test_the_pi_3bs_own_radio_is_warned_of(doctor, tmp_path, monkeypatch, model, warned):
    monkeypatch.setattr(bluetooth, "MODEL", tmp_path / "model")
    monkeypatch.setattr(hci, "is_permitted", lambda: False)
    bluetooth.MODEL.write_text(f"Raspberry Pi 3 Model {model}\0")
    write_config(tmp_path)
    on_uart("hci1")
    assert ("board" in doctor()) == warned
    on_usb("hci0")
    assert "board" not in doctor()
