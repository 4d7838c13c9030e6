import json
import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from passerby.inputs.databases import probe_database
from passerby.inputs.files.options import ReadOptions
from passerby.live.probes.health import Watch
from passerby.live.probes.inbox import Inbox
from passerby.results import to_json
from passerby_agent.privacy.keys import EventKey
from passerby_agent.uplink.messages import LARGEST_MESSAGE_BYTES, Channel, ProbeReport, Receipt
from passerby_agent.uplink.rows import batch_after
from tests.agent.probes import KEY
from tests.live.team import HOSTILE, scan, store, tables

CHANNEL = Channel(KEY)
TOPIC = CHANNEL.reports


class Talk:
    """A probe's side of the exchange, with no broker between."""

    def __init__(self, folder):
        self.folder, self.number, self.receipts = folder / "hub", 0, []
        self.folder.mkdir(exist_ok=True)
        self.source = folder / "p.db"
        if not self.source.exists():
            store(self.source, map(scan, range(3)))
        self.inbox = Inbox(self.folder, KEY, self._hear)
        self.run = ""
        self.run = self.say(self.report()).hub_run

    def _hear(self, topic, payload):
        self.receipts.append(CHANNEL.open(topic, payload, Receipt))

    def report(self, after=0, **changes):
        self.number += 1
        with closing(sqlite3.connect(self.source)) as db:
            content = batch_after(db, after)
        about = {"session": "0" * 16, "number": self.number, "hub_run": self.run, "last": 3}
        return replace(ProbeReport(**about, name="p", role="agent", **content), **changes)

    def say(self, report):
        self.inbox.receive(TOPIC, CHANNEL.seal(TOPIC, report))
        return self.receipts[-1]

    def stored(self):
        return [row[0] for path in self.folder.glob("*.db") for row in tables(path)["scans"]]

    def dropped(self):
        return {fault: count for fault, count in self.inbox.dropped.items() if count}


@pytest.fixture
def talk(tmp_path):
    talk = Talk(tmp_path)
    yield talk
    talk.inbox.archive.close()


def test_a_scan_counts_once_however_often_it_arrives_and_never_leaves_a_gap(talk):
    assert talk.say(talk.report(after=1)).stored == 0
    assert [talk.say(talk.report(after)).stored for after in (0, 0, 1)] == [3, 3, 3]
    assert (talk.stored(), talk.dropped()) == ([1, 2, 3], {})


def test_each_kind_of_bad_message_is_counted_and_the_hub_goes_on(talk):
    sealed, other = CHANNEL.seal(TOPIC, talk.report()), Channel(EventKey.generate())
    for topic, payload in [
        (TOPIC, sealed[:-1] + bytes([sealed[-1] ^ 1])),
        (TOPIC, other.seal(TOPIC, talk.report())),
        (TOPIC, CHANNEL.seal(CHANNEL.receipts("0" * 16), talk.report())),
        (other.reports, other.seal(other.reports, talk.report())),
        (TOPIC, b""),
        (TOPIC, b'{"scans": []}'),
        (TOPIC, CHANNEL.encrypt(TOPIC, b"[" * 100_000)),
        (TOPIC, CHANNEL.seal(TOPIC, talk.report(session="#"))),
        (TOPIC, CHANNEL.seal(TOPIC, talk.report(packed=bytes(LARGEST_MESSAGE_BYTES)))),
    ]:
        talk.inbox.receive(topic, payload)
    assert talk.dropped() == {"forged": 3, "other_key": 1, "malformed": 4, "too_large": 1}
    assert (talk.stored(), talk.inbox.contacts) == ([], {})
    assert talk.say(talk.report()).stored == 3


def test_a_replay_is_no_sign_of_life_even_after_a_restart(talk, tmp_path):
    report = talk.report()
    talk.say(report)
    contacts = dict(talk.inbox.contacts)
    talk.say(report)
    assert (talk.inbox.contacts, talk.dropped()) == (contacts, {"replayed": 1})
    later = Talk(tmp_path)
    later.say(report)
    assert (later.inbox.contacts, later.dropped()) == ({}, {"stale": 1})


VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(st.characters(), max_size=4),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=2), inner, max_size=2)
    ),
    max_leaves=4,
)


@given(data=st.data())
def test_nothing_sealed_with_the_right_key_can_spoil_the_folder(talk, data):
    values = vars(talk.report(database_id=str(talk.number), session=f"{talk.number:016x}"))
    packed = values.pop("packed")
    if data.draw(st.booleans()):
        values["scans"][2][data.draw(st.integers(0, 15))] = data.draw(VALUES)
    else:
        values[data.draw(st.sampled_from(sorted(values)))] = data.draw(VALUES)
    before = set(talk.folder.glob("*.db"))
    talk.inbox.receive(TOPIC, CHANNEL.encrypt(TOPIC, json.dumps(values).encode() + b"\n" + packed))
    talk.inbox.archive.close()
    watch = Watch(talk.folder)
    watch.refresh(0)
    json.dumps(to_json(watch.health(0, talk.inbox.contacts)), allow_nan=False)
    for path in set(talk.folder.glob("*.db")) - before:
        assert probe_database.read(path, ReadOptions()).warnings == ()
        path.unlink()


def test_a_batch_with_a_bad_row_stores_nothing_and_the_probe_is_told(talk):
    report = talk.report()
    receipt = talk.say(replace(report, packed=report.packed[:-12] + report.packed[-24:-12]))
    assert ("refused" in receipt.problem, talk.stored(), talk.dropped()) == (
        True,
        [],
        {"malformed": 1},
    )
    assert "update the hub" in talk.say(talk.report(sighting_columns=["new"])).problem


@pytest.mark.parametrize("name", [HOSTILE, "../../up", "..", "CON", ".hidden", "日" * 80, "a\nb"])
def test_a_name_stays_text_and_its_file_stays_in_the_folder(talk, name):
    talk.say(talk.report(name=name))
    [path] = talk.folder.glob("[!.]*.db")
    assert tables(path)["probe"][0][1] == name
    assert path.stat().st_mode & 0o777 == 0o600


def test_a_copy_that_is_deleted_or_damaged_is_asked_for_again(talk):
    talk.say(talk.report())
    [path] = talk.folder.glob("*.db")
    path.unlink()
    assert talk.say(talk.report(after=3)).stored == 0
    talk.inbox.archive.close()
    path.write_bytes(b"damage" * 1000)
    assert "cannot store" in talk.say(talk.report()).problem
    assert "cannot store" in talk.inbox.problem
    assert (talk.say(talk.report()).stored, talk.inbox.problem) == (3, None)
    assert path.with_suffix(".damaged-1.db").read_bytes() == b"damage" * 1000
