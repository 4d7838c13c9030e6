"""The kernel runs the real filters here, on Unix sockets. `iw` and `ip` act on a mock sysfs."""

import shutil
import socket
import sys
from dataclasses import replace
from itertools import groupby

import pytest

from passerby_agent.config.settings import WifiConfig
from passerby_agent.privacy.addresses import Radio
from passerby_agent.radios.base import RadioError
from passerby_agent.radios.wifi import monitor, sniffer
from passerby_agent.radios.wifi.receiver import WifiReceiver
from passerby_agent.scanning.ear import Ear
from tests.agent.packets import address, probe_frame
from tests.agent.probes import KEY

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="socket filters are Linux's")

TOOL = """#!/bin/sh
cd "$(dirname "$0")/../net/wlan1" || exit 1
echo "$*" >> calls
if grep -qxF "$*" refused; then cat refusal >&2; exit 1; fi
case "$*" in
  *alias*) echo "$6" > ifalias;;
  *monitor) echo 803 > type;; *managed) echo 1 > type;;
  *up) echo 0x1003 > flags;; *down) echo 0x1002 > flags;;
esac
"""
CONFIG = WifiConfig(True, "wlan1", (1, 6, 11), dwell_s=0.05, scan_s=1)
BEACON = probe_frame(address(9), kind=0x80)


class Card:
    def __init__(self, folder):
        self.folder, self.air = folder, [BEACON]
        self.plug_in()

    def plug_in(self):
        (self.folder / "phy80211").mkdir(parents=True)
        self.set(type="1", flags="0x1003", operstate="down", ifalias="", refused="", calls="")
        self.set(address=address(77).hex(":"))

    def set(self, **attributes):
        for name, value in attributes.items():
            (self.folder / name).write_text(value)

    def get(self, *names):
        return [(self.folder / name).read_text().strip() for name in names]

    def open(self, interface, program, buffer_bytes):
        sender, receiver = socket.socketpair(type=socket.SOCK_DGRAM)
        with sender:
            sniffer.attach_filter(receiver, program)
            for frame in self.air:
                sender.send(frame)
        return receiver


