"""One probe's life, from a new card to uninstalling. Each test goes on from the one before."""

import json
import sqlite3
from contextlib import closing

import pytest

from passerby_agent.privacy.addresses import AddressClass, Radio, parse_address
from tests.vm.machine import wait_for
from tests.vm.probe import DATA, DEPLOY, DEVICE_NAME, LAT, LON, NETWORK_NAME, PEERS

SETTINGS = """
name = "{name}"
role = "{role}"
data_dir = "/var/lib/passerby"
opt_out_file = "opt-out.txt"
period_s = 20
[wifi]
interface = "wlan0"
scan_s = 10
[classic]
backend = "{backend}"
{more}
"""
CLASSES = {
    Radio.BLE: AddressClass.BLE_STATIC,
    Radio.CLASSIC: AddressClass.CLASSIC,
    Radio.WIFI: AddressClass.WIFI_GLOBAL,
}
OLD_CACHE = "/var/lib/bluetooth/11:11:11:11:11:11/cache"
OLD_NAME = "ZebraFromLastYear"
CANARY = "ZebraCanary7731"
INSTALLED = """
    find /etc /opt /usr/local -type f ! -name '*.pyc' -print0 | sort -z | xargs -0 cksum
    find /etc /opt /usr/local -printf '%p %m %u %l\n' | sort
"""


def configure(probe, name="walker", role="agent", backend="bluez", more=""):
    settings = SETTINGS.format(name=name, role=role, backend=backend, more=more)
    (probe.exchange / "probe.toml").write_text(settings)
    return "--config probe.toml"


def wait_for_every_peer(probe, key, name="walker"):
    since = probe.last_scan(name)
    return [probe.wait_for_peer(name, radio, key, since) for radio in PEERS]


def test_install_refuses_bad_settings_before_it_changes_anything(probe):
    with pytest.raises(AssertionError, match="`position` is missing"):
        probe.install("--key event.key " + configure(probe, role="gate"))
    with pytest.raises(AssertionError, match="there is no event key"):
        probe.install(configure(probe))
    assert not probe.succeeds("test -e /opt/passerby -o -e /etc/passerby -o -e /usr/sbin/gpsd")


def test_install_starts_the_service_with_only_the_agents_libraries(probe):
    probe.run(f"mkdir -p {OLD_CACHE}; echo Name={OLD_NAME} >{OLD_CACHE}/device; sync")
    probe.install("--key event.key --gps /dev/ttyGPS " + configure(probe))
    assert probe.show("passerby-agent", "ActiveState") == "active"
    libraries = probe.run("ls /opt/passerby/libraries").split()
    assert "bleak" in libraries and "numpy" not in libraries


def test_installing_again_changes_nothing(probe):
    before = probe.run(INSTALLED)
    assert "Installing" not in probe.install()
    assert probe.run(INSTALLED) == before


def test_the_service_is_confined(probe):
    status = probe.run(f"cat /proc/{probe.show('passerby-agent', 'MainPID')}/status")
    assert f"Uid:\t{probe.run('id --user passerby')}\t" in status
    assert "CapEff:\t0000000000003000" in status  # CAP_NET_ADMIN and CAP_NET_RAW
    for role in ("agent", "gate"):
        probe.run(f"systemd-analyze security --threshold=30 passerby-{role}.service")


def test_a_missing_controller_is_a_failed_scan_while_wifi_goes_on(probe):
    assert probe.wait_for_scan("walker", "radio = 'ble'")["error"]
    assert probe.wait_for_scan("walker", "radio = 'wifi'")["lat"] is None
    modes = probe.run(f"stat --format=%a /etc/passerby/event.key {DATA}/walker.db*")
    assert set(modes.split()) == {"600"}


def test_after_a_power_cut_it_starts_by_itself_with_every_scan(probe):
    probe.run("rfkill block wlan; sync")
    stored = probe.last_scan("walker")
    probe.cut_power()
    probe.boot()
    probe.start_peers()
    probe.run("systemctl restart gpsd")  # As if the receiver had been there at boot.
    assert probe.show("passerby-agent", "ActiveState") == "active"
    probe.wait_for_scan("walker", "boot_id != (SELECT boot_id FROM scans WHERE id = 1)")
    before = "SELECT count(*) AS scans FROM scans JOIN scans AS first USING (boot_id)"
    assert probe.query("walker", f"{before} WHERE first.id = 1")[0]["scans"] >= stored
    assert probe.query("walker", "PRAGMA integrity_check") == [{"integrity_check": "ok"}]


@pytest.mark.parametrize("radio", PEERS)
def test_sightings_reach_the_database_with_a_gps_fix(probe, key, radio):
    sighting = probe.wait_for_peer("walker", radio, key)
    assert (sighting["lat"], sighting["lon"]) == pytest.approx((LAT, LON))
    assert sighting["address_class"] == CLASSES[radio]
    assert sighting["rssi_dbm"] is None or sighting["rssi_dbm"] < 0


def test_network_manager_leaves_the_monitor_alone(probe):
    assert "wlan0:unmanaged" in probe.run("nmcli --get-values DEVICE,STATE device")
    assert "type monitor" in probe.run("iw dev wlan0 info")


