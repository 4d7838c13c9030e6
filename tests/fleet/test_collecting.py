import os
import shutil
import signal
import sqlite3
import stat
import subprocess
import sys
import threading
from contextlib import closing
from pathlib import Path

import pytest

import passerby
from passerby_agent.store.records import Identity, Role
from passerby_agent.store.writer import Store
from tests.survey.builders import KEY, scan_at, write_probe

pytestmark = pytest.mark.slow

OUT = Path("collected")


def ask(database, sql):
    with closing(sqlite3.connect(database)) as db:
        return db.execute(sql).fetchone()


@pytest.fixture
def data(event_folder):
    """The data folder of a probe of the last release, on its card."""
    (folder := Path("rootfs/var/lib/passerby")).mkdir(parents=True)
    write_probe(folder / "walker.db", [scan_at(n, [n]) for n in range(5)])
    return folder


def test_every_probe_is_opened_into_an_ordinary_private_database(fleet, cli):
    result = cli("fleet", "collect")
    assert result.exit_code == 0 and "Collected 3 of 3" in result.stdout
    assert f"gate 'Süd Tor', key {fleet['Süd Tor'].key.fingerprint}, 3 scans" in result.stdout
    copies = list(OUT.iterdir())
    assert [ask(copy, "SELECT count(*) FROM sightings") for copy in copies] == [(30,)] * 3
    assert {stat.S_IMODE(copy.stat().st_mode) for copy in copies} == {0o600}
    assert not (fleet["agent-01"].root / "systemctl.log").exists()


def test_a_probe_that_is_off_or_cut_short_is_named_and_leaves_nothing(fleet, cli):
    fleet["agent-01"].switch_off()
    (fleet["agent-02"].root / "cut").touch()
    result = cli("fleet", "collect")
    assert result.exit_code == 1 and "Still to collect: agent-01 agent-02" in result.stderr
    assert len(list(OUT.iterdir())) == 1


def test_collecting_again_adds_only_what_has_changed(fleet):
    passerby.collect_fleet()
    before = {copy: copy.read_bytes() for copy in OUT.iterdir()}
    fleet["agent-02"].scan()
    passerby.collect_fleet(stop=True)
    assert len(list(OUT.iterdir())) == 4
    assert all(copy.read_bytes() == content for copy, content in before.items())
    assert (fleet["agent-02"].root / "systemctl.log").read_text().startswith("stop passerby-agent")


def test_a_spoilt_event_file_or_a_moved_folder_does_not_strand_the_scans(
    fleet, event_folder, monkeypatch
):
    Path("event.toml").write_text("[[[")
    monkeypatch.chdir(event_folder.rename(event_folder.with_name("moved")))
    collected = passerby.collect_fleet(["agent-01"])
    assert collected.missing == () and "not valid TOML" in collected.warnings[0]


def test_a_host_is_reached_with_the_users_own_ssh_settings(fleet, tmp_path, monkeypatch):
    (ssh := tmp_path / "ssh").write_text(
        f'#!/bin/sh\ncd "{Path("cards").resolve()}"\nexec {shutil.which("ssh")} -F ssh_config "$@"'
    )
    ssh.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    Path("cards/fleet.json").unlink()
    (probe,) = passerby.collect_fleet(["agent-01"], key="event.key").probes
    assert ask(probe.files[0].path, "SELECT count(*) FROM sightings") == (30,)


def test_a_probe_that_has_stored_nothing_yet_is_checked_collected_and_erased(fleet):
    fleet["agent-01"].database.unlink()
    fleet["agent-01"].scan(times=0)
    assert passerby.check_fleet("agent-01").probes[0].key == "unproved"
    (probe,) = passerby.collect_fleet("agent-01").probes
    assert (probe.files[0].scans, probe.warnings) == (0, ())
    assert passerby.erase_fleet("agent-01").missing == ()


