"""Every test talks to its own D-Bus, gpsd and sysfs, never to the machine's."""

import shutil

import pytest
from click.testing import CliRunner

from passerby_agent import cli
from passerby_agent.config import settings as config
from passerby_agent.privacy.log_scrubbing import log
from passerby_agent.radios.bluetooth import adapters, hci
from passerby_agent.radios.wifi import monitor
from passerby_agent.scanning import gps
from tests.agent.fake_bluez import private_bluez
from tests.agent.fake_gpsd import FakeGpsd


@pytest.fixture(autouse=True)
def _isolated(monkeypatch, tmp_path):
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", f"unix:path={tmp_path}/none")
    monkeypatch.delenv("NOTIFY_SOCKET", raising=False)
    monkeypatch.delenv("RUNTIME_DIRECTORY", raising=False)
    monkeypatch.setattr(hci, "ADAPTERS", tmp_path / "bluetooth")
    monkeypatch.setattr(hci, "SOCKETS", tmp_path / "hci")
    monkeypatch.setattr(config, "DEFAULT_PATH", tmp_path / "etc/agent.toml")
    monkeypatch.setattr(monitor, "INTERFACES", tmp_path / "net")
    monkeypatch.setattr(adapters, "controller_counters", lambda name: None)
    yield
    log.setLevel("NOTSET")


@pytest.fixture
def agent(monkeypatch):
    """Run `passerby-agent` in this process. A traceback fails the test."""
    monkeypatch.setattr(cli.signal, "signal", lambda *_: None)
    return lambda *args: CliRunner().invoke(cli.agent, list(map(str, args)), catch_exceptions=False)


@pytest.fixture
def bluez(monkeypatch):
    if not shutil.which("dbus-daemon"):
        pytest.skip("dbus-daemon is not installed")
    with private_bluez() as fake:
        monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", fake.bus_address)
        yield fake


@pytest.fixture
def gpsd(monkeypatch):
    monkeypatch.setattr(gps, "POLL_S", 0.02)
    monkeypatch.setattr(gps, "TIMEOUT_S", 0.5)
    fake = FakeGpsd()
    yield fake
    fake.close()
