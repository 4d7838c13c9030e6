"""What can be checked without a machine to install on. tests/vm does the rest."""

import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from passerby_agent.privacy.keys import EventKey
from tests.survey.builders import KEY

ROOT = Path(__file__).parents[2]
DEPLOY = ROOT / "deploy"
UNITS = DEPLOY / "etc" / "systemd" / "system"


def run(*command):
    if not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is not installed")
    return subprocess.run(command, capture_output=True, text=True)


@pytest.mark.parametrize("role", ["agent", "gate"])
def test_each_service_is_exposed_at_most_3_0(role):
    unit = UNITS / f"passerby-{role}.service"
    done = run("systemd-analyze", "security", "--offline=true", "--threshold=30", unit)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "Unknown" not in done.stderr


def test_the_two_services_are_confined_alike():
    agent, gate = (
        (UNITS / f"passerby-{role}.service").read_text().partition("[Service]")[2]
        for role in ("agent", "gate")
    )
    assert agent.replace("--role agent", "--role gate") == gate


def test_the_scripts_pass_shellcheck():
    scripts = [*DEPLOY.rglob("*.sh"), *(ROOT / "tests" / "vm").glob("*.sh")]
    done = run("shellcheck", "--external-sources", *scripts)
    assert done.returncode == 0, done.stdout


def test_the_pi_installs_the_versions_that_the_project_asks_for():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    lines = (DEPLOY / "requirements.txt").read_text().splitlines()
    assert {line for line in lines if not line.startswith("#")} <= set(project["dependencies"])


@pytest.fixture
def read_settings(tmp_path):
    KEY.write(tmp_path / "event.key")

    def read(text, key="event.key"):
        (tmp_path / "probe.toml").write_text(text)
        script = DEPLOY / "read_settings.py"
        (tmp_path / "opt-out.txt").write_text("00:00:5e:00:53:01")
        shutil.rmtree(card := tmp_path / "card", ignore_errors=True)
        card.mkdir()
        files = (tmp_path / name for name in ("probe.toml", key, "opt-out.txt", "card"))
        done = run(sys.executable, script, *files)
        assert "Traceback" not in done.stderr
        return done.stdout.split() if done.returncode == 0 else done.stderr

    return read


def test_the_sample_settings_work_once_filled_in(read_settings):
    agent, gate = ((DEPLOY / f"{role}.toml").read_text() for role in ("agent", "gate"))
    assert read_settings(agent) == ["agent", "bluez", "off"]
    assert "give the real position" in read_settings(gate)
    gate = gate.replace("0.0", "46.4").replace("# [wifi]\n# ", "[wifi]\n")
    assert read_settings(gate) == ["gate", "bluez", "off", "auto"]


def test_settings_that_the_service_could_not_use_are_refused(read_settings):
    sound = 'data_dir = "/var/lib/passerby"\n'
    assert "data_dir" in read_settings("")
    assert "key_file" in read_settings(sound + 'key_file = "/home/pi/event.key"')
    assert "is not an event key" in read_settings(sound, key="probe.toml")


def test_a_card_gets_half_of_a_whole_key_and_no_raw_address(read_settings, tmp_path):
    (whole := EventKey.for_event()).write(tmp_path / "whole.key")
    read_settings((DEPLOY / "agent.toml").read_text(), key="whole.key")
    assert EventKey.read(tmp_path / "card" / "event.key") == whole.for_probe()
    assert (tmp_path / "card" / "opt-out.txt").read_text().startswith("mark ")
