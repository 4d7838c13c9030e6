"""The remedies for a dead radio, and how it shows: in `status` and on the LED."""

import json
import threading
from contextlib import suppress

import pytest

from passerby_agent import systemd
from passerby_agent.privacy.addresses import Radio
from passerby_agent.radios.base import RadioError
from passerby_agent.radios.registry import receiver_groups
from passerby_agent.scanning import reboots
from passerby_agent.scanning.scanner import Scanner
from passerby_agent.store.records import Clocks, Scan, Sighting
from passerby_agent.store.writer import Store
from tests.agent.probes import Scripted, eventually, make_probe, running

DEAD = RadioError("dead", "Bury it.")


@pytest.fixture
def runtime(tmp_path, monkeypatch):
    (tmp_path / "run").mkdir()
    monkeypatch.setenv("RUNTIME_DIRECTORY", str(tmp_path / "run"))
    return tmp_path / "run"


class Life:
    """A probe whose scans are 80 s apart on a clock of its own, and what was done to its radio."""

    def __init__(self, folder, patch):
        self.folder, self.now_s, self.remedies = folder, 0, []
        patch(reboots, "monotonic_s", lambda: self.now_s)
        patch(systemd, "request", self.remedies.append)

    def boot(self, *steps, text="recovery.reboot = true"):
        self.remedies.clear()
        radio = Scripted(*steps, scan_s=0)
        radio.reset = lambda: self.remedies.append("reset")
        radio.restart_service = lambda: self.remedies.append("restart")
        scanner = Scanner(radio, make_probe(self.folder, text), threading.Event())
        for _ in steps:
            self.now_s += 80
            scanner.scan(0, 80)
            scanner.recover()
        return self.remedies


@pytest.fixture
def life(tmp_path, monkeypatch):
    return Life(tmp_path, monkeypatch.setattr)


def test_remedies_escalate_and_a_reboot_waits_ten_minutes(life):
    assert life.boot(1, *[DEAD] * 7) == ["reset", "restart"]
    assert life.boot(1, *[DEAD] * 8) == ["reset", "restart", "reboot"]
    assert life.boot(DEAD, DEAD, 1, DEAD) == ["reset"]


def test_it_never_reboots_unless_allowed(life):
    assert life.boot(*[DEAD] * 20, text="") == ["reset", "restart"] * 3


def test_reboots_stop_at_three_until_the_radio_has_worked_for_an_hour(life):
    assert [life.boot(1, 1, *[DEAD] * 20).count("reboot") for _ in range(5)] == [1, 1, 1, 0, 0]
    assert "reboot" not in life.boot(*[1] * 44, *[DEAD] * 8)
    assert "reboot" in life.boot(*[1] * 46, *[DEAD] * 8)


def test_a_reboot_that_cannot_be_counted_is_not_made(life):
    (life.folder / ".reboots-ble").mkdir()
    assert "reboot" not in life.boot(*[DEAD] * 9)


def test_bluetoothd_is_restarted_at_once_if_a_reset_leaves_it_wedged(bluez, tmp_path, runtime):
    bluez.errors["StartDiscovery"] = ("org.bluez.Error.InProgress", "busy")
    probe = make_probe(tmp_path, "ble.enabled = false")
    scanner = Scanner(receiver_groups(probe.config)[0][0], probe, threading.Event())

    def restart():
        eventually((runtime / "restart-bluetooth").exists)
        bluez.errors.clear()
        (runtime / "restart-bluetooth").unlink()

    threading.Thread(target=restart, daemon=True).start()
    errors = []
    for _ in range(3):
        errors.append(scanner.scan(0.01, 1).scan.error)
        scanner.recover()
    assert errors == ["the adapter is busy or hung"] * 2 + [None] and "Set" in bluez.calls


def test_a_request_that_nobody_answers_is_withdrawn(runtime, monkeypatch):
    monkeypatch.setattr(systemd, "ANSWER_TIMEOUT_S", 0)
    with pytest.raises(OSError, match="did not answer"):
        systemd.request("reboot")
    assert list(runtime.iterdir()) == []


def test_status_shows_ten_dead_minutes_even_across_a_reboot(agent, tmp_path):
    probe = make_probe(tmp_path)

    def add(boot, *times_s, **more):
        with Store(probe.config.database, probe.identity) as store:
            store.add_all(Scan(Radio.BLE, Clocks(boot, s, s), 10, 80, **more) for s in times_s)
        answer = json.loads(agent("status", probe.config.database, "--json").stdout)
        return answer["radios"][0]["failing_s"], " ".join(answer["warnings"])

    assert add("a", 0, 80, error="gone")[0] == 90
    assert add("a", 160)[0] == 0
    assert "dead" not in add("a", *range(240, 561, 80), error="gone")[1]
    failing_s, warnings = add("b", *range(20, 341, 80), error="gone")
    assert failing_s == 660 and "The ble radio has been dead for 11 minutes: gone." in warnings
    assert "DEAD" in agent("status", probe.config.database).stdout
    assert add("b", 420, error="lost", dropped=9, sightings=[Sighting(1, 4)])[0] == 0


def test_the_light_follows_the_fix_and_the_radios(runtime, tmp_path, gpsd):
    def shows(state):
        with suppress(FileNotFoundError):
            return (runtime / "light").read_text() == state + "\n"

    gpsd.state, radio = "no-fix", Scripted(1)
    with running(make_probe(tmp_path, gps_port=gpsd.port), [radio]):
        eventually(lambda: shows("no-fix"))
        gpsd.state = "fix"
        eventually(lambda: shows("scanning"))
        radio.steps = [DEAD]
        eventually(lambda: shows("fault"))
        radio.steps = [1]
        eventually(lambda: shows("scanning"))
