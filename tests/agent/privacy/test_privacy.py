import os
import re
import subprocess
import sys

import pytest

from passerby_agent.privacy.addresses import Radio
from passerby_agent.privacy.log_scrubbing import redact
from passerby_agent.privacy.opt_out import OptOutList
from tests.agent.fake_bluez import ADAPTER_ADDRESS
from tests.agent.packets import address, pcap, probe_frame
from tests.agent.probes import KEY, eventually, process, query, scans, write_config

PHONE, HEADSET, OWN, OPTED_OUT = (address(0xD1E2F0 + n) for n in range(4))


def spellings(raw):
    texts = [raw.hex(), *(raw.hex(separator) for separator in ":-_ "), repr(raw)[2:-1]]
    return [raw, raw[::-1], *(form.encode() for text in texts for form in (text, text.upper()))]


def leaks(haystack):
    secrets = [PHONE, HEADSET, OWN, OPTED_OUT, bytes.fromhex(ADAPTER_ADDRESS.replace(":", ""))]
    needles = [b"Ada's phone", b"HomeNetwork", KEY.secret, KEY.secret.hex().encode()]
    needles += [form for secret in secrets for form in spellings(secret)]
    return [needle for needle in needles if needle in haystack]


def private_config(folder):
    (folder / "opt-out.txt").write_text(OPTED_OUT.hex(":"))
    return write_config(folder, f'opt_out_file = "opt-out.txt"\nown_devices = ["{OWN.hex(":")}"]')


def search_while_running(folder, database, is_ready, *arguments):
    """Kills the agent, so that its WAL stays. Gives the log, and the pseudonyms stored."""
    command = "run", "--config", private_config(folder), *arguments
    # The variable would make bleak log every address and name.
    environment = os.environ | {"BLEAK_LOGGING": "1"}
    with (folder / "log").open("w") as log, process(*command, stderr=log, env=environment):
        eventually(is_ready)
    assert (folder / f"{database.name}-wal").stat().st_size
    for file in [folder / "log", *folder.glob(f"{database.name}*")]:
        assert leaks(file.read_bytes()) == [], file.name
    stored = {row["pseudonym"] for row in query(database, "SELECT * FROM sightings")}
    return (folder / "log").read_text(), stored


def test_the_search_finds_what_it_looks_for():
    assert leaks(b"dev_" + PHONE.hex("_").upper().encode()) and leaks(b"x" + OWN[::-1])


def test_no_bluetooth_address_in_the_database_wal_or_log(bluez, tmp_path):
    def device(raw):
        return {"Address": raw.hex(":").upper(), "Name": "Ada's phone", "RSSI": -60}

    def is_ready():
        if len(scans(database, "heard")) >= 2:
            text = f"/org/bluez/hci9999/dev_{PHONE.hex('_')} and {HEADSET.hex(':')}"
            bluez.errors["StartDiscovery"] = ("org.bluez.Error.Failed", text)
        return scans(database, "error LIKE '%<address>%'")

    bluez.adapter = "hci9999"  # No controller of this machine.
    bluez.devices = {"le": [device(PHONE), device(OPTED_OUT)], "bredr": [device(HEADSET)]}
    database = tmp_path / "p.db"
    log, stored = search_while_running(tmp_path, database, is_ready)
    assert stored == {KEY.pseudonym(Radio.BLE, PHONE), KEY.pseudonym(Radio.CLASSIC, HEADSET)}
    assert "own_devices = 1 listed" in log and "<address>" in log


def test_no_wifi_address_in_the_database_wal_or_log(tmp_path):
    senders = [PHONE, OPTED_OUT, OWN] * 2000
    capture, database = tmp_path / "day.pcap", tmp_path / "p.replay.db"
    capture.write_bytes(pcap((1 + n / 50, probe_frame(each)) for n, each in enumerate(senders)))
    _, stored = search_while_running(
        tmp_path, database, lambda: scans(database, "heard = 2"), "--replay", capture
    )
    assert stored == {KEY.pseudonym(Radio.WIFI, PHONE), KEY.pseudonym(Radio.WIFI, OWN)}


def test_tracebacks_and_library_logs_are_redacted():
    script = f"""
import logging, threading
from passerby_agent.privacy.log_scrubbing import start_logging
start_logging()
def crash(): raise KeyError({PHONE!r})
logging.getLogger("bleak").warning("lost %s", "{PHONE.hex(":")}")
thread = threading.Thread(target=crash); thread.start(); thread.join()
crash()"""
    stderr = subprocess.run([sys.executable, "-c", script], capture_output=True).stderr
    assert leaks(stderr) == [] and len(re.findall(rb"(lost|KeyError:) <address>", stderr)) == 3


@pytest.mark.parametrize("text", [PHONE.hex(":"), PHONE.hex(".", 2), PHONE.hex().upper()])
def test_redaction_takes_addresses_and_leaves_the_rest(text):
    rest = f"at 2026-07-21 18:00:00 under {KEY.fingerprint} on wlx"
    assert redact(rest + text) == rest + "<address>"


def test_the_opt_out_list_follows_its_file(tmp_path):
    path = tmp_path / "opt-out.txt"
    path.write_text(f"# Asked at the gate\r\n{PHONE.hex('-').upper()}  # Friday\r\n", "utf-16")
    listed = OptOutList(path)
    assert listed.addresses() == {PHONE}
    path.write_text(f"{PHONE.hex()}\n{OWN.hex()[:-1]}\n{HEADSET.hex(':')}\n")
    assert listed.addresses() == {PHONE, HEADSET}
    assert listed.condition.problem == f"{path}, line 2: not an address"
    path.unlink()
    assert listed.addresses() == {PHONE, HEADSET}
