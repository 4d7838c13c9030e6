"""A log gives what SQLite itself makes of it, however it was cut short or damaged."""

import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest

from passerby import InputError, limits
from passerby.inputs.parsing.sqlite.read_only import open_read_only

ROWS = "SELECT count(*), total(a), total(length(b)) FROM t"


def left_by_a_power_cut(folder, mode, page_bytes, synchronous="FULL"):
    """The bytes of a database and its log, in the middle of a transaction that spilled to disk."""
    with closing(sqlite3.connect(folder / "live.db", isolation_level=None)) as db:
        db.executescript(
            f"PRAGMA page_size = {page_bytes}; PRAGMA journal_mode = {mode};"
            f"PRAGMA synchronous = {synchronous}; PRAGMA cache_size = 2; CREATE TABLE t (a, b)"
        )
        for number in range(60):
            db.execute("INSERT INTO t VALUES (?, zeroblob(?))", (number, page_bytes // 3))
            if number == 40:  # The log starts again, over frames that are now stale.
                db.execute("PRAGMA wal_checkpoint(RESTART)")
        db.executescript("BEGIN; UPDATE t SET a = a + 1000; INSERT INTO t SELECT * FROM t")
        suffix = "-wal" if mode == "WAL" else "-journal"
        return {end: (folder / f"live.db{end}").read_bytes() for end in ("", suffix)}


def rows(connection):
    with connection as db:
        try:
            return db.execute(ROWS).fetchone()
        except sqlite3.DatabaseError:
            return "damaged"


@pytest.mark.parametrize(
    "how",
    [("WAL", 512), ("WAL", 65536), ("DELETE", 4096), ("PERSIST", 512), ("DELETE", 1024, "OFF")],
    ids=str,
)
def test_it_reads_what_sqlite_recovers(tmp_path, how):
    files, rng, answers = left_by_a_power_cut(tmp_path, *how), np.random.default_rng(0), []
    suffix = max(files)
    for trial in range(30):
        log = bytearray(files[suffix])
        at = int(rng.integers(32, len(log) // (1 + trial % 3)))
        if trial % 2:
            del log[at:]
        elif trial:
            log[at : at + 300] = rng.bytes(300)
        (folder := tmp_path / "copy").mkdir()
        (folder / "a.db").write_bytes(files[""])
        (folder / f"a.db{suffix}").write_bytes(log)
        answers.append(rows(open_read_only(folder / "a.db")))
        assert answers[-1] == rows(closing(sqlite3.connect(folder / "a.db"))), trial
        shutil.rmtree(folder)
    assert answers[0][:2] == (60, sum(range(60))) and len(set(answers)) > 1


def test_one_too_large_for_memory_is_refused_with_the_remedy(tmp_path, monkeypatch):
    for suffix, content in left_by_a_power_cut(tmp_path, "WAL", 512).items():
        (tmp_path / f"a.db{suffix}").write_bytes(content)
    monkeypatch.setattr(limits, "DATABASE_COPY_BYTES", limits.Limit(5000, "bytes"))
    with pytest.raises(InputError, match="have SQLite fold that in"):
        rows(open_read_only(tmp_path / "a.db"))
