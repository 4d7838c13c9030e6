"""A database that is copied without its WAL lacks under a minute of scans."""

import sqlite3
import subprocess
from dataclasses import replace

import pytest

from passerby_agent.store import keeper as keeper_module
from passerby_agent.store.data_folder import read_only
from passerby_agent.store.keeper import Keeper
from passerby_agent.store.writer import Store
from tests.agent.probes import Scripted, await_scans, eventually, make_probe, running, scans
from tests.agent.store.test_keeper import IDENTITY, numbers, scan


def copied(path):
    """By another process: closing the file in this one would drop SQLite's locks."""
    copy = path.with_name("copy")
    for old in path.parent.glob("copy*"):
        old.unlink()
    subprocess.run(["cp", path, copy], check=True)
    return copy


@pytest.fixture
def path(tmp_path):
    return tmp_path / "p.db"


@pytest.fixture
def keeper(path):
    keeper = Keeper(path, IDENTITY)
    yield keeper
    keeper.close()


def test_at_a_gates_pace(path, keeper):
    behind_s = []
    for now_s in range(0, 300, 5):
        keeper.keep(scan(now_s))
        behind_s.append(now_s - numbers(copied(path))[-1])
    assert 0 < max(behind_s) < 60  # Not 0, since folding at every scan would wear the card.


def test_what_a_reader_held_back_follows_once_it_is_done(path, keeper):
    keeper.keep(scan(0))
    with read_only(path) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM scans").fetchall()
        keeper.keep(scan(1))
        keeper.fold_if_due(40)
        assert (numbers(path), numbers(copied(path))) == ([0, 1], [0])
        reader.rollback()
        keeper.fold_if_due(40.5)
        assert numbers(copied(path)) == [0, 1]


def test_a_fold_that_fails_neither_loses_nor_repeats_a_scan(path, keeper, monkeypatch):
    def full(store):
        raise sqlite3.OperationalError("database or disk is full")

    with monkeypatch.context() as outage:
        outage.setattr(Store, "fold", full)
        keeper.keep(scan(0))
    keeper.keep(scan(50))
    assert numbers(copied(path)) == [0, 50]


def test_the_agent_does_not_wait_for_the_next_scan(tmp_path, monkeypatch):
    monkeypatch.setattr(keeper_module, "FOLD_AFTER_S", 0.2)
    probe = make_probe(tmp_path)
    probe = replace(probe, config=replace(probe.config, period_s=3600))
    with running(probe, [Scripted(3)]):
        await_scans(probe, 1)
        eventually(lambda: scans(copied(probe.config.database)))