@pytest.fixture
def card(tmp_path, monkeypatch):
    (tmp_path / "bin").mkdir()
    for name in ("iw", "ip"):
        (tmp_path / "bin" / name).write_text(TOOL)
        (tmp_path / "bin" / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"), prepend=":")
    card = Card(monitor.INTERFACES / "wlan1")
    monkeypatch.setattr(sniffer, "_open", card.open)
    monkeypatch.setattr(sniffer, "frames_lost", lambda sock: 0)
    return card


@pytest.fixture
def wifi(card):
    return WifiReceiver(CONFIG)


def listen(wifi, duration_s=0.01):
    ear = Ear(Radio.WIFI)
    wifi.listen(duration_s, ear)
    return ear


def test_the_kernel_passes_only_the_headers_of_probe_requests(card):
    request = probe_frame(address(1), ssid=b"Secret")
    long_header = b"\0\0\x10\x01" + bytes(268) + request[15:]
    card.air = [BEACON, request, b"\0\0", long_header]
    with sniffer.probe_request_socket("wlan1") as sock:
        assert [sock.recv(999), sock.recv(999)] == [request[:39], long_header[:296]]


def test_sets_up_hears_and_restores(card, wifi):
    card.air = [probe_frame(address(1), -70), probe_frame(address(1), -40), BEACON]
    assert [sighting.rssi_dbm for sighting in listen(wifi).sightings(KEY)] == [-40]
    assert card.get("type", "flags") == ["803", "0x1003"]
    wifi.close()
    assert card.get("type", "flags") == ["1", "0x1003"]


def test_the_run_after_a_kill_restores_what_the_killed_one_found(card, wifi):
    card.set(flags="0x1002")
    listen(wifi)
    successor = WifiReceiver(CONFIG)
    listen(successor)
    successor.close()
    assert card.get("type", "flags", "ifalias") == ["1", "0x1002", ""]


def test_a_monitor_that_someone_else_made_stays_one(card, wifi):
    card.set(type="803")
    listen(wifi)
    wifi.reset()
    wifi.close()
    assert card.get("type", "flags") == ["803", "0x1003"]


def test_short_scans_still_visit_every_channel(card, wifi):
    for _ in range(4):
        listen(wifi)
    channels = [call.split()[-1] for call in card.get("calls")[0].split("\n") if "channel" in call]
    assert channels == ["1", "6", "11", "1"]


def test_truncated_frames_are_counted_and_cost_no_others(card, wifi):
    card.air = [probe_frame(address(1))[:30], probe_frame(address(2))]
    ear = listen(wifi)
    assert (ear.damaged_frames, len(ear.sightings(KEY))) == (1, 1)


def test_beacons_alone_are_an_empty_field_and_silence_is_deafness(card, wifi):
    assert listen(wifi).sightings(KEY) == []
    card.air = []
    with pytest.raises(RadioError, match="deaf"):
        listen(wifi)


def test_vanishes_and_returns(card, wifi):
    listen(wifi)
    shutil.rmtree(card.folder)
    with pytest.raises(RadioError, match="no interface wlan1"):
        listen(wifi)
    card.plug_in()
    listen(wifi)
    assert card.get("type") == ["803"]


def test_a_reset_takes_the_link_down_until_the_next_scan(card, wifi):
    listen(wifi)
    wifi.reset()
    assert card.get("flags") == ["0x1002"]
    listen(wifi)
    assert card.get("flags") == ["0x1003"]


def test_a_forbidden_channel_is_skipped_unless_all_are(card, wifi, caplog):
    card.set(refused="dev wlan1 set channel 1", refusal="Channel is disabled")
    listen(wifi)
    assert "Channel is disabled" in caplog.text
    card.set(refused="\n".join(f"dev wlan1 set channel {n}" for n in (1, 6, 11)))
    with pytest.raises(RadioError, match="disabled"):
        listen(wifi)


def test_a_card_without_monitor_mode_is_left_as_found(card, wifi):
    card.set(refused="dev wlan1 set type monitor", refusal="Operation not supported (-95)")
    with pytest.raises(RadioError) as caught:
        listen(wifi)
    assert "USB adapter" in caught.value.remedy
    assert card.get("type", "flags") == ["1", "0x1003"]


def test_a_connected_interface_is_never_taken(card, wifi):
    card.set(operstate="up")
    with pytest.raises(RadioError, match="connected to a network"):
        listen(wifi)
    assert card.get("calls") == [""]


def test_own_addresses(card):
    assert monitor.wifi_addresses() == {address(77)}


def test_auto_takes_a_free_adapter_with_monitor_mode_and_then_the_next(card, monkeypatch):
    """Here each radio has its interface's name."""
    cards = {name: Card(monitor.INTERFACES / name) for name in ("a0", "b0", "c0", "wlx0a1b")}
    for name, each in (cards | {"wlan1": card}).items():
        each.set(**{"phy80211/name": name})
    (cards["a0"].folder / "device").mkdir()
    (cards["a0"].folder / "device/driver").symlink_to("../../bus/sdio/drivers/brcmfmac")
    cards["b0"].set(operstate="up")
    tuned = []

    def run(program, *arguments):
        tuned.extend(arguments[1:2] if "channel" in arguments else [])
        return "\t\t * managed\n" + "\t\t * monitor\n" * (arguments[1] != "c0")

    monkeypatch.setattr(monitor, "_run", run)
    wifi = WifiReceiver(replace(CONFIG, interface="auto"))
    for _ in range(3):
        listen(wifi)
        wifi.reset()
    assert [name for name, _ in groupby(tuned)] == ["wlan1", "wlx0a1b", "wlan1"]
    for each in (card, cards["wlx0a1b"]):
        shutil.rmtree(each.folder)
    with pytest.raises(RadioError, match="no free Wi-Fi adapter"):
        listen(wifi)


def test_frames_that_overflowed_are_counted_as_lost(wifi, monkeypatch):
    monkeypatch.setattr(sniffer, "frames_lost", lambda sock: 7)
    assert listen(wifi).lost_reports == 7