def test_a_sealed_card_with_no_key_is_kept_sealed_and_says_so(fleet):
    (probe,) = passerby.collect_fleet([fleet["agent-01"].root], cards="none").probes
    assert probe.files[0].path.name.endswith(".sealed.db") and "--key" in probe.warnings[0]


def test_a_sealed_file_of_which_some_does_not_open_is_kept_beside_the_rest(fleet):
    with closing(sqlite3.connect(fleet["agent-01"].database)) as db, db:
        db.execute("UPDATE boxes SET box = zeroblob(length(box)) WHERE scan_id = 2")
    (probe,) = passerby.collect_fleet(["agent-01"]).probes
    assert [copy.path.name.endswith(".sealed.db") for copy in probe.files] == [False, True]
    assert "lost 1 scans" in probe.warnings[0]


def test_a_database_that_is_being_written_gives_whole_scans(data):
    stop, started = threading.Event(), threading.Event()

    def write():
        with Store(data / "walker.db", Identity("walker", Role.AGENT, KEY.fingerprint)) as store:
            while not stop.wait(0.002):
                store.add(scan_at(6, range(200)))
                started.set()

    writer = threading.Thread(target=write)
    writer.start()
    try:
        assert started.wait(60)
        assert passerby.collect_fleet([data]).missing == ()
    finally:
        stop.set()
        writer.join()
    (copy,) = OUT.iterdir()
    assert ask(copy, "PRAGMA integrity_check") == ("ok",)
    (heard,) = ask(copy, "SELECT sum(heard) FROM scans")
    assert heard > 200 and ask(copy, "SELECT count(*) FROM sightings") == (heard,)


def test_a_card_pulled_from_a_running_probe_gives_what_was_only_in_the_wal(data, cli):
    (data / "walker.db").unlink()
    with Store(Path("a.db"), Identity("a", Role.GATE, KEY.fingerprint)) as store:
        store.add_all(scan_at(n, [1]) for n in range(7))
        for name in ("a.db", "a.db-wal"):
            shutil.copy(name, data)
    before = {path: path.read_bytes() for path in data.iterdir()}
    assert "gate 'a'" in cli("fleet", "collect", "rootfs/").stdout
    assert ask(next(OUT.iterdir()), "SELECT count(*) FROM scans") == (7,)
    assert all(path.read_bytes() == content for path, content in before.items())


def test_a_damaged_database_is_copied_as_it_is_with_its_wal(data, cli):
    parts = {"walker.damaged-1.db": b"rubble" * 900, "walker.damaged-1.db-wal": b"log" * 900}
    for name, content in parts.items():
        (data / name).write_bytes(content)
    result = cli("fleet", "collect", data)
    assert result.exit_code == 0 and "byte for byte" in result.stderr and "DAMAGED" in result.stdout
    for name, content in parts.items():
        assert next(OUT.glob(f"*-{name}")).read_bytes() == content == (data / name).read_bytes()


def test_a_probe_with_no_database_is_a_failure(data):
    (data / "walker.db").unlink()
    assert "holds no database" in passerby.collect_fleet([data]).probes[0].problem


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGKILL])
def test_a_collection_that_is_stopped_leaves_nothing_that_purge_misses(data, tmp_path, number):
    os.mkfifo(stalled := tmp_path / "stalled")
    (tmp_path / "ssh").write_text(f"#!/bin/sh\nexec cat {stalled}\n")
    (tmp_path / "ssh").chmod(0o755)
    env = {**os.environ, "PATH": f"{tmp_path}:{os.environ['PATH']}"}
    command = [sys.executable, "-m", "passerby", "fleet", "collect", "pi-1"]
    with subprocess.Popen(command, env=env) as process, stalled.open("w"):
        shutil.copy(data / "walker.db", next(OUT.iterdir()))
        with pytest.raises(passerby.InputError, match="Another command is still writing"):
            passerby.purge(OUT, confirm=True)
        process.send_signal(number)
        process.wait(60)
    if number == signal.SIGKILL:
        assert passerby.purge(OUT, confirm=True).done
    assert list(OUT.iterdir()) == []
