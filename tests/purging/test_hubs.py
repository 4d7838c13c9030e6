"""A purge and a hub never work on the same files."""

import subprocess
import sys
from contextlib import closing, contextmanager
from signal import SIGHUP, SIGKILL, SIGTERM

import pytest

import passerby
from passerby import locks
from passerby.live.hub_state import HubState
from tests.purging.events import contents, scans
from tests.purging.stopping import paused_at, stop
from tests.survey.builders import write_probe


@contextmanager
def hub_in(folder):
    command = [sys.executable, "-m", "passerby", "live", folder, "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as hub:
        try:
            assert hub.stdout.readline().startswith("The page")
            yield hub
        finally:
            hub.kill()


def test_purge_refuses_anywhere_above_or_below_a_hub_until_it_has_died(event, tmp_path, cli):
    (event / "monday").mkdir()
    below = write_probe(event / "monday" / "agent-9.db", scans(9))
    (link := tmp_path / "link").symlink_to(event)
    apart = write_probe(tmp_path / "apart.db", scans(8))
    with hub_in(event) as hub:
        for path in (event, tmp_path, event / "agent-0.db", event / "event.key", below, link):
            result = cli("purge", path, "--yes", "--no-save")
            assert result.exit_code == 1 and "A hub is running in" in result.stderr
        assert cli("purge", apart, "--yes", "--no-save").exit_code == 0
        assert len(list(event.glob("agent-*.db"))) == 3
        stop(hub, SIGKILL)
    assert cli("purge", event, "--yes", "--no-save").exit_code == 0
    assert not list(event.rglob("*.db"))


@pytest.mark.parametrize("number", [SIGHUP, SIGTERM])
def test_a_hub_with_no_scans_yet_is_seen_and_a_signal_ends_it_tidily(tmp_path, number):
    with hub_in(tmp_path) as hub:
        with pytest.raises(passerby.InputError, match="A hub is running"):
            passerby.purge(tmp_path, confirm=True)
        hub.send_signal(number)
        assert hub.wait() == 0
    assert not (tmp_path / ".partial-live").exists()


def test_a_refusal_in_the_hubs_own_process_leaves_the_hub_its_lock(event):
    with closing(HubState(event)):
        with pytest.raises(passerby.InputError, match="A hub is running"):
            passerby.purge(event.parent)
        command = [sys.executable, "-m", "passerby", "purge", event, "--yes", "--no-save"]
        assert "A hub is running" in subprocess.run(command, capture_output=True, text=True).stderr


@pytest.mark.parametrize("named", [".", "agent-0.db"])
def test_no_hub_starts_in_the_middle_of_a_purge(event, tmp_path, monkeypatch, named):
    monkeypatch.setattr(locks, "_ATTEMPTS", 1)
    shredding = "passerby.purging.run.shred"
    with paused_at(shredding, "purge", event / named, "--yes", "--no-save") as purge:
        before = contents(tmp_path)
        for folder in (event, tmp_path, *([event / "new"] * (named == "."))):
            with pytest.raises(passerby.InputError, match="A purge or another command"):
                HubState(folder)
        assert contents(tmp_path) == before
        HubState(tmp_path / "apart").close()
        stop(purge, SIGKILL)
    HubState(event).close()
