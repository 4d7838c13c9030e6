"""The whole hub, as `passerby live` runs it."""

import json
import socket
import subprocess
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest

import passerby
from passerby.live.serve import serve
from passerby_agent.config.settings import load_config
from passerby_agent.uplink.sending import send
from tests.agent.probes import KEY, eventually, scans, write_config
from tests.live.mosquitto import overhearing, publishing
from tests.live.team import HOSTILE, fetch, scan, store, tables, uplink

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]


@pytest.fixture
def start():
    with ExitStack() as stack:

        def start(module, *arguments):
            command = [sys.executable, "-m", module, *map(str, arguments)]
            child = subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True)
            stack.enter_context(child)
            stack.callback(child.kill)
            return child

        yield start


def kill(child):
    child.kill()
    child.wait()


def merged(inputs, out):
    passerby.merge(inputs, out)
    return tables(out, ("probes", "own_devices", "scans"))


def test_killing_the_broker_the_hub_and_a_probe_loses_and_repeats_nothing(broker, start, tmp_path):
    folder, configs = tmp_path / "hub", []
    for name in ("one", "two"):
        (tmp_path / name).mkdir()
        config = write_config(tmp_path / name, uplink(broker.url), period_s=0.1)
        config.write_text(config.read_text().replace('"p"', f'"{name}"'))
        configs.append(config)
    databases = [load_config(config).database for config in configs]

    def start_hub():
        key = tmp_path / "one" / "event.key"
        hub = start("passerby", "live", folder, "--broker", broker.url, "--key", key, "--port", 0)
        return hub, hub.stdout.readline().split()[-1]

    def await_more():
        """Until the hub has a scan that each probe made after this call."""
        made = [len(scans(database)) for database in databases]
        eventually(
            lambda: (
                (there := {p["name"]: p["scans"] for p in fetch(f"{url}status.json")["probes"]})
                and there.get("one", 0) > made[0]
                and there.get("two", 0) > made[1]
            )
        )

    def await_a_backlog():
        made = len(scans(databases[0]))
        eventually(lambda: len(scans(databases[0])) > made + 5)

    hub, url = start_hub()
    probes = [start("tests.live.scanning_probe", config) for config in configs]
    await_more()
    broker.kill()
    await_a_backlog()
    eventually(lambda: fetch(f"{url}status.json")["problems"])
    broker.start()
    await_more()
    kill(hub)
    await_a_backlog()
    hub, url = start_hub()
    await_more()
    kill(probes[0])
    probes[0] = start("tests.live.scanning_probe", configs[0])
    await_more()
    for probe, config in zip(probes, configs, strict=True):
        kill(probe)
        assert start("passerby_agent", "send", "--config", config).wait(120) == 0
    with pytest.raises(passerby.InputError, match="A hub is running"):
        passerby.purge(folder, confirm=True, save=False)
    eventually(lambda: list(folder.glob(".partial-live/*.db")))
    kill(hub)
    assert merged(folder, tmp_path / "hub.db") == merged(databases, tmp_path / "probes.db")

    def purged():
        with suppress(passerby.InputError):  # Until the hub's counting process has noticed.
            passerby.purge(folder, confirm=True, save=False)
        return not list(folder.rglob("*.db*"))

    eventually(purged)


def test_a_hub_killed_in_the_middle_of_a_backlog_gets_the_rest(broker, start, tmp_path):
    config, folder = write_config(tmp_path, uplink(broker.url)), tmp_path / "hub"
    database = store(tmp_path / "p.db", (scan(n, 1000) for n in range(150)))
    options = "--broker", broker.url, "--key", tmp_path / "event.key", "--port", 0
    hub = start("passerby", "live", folder, *options)
    hub.stdout.readline()
    with overhearing(broker.url) as heard:
        sender = start("passerby_agent", "send", "--config", config)
        eventually(lambda: sum(len(payload) > 50_000 for _, payload in heard) >= 2)
        kill(hub)
    hub = start("passerby", "live", folder, *options)
    hub.stdout.readline()
    assert sender.wait(120) == 0
    hub.terminate()
    assert hub.wait(60) == 0
    [copy] = (path for path in folder.iterdir() if not path.name.startswith((".hub", "clicker-")))
    assert tables(copy) == tables(database)


