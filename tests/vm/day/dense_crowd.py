"""The middle of the day: thousands of devices, and radios that die of it or of anything else."""

from collections import defaultdict

import pytest

from passerby_agent.privacy.addresses import Radio
from tests.vm.guest.bluetooth_controller import STRONGEST_DBM, crowd_address
from tests.vm.machine import IS_LONG, only_when_long, wait_for
from tests.vm.probe import AGENT, DATA

ADDRESSES, REPORTS_PER_S = 3000, 1000
FLOOD_S, PERIOD_S = (600, 80) if IS_LONG else (60, 20)
TEN_SECONDS = "[ble]\nscan_s = 10\n"


@pytest.fixture
def crowd(probe):
    """Brings a crowd, from the next scan on."""
    yield lambda addresses, per_s: probe.run(f"echo {addresses} {per_s} >/run/crowd")
    probe.run("rm -f /run/crowd")


def signals(probe, key, addresses, condition):
    """For each scan, the signals of those in the crowd whom it heard."""
    crowd = {key.pseudonym(Radio.BLE, crowd_address(number)) for number in range(addresses)}
    heard = defaultdict(list)
    sql = "SELECT id, pseudonym, rssi_dbm FROM scans JOIN sightings ON scan_id = id"
    for row in probe.query(AGENT, f"{sql} WHERE {condition}"):
        if row["pseudonym"] in crowd:
            heard[row["id"]].append(row["rssi_dbm"])
    return heard


def controller_scans(probe):
    """The controller's own record: each scan's start and end, its reports, and if it was active."""
    return [list(map(float, line.split())) for line in probe.run("cat /run/le-scans").splitlines()]


def restart_in_crowd(probe, crowd, addresses, per_s, **settings):
    probe.run("systemctl stop passerby-agent; : >/run/le-scans")
    crowd(addresses, per_s)
    return probe.restart_with(**settings)


@pytest.mark.parametrize(
    ("backend", "is_active"), [pytest.param("bluez", 1, marks=only_when_long), ("auto", 0)]
)
def test_passive_and_active_scans_hear_all_at_their_strongest(
    probe, key, crowd, backend, is_active
):
    since = restart_in_crowd(probe, crowd, 300, 100, more=f"{TEN_SECONDS}backend = '{backend}'")
    scan = probe.wait_for_scan(AGENT, "radio = 'ble'", since)
    assert scan["error"] is None
    assert signals(probe, key, 300, f"id = {scan['id']}")[scan["id"]] == [STRONGEST_DBM] * 300
    assert controller_scans(probe)[0][3] == is_active


@only_when_long
def test_bleak_gives_up_in_a_flood_and_says_so(probe, key, crowd):
    more = f"{TEN_SECONDS}backend = 'bluez'"
    since = restart_in_crowd(probe, crowd, ADDRESSES, REPORTS_PER_S, more=more)
    scan = probe.wait_for_scan(AGENT, "radio = 'ble'", since)
    print(scan)
    assert "could not keep up" in scan["error"] and scan["dropped"]
    probe.run("rm /run/crowd")
    probe.wait_for_peer(AGENT, Radio.CLASSIC, key, scan["id"])


