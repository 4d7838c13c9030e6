import shutil
import struct
import subprocess

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from passerby_agent.radios.bluetooth.le_reports import le_reports
from passerby_agent.radios.wifi.frames import DamagedFrameError
from tests.vm.guest.bluetooth_controller import advertisement, event

seeded = settings(derandomize=True, max_examples=100, deadline=None, database=None)
senders = st.lists(
    st.tuples(
        st.binary(min_size=6, max_size=6),
        st.integers(-126, 20),
        st.binary(max_size=31),
        st.integers(0, 3),
    ),
    min_size=1,
    max_size=4,
)


def parameters(senders, extended):
    """One event's parameters, with a report from each sender."""
    events = [advertisement(*each[:3], extended=extended, kind=each[3]) for each in senders]
    return bytes([events[0][3], len(events)]) + b"".join(each[5:] for each in events)


@seeded
@given(senders, st.booleans())
def test_every_report_of_an_event_is_read(senders, extended):
    expected = [(address, rssi, kind % 2 == 1) for address, rssi, _, kind in senders]
    assert le_reports(parameters(senders, extended)) == expected


@seeded
@given(senders, st.booleans())
def test_an_event_cut_anywhere_makes_up_no_address(senders, extended):
    whole = parameters(senders, extended)
    for length in range(1, len(whole)):
        with pytest.raises(DamagedFrameError):
            le_reports(whole[:length])


@seeded
@given(st.sampled_from([0x02, 0x0B, 0x0D]), st.integers(0, 3), st.binary(max_size=120))
def test_any_bytes_give_whole_reports_or_the_one_error(kind, count, rest):
    try:
        reports = le_reports(bytes([kind, count]) + rest)
    except DamagedFrameError:
        return
    assert len(reports) == count
    assert all(report.address is None or len(report.address) == 6 for report in reports)


def test_no_signal_no_address_and_other_events():
    assert le_reports(advertisement(bytes(6), 127)[3:]) == [(bytes(6), None, True)]
    anonymous = advertisement(bytes(6), -50, extended=True, kind=0xFF)
    assert le_reports(anonymous[3:]) == [(None, None, None)]
    assert le_reports(b"\x01" + bytes(18)) == []


@pytest.mark.skipif(not shutil.which("tshark"), reason="tshark is not installed")
@pytest.mark.parametrize("extended", [False, True])
def test_it_agrees_with_tshark(tmp_path, extended):
    sent = [(bytes([n, 2, 3, 4, 5, 0xC6]), -40 - n, b"\x02\x01\x06" * n, n % 2) for n in (1, 2)]
    packet = event(0x3E, parameters(sent, extended))
    header = struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 187)  # HCI over a UART
    record = struct.pack("<IIII", 0, 0, len(packet), len(packet)) + packet
    (tmp_path / "hci.pcap").write_bytes(header + record)
    fields = ["-ebthci_evt.bd_addr", "-ebthci_evt.rssi", "-ebthci_evt.le_peer_address_type"]
    command = ["tshark", "-r", tmp_path / "hci.pcap", "-Tfields", *fields]
    columns = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    theirs = zip(*(column.split(",") for column in columns), strict=True)
    assert le_reports(packet[3:]) == [
        (bytes.fromhex(address.replace(":", "")), int(rssi), int(kind, 0) == 1)
        for address, rssi, kind in theirs
    ]
