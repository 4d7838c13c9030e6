import gzip
import shutil
import struct
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

from passerby.errors import InputError
from passerby.survey.load import load
from passerby_agent.privacy.addresses import AddressClass, Radio
from passerby_agent.store.records import Clocks, Identity, Role, Scan, Sighting
from passerby_agent.store.writer import Store
from tests.agent.packets import address, pcap, pcapng, probe_frame
from tests.inputs.reading import KEY, START_S, altered, heard, read, read_or_refusal, save

GLOBAL, LOCAL = address(1), address(2, 0xDA)
BEACON = probe_frame(address(3), kind=0x80)
PACKETS = [
    (START_S + 1, probe_frame(GLOBAL, -70)),
    (START_S + 79.5, probe_frame(GLOBAL, -55)),
    (START_S + 80, probe_frame(LOCAL, -61)),
    (START_S + 2, probe_frame(GLOBAL, -80)),
    (START_S + 250, BEACON),
]
EXPECTED = {
    (START_S, "anna", Radio.WIFI, KEY.pseudonym(Radio.WIFI, GLOBAL), AddressClass.WIFI_GLOBAL, -55),
    (
        START_S + 80,
        "anna",
        Radio.WIFI,
        KEY.pseudonym(Radio.WIFI, LOCAL),
        AddressClass.WIFI_LOCAL,
        -61,
    ),
}
FILES = {
    "pcap": pcap(PACKETS),
    "big-endian nanoseconds": pcap(PACKETS, order=">", ticks_per_s=10**9),
    "pcapng": pcapng(PACKETS),
    "gzip": gzip.compress(pcapng(PACKETS), mtime=0),
}
BRNO = {
    "pos1_2022-11-24": (4, 0),
    "pos1_2023-03-16": (1270, 1162),
    "pos1_2024-02-15": (1382, 1344),
    "pos2_2024-02-15": (1611, 1537),
}


@pytest.mark.parametrize("kind", FILES)
def test_probe_requests_fall_into_scans_with_their_strongest_signal(tmp_path, kind):
    recording = read(tmp_path / "anna.pcap.gz", FILES[kind])
    assert (heard(recording), recording.warnings) == (EXPECTED, ())
    assert (recording.scans.wall_s - START_S).tolist() == [0, 80, 240]  # The beacon shows duty.
    assert set(recording.scans.period_s) == {80}


def test_the_options_give_the_period_and_the_role(tmp_path):
    recording = read(tmp_path / "north.pcap", FILES["pcap"], period_s=20, gates=("north",))
    assert (recording.scans.wall_s - START_S).tolist() == [0, 60, 80, 240]
    assert [(probe.name, probe.role) for probe in recording.probes] == [("north", Role.GATE)]


def test_captures_of_one_name_are_two_probes_unless_one_is_a_copy(tmp_path):
    for folder, start_s in (("anna", START_S), ("copy", START_S), ("bob", START_S + 1)):
        (tmp_path / folder).mkdir()
        frames = [(start_s + 80 * scan, probe_frame(GLOBAL)) for scan in range(20)]
        save(tmp_path / folder / "capture.pcap", pcap(frames))
    assert len(load(tmp_path).probes) == 2


def test_a_capture_and_a_probe_database_share_devices_under_one_key(tmp_path):
    sighting = Sighting(KEY.pseudonym(Radio.WIFI, GLOBAL), AddressClass.WIFI_GLOBAL)
    with Store(tmp_path / "bob.db", Identity("bob", Role.AGENT, KEY.fingerprint)) as store:
        store.add(Scan(Radio.WIFI, Clocks("boot", 5, START_S, START_S), 10, 80, None, [sighting]))
    save(tmp_path / "anna.pcap", FILES["pcap"])
    KEY.write(tmp_path / "event.key")
    survey = load(tmp_path, key=tmp_path / "event.key")
    assert (len(survey.probes), len(survey.devices), len(survey.sightings)) == (2, 2, 3)


def test_frames_that_cannot_be_used_are_counted(tmp_path):
    bad = [(START_S, probe_frame(address(7), flags=0x40)), (START_S, probe_frame(address(8))[:25])]
    recording = read(tmp_path / "anna.pcap", pcap(PACKETS + bad))
    assert heard(recording) == EXPECTED
    assert "2 damaged" in recording.warnings[0]