def test_a_flood_loses_under_one_percent_while_classic_goes_on(probe, key, crowd):
    probe.run("systemctl stop passerby-agent")
    probe.plug_in_bluetooth(extended=True)
    since = restart_in_crowd(probe, crowd, ADDRESSES, REPORTS_PER_S, more=TEN_SECONDS)
    began_s = probe.uptime_s()
    for _ in range(FLOOD_S // 60):  # One wait for all of it would outlast the patience.
        probe.run("sleep 60")
    last = probe.wait_for_scan(AGENT, f"radio = 'ble' AND monotonic_s > {began_s + FLOOD_S}", since)
    during = f"id > {since} AND id <= {last['id']}"
    scans = probe.query(AGENT, f"SELECT * FROM scans WHERE {during} AND radio != 'wifi'")
    heard = [len(each) for each in signals(probe, key, ADDRESSES, during).values()]
    rates = [sent / (end_s - start_s) for start_s, end_s, sent, _ in controller_scans(probe)]
    classic = [scan["heard"] for scan in scans if scan["radio"] == "classic"]
    print(f"Heard {heard} at {min(rates):.0f} reports a second or more. Classic heard {classic}.")
    assert [(scan["error"], scan["dropped"]) for scan in scans] == [(None, 0)] * len(scans)
    assert len(heard) > FLOOD_S / 20 and min(heard) > 0.99 * ADDRESSES
    assert min(rates) > 0.98 * REPORTS_PER_S
    assert classic == [1] * (len(heard) - 1)
    assert len(probe.run("busctl tree --list org.bluez").splitlines()) < 10


def test_an_agent_that_falls_behind_says_so(probe, crowd):
    since = restart_in_crowd(probe, crowd, ADDRESSES, 4 * REPORTS_PER_S, more="[ble]\nscan_s = 6")
    pid = probe.show("passerby-agent", "MainPID")
    probe.run(f"""
        until awk 'NR > 1 && $3 > 20000 {{ found = 1 }} END {{ exit !found }}' /proc/net/hci
        do sleep 0.1; done
        kill -STOP {pid}; sleep 3; kill -CONT {pid}
    """)
    scan = probe.wait_for_scan(AGENT, "radio = 'ble' AND dropped", since)
    assert "reports were lost" in scan["error"]


def test_a_wedged_bluetoothd_is_back_within_five_minutes(probe, key, crowd):
    since = probe.restart_with(period_s=PERIOD_S)
    probe.wait_for_peer(AGENT, Radio.CLASSIC, key, since)
    # As when it falls behind: its socket overflows, and the event that ends discovery is lost.
    daemon, bluetoothd = (probe.show(unit, "MainPID") for unit in ("passerby-agent", "bluetooth"))
    wedged_s = probe.uptime_s()
    probe.run(f"kill -STOP {daemon}")
    crowd(ADDRESSES, 100)
    probe.run(f"""
        bluetoothctl --timeout 16 scan le >/dev/null &
        sleep 1; kill -STOP {bluetoothd}; sleep 12; kill -CONT {bluetoothd}
        rm /run/crowd; wait; kill -CONT {daemon}
    """)
    failed = probe.wait_for_scan(AGENT, "radio = 'classic' AND error IS NOT NULL", since)
    back = probe.wait_for_peer(AGENT, Radio.CLASSIC, key, failed["id"])
    took_s = back["monotonic_s"] + back["duration_s"] - wedged_s
    print(f"Classic failed with {failed['error']!r}, and was back after {took_s:.0f} s.")
    assert took_s < 300 and back["error"] is None
    assert probe.show("bluetooth", "MainPID") != bluetoothd
    assert probe.show("passerby-agent", "MainPID") == daemon


@only_when_long
def test_a_dead_radio_reboots_the_probe_if_allowed_but_not_for_ever(probe, key):
    assert probe.show("passerby-reboot.path", "ActiveState") == "inactive"
    probe.run(f"printf '||' >{DATA}/.reboots-ble")  # Two are used up.
    # This goes on from the table [classic].
    more = "enabled = false\n[recovery]\nreboot = true\nreboot_after_s = 60"
    probe.install(probe.configure(more=more))
    probe.unplug_bluetooth()
    probe.wait_until_off()
    probe.boot()
    log = "journalctl --boot --unit=passerby-agent | grep 'there will be no more'"
    wait_for(lambda: probe.succeeds(log), "the agent to give up rebooting")
    probe.start_peers()
    probe.run("ln -s ttyGPS /dev/gps0; systemctl restart gpsd")
    probe.restart_with()
    probe.wait_for_every_peer(key)
