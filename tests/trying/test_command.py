"""`passerby try` as a user meets it."""

import json
import os
import pty
import shlex
import signal
import subprocess
import sys
from importlib import import_module
from types import SimpleNamespace

import pytest

from tests.agent.probes import eventually
from tests.trying.conftest import phones

# The real command, but for short scans and a sysfs that is not this machine's.
PROGRAM = """
from pathlib import Path
from passerby.cli.main import main
from passerby.trying import listening
from passerby_agent.radios.bluetooth import hci
listening.SCAN_S, listening.SAME_COUNT_S, hci.ADAPTERS = 0.2, 0, Path("none")
main()
"""


def read_until(stream, words):
    assert any(words in line for line in stream), f"it never said {words!r}"


def hold_in_a_scan(bluez):
    """Leave the question that ends a scan unanswered, so that no StartDiscovery is under way."""
    eventually(lambda: bluez.discovering)
    bluez.errors["GetAll"] = None
    asked = len(bluez.calls)
    eventually(lambda: "GetAll" in bluez.calls[asked:])


def test_typing_at_a_terminal_and_then_ctrl_c(bluez, tmp_path):
    bluez.devices["le"] = phones(20)
    keys, terminal = pty.openpty()
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    command = [sys.executable, "-c", PROGRAM, "try"]
    with subprocess.Popen(command, stdin=terminal, cwd=tmp_path, **pipes) as child:
        try:
            os.write(keys, b"y\n")
            read_until(child.stderr, "20 addresses ####")
            read_until(child.stderr, "How many people")
            for typed, answer in (
                (b"\n-3", "not a head"),
                (b"\xff", "not a head"),
                (b" 9", "Noted 9"),
            ):
                os.write(keys, typed + b"\n")
                read_until(child.stderr, answer)
            hold_in_a_scan(bluez)
            child.send_signal(signal.SIGINT)
            answer, errors = child.communicate()
        finally:
            child.kill()
            os.close(keys)
            os.close(terminal)
    assert child.returncode == 0, errors
    assert "People at the fullest" in answer and ": 9 (graded sound, 95% interval" in answer
    assert "Nothing checks this" in answer and "kept nothing" in answer
    assert not bluez.discovering


def test_a_steady_room_is_not_passed_off_as_proof(room, cli, monkeypatch, tmp_path):
    typed = SimpleNamespace(take=lambda: 12 if room.elapsed_s % 60 == 0 else None)
    monkeypatch.setattr(import_module("passerby.cli.try"), "counts_from_terminal", lambda: typed)
    said = " ".join(cli("try", "--minutes", 4, "--keep", tmp_path / "my room").stdout.split())
    assert "Time Counted Predicted 95% interval" in said and "hold 4 of 4 counts" in said
    assert "does not show that listening helps" in said
    assert "People" in cli(*shlex.split(said.partition("run: passerby ")[2])).stdout


def test_without_a_terminal_it_says_so_and_reads_nothing(room, cli):
    result = cli("try", "--minutes", 1, "--json", input="5\n6\n7\n")
    answer = json.loads(result.stdout)
    assert (answer["crowd"], answer["head_counts"], answer["addresses_per_scan"]) == (None, 0, 29)
    assert "no terminal" in result.stderr and "How many" not in result.stderr


@pytest.mark.parametrize(
    ("fault", "said"),
    [({"adapter": None}, "There is no Bluetooth adapter."), ({"powered": False}, "switched off.")],
)
def test_it_gives_up_at_once_without_bluetooth(room, cli, fault, said):
    vars(room.bluez).update(fault)
    result = cli("try")
    assert (result.exit_code, room.elapsed_s) == (1, 0) and said in result.stderr
    assert "Linux does" not in result.stderr


@pytest.mark.parametrize("answer", [b"n\n", b"\n"])
def test_it_tells_of_linuxs_cache_and_waits_before_any_scan(bluez, tmp_path, answer):
    bluez.devices["le"] = phones(20)
    keys, terminal = pty.openpty()
    command = [sys.executable, "-c", PROGRAM, "try"]
    with subprocess.Popen(command, stdin=terminal, stderr=subprocess.PIPE, text=True) as child:
        try:
            read_until(child.stderr, "sudo find /var/lib/bluetooth")
            with pytest.raises(subprocess.TimeoutExpired):
                child.wait(1)
            assert bluez.transport is None
            os.write(keys, answer)
            if answer == b"n\n":
                assert (child.wait(), bluez.transport) == (1, None)
            else:
                read_until(child.stderr, "20 addresses")
                assert bluez.transport == "le"
        finally:
            child.kill()
            os.close(keys)
            os.close(terminal)


def test_the_command_that_it_gives_clears_only_the_trials_notes(room, cli, tmp_path):
    said = cli("try", "--minutes", 1).stderr
    assert said.index("Linux does") < said.index("Listening for")
    adapter = tmp_path / "bluetooth" / "adapter"
    old, new, pairing = (adapter / name for name in ("cache/old", "cache/new", "mouse/info"))
    for file in old, new, pairing:
        file.parent.mkdir(parents=True, exist_ok=True)
        file.touch()
    os.utime(old, (0, 0))
    sudo, find, folder, *rest = shlex.split(said.splitlines()[-1])
    assert (sudo, find, folder) == ("sudo", "find", "/var/lib/bluetooth")
    subprocess.run([find, adapter.parent, *rest], check=True)
    assert [file.exists() for file in (old, new, pairing)] == [True, False, True]
