import os
import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import passerby
from passerby.inputs.contents.recording import NO_RSSI, RADIOS
from passerby.inputs.databases import probe_database
from passerby.inputs.files.options import ReadOptions
from passerby.inputs.parsing.sqlite.probe_rows import query_rows, salvage_rows
from passerby.inputs.parsing.sqlite.read_only import open_read_only
from passerby_agent.privacy.addresses import AddressClass, Radio
from passerby_agent.store.records import Identity, Role, Scan, Sighting
from passerby_agent.store.writer import Store
from tests.survey.builders import KEY, scan_at, write_probe

PAGE = 4096
SCANS, HEARD = 400, 30


def read(path):
    return probe_database.read(path, ReadOptions())


def snapshot(folder):
    return {p.name: (p.read_bytes(), p.stat().st_mtime_ns) for p in folder.iterdir()}


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    rng = np.random.default_rng(0)
    scans = [scan_at(s, rng.integers(-(2**63), 2**63, HEARD).tolist()) for s in range(SCANS)]
    return write_probe(tmp_path_factory.mktemp("day") / "anna.db", scans, own_devices=[-5, 7])


def test_what_was_stored_is_read_back(tmp_path):
    sightings = [
        Sighting(-(2**63), AddressClass.WIFI_LOCAL, None),
        Sighting(2**63 - 1, AddressClass.WIFI_GLOBAL, -97),
    ]
    first = scan_at(0)
    scans = [
        Scan(Radio.WIFI, first.started, 9.0, 80.0, first.fix, sightings),
        scan_at(1, error="x"),
    ]
    recording = read(write_probe(tmp_path / "a.db", scans, role=Role.GATE))
    assert recording.probes[0].role is Role.GATE
    assert recording.key_fingerprint == KEY.fingerprint
    assert recording.scans.worked.tolist() == [True, False]
    assert [RADIOS[r] for r in recording.scans.radio] == ["wifi", "ble"]
    assert recording.sightings.pseudonym.tolist() == [-(2**63), 2**63 - 1]
    assert recording.sightings.address_class.tolist() == [7, 6]
    assert recording.sightings.rssi_dbm.tolist() == [NO_RSSI, -97]


def test_a_copy_with_its_wal_is_read_whole_and_left_untouched(tmp_path):
    live, copy = tmp_path / "live", tmp_path / "copy ?#%"
    live.mkdir(), copy.mkdir()
    with Store(live / "a.db", Identity("a", Role.AGENT, KEY.fingerprint)) as store:
        for slot in range(5):
            store.add(scan_at(slot, [slot]))
        for name in ("a.db", "a.db-wal"):
            shutil.copy(live / name, copy)
    before = snapshot(copy)
    assert passerby.merge(copy, tmp_path / "event.db").sightings == 5
    assert snapshot(copy) == before


def test_a_closed_database_gets_no_files_beside_it(day):
    before = snapshot(day.parent)
    assert len(read(day).sightings) == SCANS * HEARD
    assert snapshot(day.parent) == before


def test_a_newer_format_is_refused_by_name(day, tmp_path):
    newer = shutil.copy(day, tmp_path / "newer.db")
    with closing(sqlite3.connect(newer)) as db:
        db.execute("PRAGMA user_version = 2")
    with pytest.raises(passerby.InputError, match=r"newer\.db has format version 2"):
        passerby.load([day, newer])


def test_pages_give_the_same_rows_as_sql(day):
    with open_read_only(day) as db:
        by_sql = query_rows(db, day)
    by_page = salvage_rows(day)
    assert (by_page.probe, by_page.scans) == (by_sql.probe, by_sql.scans)
    assert sorted(by_page.own_devices) == [-5, 7]
    assert sorted(zip(by_page.details, by_page.pseudonyms, strict=True)) == sorted(
        zip(by_sql.details, by_sql.pseudonyms, strict=True)
    )


def test_a_truncated_file_gives_its_first_part_and_says_so(day, tmp_path):
    cut = shutil.copy(day, tmp_path / "cut.db")
    os.truncate(cut, day.stat().st_size // 2 + 100)
    survey = passerby.load(cut)
    assert 0.3 * SCANS < len(survey.scans) < 0.55 * SCANS
    assert len(survey.sightings) == HEARD * len(survey.scans)
    assert f"cut.db is damaged. Recovered {len(survey.scans)} scans" in survey.warnings[0]


@pytest.mark.parametrize("page", [3, 4, 30], ids=["scans' root", "sightings' root", "a leaf"])
def test_one_bad_page_costs_only_the_scans_on_it(day, tmp_path, page):
    data = bytearray(day.read_bytes())
    data[page * PAGE : (page + 1) * PAGE] = b"\xff" * PAGE
    (tmp_path / "hole.db").write_bytes(data)
    survey = passerby.load(tmp_path / "hole.db")
    assert len(survey.scans) > 0.75 * SCANS
    assert len(survey.sightings) == HEARD * len(survey.scans)
    assert f"lost {SCANS - len(survey.scans)} scans" in survey.warnings[0]


def test_an_unreadable_file_does_not_sink_the_others(day, tmp_path):
    (tmp_path / "dead.db").write_bytes(day.read_bytes()[:200])
    survey = passerby.load([day, tmp_path / "dead.db"])
    assert len(survey.scans) == SCANS
    assert "dead.db is damaged" in survey.warnings[0]
    with pytest.raises(passerby.InputError, match=r"dead\.db is damaged"):
        passerby.load(tmp_path / "dead.db")


def test_sightings_that_their_owner_deleted_stay_deleted(tmp_path):
    path = write_probe(tmp_path / "a.db", [scan_at(slot, [1, 2]) for slot in range(5)])
    with closing(sqlite3.connect(path)) as db, db:
        db.execute("DELETE FROM sightings WHERE pseudonym = 2")
    survey = passerby.load(path)
    assert (len(survey.devices), survey.warnings) == (1, ())


@pytest.fixture(scope="module", params=["probe", "merged"])
def small_file(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("small")
    path = write_probe(folder / "a.db", [scan_at(s, range(s, s + 20)) for s in range(60)])
    if request.param == "merged":
        path = passerby.merge(path, folder / "event.db").out
    return path.read_bytes()


@given(
    changes=st.lists(st.tuples(st.floats(0, 0.999), st.binary(min_size=1, max_size=200))),
    kept=st.sampled_from([1, 1, 0.9, 0.6, 0.2]),
)
def test_any_damage_gives_a_survey_or_a_clear_error(small_file, tmp_path, changes, kept):
    data = bytearray(small_file)
    for where, patch in changes:
        start = int(where * len(data))
        data[start : start + len(patch)] = patch
    (tmp_path / "x.db").write_bytes(data[: int(kept * len(data))])
    try:
        survey = passerby.load(tmp_path / "x.db")
    except passerby.InputError as error:
        assert str(error)
    else:
        assert np.isfinite(survey.scans.time_s).all()
        assert 0 < len(survey.scans) <= 60
