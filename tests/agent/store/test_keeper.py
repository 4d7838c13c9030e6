import resource
import shutil
import sqlite3
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from passerby_agent.privacy.addresses import AddressClass, Radio
from passerby_agent.store import keeper as keeper_module
from passerby_agent.store.keeper import LOST, Keeper
from passerby_agent.store.records import Clocks, Identity, Role, Scan, Sighting
from passerby_agent.store.writer import Store
from tests.agent.packets import address, pcap, probe_frame
from tests.agent.probes import eventually, process, query, scans, write_config

IDENTITY = Identity("p", Role.AGENT, "f" * 16)


def scan(number, heard=10):
    sightings = [Sighting(n, AddressClass.CLASSIC, -60) for n in range(heard)]
    return Scan(Radio.CLASSIC, Clocks("boot", number, number), 10, 80, sightings=sightings)


def keep(path, *kept, identity=IDENTITY):
    keeper = Keeper(path, identity)
    for each in kept:
        keeper.keep(each)
    keeper.close()


def numbers(path):
    return [row["monotonic_s"] for row in scans(path)]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "p.db"


def test_every_committed_scan_survives_100_kills(tmp_path, path):
    command = [sys.executable, "-m", "tests.agent.killing", tmp_path, "100"]
    done = subprocess.run(command, cwd=Path(__file__).parents[3], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    committed = set(map(float, done.stdout.split()))
    assert len(committed) >= 50 and committed <= set(numbers(path))
    assert query(path, "PRAGMA integrity_check") == [{"integrity_check": "ok"}]
    sizes = "SELECT DISTINCT (SELECT count(*) FROM sightings WHERE scan_id = id) AS n FROM scans"
    assert query(path, sizes) == [{"n": 200}]
    assert list(tmp_path.glob("*.db")) == [path]


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"not a database" * 99,
        lambda data: data[: len(data) // 2],
        lambda data: data[:-4096] + b"\xff" * 4096,
        lambda data: data.replace(b"CREATE TABLE scans", b"CREATE \xff\xfeBLE scans"),
        lambda data: data.replace(b"TABLE scans", b"TABLE scams"),
        lambda data: data.replace(b"key_fingerprint", b"key_fingerpaint"),
    ],
)
def test_a_damaged_database_is_set_aside_untouched(tmp_path, path, damage):
    for turn in (1, 2):
        keep(path, scan(0, 2000))
        path.write_bytes(damaged := damage(path.read_bytes()))
        keep(path, scan(turn))
        assert (tmp_path / f"p.damaged-{turn}.db").read_bytes() == damaged
        assert numbers(path) == [turn]


def test_a_wal_without_its_database_is_kept(tmp_path, path):
    path.touch()
    (tmp_path / "p.db-wal").write_bytes(b"a day of scans")
    keep(path, scan(1))
    assert (tmp_path / "p.damaged-1.db-wal").read_bytes() == b"a day of scans"


def test_damage_found_while_running_costs_no_scan(tmp_path, path, monkeypatch):
    keep(path, scan(0, 2000))
    path.write_bytes(path.read_bytes()[:-4096] + b"\xff" * 4096)
    monkeypatch.setattr(keeper_module, "find_damage", lambda path: None)
    keep(path, scan(1), scan(2))
    assert numbers(path) == [1, 2] and numbers(tmp_path / "p.damaged-1.db") == [0]


def test_a_new_key_never_mixes_with_the_last_event(tmp_path, path):
    keep(path, scan(1))
    keep(path, scan(2), identity=replace(IDENTITY, key_fingerprint="0" * 16))
    assert (numbers(tmp_path / "p.earlier-1.db"), numbers(path)) == ([1], [2])


def test_a_database_that_is_taken_away_is_replaced(tmp_path, path):
    keeper = Keeper(path, IDENTITY)
    keeper.keep(scan(1), own_devices=[7])
    (tmp_path / "taken").mkdir()
    for file in tmp_path.glob("p.db*"):
        shutil.move(file, tmp_path / "taken")
    keeper.keep(scan(2))
    keeper.close()
    assert (numbers(tmp_path / "taken/p.db"), numbers(path)) == ([1], [2])
    assert query(path, "SELECT * FROM own_devices") == [{"pseudonym": 7}]


def test_a_long_outage_sheds_sightings_and_marks_those_scans_failed(path, monkeypatch):
    def full(store, scan):
        raise sqlite3.OperationalError("database or disk is full")

    monkeypatch.setattr(keeper_module, "MOST_WAITING_SIGHTINGS", 25)
    keeper = Keeper(path, IDENTITY)
    with monkeypatch.context() as outage:
        outage.setattr(Store, "add", full)
        for number in range(4):
            keeper.keep(scan(number))
    keeper.keep(scan(4))
    keeper.close()
    assert [row["error"] or row["heard"] for row in scans(path)] == [LOST, LOST, 10, 10, 10]


@pytest.mark.skipif(sys.platform != "linux", reason="prlimit is Linux's")
def test_a_full_disk_loses_nothing_once_there_is_room(tmp_path):
    capture, database = tmp_path / "day.pcap", tmp_path / "p.replay.db"
    capture.write_bytes(pcap((1 + n / 20, probe_frame(address(n))) for n in range(2400)))
    arguments = "run", "--config", write_config(tmp_path), "--replay", capture
    with process(*arguments, stderr=subprocess.PIPE) as child:
        eventually(lambda: scans(database))
        room = resource.prlimit(child.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(child.pid, resource.RLIMIT_FSIZE, (1, room[1]))
        assert any("cannot write" in line for line in child.stderr)
        stored = len(scans(database))
        assert all("wifi heard" in child.stderr.readline() for _ in range(3))
        assert len(scans(database)) == stored
        resource.prlimit(child.pid, resource.RLIMIT_FSIZE, room)
        assert any("working again" in line for line in child.stderr)
        child.terminate()
        assert child.wait() == 0
    assert len(scans(database, "error IS NULL")) >= stored + 4
    assert query(database, "PRAGMA integrity_check") == [{"integrity_check": "ok"}]
