"""`send` and the running uplink, against a real Mosquitto."""

import datetime
import ipaddress
import json
import shutil
import socket
import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from passerby_agent.config.settings import load_config
from passerby_agent.privacy.keys import EventKey
from passerby_agent.uplink import check
from passerby_agent.uplink.broker import parse_broker
from passerby_agent.uplink.messages import LARGEST_MESSAGE_BYTES, Channel, ProbeReport
from passerby_agent.uplink.sending import send
from tests.agent.probes import (
    KEY,
    Scripted,
    await_scans,
    eventually,
    make_probe,
    running,
    write_config,
)
from tests.live.mosquitto import overhearing, publishing
from tests.live.team import FIRST_PSEUDONYM, receiving, scan, store, tables, uplink

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[3]


@pytest.fixture
def config(tmp_path, broker):
    return write_config(tmp_path, uplink(broker.url))


def copies(tmp_path):
    return [tables(path) for path in sorted((tmp_path / "hub").glob("*.db"))]


def test_send_makes_an_exact_copy_and_then_sends_only_what_is_new(agent, broker, config, tmp_path):
    odd = [scan(40, 0, fix=None, error="no adapter"), scan(41, 10_000, dropped=7)]
    database = store(tmp_path / "p.db", [*(scan(n, 300) for n in range(40)), *odd], own=[5, -6])
    with receiving(tmp_path / "hub", broker.url):
        assert (
            agent("send", "--config", config).stdout == f"The hub has all 42 scans of {database}.\n"
        )
        assert copies(tmp_path) == [tables(database)]
        store(database, [scan(42)])
        with overhearing(broker.url) as heard:
            assert agent("send", "--config", config, database).exit_code == 0
    assert copies(tmp_path) == [tables(database)]
    assert sum(len(payload) for _, payload in heard) < 4000


def test_the_broker_learns_nothing_and_keeps_nothing(agent, broker, tmp_path):
    config = write_config(tmp_path, uplink(broker.url))
    database = store(tmp_path / "other.db", [scan(0, 50)], name="north-field")
    with receiving(tmp_path / "hub", broker.url), overhearing(broker.url) as heard:
        assert agent("send", "--config", config, database).exit_code == 0
        eventually(lambda: any(len(payload) > 600 for _, payload in heard))
    everything = b"".join(topic.encode() + payload for topic, payload in heard)
    secrets = (
        b"north-field",
        b"46.4",
        KEY.fingerprint.encode(),
        FIRST_PSEUDONYM.to_bytes(8, "little"),
    )
    assert [secret for secret in secrets if secret in everything] == []
    with overhearing(broker.url) as later, publishing(broker.url) as publish:
        publish("last", b"")
        assert eventually(lambda: later)[0] == ("last", b"")


def test_send_waits_out_a_broker_and_a_hub_that_are_away(broker, config, tmp_path, caplog):
    database = store(tmp_path / "p.db", map(scan, range(5)))
    broker.kill()
    with ThreadPoolExecutor() as pool:
        sent = pool.submit(list, send(load_config(config), timeout_s=120))
        eventually(lambda: "cannot reach" in caplog.text)
        broker.start()
        eventually(lambda: "no hub with event key" in caplog.text)
        with receiving(tmp_path / "hub", broker.url):
            assert sent.result() == [(database, 5)]


def test_a_broker_cannot_pass_off_old_receipts_as_the_hubs(agent, broker, config, tmp_path):
    store(tmp_path / "p.db", [scan(0)])
    with receiving(tmp_path / "hub", broker.url), overhearing(broker.url) as heard:
        agent("send", "--config", config)
    receipts = [payload for topic, payload in heard if "receipts" in topic]
    with (
        overhearing(broker.url) as heard,
        publishing(broker.url) as publish,
        ThreadPoolExecutor() as pool,
    ):
        again = pool.submit(agent, "send", "--config", config, "--timeout-s", 2)
        channel = Channel(KEY)
        topic, payload = eventually(lambda: heard)[0]
        for receipt in receipts:
            publish(channel.receipts(channel.open(topic, payload, ProbeReport).session), receipt)
        assert receipts
        assert again.result().exit_code == 1
        assert "time ran out" in again.result().stderr


def test_cloned_cards_and_set_aside_files_lose_nothing(agent, broker, config, tmp_path):
    database = store(tmp_path / "p.db", map(scan, range(3)))
    older, clone = (shutil.copy(database, tmp_path / name) for name in ("older.db", "clone.db"))
    store(database, [scan(n, boot="one") for n in range(4)])
    store(clone, [scan(n, boot="other") for n in range(2)])
    aside = store(tmp_path / "p.damaged-1.db", [scan(9)])
    store(tmp_path / "p.earlier-1.db", [scan(9)], key=EventKey.generate())
    with receiving(tmp_path / "hub", broker.url):
        for named in ((), [clone], [older], [clone]):
            assert agent("send", "--config", config, *named).exit_code == 0
    assert sorted(copies(tmp_path), key=repr) == sorted(
        map(tables, (database, clone, aside)), key=repr
    )


def test_what_cannot_be_sent_is_refused_at_once(agent, broker, config, tmp_path):
    other = store(tmp_path / "other.db", [scan(0)], key=EventKey.generate())
    for named, reason in (
        ([], "has the agent run"),
        ([other], "event key"),
        ([config], "cannot read"),
    ):
        result = agent("send", "--config", config, *named)
        assert (result.exit_code, reason in result.stderr) == (1, True)
    assert "the uplink is off" in agent("send", "--config", write_config(tmp_path)).stderr


