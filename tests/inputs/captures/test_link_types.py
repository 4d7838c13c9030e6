"""The headers that sniffers put before a frame. Where tshark is installed, it reads them too."""

import shutil
import struct
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

from passerby.inputs.parsing.packets.link_types import DECODERS
from passerby_agent.radios.wifi.frames import DamagedFrameError
from tests.agent.packets import address, pcap, probe_frame
from tests.inputs.bluetooth import advertisement
from tests.inputs.reading import START_S, altered, read, save

SENDER, DBM = address(1), -57
WIFI, LE = probe_frame(SENDER)[15:], advertisement(SENDER)


def prism(order, signal=DBM):
    values = [0, 0, 6, DBM, 0, signal, -95, 2, 0, len(WIFI)]
    items = (struct.pack(f"{order}IHHi", n << 16 | 0x44, 0, 4, v) for n, v in enumerate(values, 1))
    return struct.pack(f"{order}II16s", 0x44, 144, b"wlan0") + b"".join(items) + WIFI


def ppi(link_type, frame, *fields):
    body = b"".join(struct.pack("<HH", kind, len(value)) + value for kind, value in fields)
    return struct.pack("<BBHI", 0, 0, 8 + len(body), link_type) + body + frame


def common(flags=0):
    return 2, struct.pack("<QHHHHBBbb", 0, flags, 2, 2437, 0xA0, 0, 0, DBM, -95)


def nordic(packet, flags=0x01):
    radio = struct.pack("<BBBBHI", 10, flags, 37, -DBM, 0, 0)
    return struct.pack("<BHBHB", 0, len(radio + packet), 3, 0, 2) + radio + packet


def with_radio(packet, flags=0x0003):
    return struct.pack("<BbbB4xH", 0, DBM, 0, 0, flags) + packet


AVS = struct.pack(">II16xIIIIIIii8x", 0x80211001, 64, 4, 6, 10, 0, 0, 2, DBM, -95) + WIFI
FRAMES = {
    "prism": (119, prism("<")),
    "prism, big-endian": (119, prism(">", signal=40)),
    "avs as prism": (119, AVS),
    "avs": (163, AVS),
    "ppi": (192, ppi(105, WIFI, (30000, bytes(8)), common())),
    "ppi around radiotap": (192, ppi(127, probe_frame(SENDER, DBM))),
    "le": (256, with_radio(LE)),
    "le, coded": (256, with_radio(advertisement(SENDER, coded=True), 0x8003)),
    "nordic": (272, nordic(LE)),
    "nordic, coded": (272, nordic(advertisement(SENDER, coded=True), 0x21)),
    "nordic, extended": (272, nordic(advertisement(SENDER, 7, before=b"\x07\x01"))),
}


@pytest.mark.parametrize("form", FRAMES)
def test_the_sender_and_the_signal_are_found(form):
    link_type, frame = FRAMES[form]
    assert [(h.address, h.rssi_dbm) for h in DECODERS[link_type](frame)] == [(SENDER, DBM)]


@pytest.mark.skipif(not shutil.which("mergecap"), reason="Wireshark's tools are not installed")
def test_wireshark_finds_the_same(tmp_path):
    files = [
        save(tmp_path / f"{number}", pcap([(START_S + number, frame)], link_type=link_type))
        for number, (link_type, frame) in enumerate(FRAMES.values())
    ]
    subprocess.run(["mergecap", "-w", tmp_path / "all", *files], check=True)
    fields = "wlan.sa btle.advertising_address wlan_radio.signal_dbm nordic_ble.rssi"
    fields += " btle_rf.signal_dbm btle.crc.incorrect"
    command = ["tshark", "-r", tmp_path / "all", "-Tfields", *(f"-e{f}" for f in fields.split())]
    lines = subprocess.run(command, capture_output=True, text=True).stdout.splitlines()
    found = dict(zip(FRAMES, (set(line.replace(",", " ").split()) for line in lines), strict=True))
    found["le, coded"].discard("1")  # It flags this CRC, which covers the PDU alone, as specified.
    assert found == {form: {SENDER.hex(":"), str(DBM)} for form in FRAMES}


@pytest.mark.parametrize(
    ("link_type", "wrap"),
    [(251, bytes), (256, with_radio), (192, lambda le: ppi(147, le, (30006, bytes(12))))],
    ids=["bare", "with radio", "ubertooth"],
)
def test_no_wrong_bit_makes_a_new_device(tmp_path, link_type, wrap):
    whole = int.from_bytes(LE)
    flipped = [(whole ^ 1 << bit).to_bytes(len(LE)) for bit in range(8 * (len(LE) - 4))]
    frames = [(START_S, wrap(packet)) for packet in (LE, *flipped)]
    recording = read(tmp_path / "anna", pcap(frames, link_type=link_type))
    assert len(recording.sightings) == 1
    assert f"{len(flipped)} damaged" in recording.warnings[0]


@pytest.mark.parametrize(
    ("link_type", "frame"), [(272, nordic(LE, flags=0)), (192, ppi(105, WIFI, common(flags=4)))]
)
def test_a_sniffers_own_verdict_is_heeded(link_type, frame):
    with pytest.raises(DamagedFrameError):
        DECODERS[link_type](frame)


def test_packets_saved_without_their_checksum_count_with_a_warning(tmp_path):
    recording = read(tmp_path / "anna", pcap([(START_S, LE[:-3])], link_type=251))
    assert len(recording.sightings) == 1 and "lack their checksum" in recording.warnings[0]


@given(data=st.data())
def test_an_altered_frame_gives_whole_addresses_or_is_damaged(data):
    for link_type, frame in FRAMES.values():
        try:
            heard = DECODERS[link_type](data.draw(altered(frame)))
        except DamagedFrameError:
            continue
        assert all(one.address is None or len(one.address) == 6 for one in heard)
