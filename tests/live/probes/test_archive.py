from contextlib import closing

from passerby.live.databases import reading
from passerby.live.probes import archive as archive_module
from passerby.live.probes.archive import Archive
from passerby_agent.uplink.messages import ProbeReport
from passerby_agent.uplink.rows import batch_after
from tests.agent.probes import KEY, eventually, scans
from tests.agent.store.test_copy_without_wal import copied
from tests.live.team import scan, store


def test_a_silent_probes_copy_is_whole_without_its_wal(tmp_path, monkeypatch):
    monkeypatch.setattr(archive_module, "FOLD_AFTER_S", 0.1)
    with reading(store(tmp_path / "p.db", map(scan, range(3)))) as db:
        report = ProbeReport(session="0", number=1, name="p", role="agent", **batch_after(db, 0))
    with closing(Archive(tmp_path, KEY.fingerprint)) as archive:
        archive.add(report)
        eventually(lambda: len(scans(copied(archive.path_of(report)))) == 3)