def write_certificate(folder):
    key, name = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string("CN=test")
    now, day = datetime.datetime.now(datetime.UTC), datetime.timedelta(1)
    loopback = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    certificate = builder.add_extension(loopback, False).sign(key, hashes.SHA256())
    pem = serialization.Encoding.PEM
    secret = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    (folder / "broker.key").write_bytes(secret)
    (folder / "broker.pem").write_bytes(certificate.public_bytes(pem))
    return f"certfile {folder / 'broker.pem'}", f"keyfile {folder / 'broker.key'}"


def test_tls_and_passwords(agent, broker, tmp_path):
    passwords, url = tmp_path / "passwords", broker.url.replace("mqtt", "mqtts")
    subprocess.run(["mosquitto_passwd", "-c", "-b", passwords, "probes", "sesame"], check=True)
    broker.start(*write_certificate(tmp_path), f"password_file {passwords}")
    database = store(tmp_path / "p.db", [scan(n, 3000) for n in range(3)])
    user, right, trust = 'username = "probes"', 'password = "sesame"', 'ca_file = "broker.pem"'
    with receiving(
        tmp_path / "hub", parse_broker(url, "probes", "sesame", tmp_path / "broker.pem")
    ):
        for lines, reason in (
            ([user, right], "is not trusted"),
            ([user, 'password = "barley"', trust], "refused the user name or password"),
            ([user, right, 'ca_file = "passwords"'], "not a PEM certificate"),
        ):
            config = write_config(tmp_path, uplink(url, *lines))
            assert reason in agent("send", "--config", config).stderr
            assert check.check_uplink(load_config(config).uplink, KEY).verdict == "fail"
        config = write_config(tmp_path, uplink(url, user, right, trust))
        assert agent("send", "--config", config).exit_code == 0
    assert copies(tmp_path) == [tables(database)]


def test_doctor_tells_the_hub_from_the_broker(agent, broker, tmp_path, monkeypatch):
    radios = "ble.enabled = false\nclassic.enabled = false\nwifi.interface = 'none0'\n"
    config = write_config(tmp_path, radios + uplink(broker.url))

    def verdict():
        checks = json.loads(agent("doctor", "--config", config, "--json").stdout)["checks"]
        return next(f"{c['verdict']}: {c['detail']}" for c in checks if c["name"] == "uplink")

    monkeypatch.setattr(check, "PATIENCE_S", 60)
    with receiving(tmp_path / "hub", broker.url):
        assert verdict().startswith("ok")
    assert copies(tmp_path) == []
    monkeypatch.setattr(check, "PATIENCE_S", 0.5)
    assert eventually(lambda: "warn" in (said := verdict()) and "no hub" in said)
    broker.kill()
    assert verdict().startswith("warn: cannot reach")
    monkeypatch.setitem(sys.modules, "passerby_agent.uplink.sender", None)
    assert verdict().startswith("fail")


def test_the_running_agent_sends_and_status_shows_it(agent, broker, tmp_path):
    probe = make_probe(tmp_path, uplink(broker.url))

    def status():
        return json.loads(agent("status", probe.config.database, "--json").stdout)

    broker.kill()
    with running(probe, [Scripted(4)]):
        await_scans(probe, 3)
        eventually(lambda: any("not sent: cannot reach" in text for text in status()["warnings"]))
        broker.start()
        with receiving(tmp_path / "hub", broker.url):
            eventually(lambda: (status()["uplink"]["stored"] or 0) >= 3)
            assert "the hub had" in agent("status", probe.config.database).stdout
    with running(make_probe(tmp_path), [Scripted(4)]):
        eventually(lambda: status()["uplink"] is None)


def test_a_stopping_agent_sends_its_last_scans_and_says_so(broker, tmp_path, monkeypatch):
    monkeypatch.setattr("passerby_agent.uplink.sending._FAREWELL_S", 50)
    probe = make_probe(tmp_path, uplink(broker.url))
    with receiving(tmp_path / "hub", broker.url) as inbox:
        with running(probe, [Scripted(4)]):
            eventually(lambda: inbox.accepted > 2)
            assert [contact.running for contact in inbox.contacts.values()] == [True]
        assert [contact.running for contact in inbox.contacts.values()] == [False]
    assert copies(tmp_path) == [tables(probe.config.database)]


@pytest.mark.parametrize("answer", [b"", b"HTTP/1.1 400 Bad Request\r\n\r\n", b"\x30\x01\xff"])
def test_scans_go_on_beside_a_server_that_hangs_or_is_no_broker(tmp_path, answer, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as server:
        probe = make_probe(tmp_path, uplink(f"mqtt://127.0.0.1:{server.getsockname()[1]}"))
        monkeypatch.setattr("passerby_agent.uplink.sending._FAREWELL_S", 0.1)
        server.settimeout(60)
        with running(probe, [Scripted(4)]), server.accept()[0] as connection:
            connection.sendall(answer)
            so_far = len(await_scans(probe, 1))
            assert {each["heard"] for each in await_scans(probe, so_far + 3)} == {4}


def test_a_huge_message_is_never_held_whole(broker):
    huge = bytes(24 * LARGEST_MESSAGE_BYTES)
    code = (
        "import sys; from tests.live.mosquitto import publishing\n"
        f"with publishing(sys.argv[1]) as publish: publish('huge', bytes({len(huge)}))"
    )
    with overhearing(broker.url, "huge") as heard:
        tracemalloc.start()
        try:
            subprocess.run([sys.executable, "-c", code, broker.url], check=True, cwd=ROOT)
            [(_, payload)] = eventually(lambda: heard)
            peak = tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
    assert len(payload) > LARGEST_MESSAGE_BYTES
    assert peak < len(huge) / 2
