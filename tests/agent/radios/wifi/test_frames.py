import shutil
import struct
import subprocess
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from passerby_agent.radios.replay.receiver import read_frames
from passerby_agent.radios.wifi.frames import DamagedFrameError, probe_request
from tests.agent.packets import address, probe_frame

SENDER = address(1)
FRAME = probe_frame(SENDER, -61)
# Size and alignment of TSFT, flags, rate, channel and FHSS.
FIELDS = [(8, 8), (1, 1), (1, 1), (4, 2), (2, 2)]


def requests_in(path):
    return list(filter(None, (probe_request(frame) for _, frame in read_frames(path))))


@pytest.mark.parametrize(
    ("name", "requests", "senders", "local"),
    [
        ("brno_pos1_2022-11-24", 2321, 4, 0),
        ("brno_pos1_2023-03-16", 5924, 1270, 1162),
        ("brno_pos1_2024-02-15", 14390, 1382, 1344),
        ("brno_pos2_2024-02-15", 15860, 1611, 1537),
        ("ieee802.11_exthdr", 6, 1, 0),
        ("ieee802.11_meshid", 1, 1, 0),
    ],
)
def test_counts_in_real_captures(real_data, name, requests, senders, local):
    found = requests_in(real_data / f"wifi/{name}.pcap")
    distinct = {sender for sender, _ in found}
    assert (len(found), len(distinct)) == (requests, senders)
    assert sum(bool(sender[0] & 2) for sender in distinct) == local


@pytest.mark.parametrize(
    ("name", "signals"), [("exthdr", [-22, -19, -61, -70, -67, -72]), ("meshid", [-38])]
)
def test_signal_behind_extended_bitmaps(real_data, name, signals):
    assert [s for _, s in requests_in(real_data / f"wifi/ieee802.11_{name}.pcap")] == signals


@pytest.mark.skipif(not shutil.which("tshark"), reason="tshark is not installed")
def test_agrees_with_tshark_frame_by_frame(real_data):
    path = real_data / "wifi/brno_pos1_2023-03-16.pcap"
    fields = ["-T", "fields", "-e", "wlan.ta", "-e", "radiotap.dbm_antsignal"]
    command = ["tshark", "-n", "-r", path, "-Y", "wlan.fc.type_subtype == 4", *fields]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    assert [f"{sender.hex(':')}\t{signal}" for sender, signal in requests_in(path)] == lines


@settings(max_examples=300)
@given(st.integers(0, 63), st.integers(0, 3), st.integers(-128, -1), st.binary(max_size=9))
def test_finds_the_signal_after_any_fields(present, more_words, signal, later_fields):
    words = [present, *[0] * more_words]
    header = b"".join(struct.pack("<I", word | 1 << 31) for word in words[:-1])
    header = bytes(4) + header + struct.pack("<I", words[-1])
    for bit, (size, alignment) in enumerate(FIELDS):
        if present >> bit & 1:
            header += b"\xee" * (-len(header) % alignment) + b"\x81" * size
    header += struct.pack("b", signal) + later_fields
    frame = struct.pack("<2xH", len(header)) + header[4:] + FRAME[15:]
    assert probe_request(frame) == (SENDER, signal if present & 32 else None)


def test_a_cut_frame_never_gives_another_answer():
    for size in range(len(FRAME)):
        if size >= 15 + 24:
            assert probe_request(FRAME[:size]) == (SENDER, -61)
        elif size != 15:
            with pytest.raises(DamagedFrameError):
                probe_request(FRAME[:size])


@settings(max_examples=500)
@given(st.dictionaries(st.integers(0, 39), st.integers(0, 255), max_size=6), st.integers(0, 60))
def test_an_altered_frame_is_refused_or_plausible(changes, size):
    frame = bytes(changes.get(at, byte) for at, byte in enumerate(FRAME))[:size]
    with suppress(DamagedFrameError):
        if request := probe_request(frame):
            assert len(request[0]) == 6 and request[0] in frame
            assert request[1] is None or -128 <= request[1] < 0


def test_only_probe_requests_count():
    assert [k for k in range(256) if probe_request(probe_frame(SENDER, kind=k))] == [0x40]


@pytest.mark.parametrize(
    "frame", [probe_frame(SENDER, flags=0x40), probe_frame(b"\xff" * 6), probe_frame(bytes(6))]
)
def test_a_bad_checksum_or_impossible_sender_invents_no_device(frame):
    with pytest.raises(DamagedFrameError):
        probe_request(frame)


def test_a_zero_signal_is_unknown():
    assert probe_request(probe_frame(SENDER, 0)) == (SENDER, None)
