"""A sealed database reads as the plain one would, with the key, and not at all without."""

import gzip
import shutil
import sqlite3
from contextlib import closing
from dataclasses import fields

import numpy as np
import pytest

import passerby
from passerby.errors import DamagedFileError, InputError
from passerby.inputs.databases.sealed_database import is_sealed, open_into
from passerby.inputs.files.options import ReadOptions
from passerby.inputs.formats import read_file
from passerby_agent.privacy.keys import EventKey
from passerby_agent.store.keeper import open_store
from passerby_agent.store.records import Identity, Role
from tests.agent.probes import HALF_KEY, KEY, WHOLE_KEY
from tests.live.team import scan, store, tables

PAGE = 4096
# Boxes from a fraction of a page to several pages long.
DAY = [scan(n, n * n % 1100) for n in range(59)] + [scan(59, 0, fix=None, error="gone")]
OPTIONS = ReadOptions(key=WHOLE_KEY)


@pytest.fixture
def sealed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return store(tmp_path / "a/b/card/p.db", DAY, key=HALF_KEY, own=[-(2**63), 5])


@pytest.fixture
def plain(tmp_path):
    return store(tmp_path / "plain.db", DAY, key=WHOLE_KEY, own=[-(2**63), 5])


def assert_same(one, other):
    for part in ("scans", "sightings"):
        for column in fields(getattr(one, part)):
            values = (getattr(getattr(each, part), column.name) for each in (one, other))
            np.testing.assert_array_equal(*values)
    assert one.own_devices.tolist() == other.own_devices.tolist()
    assert (one.key_fingerprint, one.probes[0].name) == (other.key_fingerprint, "p")


def test_it_opens_into_what_the_probe_would_have_written(sealed, plain, tmp_path):
    before, target = sealed.read_bytes(), tmp_path / "opened.db"
    opened = open_into(sealed, target, WHOLE_KEY)
    assert (opened.scans, opened.lost, opened.warnings) == (60, 0, ())
    names = "own_devices", "scans", "sightings"
    assert tables(target, names) == tables(plain, names)
    assert tables(target, ["probe"]) == tables(sealed, ["probe"])
    assert (is_sealed(sealed), is_sealed(target)) == (True, False)
    assert target.stat().st_mode & 0o077 == 0
    assert sealed.read_bytes() == before and list(sealed.parent.iterdir()) == [sealed]
    open_into(sealed, sealed, WHOLE_KEY)
    assert sealed.read_bytes() == target.read_bytes()


def test_it_reads_as_the_plain_one_also_gzipped_and_from_its_log_alone(sealed, plain, tmp_path):
    (packed := tmp_path / "p.db.gz").write_bytes(gzip.compress(sealed.read_bytes()))
    identity = Identity("p", Role.AGENT, HALF_KEY.fingerprint)
    with open_store(tmp_path / "running.db", identity, HALF_KEY) as running:
        running.add_own_devices([-(2**63), 5])
        running.add_all(DAY)
        for suffix in ("", "-wal"):
            shutil.copy(tmp_path / f"running.db{suffix}", tmp_path / f"cut.db{suffix}")
    for path in (sealed, packed, tmp_path / "cut.db"):
        assert_same(read_file(path, OPTIONS), read_file(plain, OPTIONS))


def test_a_sealed_file_and_its_opened_copy_count_once(sealed, tmp_path):
    WHOLE_KEY.write(tmp_path / "event.key")
    open_into(sealed, tmp_path / "opened.db", WHOLE_KEY)
    assert sum(h.scans for h in passerby.load([sealed, tmp_path / "opened.db"]).health) == 60


@pytest.mark.parametrize("folder", ["a/b/card", "a/b", "."])
def test_a_key_at_hand_is_found(sealed, tmp_path, folder):
    HALF_KEY.write(tmp_path / folder / "a.key")
    EventKey.for_event().write(tmp_path / folder / "b.key")
    (tmp_path / folder / "c.key").write_text("a licence")
    with pytest.raises(InputError, match="Give --key"):
        passerby.load(sealed.parent)
    WHOLE_KEY.write(tmp_path / folder / "paleo.key")
    assert len(passerby.load(sealed.parent).scans) == 59


@pytest.mark.parametrize(
    ("key", "cause"),
    [(HALF_KEY, "the probes' half"), (EventKey.for_event(), "not to"), (KEY, "sealed to event")],
)
def test_the_wrong_key_is_refused_with_the_remedy(sealed, tmp_path, key, cause):
    with pytest.raises(InputError, match=f"{cause}.*Give --key"):
        open_into(sealed, tmp_path / "opened.db", key)
    assert not (tmp_path / "opened.db").exists()


def test_a_newer_format_is_refused(sealed):
    with closing(sqlite3.connect(sealed)) as db:
        db.execute("PRAGMA user_version = 2")
    with pytest.raises(InputError, match="newer Passerby"):
        read_file(sealed, OPTIONS)


def test_any_page_that_is_lost_costs_only_its_own_scans(sealed, plain):
    whole, truth = sealed.read_bytes(), read_file(plain, OPTIONS)
    heard = dict(
        zip(truth.scans.wall_s, np.bincount(truth.sightings.scan, minlength=60), strict=True)
    )
    for start in range(0, len(whole), PAGE):
        sealed.write_bytes(whole[:start] + bytes(PAGE) + whole[start + PAGE :])
        found = read_file(sealed, OPTIONS)
        worked = found.scans.worked
        assert worked.sum() >= 59 - 16 and "is damaged" in found.warnings[0]
        # The last scan had failed anyway, so only the warning tells whether it was recovered.
        assert any(f"Recovered {worked.sum() + n} scans" in found.warnings[0] for n in (0, 1))
        counts = np.bincount(found.sightings.scan, minlength=len(worked))
        assert counts[worked].tolist() == [heard[at] for at in found.scans.wall_s[worked]]
        assert (found.probes[0].name, found.key_fingerprint) == ("p", WHOLE_KEY.fingerprint)


def test_without_its_first_pages_every_box_still_opens(sealed, plain):
    sealed.write_bytes(bytes(2 * PAGE) + sealed.read_bytes()[2 * PAGE :])
    assert_same(read_file(sealed, OPTIONS), read_file(plain, OPTIONS))


def test_random_damage_never_makes_up_a_sighting(sealed, plain):
    whole, rng = sealed.read_bytes(), np.random.default_rng(1)
    real = set(read_file(plain, OPTIONS).sightings.pseudonym.tolist())
    for _ in range(60):
        data = np.frombuffer(whole, np.uint8).copy()
        data[rng.integers(100, len(data), 30)] = rng.integers(0, 256, 30)
        sealed.write_bytes(data[: rng.integers(len(data) // 2, 2 * len(data))].tobytes())
        found = read_file(sealed, OPTIONS)
        assert found.warnings and real >= set(found.sightings.pseudonym.tolist()) != set()


def test_a_file_with_nothing_left_says_so(sealed):
    sealed.write_bytes(sealed.read_bytes()[:PAGE])
    with pytest.raises(DamagedFileError):
        read_file(sealed, OPTIONS)
