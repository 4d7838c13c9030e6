import sqlite3
from contextlib import closing

import numpy as np
import pytest

from passerby.inputs.parsing.sqlite import probe_rows
from passerby.inputs.parsing.sqlite.integer_pages import integer_rows
from passerby.inputs.parsing.sqlite.read_only import open_read_only
from tests.survey.builders import scan_at, write_probe

NULL = -7


def table(path, rows, page_bytes=512):
    """What SQLite itself reads, after deletions have left free space in the pages."""
    with closing(sqlite3.connect(path)) as db, db:
        db.execute(f"PRAGMA page_size = {page_bytes}")
        db.execute("CREATE TABLE t (a, b, c, PRIMARY KEY (a, b)) WITHOUT ROWID")
        db.executemany("INSERT OR IGNORE INTO t VALUES (?, ?, ?)", rows)
        db.execute("DELETE FROM t WHERE a % 5 = 3")
        return db.execute(f"SELECT a, b, ifnull(c, {NULL}) FROM t ORDER BY a, b").fetchall()


def read(path):
    return [row for batch in integer_rows(path, 2, 3, NULL) for row in zip(*batch, strict=True)]


def every_width(rows):
    rng = np.random.default_rng(0)
    values = rng.integers(-(2**63), 2**63, (rows, 3)) >> rng.integers(64, size=(rows, 3))
    return [(a, b, None if c % 9 == 4 else c) for a, b, c in values.tolist()]


@pytest.mark.parametrize(("rows", "page_bytes"), [(0, 512), (3, 4096), (45_000, 512), (999, 32768)])
def test_it_reads_what_sqlite_does(tmp_path, rows, page_bytes):
    expected = table(tmp_path / "t.db", every_width(rows), page_bytes)
    assert read(tmp_path / "t.db") == expected


@pytest.mark.parametrize("odd", [1.5, "", "text", b"\1", "long" * 500])
def test_anything_but_integers_is_left_to_sqlite(tmp_path, odd):
    table(tmp_path / "t.db", [*every_width(100), (1, 77, odd)])
    with pytest.raises(ValueError, match="more than integers"):
        read(tmp_path / "t.db")


def test_damage_raises_nothing_else(tmp_path):
    table(path := tmp_path / "t.db", every_width(600))
    sound, rng, refused = np.fromfile(path, np.uint8), np.random.default_rng(0), 0
    for _ in range(200):
        damaged = sound.copy()
        damaged[rng.integers(len(sound), size=4)] = rng.integers(256, size=4)
        damaged.tofile(path)
        try:
            read(path)
        except ValueError:
            refused += 1
    assert refused > 50


def test_a_probes_own_database_needs_no_query(tmp_path, monkeypatch):
    monkeypatch.delattr(probe_rows, "_query_sightings")
    with open_read_only(path := write_probe(tmp_path / "a.db", [scan_at(0, [4, -9])])) as db:
        assert probe_rows.query_rows(db, path, path).pseudonyms.tolist() == [-9, 4]