def test_bluez_keeps_its_cache_in_memory(probe):
    assert probe.run("findmnt --noheadings --output FSTYPE /var/lib/bluetooth") == "tmpfs"
    wait_for(lambda: probe.succeeds(f"grep -r {DEVICE_NAME} /var/lib/bluetooth"), "BlueZ's cache")


def test_status_shows_every_radio_and_the_fix(probe):
    def status_with_a_fix():
        status = probe.ask("status")
        return status if status["fix"] else None

    status = wait_for(status_with_a_fix, "a fix in the status")
    assert status["running"] and status["free_bytes"] > 0
    assert {row["radio"] for row in status["radios"]} == set(PEERS)


@pytest.mark.parametrize("action", ["restart", "kill --signal=KILL"])
def test_it_recovers_from_a_bluetoothd_restart(probe, key, action):
    daemon, bluetoothd = (probe.show(unit, "MainPID") for unit in ("passerby-agent", "bluetooth"))
    probe.run(f"systemctl {action} bluetooth")
    wait_for(lambda: probe.show("bluetooth", "MainPID") not in ("0", bluetoothd), "bluetoothd")
    now_s = probe.run("cut -d' ' -f1 /proc/uptime")
    since = probe.wait_for_scan(
        "walker", f"radio = 'ble' AND monotonic_s > {now_s}", probe.last_scan("walker")
    )["id"]
    for radio in (Radio.BLE, Radio.CLASSIC):
        probe.wait_for_peer("walker", radio, key, since - 1)
    assert probe.show("passerby-agent", "MainPID") == daemon


def test_the_watchdog_is_fed_and_a_killed_daemon_comes_back(probe, key):
    def fed():
        return probe.show("passerby-agent", "WatchdogTimestampMonotonic")

    first, daemon = fed(), probe.show("passerby-agent", "MainPID")
    wait_for(lambda: fed() != first, "the watchdog to be fed")
    assert probe.show("passerby-agent", "MainPID") == daemon
    probe.run("systemctl kill --signal=ABRT passerby-agent")  # What the watchdog sends.
    wait_for(lambda: probe.show("passerby-agent", "MainPID") not in ("0", daemon), "a new daemon")
    wait_for_every_peer(probe, key)


def test_a_running_probe_is_collected_over_ssh(probe):
    daemon = probe.show("passerby-agent", "MainPID")
    output = probe.run(f"""
        ssh-keygen -q -t ed25519 -N '' -f ~/.ssh/id_ed25519
        cp ~/.ssh/id_ed25519.pub ~/.ssh/authorized_keys
        echo "localhost $(cat /etc/ssh/ssh_host_ed25519_key.pub)" >~/.ssh/known_hosts
        {DEPLOY}/collect.py --out /mnt/exchange/collected localhost
    """)
    assert "agent 'walker'" in output
    assert probe.show("passerby-agent", "MainPID") == daemon


def test_stopping_restores_the_wifi_interface_even_after_that_kill(probe):
    probe.run("systemctl stop passerby-agent")
    assert probe.show("passerby-agent", "Result") == "success"
    assert "type managed" in probe.run("iw dev wlan0 info")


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
    probe.install(configure(probe, backend="pybluez"))
    since = probe.last_scan("walker")
    sighting = probe.wait_for_peer("walker", Radio.CLASSIC, key, since)
    assert (sighting["lat"], sighting["lon"]) == pytest.approx((LAT, LON))
    assert "_bluetooth" in probe.run(f"cat /proc/{probe.show('passerby-agent', 'MainPID')}/maps")


def test_a_gate_scans_back_to_back_at_its_position_without_gps(probe, key):
    position = f"[position]\nlat = {LAT + 0.001}\nlon = {LON}"
    probe.install(configure(probe, name="door", role="gate", more=position))
    probe.run("systemctl stop gpsd.socket gpsd.service")
    assert probe.show("passerby-agent", "UnitFileState") == "disabled"
    assert probe.show("passerby-agent", "ActiveState") == "inactive"
    wait_for(lambda: probe.succeeds("passerby-agent status"), "the gate's database")
    sightings = wait_for_every_peer(probe, key, "door")
    assert [sighting["lat"] for sighting in sightings] == pytest.approx([LAT + 0.001] * 3)
    pause = """SELECT monotonic_s - lag(monotonic_s + duration_s) OVER (ORDER BY id) AS pause_s
        FROM scans WHERE radio = 'wifi'"""
    brief = f"SELECT * FROM ({pause}) WHERE pause_s < 1"
    wait_for(lambda: probe.query("door", brief), "one Wi-Fi scan straight after another")


def test_uninstall_keeps_the_data_and_can_be_repeated(probe):
    probe.run(f"{DEPLOY}/uninstall.sh; systemctl mask --now bluetooth; {DEPLOY}/uninstall.sh")
    left = probe.run("find /etc /opt /usr/local -iname '*passerby*' -o -name '*bluetooth.mount'")
    assert left == "/etc/passerby"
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
    texts += [address.replace(":", mark) for address in PEERS.values() for mark in [*":_-", ""]]
    lower_case = written.lower()
    assert [text for text in texts if text.lower().encode() in lower_case] == []
    # btvirt's Classic address is so plain that other bytes could spell it by chance.
    addresses = [parse_address(PEERS[radio]) for radio in (Radio.BLE, Radio.WIFI)]
    assert [raw for raw in addresses if raw in written or raw[::-1] in written] == []
