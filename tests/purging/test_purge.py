import bz2
import gzip
import json
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

import passerby
from passerby.purging import run, shredding
from passerby_agent.privacy.keys import EventKey
from tests.purging.events import contents, copy_while_open, holding_secrets, scans
from tests.survey.builders import write_probe

GPX = """<?xml version="1.0"?><!-- a walk -->
<gpx version="1.1"><trk><trkseg><trkpt lat="46.41234" lon="6.2">
<time>2026-07-21T18:00:00Z</time></trkpt></trkseg></trk></gpx>"""
NMEA = "$GPRMC,180000.00,A,4624.7404,N,00612.0000,E,0.0,0.0,210726,,,A*51\r\n"


def test_no_secret_is_left_in_the_blocks_that_the_files_had(event, tmp_path):
    passerby.merge(event, event / "merged.db")
    copy_while_open(event, "cut.db", tmp_path)
    copy_while_open(event, "orphan.db", tmp_path)
    for suffix in ("", "-shm"):
        (event / f"orphan.db{suffix}").unlink()
    sound = (event / "agent-0.db").read_bytes()
    (event / "agent-0.db-journal").write_bytes(sound)
    (event / "old.damaged-1.db").write_bytes(bytes(4096) + sound[4096:])
    (event / "headless.db").write_bytes(bytes(100) + sound[100:])
    (event / "packed").write_bytes(gzip.compress(sound, compresslevel=0))
    (event / "tracks").mkdir()
    (event / "tracks" / "walk.gpx").write_text(GPX)
    (event / "tracks" / "walk.log").write_text(NMEA * 3)
    with closing(sqlite3.connect(event / "agent-1.db")) as db:  # Its rows go to free pages.
        db.executescript("PRAGMA secure_delete = OFF; DROP TABLE sightings")
    # A second name for each file keeps its blocks in view after the purge has deleted it.
    blocks = tmp_path / "blocks"
    blocks.mkdir()
    for path in contents(event):
        os.link(path, blocks / path.name)
    assert holding_secrets(blocks) == {path.name for path in blocks.iterdir()} - {
        "cut.db",
        "cut.db-shm",
    }

    assert passerby.purge(event, confirm=True, save=False).done
    assert contents(event) == {}
    assert holding_secrets(blocks) == set()


def test_the_aggregates_are_the_answers_and_hold_no_secret(event, cli):
    answer = json.loads(cli("estimate", event, "--json").stdout)
    result = cli("purge", event, input="y\n")
    assert result.exit_code == 0 and "Destroyed 4 files" in result.stdout
    assert "no attendance" in result.stderr and "--event" in result.stderr
    assert json.loads((event / "aggregates" / "estimate.json").read_text()) == answer
    saved = {str(path.relative_to(event / "aggregates")) for path in contents(event)}
    assert saved == {"estimate.json", "timeline.json", "density.geojson", "report.html"}
    assert holding_secrets(event) == set()

    before = contents(event)
    assert "nothing to destroy" in cli("purge", event, "--yes").stdout
    assert contents(event) == before


@pytest.mark.parametrize(
    ("options", "typed", "status"),
    [(["--no-save"], "n\n", 1), (["--no-save"], "", 1), (["--dry-run", "--yes"], "", 0)],
)
def test_without_consent_it_shows_the_files_and_changes_nothing(event, cli, options, typed, status):
    before = contents(event)
    result = cli("purge", event, *options, input=typed)
    assert result.exit_code == status
    assert all(str(path) in result.stdout for path in before)
    assert contents(event) == before


def test_the_function_only_plans_unless_confirmed(event):
    before = contents(event)
    for plan in passerby.purge(event), passerby.purge(event, confirm=lambda _: False, save=False):
        assert not plan.done and {file.path for file in plan.destroyed} == set(before)
    assert contents(event) == before


def test_other_files_are_never_touched_and_raw_data_is_told_of(event, tmp_path, cli):
    ours = set(contents(event))
    with closing(sqlite3.connect(event / "tickets.db")) as db:
        db.execute("CREATE TABLE tickets (holder)")
    (event / "tickets.db-wal").write_bytes(b"theirs")
    (event / "notes.txt").write_text(f"The receiver said\n{NMEA}and stopped.\n")
    (event / "page.xml").write_text("<manual><gpx >is a format</gpx></manual>")
    (event / "download.sha256").write_text("ab" * 32)
    EventKey.generate().write(event / "next-week.key")
    (event / "sniffer.csv").write_text("time,probe,device\n1784656800,a,00:1b:63:84:45:e6\n")
    (event / "sniffer.pcap").write_bytes(bytes.fromhex("d4c3b2a102000400") + bytes(16))
    (event / "link.db").symlink_to(write_probe(tmp_path / "elsewhere.db", scans(5)))
    others = {path: data for path, data in contents(event).items() if path not in ours}

    result = cli("purge", event, event / "download.sha256", "--yes", "--no-save", "--json")
    assert contents(event) == others
    left = {os.path.split(f["path"])[1]: f["kind"] for f in json.loads(result.stdout)["left"]}
    assert left["sniffer.csv"] == left["sniffer.pcap"] == "raw capture or table"
    for name in ("sniffer.csv", "sniffer.pcap", "next-week.key", "link.db", "tickets.db"):
        assert name in result.stderr


