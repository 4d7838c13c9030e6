"""A new card installs itself. Here the tests only watch: they change nothing inside the machine."""

import hashlib
import os

from tests.vm.laptop import NETWORK, PASSWORD
from tests.vm.machine import wait_for
from tests.vm.probe import AGENT

WPA_KEY = hashlib.pbkdf2_hmac("sha1", PASSWORD.encode(), NETWORK.encode(), 4096, 32).hex()


def secrets_in(data, laptop):
    private = laptop.card / "passerby" / "private"
    secrets = {
        "event key": (private / "event.key").read_text().split()[-1],
        "host key": (private / "host_key").read_text().splitlines()[4],
        "Wi-Fi key": WPA_KEY,
    }
    return [name for name, secret in secrets.items() if secret.encode() in data]


def test_with_no_internet_the_light_says_failed_and_the_secrets_still_leave(probe, laptop):
    assert laptop.fleet("prepare --agents 1")[0] == 0
    probe.copy_to_boot_partition(laptop.card)
    assert len(secrets_in(probe.boot_partition(), laptop)) == 3
    probe.boot()
    report = wait_for(lambda: probe.boot_file("passerby/FAILED.txt"), "the report of the failure")
    probe.share(os.environ["PASSERBY_VM_WHEELS"], "wheels")  # The internet is back.
    assert b"needs the internet" in report and b"bleak" in report
    probe.wait_for_light("fault")
    assert secrets_in(probe.boot_partition(), laptop) == []
    copies = probe.run("find /var/lib/cloud /run/cloud-init /var/log -type f -exec cat {} +")
    assert "take-card.sh" in copies and secrets_in(copies.encode(), laptop) == []


def test_check_reaches_the_failed_probe_and_says_why(laptop):
    status, checked = laptop.fleet("check")
    assert (status, checked["reached"], checked["stage"]) == (1, True, "failed")
    assert "needs the internet" in checked["problems"][0]


def test_it_tries_again_by_itself_reboots_and_scans(probe):
    probe.wait_until_off()
    probe.boot()
    assert probe.show("passerby-agent", "ActiveState") == "active"
    assert probe.wait_for_scan(AGENT, "radio = 'wifi'")
    assert probe.run("hostname") == AGENT
    assert probe.boot_file("passerby/FAILED.txt") == b""
    assert probe.run("ls /etc/passerby/setup").split() == ["country", "options"]
    libraries = probe.run("ls /opt/passerby/libraries").split()
    assert "bleak" in libraries and "numpy" not in libraries


def test_network_manager_has_the_network_exactly_and_wifi_is_on(probe):
    (profile,) = probe.run("nmcli --get-values NAME connection | grep ^passerby-").split()
    fields = "802-11-wireless.ssid,802-11-wireless-security.psk"
    show = f"LC_ALL=C.UTF-8 nmcli --show-secrets --escape no --get-values {fields} connection show"
    assert probe.run(f"{show} {profile}").splitlines() == [NETWORK, WPA_KEY]
    assert probe.run("nmcli radio wifi") == "enabled"


def test_the_pins_and_the_country_are_set(probe):
    lines = probe.run("grep -v '^#' /boot/firmware/config.txt").splitlines()
    button = "dtoverlay=gpio-shutdown,gpio_pin=21,debounce=2000"
    assert lines == ["[cm5]", "dtoverlay=dwc2", "[all]", "enable_uart=1", "[all]", button]
    options = "console=tty1 rootwait cfg80211.ieee80211_regdom=CH"
    assert probe.run("cat /boot/firmware/cmdline.txt") == options
