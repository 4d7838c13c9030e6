"""A probe's day begins with a new card. Each test goes on from the one before."""

import pytest

from passerby_agent.privacy.addresses import AddressClass, Radio
from tests.vm.machine import wait_for
from tests.vm.probe import DATA, DEVICE_NAME, LAT, LED, LON, OLD_NAME, PEERS, WIFI

CLASSES = {
    Radio.BLE: AddressClass.BLE_STATIC,
    Radio.CLASSIC: AddressClass.CLASSIC,
    Radio.WIFI: AddressClass.WIFI_GLOBAL,
}
OLD_CACHE = "/var/lib/bluetooth/11:11:11:11:11:11/cache"
CONSOLES = "console=serial0,115200 console=tty1"
LIKE_A_PI = f"""
    mkdir -p /boot/firmware /etc/systemd/system/passerby-light.service.d
    printf '[cm5]\\ndtoverlay=dwc2' >/boot/firmware/config.txt
    echo {CONSOLES} rootwait >/boot/firmware/cmdline.txt
    printf '[Service]\\nEnvironment=PASSERBY_LED={LED}\\n' \\
        >/etc/systemd/system/passerby-light.service.d/led.conf
    printf '[Match]\\nOriginalName=wlan0\\n[Link]\\nName={WIFI}\\n' \\
        >/etc/systemd/network/10-usb.link
"""
INSTALLED = """
    find /boot /etc /opt /usr/local -type f ! -name '*.pyc' -print0 | sort -z | xargs -0 cksum
    find /etc /opt /usr/local -printf '%p %m %u %l\n' | sort
"""


def test_install_refuses_bad_settings_before_it_changes_anything(probe):
    with pytest.raises(AssertionError, match="`position` is missing"):
        probe.install("--key event.key " + probe.configure(role="gate"))
    with pytest.raises(AssertionError, match="there is no event key"):
        probe.install(probe.configure())
    assert not probe.succeeds("test -e /opt/passerby -o -e /etc/passerby -o -e /usr/sbin/gpsd")


def test_install_starts_the_service_with_only_the_agents_libraries(probe):
    probe.run(LIKE_A_PI)
    probe.run(f"mkdir -p {OLD_CACHE}; echo Name={OLD_NAME} >{OLD_CACHE}/device; sync")
    probe.install("--key event.key --gps /dev/serial0 --stop-button 21 " + probe.configure())
    assert probe.show("passerby-agent", "ActiveState") == "active"
    libraries = probe.run("ls /opt/passerby/libraries").split()
    assert "bleak" in libraries and "numpy" not in libraries


def test_the_serial_pins_and_the_stop_button_are_switched_on(probe):
    lines = probe.run("grep -v '^#' /boot/firmware/config.txt").splitlines()
    button = "dtoverlay=gpio-shutdown,gpio_pin=21,debounce=2000"
    assert lines == ["[cm5]", "dtoverlay=dwc2", "[all]", "enable_uart=1", "[all]", button]
    assert probe.run("cat /boot/firmware/cmdline.txt") == "console=tty1 rootwait"


def test_installing_again_changes_nothing(probe):
    before = probe.run(INSTALLED)
    assert "Installing" not in probe.install("--stop-button 21")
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
    probe.wait_for_light("fault")


def test_after_a_power_cut_it_starts_by_itself_with_every_scan(probe):
    probe.run("rfkill block wlan; journalctl --sync; sync")
    stored = probe.last_scan("walker")
    probe.cut_power()
    probe.boot()
    probe.start_peers()
    assert probe.show("passerby-agent", "ActiveState") == "active"
    probe.wait_for_scan("walker", "boot_id != (SELECT boot_id FROM scans WHERE id = 1)")
    before = "SELECT count(*) AS scans FROM scans JOIN scans AS first USING (boot_id)"
    assert probe.query("walker", f"{before} WHERE first.id = 1")[0]["scans"] >= stored
    assert probe.query("walker", "PRAGMA integrity_check") == [{"integrity_check": "ok"}]


def test_the_log_outlives_the_power_cut(probe):
    assert "Event key" in probe.run("journalctl --boot=-1 --unit=passerby-agent")


def test_a_restarted_gpsd_is_told_of_a_plugged_in_receiver(probe):
    probe.wait_for_light("no-fix")
    probe.run("ln -s ttyGPS /dev/gps0; systemctl restart gpsd")  # udev makes such a link.
    probe.wait_for_light("scanning")


@pytest.mark.parametrize("radio", PEERS)
def test_sightings_reach_the_database_with_a_gps_fix(probe, key, radio):
    sighting = probe.wait_for_peer("walker", radio, key)
    assert (sighting["lat"], sighting["lon"]) == pytest.approx((LAT, LON))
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
        return status if status["fix"] else None

    status = wait_for(status_with_a_fix, "a fix in the status")
    assert status["running"] and status["free_bytes"] > 0
    assert {row["radio"] for row in status["radios"]} == set(PEERS)


@pytest.mark.parametrize("action", ["restart", "kill --signal=KILL"])
def test_it_recovers_from_a_bluetoothd_restart(probe, key, action):
    daemon, bluetoothd = (probe.show(unit, "MainPID") for unit in ("passerby-agent", "bluetooth"))
    probe.run(f"systemctl {action} bluetooth")
    wait_for(lambda: probe.show("bluetooth", "MainPID") not in ("0", bluetoothd), "bluetoothd")
    now_s = probe.uptime_s()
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
    probe.wait_for_every_peer(key)
