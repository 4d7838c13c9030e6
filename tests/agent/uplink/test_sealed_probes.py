"""A sealing probe and the hub, through a real Mosquitto."""

import sqlite3
import time
from contextlib import closing
from dataclasses import replace

import pytest

from passerby.errors import InputError
from passerby.live.probes.health import Watch
from passerby.live.probes.unsealing import unsealed
from passerby.live.serve import serve
from passerby_agent.store.boxes import BROKEN
from passerby_agent.uplink.messages import BadMessageError, Channel, ProbeReport
from passerby_agent.uplink.rows import batch_after
from tests.agent.fake_gpsd import FakeGpsd
from tests.agent.probes import (
    HALF_KEY,
    WHOLE_KEY,
    Scripted,
    eventually,
    make_probe,
    running,
    scans,
    write_config,
)
from tests.live.mosquitto import overhearing
from tests.live.team import just_now, receiving, scan, store, tables, uplink

DAY = [*(scan(n, 300) for n in range(30)), scan(30, 0, fix=None, error="gone"), scan(31, 20_000)]


@pytest.fixture
def config(tmp_path, broker):
    HALF_KEY.write(tmp_path / "event.key")
    return write_config(tmp_path, uplink(broker.url))


def test_the_hub_stores_what_the_probe_would_have_and_the_card_opens_no_report(
    agent, broker, config, tmp_path
):
    store(tmp_path / "p.db", DAY, key=HALF_KEY, own=[5, -6])
    with receiving(tmp_path / "hub", broker.url, WHOLE_KEY), overhearing(broker.url) as heard:
        assert "all 32 scans" in agent("send", "--config", config).stdout
        eventually(lambda: any(len(payload) > 200_000 for _, payload in heard))
    (copy,) = (tmp_path / "hub").glob("*.db")
    names = "own_devices", "scans", "sightings"
    assert tables(copy, names) == tables(store(tmp_path / "x/plain.db", DAY, own=[5, -6]), names)
    assert tables(copy, ["probe"]) == tables(tmp_path / "p.db", ["probe"])
    finder, topic = Channel(HALF_KEY), Channel(WHOLE_KEY).reports
    reports = [payload for on, payload in heard if on == topic]
    assert len(reports) > 3
    for payload in reports:
        assert Channel(WHOLE_KEY).open(topic, payload, ProbeReport).session
        with pytest.raises(BadMessageError):
            finder.open(topic, payload, ProbeReport)
        assert b"session" not in finder._cipher.decrypt(
            payload[1:13], payload[13:], payload[:1] + topic.encode()
        )


def test_a_damaged_box_holds_up_no_other_scan(agent, broker, config, tmp_path):
    database = store(tmp_path / "p.db", DAY[:4], key=HALF_KEY)
    with closing(sqlite3.connect(database)) as db, db:
        db.execute("UPDATE boxes SET box = zeroblob(99) WHERE scan_id = 2")
        db.execute("DELETE FROM boxes WHERE scan_id = 3")
    with receiving(tmp_path / "hub", broker.url, WHOLE_KEY):
        assert agent("send", "--config", config).exit_code == 0
    (copy,) = (tmp_path / "hub").glob("*.db")
    assert [row["error"] or row["heard"] for row in scans(copy)] == [300, BROKEN, BROKEN, 300]


@pytest.mark.parametrize(
    "change", [{"box_bytes": [1]}, {"packed": b""}, {"scans": [[1], [2]]}, {"scan_columns": []}]
)
def test_boxes_that_do_not_add_up_are_refused(tmp_path, change):
    with closing(sqlite3.connect(store(tmp_path / "p.db", DAY[:2], key=HALF_KEY))) as db:
        report = ProbeReport(session="", number=1, **batch_after(db, 0))
    assert unsealed(report, WHOLE_KEY).sighting_counts == [300, 300]
    with pytest.raises(ValueError, match=r"not whole|another format"):
        unsealed(replace(report, **change), WHOLE_KEY)


def test_the_hub_says_that_a_probe_is_storing_nothing(broker, tmp_path, monkeypatch):
    monkeypatch.setattr("passerby_agent.uplink.sending._HEARTBEAT_S", 0.1)
    HALF_KEY.write(tmp_path / "event.key")
    elsewhere = "[event]\noutline = [[6.3, 46.4], [6.31, 46.4], [6.31, 46.41]]\n"
    with closing(FakeGpsd()) as gpsd, receiving(tmp_path / "hub", broker.url, WHOLE_KEY) as inbox:
        probe = make_probe(tmp_path, elsewhere + uplink(broker.url), gps_port=gpsd.port)
        watch = Watch(tmp_path / "hub")

        def faults():
            watch.refresh(time.time())
            return [f for each in watch.health(time.time(), inbox.contacts) for f in each.faults]

        with running(probe, [Scripted(3)]):
            fault = "It is storing nothing, because it is outside the event's outline."
            assert eventually(lambda: faults() == [fault])


def test_the_hub_watches_a_sealed_file_that_is_copied_into_its_folder(tmp_path):
    store(tmp_path / "p.db", [just_now(n, 5) for n in range(6)], key=HALF_KEY)
    (watch := Watch(tmp_path)).refresh(time.time())
    assert [(h.name, h.scans, h.faults) for h in watch.health(time.time(), {})] == [("p", 6, ())]


def test_the_hub_refuses_the_probes_half(config, tmp_path):
    hub = serve(tmp_path / "hub", key=tmp_path / "event.key", port=0)
    with pytest.raises(InputError, match="opens nothing"), hub:
        pass
