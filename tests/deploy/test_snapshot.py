import io
import runpy
import sqlite3
import subprocess
import sys
import tarfile
from contextlib import closing
from pathlib import Path

from passerby_agent.store.records import Identity, Role
from passerby_agent.store.writer import Store
from tests.survey.builders import KEY, scan_at, write_probe

SNAPSHOT = Path(__file__).parents[2] / "deploy" / "snapshot.py"


def test_with_no_room_for_a_copy_it_is_still_one_instant(tmp_path, monkeypatch):
    add = runpy.run_path(SNAPSHOT)["add"]
    database, connect = tmp_path / "a.db", sqlite3.connect

    def with_no_room(path, **options):
        db = connect(path, **options)
        if str(database) not in str(path):
            db.execute("PRAGMA max_page_count = 1")
        return db

    class Stream(io.BytesIO):
        def write(self, data):
            """Between any two pieces of the copy, the agent stores a scan and folds its WAL in."""
            store.add(scan_at(9, range(500)))
            with closing(connect(database)) as db:
                db.execute("PRAGMA wal_checkpoint(PASSIVE)")
            return super().write(data)

    with Store(database, Identity("a", Role.AGENT, KEY.fingerprint)) as store:
        store.add_all(scan_at(n, range(2000)) for n in range(5))
        monkeypatch.setattr(sqlite3, "connect", with_no_room)
        with tarfile.open(fileobj=(stream := Stream()), mode="w|") as archive:
            add(archive, database)
    with tarfile.open(fileobj=io.BytesIO(stream.getvalue())) as archive:
        assert archive.getnames() == ["a.db"]
        (tmp_path / "copy.db").write_bytes(archive.extractfile("a.db").read())
    with closing(connect(tmp_path / "copy.db")) as db:
        assert db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        assert db.execute("SELECT count(*) FROM sightings").fetchone() == (10_000,)


def test_a_snapshot_that_is_killed_leaves_no_copy(tmp_path):
    (scratch := tmp_path / "shm").mkdir()
    write_probe(tmp_path / "a.db", [scan_at(n, range(2000)) for n in range(50)])
    script = SNAPSHOT.read_text().replace('"/dev/shm"', repr(str(scratch)))
    with subprocess.Popen([sys.executable, "-c", script, tmp_path], stdout=subprocess.PIPE) as run:
        assert b"SQLite format 3" in run.stdout.read(4096)  # The rest is more than a pipe holds.
        run.kill()
    assert list(scratch.iterdir()) == []
