import gzip
import json
import pkgutil
import subprocess
import sys
from pathlib import Path

import pytest

import passerby_agent
from passerby_agent import cli
from passerby_agent.privacy.keys import EventKey
from tests.agent.packets import address, pcap, pcapng, probe_frame
from tests.agent.probes import (
    GATE,
    Scripted,
    await_scans,
    eventually,
    make_probe,
    process,
    running,
    scans,
    write_config,
)

START_S = 1_784_656_800


def frames(*offsets_s):
    return [(START_S + s, probe_frame(address(n))) for n, s in enumerate(offsets_s)]


@pytest.fixture
def replay(agent, tmp_path):
    def replay(data, *options, text="", period_s=80):
        (tmp_path / "day.pcap").write_bytes(data)
        config = write_config(tmp_path, text, period_s=period_s)
        result = agent("run", "--config", config, "--replay", tmp_path / "day.pcap", *options)
        return result, scans(tmp_path / "p.replay.db")

    return replay


def test_from_keygen_to_status_with_no_configuration(agent, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("hall.pcapng.gz").write_bytes(gzip.compress(pcapng(frames(0, 1, 90))))
    made = json.loads(agent("keygen", "--json").stdout)
    assert made["key_fingerprint"] == EventKey.read(Path("event.key")).fingerprint
    assert agent("run", "--replay", "hall.pcapng.gz", "--fast").stdout == "hall.replay.db\n"
    status = json.loads(agent("status", "hall.replay.db", "--json").stdout)
    assert (status["name"], status["running"], status["fix"]) == ("hall", False, None)
    assert status["radios"][0]["time"] == "2026-07-21T18:01:20Z"
    private = [path for path in tmp_path.iterdir() if path.suffix != ".gz"]
    assert [path.stat().st_mode & 0o777 for path in private] == [0o600, 0o600]


def test_keygen_never_overwrites(agent, tmp_path):
    (tmp_path / "key").write_text("precious")
    result = agent("keygen", "--out", tmp_path / "key")
    assert result.exit_code == 1 and "choose another name with --out" in result.stderr
    assert (tmp_path / "key").read_text() == "precious"


def test_a_fast_replay_keeps_the_times_of_the_capture(replay):
    _, stored = replay(pcap(frames(0, 79, 170, 169)), "--fast")
    rows = [(s["wall_s"] - START_S, s["duration_s"], s["heard"]) for s in stored]
    assert rows == [(0, 80, 2), (80, 80, 0), (160, 10, 2)]


def test_a_stray_time_does_not_become_years_of_scans(replay):
    _, stored = replay(pcap(frames(0, 5 - START_S, 10)), "--fast")
    assert [scan["heard"] for scan in stored] == [1, 1, 1]
    assert len({scan["boot_id"] for scan in stored}) == 3


def test_a_second_replay_gives_scans_that_merging_knows_again(replay):
    replay(pcap(frames(0, 100)), "--fast")
    _, stored = replay(pcap(frames(0, 100)), "--fast")
    assert len(stored) == 2 * len({(scan["boot_id"], scan["monotonic_s"]) for scan in stored}) == 4


def test_cut_frames_and_a_cut_file_are_reported(replay, caplog):
    caplog.set_level("INFO")
    packets = [(START_S, probe_frame(address(9))[:20]), *frames(1, 2, 3)]
    result, stored = replay(pcap(packets)[:-5], "--fast")
    assert (result.exit_code, stored[0]["heard"]) == (0, 2)
    assert "1 damaged frames" in caplog.text and "cut short" in caplog.text


def test_a_replay_in_real_time_ends_with_the_capture(replay):
    result, stored = replay(pcap(frames(0, 0.1, 0.7, 5000)), period_s=0.5)
    assert result.exit_code == 0 and sum(scan["heard"] for scan in stored) == 4


@pytest.mark.parametrize(
    ("data", "message"),
    [(b"hello", "not a pcap"), (pcap([]), "empty"), (pcap(frames(0), link_type=1), "link type 1")],
)
def test_an_unusable_capture_makes_no_database(replay, tmp_path, data, message):
    result, _ = replay(data)
    assert result.exit_code == 1 and message in result.stderr
    assert not list(tmp_path.glob("*.db"))


def test_exit_statuses(agent, tmp_path):
    config = write_config(tmp_path)
    assert agent("run", "--fast").exit_code == 2
    for arguments, message in [
        (("run", "--config", tmp_path / "none.toml"), "cannot read"),
        (("run", "--config", config, "--role", "gate"), "`role`"),
        (("status", "--config", config), "has the agent run?"),
        (("status", config), "not a database"),
    ]:
        result = agent(*arguments)
        assert result.exit_code == 1 and message in result.stderr


def test_a_second_instance_is_refused_and_the_first_goes_on(agent, tmp_path):
    config, database = write_config(tmp_path), tmp_path / "p.db"
    with process("run", "--config", config, stderr=subprocess.DEVNULL) as first:
        eventually(lambda: scans(database))
        second = agent("run", "--config", config)
        assert second.exit_code == 1 and "already running" in second.stderr
        before = len(scans(database))
        eventually(lambda: len(scans(database)) > before)
        first.terminate()
        assert first.wait() == 0


def test_status_of_a_running_probe(agent, tmp_path, monkeypatch):
    def interrupt(seconds):
        if next(refreshes):
            raise KeyboardInterrupt

    probe, config, refreshes = make_probe(tmp_path, GATE), tmp_path / "agent.toml", iter([0, 1])
    with running(probe, [Scripted(OSError("gone"), 4)]):
        await_scans(probe, 2)
        text = agent("status", "--config", config).stdout
        with monkeypatch.context() as patch:
            patch.setattr(cli.time, "sleep", interrupt)
            live = agent("status", "--config", config, "--json", "--live")
    for part in ("is running", "4 heard", "1 failed", "46.40000, 6.20000", "GB free"):
        assert part in text
    assert [json.loads(line)["radios"][0]["heard"] for line in live.stdout.splitlines()] == [4, 4]


def test_the_agent_imports_neither_numpy_nor_the_estimator():
    modules = pkgutil.walk_packages(passerby_agent.__path__, "passerby_agent.")
    names = ", ".join(each.name for each in modules if not each.name.endswith("__main__"))
    script = f"import sys, {names}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "bleak" in loaded and not {"numpy", "passerby"} & set(loaded)


def test_output_to_a_full_disk_is_explained(tmp_path):
    arguments = "keygen", "--out", tmp_path / "event.key"
    with (
        Path("/dev/full").open("w") as full,
        process(*arguments, stdout=full, stderr=subprocess.PIPE) as child,
    ):
        assert child.stderr.read() == "Error: cannot write the output: No space left on device.\n"
        assert child.wait() == 1
