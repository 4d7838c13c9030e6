import pytest

from passerby_agent.config.settings import load_config
from passerby_agent.doctor.bluetooth import check_adapter
from passerby_agent.radios.bluetooth import hci
from passerby_agent.radios.wifi import monitor
from tests.agent.fake_sysfs import on_uart, on_usb
from tests.agent.probes import write_config

JOINED = "Connected to 00:00:5e:00:53:01 (on wlan0)\n\tSSID: freq: 2412\n\tfreq: {}\n"


@pytest.fixture
def checks(tmp_path):
    def checks(text=""):
        found = check_adapter(load_config(write_config(tmp_path, text)))
        return {check.name: f"{check.verdict}: {check.detail}" for check in found}

    return checks


def test_it_names_the_adapter_and_warns_of_a_slow_one(checks):
    assert checks() == {}
    on_uart("hci0")
    on_usb("hci1")
    assert checks()["adapter"] == (
        "warn: BLE uses hci1 (usb), whose scans fail above about 270 reports a second"
    )
    assert checks('ble.adapter = "built-in"')["adapter"] == (
        "ok: BLE uses hci0 (built-in), whose scans fail above about 5,330 reports a second"
    )


def test_a_connected_device_hides_losses(checks):
    on_uart("hci0")
    (hci.ADAPTERS / "hci0:11").mkdir()
    assert checks()["adapter"].startswith("warn")


@pytest.mark.parametrize(
    ("link", "settings", "is_warned"),
    [
        (JOINED.format("2437.0"), 'ble.adapter = "built-in"', True),
        (JOINED.format("2437"), 'ble = {adapter = "built-in", listen_share = 0.5}', False),
        (JOINED.format("2437"), "", False),
        (JOINED.format("5180"), 'ble.adapter = "built-in"', False),
        ("Not connected.\n", 'ble.adapter = "built-in"', False),
    ],
)
def test_wifi_on_the_same_radio_is_warned_of(checks, monkeypatch, link, settings, is_warned):
    on_uart("hci0")
    on_usb("hci1")
    (monitor.INTERFACES / "brcmfmac").mkdir(parents=True)
    (device := monitor.INTERFACES / "wlan0/device").mkdir(parents=True)
    (device / "driver").symlink_to("../../brcmfmac")
    monkeypatch.setattr(monitor, "_run", lambda *ran: {("iw", "dev", "wlan0", "link"): link}[ran])
    assert ("shared-radio" in checks(settings)) == is_warned
