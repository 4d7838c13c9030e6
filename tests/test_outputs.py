import gzip
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

import passerby
from passerby import whole_files
from passerby.errors import InputError
from passerby.output_kinds import NEW_FILE, table_kind
from passerby.outputs import write_output
from tests.agent.packets import pcap
from tests.survey.builders import KEY, scan_at, write_probe

TABLE = table_kind("a table", ["time"], marked=False)


@pytest.mark.parametrize("unnamed", [True, False])
@pytest.mark.parametrize("step", ["fsync", "replace"])
def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(
    tmp_path, monkeypatch, step, unnamed
):
    def interrupt(*_):
        raise KeyboardInterrupt

    if not unnamed:
        monkeypatch.setattr(whole_files, "_unnamed_file", lambda *_: None)
    write_output(tmp_path / "out", TABLE, b"time\nold")
    monkeypatch.setattr(os, step, interrupt)
    with pytest.raises(KeyboardInterrupt):
        write_output(tmp_path / "out", TABLE, b"time\nnew")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"out": "time\nold"}


@pytest.mark.parametrize(
    ("command", "name", "better"),
    [
        ("timeline", "t.PNG", "t.csv"),
        ("density", "map.csv", "map.geojson"),
        ("report", "r.pdf", "r.html"),
        ("merge", "all.xlsx", "all.db"),
    ],
)
def test_a_name_that_promises_another_format_is_refused(cli, tmp_path, command, name, better):
    database = write_probe(tmp_path / "agent.db", [scan_at(0, [1])])
    result = cli(command, database, "--out", tmp_path / name)
    assert (result.exit_code, (tmp_path / name).exists()) == (2, False)
    assert f"Name it {better}." in result.stderr


@pytest.mark.parametrize("name", ["t.csv", "t.CSV", "t.txt", "t"])
def test_a_name_that_promises_no_other_format_will_do(tmp_path, name):
    write_output(tmp_path / name, TABLE, b"time")
    assert (tmp_path / name).read_text() == "time"


def test_missing_folders_are_made(tmp_path):
    write_output(tmp_path / "a" / "b" / "out.txt", NEW_FILE, b"new")
    assert (tmp_path / "a" / "b" / "out.txt").read_text() == "new"


@pytest.mark.parametrize(("name", "cause"), [(".", "is a folder"), ("file/out", "Cannot write")])
def test_an_impossible_path_is_named(tmp_path, name, cause):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=cause):
        write_output(tmp_path / name, NEW_FILE, b"")


def test_a_link_is_kept_and_its_file_is_judged(tmp_path):
    (link := tmp_path / "latest").symlink_to("monday")
    with pytest.raises(InputError, match="not an ordinary file"):
        write_output(link, TABLE, b"time\n1")
    (tmp_path / "monday").touch()
    write_output(link, TABLE, b"time\n1")
    assert link.is_symlink() and (tmp_path / "monday").read_text() == "time\n1"


def test_no_output_replaces_anyone_elses_file_whatever_its_name(cli, tmp_path):
    database = write_probe(tmp_path / "agent.db", [scan_at(0, [1])])
    merged = passerby.merge(database, tmp_path / "merged").out.read_bytes()
    files = {
        "event.key": f"{KEY.secret.hex()}\n".encode(),
        "key from notepad": f"{KEY.secret.hex()}\r\n".encode("utf-16"),
        "event.toml": b"not even valid",
        "settings.txt": b'site = "site"',
        "probe": database.read_bytes(),
        "packed": gzip.compress(database.read_bytes()),
        "agent.db-wal": b"",
        "capture": pcap([]),
        "sightings": b"time,probe,device\n0,a,d\n",
        "outline": b"",
        "cut": b"",
        "cut-wal": b"all of its scans",
        "counts": b"start,end,gate,in\n18:00,18:10,north,41\n",
        "zones": b'{"type": "FeatureCollection", "features": []}',
        "poster": b"<!doctype html><p>Made with Passerby</p>",
        "notes": b"The north gate opened late.",
        "packed merged": gzip.compress(merged),
        "merged": merged,
    }
    files["other.toml"] = b'site = "outline"'
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    for name, content in files.items():
        for command in ("timeline", "density", "report", "merge"):
            result = cli(command, database, "--out", tmp_path / name)
            if (name, command) == ("merged", "merge"):
                assert result.exit_code == 0
            else:
                assert "so it is not replaced" in result.stderr, (name, command)
                assert (tmp_path / name).read_bytes() == content


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="this system has no /dev/full")
def test_a_full_standard_output_is_an_error_in_words(tmp_path):
    (tmp_path / "f.csv").write_text("times_seen,count\n1,50\n2,20\n3,5\n")
    command = [sys.executable, "-m", "passerby", "estimate", tmp_path / "f.csv", "--json"]
    with Path("/dev/full").open("w") as full:
        result = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert result.returncode == 1
    assert result.stderr.endswith("Cannot write to standard output: No space left on device.\n")


def test_an_unusable_temporary_folder_is_an_error_in_words(cli, tmp_path, monkeypatch):
    database = write_probe(tmp_path / "agent.db", [scan_at(0, [1])])
    (tmp_path / "agent.gz").write_bytes(gzip.compress(database.read_bytes()))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    assert cli("estimate", tmp_path / "agent.gz").exit_code == 0
    result = cli("purge", database, "--yes")
    assert result.exit_code == 1 and "Set TMPDIR" in result.stderr
    assert database.exists()
