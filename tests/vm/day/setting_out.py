"""The installed probe meets its radios. Each test goes on from the one before."""

import pytest

from passerby_agent.privacy.addresses import AddressClass, Radio
from tests.vm.machine import only_when_long, wait_for
from tests.vm.probe import AGENT, DATA, DEVICE_NAME, LAT, LON, PEERS, WIFI

CLASSES = {
    Radio.BLE: AddressClass.BLE_STATIC,
    Radio.CLASSIC: AddressClass.CLASSIC,
    Radio.WIFI: AddressClass.WIFI_GLOBAL,
}


def test_the_service_is_confined(probe):
    status = probe.run(f"cat /proc/{probe.show('passerby-agent', 'MainPID')}/status")
    assert f"Uid:\t{probe.run('id --user passerby')}\t" in status
    assert "CapEff:\t0000000000003000" in status  # CAP_NET_ADMIN and CAP_NET_RAW
    for role in ("agent", "gate"):
        probe.run(f"systemd-analyze security --threshold=30 passerby-{role}.service")


def test_a_missing_controller_is_a_failed_scan_while_wifi_goes_on(probe):
    assert probe.wait_for_scan(AGENT, "radio = 'ble'")["error"]
    assert probe.wait_for_scan(AGENT, "radio = 'wifi'")["lat"] is None
    modes = probe.run(f"stat --format=%a /etc/passerby/event.key {DATA}/{AGENT}.db*")
    assert set(modes.split()) == {"600"}
    probe.wait_for_light("fault")


def test_after_a_power_cut_it_starts_by_itself_with_every_scan(probe):
    probe.run("rfkill block wlan; journalctl --sync; sync")
    stored = probe.last_scan(AGENT)
    probe.cut_power()
    probe.boot()
    probe.start_peers()
    assert probe.show("passerby-agent", "ActiveState") == "active"
    probe.wait_for_scan(AGENT, "boot_id != (SELECT boot_id FROM scans WHERE id = 1)")
    before = "SELECT count(*) AS scans FROM scans JOIN scans AS first USING (boot_id)"
    assert probe.query(AGENT, f"{before} WHERE first.id = 1")[0]["scans"] >= stored
    assert probe.run(f"sqlite3 -readonly {DATA}/{AGENT}.db 'PRAGMA integrity_check'") == "ok"


def test_the_log_outlives_the_power_cut(probe):
    assert "Event key" in probe.run("journalctl --boot=-1 --unit=passerby-agent")


def test_a_restarted_gpsd_is_told_of_a_plugged_in_receiver(probe):
    probe.wait_for_light("no-fix")
    probe.run("ln -s ttyGPS /dev/gps0; systemctl restart gpsd")  # udev makes such a link.
    probe.wait_for_light("scanning")


@pytest.mark.parametrize("radio", PEERS)
def test_sightings_reach_the_database_with_a_gps_fix(probe, key, radio):
    sighting = probe.wait_for_peer(AGENT, radio, key)
    assert (sighting["lat"], sighting["lon"]) == pytest.approx((LAT, LON), abs=1e-5)
    assert sighting["address_class"] == CLASSES[radio]
    assert sighting["rssi_dbm"] is None or sighting["rssi_dbm"] < 0


def test_network_manager_leaves_the_monitor_alone(probe):
    assert f"{WIFI}:unmanaged" in probe.run("nmcli --get-values DEVICE,STATE device")
    assert "type monitor" in probe.run(f"iw dev {WIFI} info")


def test_bluez_keeps_its_cache_in_memory(probe):
    assert probe.run("findmnt --noheadings --output FSTYPE /var/lib/bluetooth") == "tmpfs"
    wait_for(lambda: probe.succeeds(f"grep -r {DEVICE_NAME} /var/lib/bluetooth"), "BlueZ's cache")


def test_status_shows_every_radio_and_the_fix(probe):
    def status_with_a_fix():
        status = probe.ask("status")
        return status if status["has_fix"] else None

    status = wait_for(status_with_a_fix, "a fix in the status")
    assert status["running"] and status["free_bytes"] > 0
    assert {row["radio"] for row in status["radios"]} == set(PEERS)


@only_when_long
def test_it_recovers_when_bluetoothd_is_killed(probe, key):
    daemon, bluetoothd = (probe.show(unit, "MainPID") for unit in ("passerby-agent", "bluetooth"))
    probe.run("systemctl kill --signal=KILL bluetooth")
    wait_for(lambda: probe.show("bluetooth", "MainPID") not in ("0", bluetoothd), "bluetoothd")
    now_s = probe.uptime_s()
    since = probe.wait_for_scan(
        AGENT, f"radio = 'ble' AND monotonic_s > {now_s}", probe.last_scan(AGENT)
    )["id"]
    for radio in (Radio.BLE, Radio.CLASSIC):
        probe.wait_for_peer(AGENT, radio, key, since - 1)
    assert probe.show("passerby-agent", "MainPID") == daemon


def test_the_watchdog_is_fed_and_a_killed_daemon_comes_back(probe, key):
    def fed():
        return probe.show("passerby-agent", "WatchdogTimestampMonotonic")

    first, daemon = fed(), probe.show("passerby-agent", "MainPID")
    wait_for(lambda: fed() != first, "the watchdog to be fed")
    assert probe.show("passerby-agent", "MainPID") == daemon
    probe.run("systemctl kill --signal=ABRT passerby-agent")  # What the watchdog sends.
    wait_for(lambda: probe.show("passerby-agent", "MainPID") not in ("0", daemon), "a new daemon")
    probe.wait_for_every_peer(key)
