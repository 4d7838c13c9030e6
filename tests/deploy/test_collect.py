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

COLLECT = Path(__file__).parents[2] / "deploy" / "collect.py"
# Stands in for ssh: a host is a folder beside this script. tests/vm uses the real one.
FAKE_SSH = """#!/bin/sh
while [ "$1" != -- ]; do shift; done
host=$(dirname "$0")/${2#*@}
[ -d "$host" ] || { echo "ssh: no route to $2" >&2; exit 255; }
[ -e "$host/cut" ] || exec "$PYTHON" - "$host"
"$PYTHON" - "$host" | head -c 5000
"""


@pytest.fixture
def fleet(tmp_path):
    folder = tmp_path / "fleet"
    for host in ("pi-1", "pi-2"):
        (folder / host).mkdir(parents=True)
        write_probe(folder / host / "walker.db", [scan_at(n, [n]) for n in range(5)], name=host)
    (folder / "ssh").write_text(FAKE_SSH)
    (folder / "ssh").chmod(0o755)
    return folder


@pytest.fixture
def out(tmp_path):
    return tmp_path / "collected"


@pytest.fixture
def collect(fleet, out):
    env = {**os.environ, "PATH": f"{fleet}:{os.environ['PATH']}", "PYTHON": sys.executable}

    def run(*sources):
        command = [sys.executable, COLLECT, "--out", out, *sources]
        done = subprocess.run(command, env=env, capture_output=True, text=True)
        assert "Traceback" not in done.stdout + done.stderr
        return done

    return run


def ask(database, sql):
    with closing(sqlite3.connect(database)) as db:
        return db.execute(sql).fetchone()


def test_files_of_one_name_from_two_probes_are_both_kept_and_private(collect, out):
    done = collect("pi@pi-1", "pi-2")
    assert done.returncode == 0
    assert f"agent 'pi-1', key {KEY.fingerprint}, 5 scans (0 failed)" in done.stdout
    copies = sorted(out.iterdir())
    assert [ask(copy, "SELECT name FROM probe") for copy in copies] == [("pi-1",), ("pi-2",)]
    assert {stat.S_IMODE(copy.stat().st_mode) for copy in copies} == {0o600}


def test_one_unreachable_probe_is_named_and_does_not_stop_the_others(collect, out):
    done = collect("pi-9", "pi-1")
    assert done.returncode == 1
    assert "no route to pi-9" in done.stdout and "Still to collect: pi-9" in done.stderr
    assert len(list(out.iterdir())) == 1


def test_a_transfer_that_is_cut_short_leaves_nothing(collect, fleet, out):
    (fleet / "pi-1" / "cut").touch()
    assert collect("pi-1").returncode == 1
    assert list(out.iterdir()) == []


def test_collecting_again_adds_only_what_has_changed(collect, fleet, out):
    collect("pi-1", "pi-2")
    before = {copy: copy.read_bytes() for copy in out.iterdir()}
    write_probe(fleet / "pi-2" / "walker.db", [scan_at(5)], name="pi-2")
    collect("pi-1", "pi-2")
    assert len(list(out.iterdir())) == 3
    assert all(copy.read_bytes() == content for copy, content in before.items())


def test_a_database_that_is_being_written_gives_whole_scans(collect, fleet, out):
    stop, started = threading.Event(), threading.Event()

    def write():
        identity = Identity("pi-1", Role.AGENT, KEY.fingerprint)
        with Store(fleet / "pi-1" / "walker.db", identity) as store:
            while not stop.wait(0.002):
                store.add(scan_at(6, range(200)))
                started.set()

    writer = threading.Thread(target=write)
    writer.start()
    try:
        assert started.wait(60)
        assert collect("pi-1").returncode == 0
    finally:
        stop.set()
        writer.join()
    (copy,) = out.iterdir()
    assert ask(copy, "PRAGMA integrity_check") == ("ok",)
    (heard,) = ask(copy, "SELECT sum(heard) FROM scans")
    assert heard > 200 and ask(copy, "SELECT count(*) FROM sightings") == (heard,)


def test_a_card_pulled_from_a_running_probe_gives_what_was_only_in_the_wal(collect, tmp_path, out):
    data = tmp_path / "rootfs" / "var" / "lib" / "passerby"
    data.mkdir(parents=True)
    with Store(tmp_path / "a.db", Identity("a", Role.GATE, KEY.fingerprint)) as store:
        store.add_all(scan_at(n, [1]) for n in range(7))
        for name in ("a.db", "a.db-wal"):
            shutil.copy(tmp_path / name, data)
    before = {path: path.read_bytes() for path in data.iterdir()}
    assert "gate 'a'" in collect(tmp_path / "rootfs").stdout
    assert ask(next(out.iterdir()), "SELECT count(*) FROM scans") == (7,)
    assert all(path.read_bytes() == content for path, content in before.items())


def test_a_damaged_database_is_copied_as_it_is_with_its_wal(collect, fleet, out):
    parts = {"walker.damaged-1.db": b"rubble" * 900, "walker.damaged-1.db-wal": b"log" * 900}
    for name, content in parts.items():
        (fleet / "pi-1" / name).write_bytes(content)
    done = collect("pi-1")
    assert done.returncode == 0 and "byte for byte" in done.stdout
    for name, content in parts.items():
        assert next(out.glob(f"*-{name}")).read_bytes() == content
        assert (fleet / "pi-1" / name).read_bytes() == content


def test_a_probe_with_no_database_is_a_failure(collect, fleet):
    (fleet / "pi-1" / "walker.db").unlink()
    done = collect("pi-1")
    assert done.returncode == 1 and "holds no database" in done.stdout


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGKILL])
def test_a_collection_that_is_stopped_leaves_nothing_that_purge_misses(fleet, out, number):
    os.mkfifo(fleet / "stalled")
    (fleet / "ssh").write_text(f"#!/bin/sh\nexec cat {fleet / 'stalled'}\n")
    env = {**os.environ, "PATH": f"{fleet}:{os.environ['PATH']}"}
    command = [sys.executable, COLLECT, "--out", out, "pi-1"]
    with (
        subprocess.Popen(command, env=env, stderr=subprocess.PIPE, text=True) as process,
        (fleet / "stalled").open("w"),
    ):
        shutil.copy(fleet / "pi-1" / "walker.db", next(out.iterdir()))
        with pytest.raises(passerby.InputError, match="Another command is still writing"):
            passerby.purge(out, confirm=True)
        process.send_signal(number)
        told = process.communicate()[1]
    if number == signal.SIGKILL:
        assert passerby.purge(out, confirm=True).done
    else:
        assert told == "Still to collect: pi-1\n"
    assert list(out.iterdir()) == []
