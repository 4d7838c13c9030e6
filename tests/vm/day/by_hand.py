"""The erased card is uninstalled, and becomes a gate by `install.sh` alone."""

import pytest

from tests.vm.machine import only_when_long, wait_for
from tests.vm.probe import DATA, DEPLOY, LAT, LON, OLD_NAME, addresses_in

CANARY = "ZebraCanary7731"
OLD_CACHE = "/var/lib/bluetooth/11:11:11:11:11:11/cache"
INSTALLED = """
    find /boot /etc /opt /usr/local -type f ! -name '*.pyc' -print0 | sort -z | xargs -0 cksum
    find /etc /opt /usr/local -printf '%p %m %u %l\n' | sort
"""


def test_uninstall_leaves_only_the_settings_and_can_be_repeated(probe):
    # The libraries are put back afterwards, to spare a second run of pip.
    probe.run(f"mv /opt/passerby/libraries /root; {DEPLOY}/uninstall.sh; {DEPLOY}/uninstall.sh")
    left = probe.run("find /etc /opt /usr/local -iname '*passerby*' -o -name '*bluetooth.mount'")
    assert left == "/etc/passerby"
    assert probe.run("cat /boot/firmware/config.txt") == "[cm5]\ndtoverlay=dwc2"
    assert probe.attempt("pgrep --uid passerby") == (1, "")
    probe.run("mkdir /opt/passerby; mv /root/libraries /opt/passerby")


def test_install_refuses_bad_settings_before_it_changes_anything(probe):
    with pytest.raises(AssertionError, match="`position` is missing"):
        probe.install("--key event.key " + probe.configure(role="gate"))
    with pytest.raises(AssertionError, match="there is no event key"):
        probe.install(probe.configure())
    assert not probe.succeeds("test -e /opt/passerby/agent -o -e /etc/passerby/event.key")


def test_a_gate_scans_back_to_back_at_its_position_through_pybluez(probe, key):
    probe.run(f"mkdir -p {OLD_CACHE}; echo Name={OLD_NAME} >{OLD_CACHE}/device; sync")
    position = f"[position]\nlat = {LAT + 0.001}\nlon = {LON}"
    probe.install("--key event.key " + probe.configure("door", "gate", "pybluez", more=position))
    probe.run("systemctl stop gpsd.socket gpsd.service")
    assert probe.show("passerby-agent", "UnitFileState") == "disabled"
    wait_for(lambda: probe.succeeds(f"test -e {DATA}/door.db-wal"), "the gate's database")
    sightings = probe.wait_for_every_peer(key, "door")
    assert [sighting["lat"] for sighting in sightings] == pytest.approx([LAT + 0.001] * 3)
    assert "_bluetooth" in probe.run(f"cat /proc/{probe.show('passerby-gate', 'MainPID')}/maps")
    pause = """SELECT monotonic_s - lag(monotonic_s + duration_s) OVER (ORDER BY id) AS pause_s
        FROM scans WHERE radio = 'wifi'"""
    brief = f"SELECT * FROM ({pause}) WHERE pause_s < 1"
    wait_for(lambda: probe.query("door", brief), "one Wi-Fi scan straight after another")


def test_a_user_whose_sudo_asks_may_take_a_snapshot(probe):
    assert not probe.succeeds("runuser -u pi -- sudo -n true")
    snapshot = f"sudo -n -u passerby /usr/bin/python3 -I /opt/passerby/snapshot.py {DATA}"
    assert probe.run(f"runuser -u pi -- {snapshot} | tar --list") == "door.db"


@only_when_long
def test_installing_again_changes_nothing(probe):
    before = probe.run(INSTALLED)
    assert "Installing" not in probe.install()
    assert probe.run(INSTALLED) == before


@only_when_long
def test_the_power_button_stops_it_cleanly(probe):
    probe.press_power_button()
    probe.boot()
    journal = probe.run("journalctl --boot=-1 --unit=passerby-gate --output=cat")
    assert "passerby-gate.service: Deactivated successfully" in journal


def test_no_address_or_name_was_ever_written_to_the_disk(probe):
    journal = probe.run("journalctl --output=cat --unit='passerby-*' --unit=bluetooth")
    assert "door" in journal
    probe.run(f"echo {CANARY} >/root/canary; sync; rm /root/canary; journalctl --sync; sync")
    probe.cut_power()
    written = probe.written() + journal.encode()
    assert CANARY.encode() in written, "the search must find even a deleted file"
    assert addresses_in(written) == []
