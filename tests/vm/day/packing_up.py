"""The day's end: collecting, the other back end and role, uninstalling, and what is left."""

import json
import sqlite3
from contextlib import closing

import pytest

from passerby_agent.privacy.addresses import Radio, parse_address
from tests.vm.guest.bluetooth_controller import crowd_address
from tests.vm.machine import wait_for
from tests.vm.probe import DATA, DEPLOY, DEVICE_NAME, LAT, LON, NETWORK_NAME, OLD_NAME, PEERS, WIFI

CANARY = "ZebraCanary7731"


def test_a_running_probe_is_collected_over_ssh_by_a_user_whose_sudo_asks(probe):
    daemon = probe.show("passerby-agent", "MainPID")
    assert not probe.succeeds("runuser -u pi -- sudo -n true")
    output = probe.run(f"""
        ssh-keygen -q -t ed25519 -N '' -f ~/.ssh/id_ed25519
        install -D --owner=pi --mode=644 ~/.ssh/id_ed25519.pub ~pi/.ssh/authorized_keys
        echo "localhost $(cat /etc/ssh/ssh_host_ed25519_key.pub)" >~/.ssh/known_hosts
        {DEPLOY}/collect.py --out /mnt/exchange/collected pi@localhost
    """)
    assert "agent 'walker'" in output
    assert probe.show("passerby-agent", "MainPID") == daemon


def test_stopping_restores_the_wifi_interface_even_after_a_kill(probe):
    daemon = probe.show("passerby-agent", "MainPID")
    probe.run("systemctl kill --signal=KILL passerby-agent")
    wait_for(lambda: probe.show("passerby-agent", "MainPID") not in ("0", daemon), "a new daemon")
    probe.wait_for_scan("walker", f"radio = 'wifi' AND {probe.from_now()}")
    probe.run("systemctl stop passerby-agent")
    probe.wait_for_light("fault")
    assert probe.show("passerby-agent", "Result") == "success"
    assert "type managed" in probe.run(f"iw dev {WIFI} info")


def test_doctor_passes_a_sound_probe_and_fails_one_without_gps(probe):
    def verdicts():
        return {check["name"]: check for check in probe.ask("doctor")["checks"]}

    def all_pass():
        checks = verdicts()
        print(checks)
        return all(checks[name]["verdict"] == "ok" for name in (*PEERS, "gps"))

    # On a starved host, one of its short trials can run out of time.
    wait_for(all_pass, "doctor to pass every radio and GPS")
    probe.run("systemctl stop gpsd.socket gpsd.service")
    gps = verdicts()["gps"]
    assert gps["verdict"] == "fail" and gps["remedy"]


def test_classic_sightings_reach_the_database_through_pybluez(probe, key):
    probe.install(probe.configure(backend="pybluez"))
    since = probe.last_scan("walker")
    sighting = probe.wait_for_peer("walker", Radio.CLASSIC, key, since)
    assert (sighting["lat"], sighting["lon"]) == pytest.approx((LAT, LON))
    assert "_bluetooth" in probe.run(f"cat /proc/{probe.show('passerby-agent', 'MainPID')}/maps")


def test_a_gate_scans_back_to_back_at_its_position_without_gps(probe, key):
    position = f"[position]\nlat = {LAT + 0.001}\nlon = {LON}"
    probe.install(probe.configure(name="door", role="gate", more=position))
    probe.run("systemctl stop gpsd.socket gpsd.service")
    assert probe.show("passerby-agent", "UnitFileState") == "disabled"
    assert probe.show("passerby-agent", "ActiveState") == "inactive"
    wait_for(lambda: probe.succeeds("passerby-agent status"), "the gate's database")
    sightings = probe.wait_for_every_peer(key, "door")
    assert [sighting["lat"] for sighting in sightings] == pytest.approx([LAT + 0.001] * 3)
    pause = """SELECT monotonic_s - lag(monotonic_s + duration_s) OVER (ORDER BY id) AS pause_s
        FROM scans WHERE radio = 'wifi'"""
    brief = f"SELECT * FROM ({pause}) WHERE pause_s < 1"
    wait_for(lambda: probe.query("door", brief), "one Wi-Fi scan straight after another")


def test_the_power_button_stops_it_cleanly(probe):
    probe.press_power_button()
    probe.boot()
    journal = probe.run("journalctl --boot=-1 --unit=passerby-gate --output=cat")
    assert "passerby-gate.service: Deactivated successfully" in journal


def test_uninstall_keeps_the_data_and_can_be_repeated(probe):
    probe.run("rm -r /etc/systemd/system/passerby-light.service.d")
    probe.run(f"{DEPLOY}/uninstall.sh; systemctl mask --now bluetooth; {DEPLOY}/uninstall.sh")
    left = probe.run("find /etc /opt /usr/local -iname '*passerby*' -o -name '*bluetooth.mount'")
    assert left == "/etc/passerby"
    assert probe.run("cat /boot/firmware/config.txt") == "[cm5]\ndtoverlay=dwc2"
    assert probe.attempt("pgrep --uid passerby") == (1, "")
    output = probe.run(f"{DEPLOY}/collect.py --out /mnt/exchange/collected {DATA}")
    assert "agent 'walker'" in output and "gate 'door'" in output


def test_merge_reads_what_was_collected(probe, key, cli, tmp_path):
    merged = tmp_path / "event.db"
    result = cli("merge", probe.exchange / "collected", "--out", merged, "--json")
    assert result.exit_code == 0, result.output
    rows = json.loads(result.stdout)["probes"]
    assert {(row["probe"], row["role"], row["radio"]) for row in rows if row["counted"]} == {
        (*who, radio) for who in [("walker", "agent"), ("door", "gate")] for radio in PEERS
    }
    # The walker was collected twice, and counts once.
    stored = sum(probe.last_scan(name) for name in ("walker", "door"))
    with closing(sqlite3.connect(merged)) as db:
        assert db.execute("SELECT count(*) FROM scans").fetchone() == (stored,)


def test_no_address_or_name_was_ever_written_to_the_disk(probe):
    journal = probe.run("journalctl --output=cat --unit='passerby-*' --unit=bluetooth")
    assert "walker" in journal
    probe.run(f"echo {CANARY} >/root/canary; sync; rm /root/canary; journalctl --sync; sync")
    probe.cut_power()
    written = probe.written() + journal.encode()
    assert CANARY.encode() in written, "the search must find even a deleted file"
    texts = [DEVICE_NAME, NETWORK_NAME, OLD_NAME]
    addresses = [*map(parse_address, PEERS.values()), *map(crowd_address, range(5))]
    texts += [raw.hex(":").replace(":", mark) for raw in addresses for mark in [*":_-", ""]]
    lower_case = written.lower()
    assert [text for text in texts if text.lower().encode() in lower_case] == []
    assert [raw for raw in addresses if raw in written or raw[::-1] in written] == []
