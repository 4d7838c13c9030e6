"""Two hubs with one event key, on a real Mosquitto."""

from contextlib import ExitStack, closing, contextmanager
from types import SimpleNamespace

import pytest

from passerby.live.connection import connect
from passerby.live.probes import other_hubs
from passerby.live.probes.inbox import Inbox
from passerby_agent.config.settings import load_config
from passerby_agent.privacy.keys import EventKey
from passerby_agent.uplink import check
from passerby_agent.uplink.broker import parse_broker
from passerby_agent.uplink.progress import Queue
from passerby_agent.uplink.sender import Sender
from passerby_agent.uplink.sending import after
from tests.agent.probes import KEY, Scripted, eventually, make_probe, running, write_config
from tests.live.mosquitto import overhearing, publishing
from tests.live.team import receiving, scan, store, tables, uplink


@pytest.fixture(autouse=True)
def _quick_calls(monkeypatch):
    monkeypatch.setattr(other_hubs, "_EVERY_S", 0.2)
    monkeypatch.setattr("passerby_agent.uplink.sender._FIRST_PATIENCE_S", 0.2)


@contextmanager
def hub_in(folder, broker, key=KEY):
    folder.mkdir(exist_ok=True)
    hub = SimpleNamespace(folder=folder)
    with ExitStack() as stack:
        connect(stack, hub, parse_broker(broker.url), key, None)
        eventually(lambda: hub.link.connected)
        yield hub.inbox


def copies(folder):
    return [tables(path) for path in folder.glob("*.db")]


def test_both_hubs_name_the_other_and_send_refuses_until_one_stops(agent, broker, tmp_path):
    config = write_config(tmp_path, uplink(broker.url))
    database = store(tmp_path / "p.db", (scan(n, 500) for n in range(40)))
    with ExitStack() as first_runs:
        first = first_runs.enter_context(hub_in(tmp_path / "first", broker))
        with hub_in(tmp_path / "second", broker) as second:
            eventually(lambda: first.problems() and second.problems())
            assert str(tmp_path / "second") in first.problems()[0]
            assert str(tmp_path / "first") in second.problems()[0]
            assert second.problems()[0].startswith("This hub gets no scans")
            refused = agent("send", "--config", config, "--timeout-s", 60)
            assert (refused.exit_code, refused.stdout) == (1, "")
            assert "two hubs have this event key" in refused.stderr
            assert "two hubs" in check.check_uplink(load_config(config).uplink, KEY).detail
            assert copies(tmp_path / "first") == [tables(database)]
            assert copies(tmp_path / "second") == []
            first_runs.close()
            assert "has all 40 scans" in agent("send", "--config", config).stdout
            assert second.problems() == []
    assert copies(tmp_path / "second") == [tables(database)]


def test_a_probe_that_calls_no_roll_is_not_told_that_all_is_stored(broker, tmp_path):
    """The last release's `send` only repeats this exchange."""
    queue = Queue(store(tmp_path / "p.db", map(scan, range(3))))
    sender = Sender(parse_broker(broker.url), KEY)
    with hub_in(tmp_path / "first", broker) as first, closing(sender.link):
        with hub_in(tmp_path / "second", broker) as second:
            eventually(lambda: first.problems() and second.problems())
            for _ in range(4):
                assert sender.exchange(queue, False, after(60))
            assert copies(tmp_path / "first") == [tables(queue.database)]
            assert (queue.is_sent, "one of two" in sender.problem) == (False, True)
            assert [contact.problem for contact in first.contacts.values()] == [""]
        eventually(lambda: sender.exchange(queue, False, after(60)) and queue.is_sent)
        assert first.problems() == []


def test_a_running_probe_goes_on_sending_to_the_first_hub(broker, tmp_path, monkeypatch):
    monkeypatch.setattr("passerby_agent.uplink.sending._FAREWELL_S", 50)
    probe = make_probe(tmp_path, uplink(broker.url))
    with hub_in(tmp_path / "first", broker) as first, hub_in(tmp_path / "second", broker) as second:
        eventually(lambda: first.problems() and second.problems())
        with running(probe, [Scripted(4)]):
            eventually(lambda: any(len(c["scans"]) > 5 for c in copies(tmp_path / "first")))
        assert [contact.running for contact in first.contacts.values()] == [False]
        assert second.contacts == {}


def test_a_hub_of_the_last_release_is_noticed_and_given_way_to(agent, broker, tmp_path):
    config = write_config(tmp_path, uplink(broker.url))
    store(tmp_path / "p.db", [scan(0)])
    with hub_in(tmp_path / "new", broker) as new, receiving(tmp_path / "old", broker.url) as old:
        old.other_hubs.answer = lambda _, receipt: receipt
        eventually(lambda: "gets no scans" in "".join(new.problems()))
        assert "from an older release" in new.problems()[0]
        assert "two hubs" in agent("send", "--config", config, "--timeout-s", 60).stderr


def test_a_restart_a_replay_and_another_key_make_no_second_hub(broker, tmp_path):
    with overhearing(broker.url) as heard, hub_in(tmp_path / "hub", broker) as earlier:
        eventually(lambda: len(heard) >= 4)
    with (
        hub_in(tmp_path / "hub", broker) as hub,
        hub_in(tmp_path / "other", broker, EventKey.generate()),
        publishing(broker.url) as publish,
    ):
        for topic, payload in heard:
            publish(topic, payload)
            if topic == earlier.other_hubs.topic:
                publish(hub.other_hubs.topic, payload)
        eventually(lambda: hub.dropped["forged"] and hub.dropped["other_key"])
        assert hub.problems() == []


def test_a_stopped_hubs_answers_cannot_bring_it_back(tmp_path, monkeypatch):
    monkeypatch.setattr(other_hubs, "_EVERY_S", 0)
    said = []
    one, other = (Inbox(tmp_path, KEY, lambda *message: said.append(message)) for _ in range(2))
    one.other_hubs.call_if_due()
    other.receive(*said[-1])
    answer = said[-1]
    one.receive(*answer)
    assert one.problems()
    for _ in range(other_hubs._MISSED_CALLS):
        one.other_hubs.call_if_due()
        one.receive(*answer)
    assert one.problems() == []
