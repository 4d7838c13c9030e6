"""However a command ends, it leaves no copy of the scans, or one that purge finds."""

import gzip
import shutil
import signal
import tempfile
from signal import SIGHUP, SIGKILL, SIGTERM

import pytest

import passerby
from tests.purging.events import contents, copy_while_open, holding_secrets
from tests.purging.stopping import paused_at, stop

READING = "passerby.inputs.databases.probe_database.query_rows"


@pytest.fixture(autouse=True)
def temporary(tmp_path, monkeypatch):
    (folder := tmp_path / "tmp").mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


@pytest.fixture
def out(tmp_path):
    (folder := tmp_path / "far" / "away").mkdir(parents=True)
    return folder / "event.db"


def purge(*paths):
    return passerby.purge(paths, confirm=True, save=False)


@pytest.mark.parametrize("name", ["cut.db", "packed.gz"])
def test_reading_makes_no_copy(event, tmp_path, name):
    copy_while_open(event, "cut.db", tmp_path)
    (event / "packed.gz").write_bytes(gzip.compress((event / "agent-0.db").read_bytes()))
    before = contents(tmp_path)
    with paused_at(READING, "estimate", event / name) as process:
        stop(process, SIGKILL)
    assert contents(tmp_path) == before


@pytest.mark.parametrize(("number", "named"), [(SIGKILL, False), (SIGTERM, True), (SIGHUP, True)])
def test_a_merge_that_is_stopped_leaves_nothing(event, tmp_path, out, number, named):
    before = contents(tmp_path)
    with paused_at("os.fsync", "merge", event, "--out", out, named=named) as process:
        assert bool(holding_secrets(out.parent)) == named
        stop(process, number)
    assert contents(tmp_path) == before


def test_under_nohup_a_closed_terminal_stops_nothing(event, out):
    usual = signal.signal(SIGHUP, signal.SIG_IGN)
    try:
        with paused_at("os.fsync", "merge", event, "--out", out) as process:
            process.send_signal(SIGHUP)
            assert "Wrote" in process.communicate()[0]
    finally:
        signal.signal(SIGHUP, usual)


def test_a_partial_output_is_found_from_the_inputs_alone(event, tmp_path, out, cli):
    with paused_at("os.fsync", "merge", event, "--out", out, named=True) as process:
        stop(process, SIGKILL)
    (partial,) = out.parent.iterdir()
    assert str(partial) in cli("purge", event, "--dry-run").stdout and partial.exists()
    purge(event)
    assert contents(tmp_path) == {}


def test_a_copy_that_was_about_to_replace_a_database_is_found_beside_it(event, tmp_path, out):
    passerby.merge(event, out)
    elsewhere = {"XDG_STATE_HOME": str(tmp_path / "another user")}
    with paused_at("os.replace", "merge", event, "--out", out, **elsewhere) as process:
        stop(process, SIGKILL)
    assert len(holding_secrets(out.parent)) == 2
    purge(out)
    assert contents(out.parent) == {}


def test_a_running_commands_scratch_is_left_to_it(event, out):
    with paused_at("os.fsync", "merge", event, "--out", out, named=True) as process:
        with pytest.raises(passerby.InputError, match="Another command is still writing"):
            purge(out.parent)
        assert len(purge(event).destroyed) == 4
        process.communicate()
    assert len(passerby.load(out).scans) == 60


def test_a_killed_simulation_is_cleared_with_no_aggregates_to_save(out):
    arguments = "simulate", "--size", 50, "--hours", 1, "--agents", 2, "--out", out.parent
    with paused_at("passerby.simulation.folder._replace", *arguments) as process:
        stop(process, SIGKILL)
    assert passerby.purge(out.parent, confirm=True).done
    assert list(out.parent.iterdir()) == []


def test_a_temporary_folder_goes_once_its_command_is_dead_whatever_tmpdir_says(event, tmp_path):
    (other := tmp_path / "other tmp").mkdir()
    played = "passerby.live.playback.Playback"
    with paused_at(played, "live", "--demo", "--port", 0, TMPDIR=str(other)) as process:
        before = contents(other)
        purge(event)
        assert contents(other) == before != {}
        stop(process, SIGKILL)
    purge(event)
    assert list(other.iterdir()) == [] and contents(tmp_path) == {}


@pytest.mark.parametrize(
    "copy",
    [
        "event/.partial-live/0.db",
        "event/.partial-k3_x9abc/walker.db",
        ".1f2e3d4c.partial.db",
        "tmp/passerby-k3_x9abc/agent-0.db",
    ],
)
def test_copies_by_a_hub_or_the_last_release_are_found_from_single_files(event, tmp_path, copy):
    (tmp_path / copy).parent.mkdir(0o700, exist_ok=True)
    shutil.copy(event / "agent-0.db", tmp_path / copy)
    purge(*event.glob("[!.]*"))
    assert contents(tmp_path) == {}


@pytest.mark.parametrize(
    "names",
    [
        ["tmp/passerby-festival/another.db"],
        ["tmp/passerby-festival/agent-0.db", "tmp/passerby-festival/agent-1.db"],
        [".partial-download/agent-0.db", ".draft.partial.db"],
    ],
)
def test_someones_own_files_with_such_names_are_kept(event, tmp_path, names):
    for name in names:
        (tmp_path / name).parent.mkdir(0o700, exist_ok=True)
        shutil.copy(event / "agent-0.db", tmp_path / name)
    (event / ".passerby-0123456789abcdef.partial").symlink_to((tmp_path / names[0]).parent)
    purge(event)
    assert all((tmp_path / name).exists() for name in names)
