"""Purge is interrupted, and its disk filled, at each step that touches the disk."""

import errno
import itertools
import os
import shutil
import sys
from contextlib import contextmanager

import pytest

import passerby
from passerby.purging import aggregates, run
from tests.purging.events import contents, scans, write_event
from tests.survey.builders import write_probe

STEPS = ("mkdir", "fsync", "link", "replace", "unlink")
FAULTS = {"ctrl-c": KeyboardInterrupt(), "full disk": OSError(errno.ENOSPC, "No space left")}


@pytest.fixture(scope="module")
def answers(tmp_path_factory):
    """The aggregates of a purge that nothing disturbed."""
    event = write_event(tmp_path_factory.mktemp("undisturbed"))
    return passerby.purge(event, confirm=True).aggregates


@pytest.fixture
def known_answers(answers, monkeypatch):
    """Spares each of many purges the models, whose own writing is failed further down."""

    def draft(_data, _reading, folder, _merged):
        for path in answers.iterdir():
            shutil.copy(path, folder)
        return []

    monkeypatch.setattr(aggregates, "draft", draft)
    return by_name(answers)


def by_name(folder):
    return {path.name: data for path, data in contents(folder).items()}


@contextmanager
def failing_at(step, fault):
    """Ctrl-C comes once, and a full disk stays full. Yields the calls made."""
    calls = []

    def failing(name, call):
        def wrapper(*arguments, **keywords):
            calls.append(name)
            stays_full = isinstance(fault, OSError) and len(calls) > step
            if (len(calls) == step + 1 or stays_full) and not (stays_full and name == "unlink"):
                raise fault
            return call(*arguments, **keywords)

        return wrapper

    with pytest.MonkeyPatch.context() as patch:
        for name in STEPS:
            patch.setattr(os, name, failing(name, getattr(os, name)))
        yield calls


@pytest.mark.parametrize("fault", FAULTS)
def test_at_every_step_the_data_or_the_answers_are_whole_and_a_rerun_finishes(
    event, tmp_path, cli, known_answers, fault
):
    original, cut_while_destroying = by_name(event), 0
    for step in itertools.count():
        folder, out = shutil.copytree(event, tmp_path / f"{step}"), tmp_path / f"out-{step}"
        key = folder / "event.key"
        command = "purge", *sorted(folder.glob("*.db")), "--key", key, "--out", out, "--yes"
        with failing_at(step, FAULTS[fault]) as calls:
            result = cli(*command)
        left = {name: data for name, data in by_name(folder).items() if name in original}
        if left != original:
            assert by_name(out) == known_answers
        if result.exit_code:
            assert result.exit_code == (130 if fault == "ctrl-c" else 1)
            if "Nothing was destroyed" in result.stderr:
                assert left == original
            else:
                cut_while_destroying += 1
                assert all(name in result.stderr for name in left)
                assert "Run the same command again" in result.stderr
            assert cli(*command).exit_code == 0
        assert (by_name(folder), by_name(out)) == ({}, known_answers)
        if len(calls) <= step:
            break
    assert step > 25 and cut_while_destroying >= 8


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limit on a file's size")
@pytest.mark.parametrize("name", ["estimate.json", "report.html"])
def test_an_aggregate_that_finds_no_room_stops_the_purge(event, answers, cli, name):
    import resource

    before, limits = contents(event), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, ((answers / name).stat().st_size // 2, limits[1]))
    try:
        result = cli("purge", event, "--yes")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert result.exit_code == 1 and "Nothing was destroyed" in result.stderr
    assert contents(event) == before


@pytest.fixture
def cut_short(event, known_answers):
    def shred(path):
        if path.name == "agent-1.db":
            raise KeyboardInterrupt
        path.unlink()

    with (
        pytest.MonkeyPatch.context() as patch,
        pytest.raises(KeyboardInterrupt, match="2 of the 4"),
    ):
        patch.setattr(run, "shred", shred)
        passerby.purge(event, confirm=True)
    return event


def test_a_rerun_destroys_only_what_was_agreed_and_saves_nothing_more(cut_short):
    (cut_short / "agent-2.db").unlink()
    write_probe(cut_short / "agent-2.db", scans(7))
    result = passerby.purge(cut_short, confirm=True)
    assert result.resumed and "agent-2.db is new" in " ".join(result.warnings)
    assert {path.name for path in cut_short.iterdir()} == {"aggregates", "agent-2.db"}


def test_a_rerun_stops_if_the_aggregates_have_gone(cut_short):
    shutil.rmtree(cut_short / "aggregates")
    with pytest.raises(passerby.InputError, match="no longer in"):
        passerby.purge(cut_short, confirm=True)
    assert passerby.purge(cut_short, confirm=True, save=False).done
    assert contents(cut_short) == {}


def test_scans_that_came_while_the_question_waited_stop_the_purge(event, known_answers):
    def confirm(_plan):
        write_probe(event / "agent-0.db", scans(8))
        return True

    with pytest.raises(passerby.InputError, match=r"agent-0\.db changed"):
        passerby.purge(event, confirm=confirm)
    assert len(contents(event)) == 4
