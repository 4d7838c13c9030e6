import gzip
import io
import struct
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from passerby_agent.radios.replay.pcap_files import (
    LARGEST_BLOCK_BYTES,
    CaptureError,
    is_capture,
    read_packets,
)
from tests.agent.packets import address, block, pcap, pcapng, probe_frame

PACKETS = [(1_700_000_000.25 + n, probe_frame(address(n))) for n in range(3)]
EXPECTED = [(time_s, 127, frame) for time_s, frame in PACKETS]
CHANGES = st.dictionaries(st.integers(0, 250), st.integers(0, 255), max_size=4)


class Watched(io.BytesIO):
    def read(self, size):
        assert 0 <= size <= LARGEST_BLOCK_BYTES
        return super().read(size)


def read(data):
    return list(read_packets(Watched(data)))


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("ticks_per_s", [10**6, 10**9])
def test_pcap(order, ticks_per_s):
    data = pcap(PACKETS, order=order, ticks_per_s=ticks_per_s)
    assert is_capture(data[:12]) and read(data) == EXPECTED


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(("power", "ticks_per_s"), [(3, 1000), (0x8A, 1024)])
def test_pcapng_with_its_own_resolution_and_offset(order, power, ticks_per_s):
    options = struct.pack(order + "HH8sHHB3xHHq", 2, 5, b"wlan1", 9, 1, power, 14, 8, 100)
    earlier = [(time_s - 100, frame) for time_s, frame in PACKETS]
    data = pcapng(earlier, order=order, ticks_per_s=ticks_per_s, options=options)
    assert is_capture(data[:12]) and read(data) == EXPECTED


def test_each_section_has_its_own_order_and_interfaces():
    data = pcapng(PACKETS[:1], link_type=1) + pcapng(PACKETS[1:], order=">")
    assert [packet.link_type for packet in read(data)] == [1, 127, 127]


def test_old_simple_and_unknown_blocks():
    old = block(2, struct.pack("<HHIIII", 0, 7, 0, 2_000_000, 3, 3) + b"old")
    simple = block(3, struct.pack("<I", 5) + b"plain")
    data = pcapng([]) + block(0xBAD, b"custom") + old + simple
    assert read(data) == [(2, 127, b"old"), (None, 127, b"plain")]


@pytest.mark.parametrize("build", [pcap, pcapng])
def test_every_cut_gives_the_whole_packets_and_says_so(build):
    data, ends = build(PACKETS), [len(build(PACKETS[:n])) for n in range(4)]
    for size in set(range(ends[0], len(data))) - set(ends):
        found = []
        with pytest.raises(CaptureError, match="cut short"):
            found.extend(read_packets(Watched(data[:size])))
        assert found == EXPECTED[: sum(end <= size for end in ends[1:])]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"time,probe,device", "not a pcap"),
        (pcap([]) + struct.pack("<4I", 1, 0, 2**32 - 1, 0), "impossible length"),
        (pcap(PACKETS) + bytes(4096), "zeros"),
        (pcapng([]) + struct.pack("<II", 6, 2**32 - 4), "impossible length"),
        (pcapng([]) + block(6, struct.pack("<5I", 9, 0, 0, 0, 0)), "interface 9"),
        (pcapng([]) + block(6, struct.pack("<5I", 0, 0, 0, 99, 99)), "longer than its block"),
        (pcapng([]) + block(6, b""), "shorter than"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_damage_is_named(data, message):
    with pytest.raises(CaptureError, match=message):
        read(data)


def test_a_cut_gzip_stream():
    cut = io.BytesIO(gzip.compress(pcap(PACKETS))[:-12])
    with gzip.open(cut) as file, pytest.raises(CaptureError, match="cannot be read"):
        list(read_packets(file))


@settings(max_examples=400)
@given(st.sampled_from([pcap, pcapng]), CHANGES)
def test_altered_files_are_read_or_refused(build, changes):
    data = bytes(changes.get(at, byte) for at, byte in enumerate(build(PACKETS)))
    with suppress(CaptureError):
        assert all(packet.data in data for packet in read(data))