def test_a_capture_outside_monitor_mode_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"monitor mode.* 5 of link type 1,"):
        read(tmp_path / "anna.pcap", pcap(PACKETS, link_type=1))


def test_frames_without_radiotap_have_no_signal(tmp_path):
    bare = pcap([(time_s, frame[15:]) for time_s, frame in PACKETS], link_type=105)
    assert {row[:5] for row in heard(read(tmp_path / "anna", bare))} == {r[:5] for r in EXPECTED}


def test_a_ble_sniffer_hears_advertisers_whose_checksum_holds(tmp_path):
    def advertisement(sender, header, flags):
        radio = struct.pack("<BbbB4xH", 0, -66, 0, 0, flags)
        return START_S, radio + b"\xd6\xbe\x89\x8e" + bytes([header, 6]) + sender[::-1] + bytes(3)

    sender = address(1, 0x40)
    frames = [(sender, 0x40, 0x0C03), (address(2), 0x00, 0x0403), (address(3), 0x03, 0x0C03)]
    recording = read(tmp_path / "a", pcap([advertisement(*f) for f in frames], link_type=256))
    assert [row[2:] for row in heard(recording)] == [
        (Radio.BLE, KEY.pseudonym(Radio.BLE, sender), AddressClass.BLE_RESOLVABLE, -66)
    ]


@given(kind=st.sampled_from(list(FILES)), share=st.floats(0, 0.99))
def test_a_cut_capture_gives_no_device_that_was_not_there(tmp_path, kind, share):
    data = FILES[kind][: int(share * len(FILES[kind]))]
    if recording := read_or_refusal(tmp_path / "anna.pcap", data):
        assert {row[:5] for row in heard(recording)} <= {row[:5] for row in EXPECTED}


def test_a_cut_capture_says_where_it_ends(tmp_path):
    recording = read(tmp_path / "anna.pcap", FILES["pcap"][:-5])
    assert heard(recording) == EXPECTED
    assert "damaged after frame 4" in recording.warnings[0]


@pytest.mark.parametrize("kind", FILES)
@given(data=st.data())
def test_an_altered_capture_is_read_or_refused(tmp_path, kind, data):
    recording = read_or_refusal(tmp_path / "anna.pcap", data.draw(altered(FILES[kind])))
    assert recording is None or 0 < len(recording.sightings) <= len(PACKETS)


@pytest.mark.parametrize("name", BRNO)
def test_brno_captures_have_tsharks_counts_and_match_their_tables(real_data, name):
    capture = heard(read(real_data / "wifi" / f"brno_{name}.pcap"))
    local = {row[3] for row in capture if row[4] is AddressClass.WIFI_LOCAL}
    assert (len({row[3] for row in capture}), len(local)) == BRNO[name]
    table = read(real_data / "wifi" / f"brno_{name}.csv.gz", time_zone="Europe/Prague")
    assert heard(table) == capture


@pytest.mark.skipif(not shutil.which("editcap"), reason="Wireshark's tools are not installed")
def test_wiresharks_pcapng_and_table_of_a_real_capture_read_the_same(real_data, tmp_path):
    original = real_data / "wifi" / "brno_pos1_2023-03-16.pcap"
    converted, table = (tmp_path / f"{original.stem}.{kind}" for kind in ("pcapng", "csv"))
    subprocess.run(["editcap", "-F", "pcapng", original, converted], check=True)
    fields = ["-eframe.time_epoch", "-ewlan.sa", "-eradiotap.dbm_antsignal"]
    listing = ["tshark", "-r", original, "-Tfields", "-Eheader=y", *fields]
    save(table, subprocess.run(listing, capture_output=True, check=True).stdout)
    assert heard(read(converted)) == heard(read(table)) == heard(read(original))


def test_brno_captures_go_to_a_report_in_one_command(real_data, tmp_path, cli):
    captures = sorted((real_data / "wifi").glob("brno_pos?_2024-02-15.pcap"))
    assert cli("report", *captures, "--out", tmp_path / "brno.html").exit_code == 0
    page = (tmp_path / "brno.html").read_text(encoding="utf-8")
    assert all(capture.stem in page for capture in captures)
    assert "dc:fb:48" not in page.lower()