def test_it_publishes_totals_but_no_position_and_counts_what_it_drops(
    broker, tmp_path, monkeypatch
):
    monkeypatch.setattr("passerby.live.serving.publishing._EVERY_S", 0.2)
    config = load_config(write_config(tmp_path, uplink(broker.url)))
    database = store(tmp_path / "named.db", map(scan, range(3)), name=HOSTILE)
    options = {"broker": broker.url, "key": config.key_file, "publish": "fest/crowd", "port": 0}
    with serve(tmp_path / "hub", **options) as hub, overhearing(broker.url) as heard:
        list(send(config, database, timeout_s=60))
        with publishing(broker.url) as publish:
            publish("passerby/x/scans", bytes(3_000_000))
        eventually(lambda: 'reason="too_large"} 1.0' in fetch(f"{hub.url}metrics"))
        eventually(lambda: any(b'"scans": 3' in payload for _, payload in heard))
    told = {topic: json.loads(text) for topic, text in heard if topic.startswith(("fest", "home"))}
    [topic] = (topic for topic in told if topic.startswith("fest/crowd/probes/"))
    assert (topic.count("/"), told[topic]["name"], told[topic]["state"]) == (3, HOSTILE, "stopped")
    assert told["fest/crowd/status"]["probes"] == 1
    assert "46.4" not in json.dumps(
        [message for message in told.values() if "age_s" not in message]
    )
    assert "fix" not in told[topic]
    sensors = [message for topic, message in told.items() if topic.startswith("homeassistant/")]
    assert len(sensors) == 7
    for sensor in sensors:
        assert sensor["value_template"].split()[1].split(".")[1] in told[sensor["state_topic"]]


def test_the_demo_plays_a_day_in_which_a_probe_dies(tmp_path, monkeypatch):
    def small(folder, **options):
        passerby.simulate(folder, **options | {"people": 800, "hours": 2, "agents": 4})

    monkeypatch.setattr("passerby.live.playback.simulate", small)
    with serve(tmp_path / "demo", demo=True, speed=1200, port=0) as hub:
        first = hub.status()
        eventually(lambda: hub.status()["probes"][0]["state"] == "silent" and hub.map())
        last = hub.status()
    assert last["demo"]
    assert last["time"] > first["time"]
    assert sum(p["scans"] for p in last["probes"]) > sum(p["scans"] for p in first["probes"])
    with pytest.raises(passerby.InputError, match="not empty"), serve(tmp_path, demo=True, port=0):
        pass


@pytest.mark.parametrize(
    ("arguments", "status", "reason"),
    [
        ("", 2, "Name a folder"),
        ("hub --broker {broker}", 2, "needs --key"),
        ("hub --broker 127.0.0.1 --key event.key", 2, "must look like"),
        ("hub --broker {broker} --key missing.key", 1, "cannot read the event key"),
        ("hub --broker {broker} --publish a/#", 2, "A topic must be"),
        ("hub --publish crowd", 2, "needs --broker"),
        ("hub --token short", 2, "16 to 200"),
        ("hub --event missing.toml", 1, "missing.toml"),
        ("event.key", 1, "Cannot write to"),
        ("hub --port {port}", 1, "Choose another --port"),
    ],
)
def test_a_mistake_is_explained(cli, tmp_path, monkeypatch, arguments, status, reason):
    monkeypatch.chdir(tmp_path)
    KEY.write(tmp_path / "event.key")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        words = arguments.format(port=port, broker=f"mqtt://127.0.0.1:{port}").split()
        result = cli("live", "--port", 0, *words)
    assert (result.exit_code, reason in result.stderr) == (status, True)


def test_a_folder_has_one_hub(hub):
    with pytest.raises(passerby.InputError, match="Another hub"), serve(hub.folder, port=0):
        pass