def test_a_key_kept_elsewhere_is_missed_aloud_and_destroyed_when_named(event, tmp_path, cli):
    key = (event / "event.key").rename(tmp_path / "event.key")
    assert "key is not among these files" in cli("purge", event, "--dry-run").stderr
    cli("purge", event / "agent-0.db", "--key", key, "--yes", "--no-save")
    assert not key.exists()
    assert {path.name for path in contents(event)} == {"agent-1.db", "agent-2.db"}


def test_nothing_is_destroyed_unless_the_aggregates_are_saved(event, tmp_path, cli):
    (tmp_path / "file").touch()
    before = contents(event)
    for out in (tmp_path, tmp_path / "file" / "below"):
        assert cli("purge", event, "--yes", "--out", out).exit_code == 1
        assert contents(event) == before

    write_probe(event / "other.db", scans(4), key=EventKey.generate())
    result = cli("purge", event, "--yes")
    assert result.exit_code == 1 and "--no-save" in result.stderr
    assert before.items() <= contents(event).items()


def test_earlier_aggregates_are_not_replaced(event):
    (event / "aggregates").mkdir()
    assert passerby.purge(event).aggregates == event / "aggregates-2"


def test_a_missing_path_or_a_database_in_use_stops_everything(event, cli):
    assert "does not exist" in cli("purge", event, event / "typo", "--yes").stderr
    hold = "import sqlite3, sys; db = sqlite3.connect(sys.argv[1])\n"
    hold += "print(db.execute('SELECT name FROM probe').fetchall(), flush=True); sys.stdin.read()"
    command = [sys.executable, "-c", hold, event / "agent-2.db"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as agent:
        agent.stdout.readline()
        before = contents(event)
        result = cli("purge", event, "--yes", "--no-save")
        assert result.exit_code == 1 and "agent-2.db is in use" in result.stderr
        assert contents(event) == before


def test_a_file_that_fails_is_named_and_the_rest_still_go(event, monkeypatch):
    def shred(path):
        if path.name == "agent-0.db":
            raise OSError(5, "Input/output error")
        shredding.shred(path)

    monkeypatch.setattr(run, "shred", shred)
    with pytest.raises(passerby.InputError, match=r"agent-0\.db \(Input/output error\)"):
        passerby.purge(event, confirm=True, save=False)
    assert [path.name for path in event.glob("[!.]*")] == ["agent-0.db"]


def test_a_file_of_many_blocks_is_overwritten_to_its_end(tmp_path):
    (tmp_path / "large").write_bytes(b"a secret" * 400_001)
    os.link(tmp_path / "large", tmp_path / "blocks")
    shredding.shred(tmp_path / "large")
    left = (tmp_path / "blocks").read_bytes()
    assert len(left) == 8 * 400_001 and b"a secret" not in left


@pytest.mark.parametrize(
    "change",
    [
        ("2026-07-21", "2025-08-02"),
        ("T18:00", "T09:00"),
        ("46.41234", "51.5"),
        ("<time>2026-07-21T18:00:00Z</time>", ""),
        ("<trkseg>", '<trkseg><trkpt lat="46" lon="6"><time>2026-01-05T10:00Z</time></trkpt>'),
    ],
    ids=["another year", "that morning", "another country", "a planned route", "a diary"],
)
def test_a_track_of_another_time_or_place_goes_only_if_named(event, change):
    text = GPX.replace(*change)
    (other := event / "agent-1 ride.gpx").write_text(text)
    (event / "agent-0.gpx").write_text(GPX)
    result = passerby.purge(event, confirm=True, save=False)
    assert contents(event) == {other: text.encode()}
    assert any(other.name in warning for warning in result.warnings)
    assert passerby.purge(other, confirm=True).done and not other.exists()


@pytest.mark.parametrize("kind", ["zip", "tar", "gztar", "xztar"])
@pytest.mark.parametrize("member", ["agent-0.db", "event.key"])
def test_an_archive_of_the_data_or_the_key_is_told_of_to_the_end(event, cli, kind, member):
    archive = shutil.make_archive(event / "backup", kind, event, member)
    result = cli("purge", event, "--yes", "--no-save")
    assert (
        f"{archive} is an archive that may hold the data or the key, in {member}" in result.stderr
    )
    assert f"Copies may remain in {archive}" in result.stdout
    assert [str(path) for path in contents(event)] == [archive]


def test_archives_are_told_apart_by_what_can_be_seen_in_them(event, tmp_path):
    (tmp_path / "poster.txt").write_text("We are counting the crowd")
    shutil.make_archive(event / "posters", "zip", tmp_path, "poster.txt")
    shutil.make_archive(event / "nested", "tar", event, "posters.zip")
    (event / "copy.bz2").write_bytes(bz2.compress((event / "agent-0.db").read_bytes()))
    (event / "closed.7z").write_bytes(b"7z\xbc\xaf\x27\x1c" + bytes(40))
    archives = {file.path.name for file in passerby.purge(event).left if file.kind == "archive"}
    assert archives == {"nested.tar", "copy.bz2", "closed.7z"}


def test_a_forgotten_event_file_is_named_and_its_attendance_saved(event, cli):
    (event / "event.toml").write_text("ratio = 0.25\n")
    result = cli("purge", event, "--yes")
    assert "event.toml was not given with --event" in result.stderr
    plain, second = (
        json.loads((event / "aggregates" / folder / "estimate.json").read_text())
        for folder in ("", "with-event")
    )
    assert plain["attendance"] is None
    assert second["attendance"]["estimate"] == pytest.approx(4 * plain["size"]["estimate"], 0.05)
