"""Probe databases to send, the receiving half of a hub, and ways to compare the two ends."""

import json
import time
import urllib.request
from contextlib import closing, contextmanager

from passerby.live.databases import reading
from passerby.live.probes.inbox import Inbox
from passerby_agent.privacy.addresses import AddressClass, Radio
from passerby_agent.store.keeper import open_store
from passerby_agent.store.records import Clocks, Fix, Identity, Role, Scan, Sighting
from passerby_agent.uplink.broker import parse_broker
from passerby_agent.uplink.link import Link
from tests.agent.probes import KEY, eventually
from tests.live.mosquitto import pumping

START_S = 1_784_656_800.0
HERE = Fix(46.4, 6.2, 0.5, 4.0)
FIRST_PSEUDONYM = 0x1234_5678_9ABC_0000
HOSTILE = "<img src=x onerror=alert(1)>/+#\"'\\../é"


def scan(number, heard=3, *, boot="boot", start_s=START_S, radio=Radio.BLE, **changes):
    sightings = [
        Sighting(FIRST_PSEUDONYM + number + n, AddressClass.BLE_PUBLIC, -60 - n % 30 if n else None)
        for n in range(heard)
    ]
    started = Clocks(boot, 100.0 + 80 * number, start_s + 80 * number, wall_synced=True)
    settings = {"started": started, "fix": HERE, "sightings": sightings} | changes
    return Scan(radio, duration_s=10.0, period_s=80.0, **settings)


def just_now(number, last, **changes):
    """One of the scans up to `last`, which has just ended."""
    return scan(number, start_s=time.time() - 10 - 80 * last, **changes)


def store(path, scans, *, name="p", role=Role.AGENT, key=KEY, own=()):
    path.parent.mkdir(parents=True, exist_ok=True)
    with open_store(path, Identity(name, role, key.fingerprint), key) as opened:
        opened.add_own_devices(own)
        opened.add_all(scans)
    return path


def tables(path, names=("probe", "own_devices", "scans", "sightings")):
    with reading(path) as db:
        return {name: db.execute(f"SELECT * FROM {name}").fetchall() for name in names}


def uplink(url, *lines):
    return "\n".join(["[uplink]", f'broker = "{url}"', *lines, ""])


@contextmanager
def receiving(folder, broker, key=KEY):
    folder.mkdir(exist_ok=True)
    inbox = Inbox(folder, key, lambda *reply: link.publish(*reply))
    address = parse_broker(broker) if isinstance(broker, str) else broker
    link = Link(address, inbox.topics, inbox.receive)
    with closing(inbox.archive), pumping(link):
        eventually(lambda: link.connected)
        yield inbox


def fetch(url):
    """Never through a proxy that the environment names."""
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
        url, timeout=60
    ) as reply:
        return (
            json.load(reply) if "json" in reply.headers["Content-Type"] else reply.read().decode()
        )
