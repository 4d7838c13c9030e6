import gzip
import shutil
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

from passerby.errors import InputError
from passerby.inputs.contents.recording import NO_RSSI
from passerby_agent.privacy.addresses import AddressClass, Radio
from tests.agent.packets import address, pcap
from tests.inputs import bluetooth
from tests.inputs.reading import KEY, START_S, altered, heard, read, read_or_refusal

CLASSIC = [address(n) for n in range(4)]
PUBLIC, RESOLVABLE, STATIC = address(4, 0x40), address(5, 0x40), address(6, 0xC0)
EVENTS = [
    (START_S + 1, bluetooth.inquiry_result(*CLASSIC[:2])),
    (START_S + 2, bluetooth.inquiry_result_with_rssi(CLASSIC[2], -50)),
    (START_S + 3, bluetooth.inquiry_result_with_rssi(CLASSIC[3], -51, extended=True)),
    (START_S + 4, bluetooth.event(0x0E, b"\x01\x03\x0c\x00")),
    (START_S + 81, bluetooth.le_report((0, PUBLIC, -60), (1, RESOLVABLE, 127))),
    (START_S + 82, bluetooth.extended_le_report((0xFF, bytes(6), -1), (1, STATIC, -62))),
]
LOG = bluetooth.btsnoop(EVENTS)
EXPECTED = {
    (START_S + later_s, "phone", radio, KEY.pseudonym(radio, sender), kind, rssi)
    for later_s, radio, sender, kind, rssi in [
        (0, Radio.CLASSIC, CLASSIC[0], AddressClass.CLASSIC, NO_RSSI),
        (0, Radio.CLASSIC, CLASSIC[1], AddressClass.CLASSIC, NO_RSSI),
        (0, Radio.CLASSIC, CLASSIC[2], AddressClass.CLASSIC, -50),
        (0, Radio.CLASSIC, CLASSIC[3], AddressClass.CLASSIC, -51),
        (80, Radio.BLE, PUBLIC, AddressClass.BLE_PUBLIC, -60),
        (80, Radio.BLE, RESOLVABLE, AddressClass.BLE_RESOLVABLE, NO_RSSI),
        (80, Radio.BLE, STATIC, AddressClass.BLE_STATIC, -62),
    ]
}


@pytest.mark.parametrize(
    "data",
    [
        LOG,
        gzip.compress(LOG),
        bluetooth.btsnoop(EVENTS, link=1001),
        bluetooth.btsnoop(EVENTS, link=2001),
        pcap([(t, b"\x04" + body) for t, body in EVENTS], link_type=187),
        pcap([(t, b"\0\0\0\1\x04" + body) for t, body in EVENTS], link_type=201),
        pcap([(t, b"\0\0\0\3" + body) for t, body in EVENTS], link_type=254),
    ],
    ids=["uart", "gzip", "bare", "btmon", "pcap h4", "pcap h4 with direction", "pcap monitor"],
)
def test_every_kind_of_report_is_heard(tmp_path, data):
    recording = read(tmp_path / "phone.log", data)
    assert (heard(recording), recording.warnings) == (EXPECTED, ())


@pytest.mark.skipif(not shutil.which("tshark"), reason="Wireshark's tools are not installed")
def test_wireshark_reads_and_converts_the_log_alike(tmp_path):
    log, converted = tmp_path / "phone.log", tmp_path / "phone.pcapng"
    log.write_bytes(LOG)
    fields = ["-T", "fields", "-e", "frame.time_epoch", "-e", "bthci_evt.bd_addr"]
    listing = subprocess.run(["tshark", "-r", log, *fields], capture_output=True, text=True).stdout
    assert float(listing.split()[0]) == START_S + 1
    assert all(sender.hex(":") in listing for sender in (*CLASSIC, PUBLIC, RESOLVABLE, STATIC))
    subprocess.run(["editcap", "-F", "pcapng", log, converted], check=True)
    assert heard(read(converted)) == EXPECTED


def test_a_report_that_overruns_its_event_is_counted_as_damaged(tmp_path):
    events = [*EVENTS, (START_S, bluetooth.le_report((0, address(9), -60))[:-2])]
    recording = read(tmp_path / "phone.log", bluetooth.btsnoop(events))
    assert heard(recording) == EXPECTED
    assert "1 damaged" in recording.warnings[0]


def test_a_log_without_scans_or_of_another_link_is_refused(tmp_path):
    with pytest.raises(InputError, match="holds no inquiry results"):
        read(tmp_path / "phone.log", bluetooth.btsnoop(EVENTS[3:4]))
    with pytest.raises(InputError, match="link type 1003"):
        read(tmp_path / "phone.log", bluetooth.btsnoop(EVENTS, link=1003))


@given(size=st.integers(0, len(LOG) - 1))
def test_a_cut_log_gives_what_came_before_and_says_so(tmp_path, size):
    if recording := read_or_refusal(tmp_path / "phone.log", LOG[:size]):
        between_records = size in [len(bluetooth.btsnoop(EVENTS[:n])) for n in range(len(EVENTS))]
        assert heard(recording) < EXPECTED
        assert bool(recording.warnings) != between_records


@given(data=altered(LOG) | altered(gzip.compress(LOG, mtime=0)))
def test_an_altered_log_is_read_or_refused(tmp_path, data):
    recording = read_or_refusal(tmp_path / "phone.log", data)
    assert recording is None or 0 < len(recording.sightings) < len(LOG) / 10
