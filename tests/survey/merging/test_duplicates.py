import json
import shutil
import sqlite3
import stat
from contextlib import closing

import pytest

import passerby
from passerby.results import to_json
from passerby_agent.privacy.keys import EventKey
from tests.survey.builders import START_S, scan_at, write_probe


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "day").mkdir()
    for number, name in enumerate(["anna", "ben", "cleo"]):
        scans = [scan_at(s, {(s * (number + 2)) % 97, (s + 31 * number) % 83}) for s in range(40)]
        write_probe(tmp_path / "day" / f"{name}.db", scans)
    return tmp_path / "day"


def answer(inputs, **reading):
    return to_json(passerby.estimate(passerby.load(inputs, **reading)))


def test_merged_and_unmerged_give_one_answer(folder, tmp_path):
    merged = passerby.merge(folder, tmp_path / "event.db")
    assert (merged.scans, len(merged.probes)) == (120, 3)
    assert answer(merged.out) == answer(folder) == answer(sorted(folder.iterdir())[::-1])
    assert answer(folder)["size"]["estimate"] > answer(folder)["seen"]
    assert stat.S_IMODE(merged.out.stat().st_mode) == 0o600


def test_copies_count_once(folder, tmp_path):
    earlier = write_probe(tmp_path / "dora.db", [scan_at(s, [s], gps_s=None) for s in range(10)])
    later = shutil.copy(earlier, folder / "dora.db")
    write_probe(later, [scan_at(s, [s]) for s in range(10, 30)])
    twin = shutil.copy(folder / "anna.db", tmp_path / "twin.db")
    merged = passerby.merge(folder, tmp_path / "event.db").out
    assert answer([earlier, folder, twin, merged, twin]) == answer(folder)
    assert passerby.merge([earlier, merged, twin], tmp_path / "again.db").scans == 150


def test_mixed_keys_are_refused_by_name(folder, tmp_path):
    write_probe(folder / "stranger.db", [scan_at(0)], key=EventKey.generate())
    with pytest.raises(passerby.InputError, match=r"different event keys.*anna.*stranger\.db"):
        passerby.merge(folder, tmp_path / "event.db")
    assert not (tmp_path / "event.db").exists()


def test_an_input_is_never_the_output(folder, tmp_path):
    before = (folder / "anna.db").read_bytes()
    (tmp_path / "link.db").symlink_to(folder / "anna.db")
    for out in (folder / "anna.db", tmp_path / "link.db"):
        with pytest.raises(passerby.InputError, match="also an input"):
            passerby.merge(folder, out)
    assert (folder / "anna.db").read_bytes() == before


def test_another_probes_database_is_never_the_output(folder):
    with pytest.raises(passerby.InputError, match="not a merged database"):
        passerby.merge(folder / "anna.db", folder / "ben.db")


def test_one_probes_own_device_is_left_out_for_all(tmp_path):
    write_probe(tmp_path / "a.db", [scan_at(0, [1, 2])], own_devices=[3])
    write_probe(tmp_path / "b.db", [scan_at(0, [2, 3])])
    assert passerby.estimate(tmp_path).seen == 2


def test_the_event_travels_with_the_merged_file_and_can_be_widened(folder, tmp_path):
    event, wider = tmp_path / "event.toml", tmp_path / "wider.toml"
    event.write_text("opens = 2026-07-21T18:00:00Z\ncloses = 2026-07-21T18:20:00Z\n")
    wider.write_text('name = "all day"\n')
    merged = passerby.merge(folder, tmp_path / "event.db", event=event, keep_outside=True).out
    assert len(passerby.load(merged).scans) == 45
    assert passerby.load(merged).event.hours == ((START_S, START_S + 1200),)
    assert len(passerby.load(merged, event=wider).scans) == 120


def test_namesakes_that_scan_at_once_are_two_probes(tmp_path):
    for file, boot in (("a.db", "one"), ("b.db", "two")):
        write_probe(tmp_path / file, [scan_at(s, [s], boot=boot) for s in range(30)], name="pi")
    survey = passerby.load(tmp_path)
    assert [probe.name for probe in survey.probes] == ["pi", "pi (2)"]
    assert "2 probes named pi" in survey.warnings[0]


def test_a_probe_that_began_a_new_database_is_one_probe(tmp_path):
    write_probe(tmp_path / "a.db", [scan_at(s, [s]) for s in range(30)], name="pi")
    write_probe(tmp_path / "b.db", [scan_at(s, [s], boot="2") for s in range(32, 60)], name="pi")
    assert len(passerby.load(tmp_path).probes) == 1


def test_a_newer_merged_format_is_refused(folder, tmp_path):
    merged = passerby.merge(folder, tmp_path / "event.db").out
    with closing(sqlite3.connect(merged)) as db:
        db.execute("PRAGMA user_version = 99")
    with pytest.raises(passerby.InputError, match=r"event\.db has format version 99"):
        passerby.load(merged)


def test_a_table_joins_probe_databases_only_under_their_key(tmp_path):
    key = EventKey.generate()
    key.write(tmp_path / "event.key")
    heard = key.pseudonym(scan_at(0).radio, bytes.fromhex("A0B1C2D3E4F5"))
    probe = write_probe(tmp_path / "a.db", [scan_at(0, [heard])], key=key)
    table = tmp_path / "b.csv"
    table.write_text(f"time,probe,device,radio\n{START_S},b,a0:b1:c2:d3:e4:f5,ble\n")
    with pytest.raises(passerby.InputError, match="--key"):
        passerby.load([probe, table])
    merged = passerby.merge([probe, table], tmp_path / "e.db", key=tmp_path / "event.key").out
    survey = passerby.load(merged)
    assert (len(survey.devices), len(survey.sightings)) == (1, 2)
    assert bytes.fromhex("A0B1C2D3E4F5") not in merged.read_bytes()


def test_the_command_prints_each_probe(cli, folder, tmp_path):
    assert "cleo" in cli("merge", folder, "--out", tmp_path / "a.db").stdout
    assert (
        json.loads(cli("merge", folder, "--out", tmp_path / "a.db", "--json").stdout)["scans"]
        == 120
    )
    assert cli("merge", folder).exit_code == 2
    assert cli("merge", tmp_path / "missing.db", "--out", tmp_path / "b.db").exit_code == 1


def test_own_devices_ask_for_the_key_or_say_that_it_is_another(tmp_path):
    used, other = EventKey.generate(), EventKey.generate()
    other.write(tmp_path / "other.key")
    probe = write_probe(tmp_path / "a.db", [scan_at(0, [1])], key=used)
    event = {"own_devices": ["a0:b1:c2:d3:e4:f5"]}
    with pytest.raises(passerby.InputError, match="Give it with --key"):
        passerby.load(probe, event=event)
    with pytest.raises(passerby.InputError, match=f"{used.fingerprint}, but.*{other.fingerprint}"):
        passerby.load(probe, event=event, key=tmp_path / "other.key")
