import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import passerby
from passerby.errors import InputError
from passerby_agent.privacy.addresses import AddressClass, Radio
from tests.inputs.reading import KEY, START_S, content, heard, read, save

HEAD = (
    'WigleWifi-1.6,appRelease=2.78,model=Pixel,release=14,device=x,"brand=A, B",star=Sol\n'
    "MAC,SSID,AuthMode,FirstSeen,Channel,Frequency,RSSI,CurrentLatitude,CurrentLongitude,"
    "AltitudeMeters,AccuracyMeters,RCOIs,MfgrId,Type\n"
)
ROUTER = (
    '00:1b:63:84:45:01,"Bar, tent",[ESS],2026-07-21 18:00:05,6,2437,-71,46.4,6.2,400,4,,,WIFI\n'
)
HEADSET = "00:1b:63:84:45:02,,Misc [BT],2026-07-21 18:00:09,0,7936,-80,46.4,6.2,400,4,,,BT\n"
WATCH = "5a:1b:63:84:45:03,,Misc [LE],2026-07-21 18:01:25,0,,-90,46.5,6.3,400,4,,76,BLE\n"
TOWER = "228_1_12345,Net,LTE;22801,2026-07-21 18:00:05,0,1300,-99,46.4,6.2,400,4,,,LTE\n"


def test_rows_are_sightings_on_their_radio_in_utc(tmp_path):
    recording = read(tmp_path / "anna.csv", HEAD + HEADSET + WATCH, time_zone="Asia/Tokyo")
    headset = KEY.pseudonym(Radio.CLASSIC, bytes.fromhex("001b63844502"))
    watch = KEY.pseudonym(Radio.BLE, bytes.fromhex("5a1b63844503"))
    assert heard(recording) == {
        (START_S, "anna", Radio.CLASSIC, headset, AddressClass.CLASSIC, -80),
        (START_S + 80, "anna", Radio.BLE, watch, AddressClass.BLE_RESOLVABLE, -90),
    }
    assert recording.scans.lat.tolist() == [46.4, 46.5]
    assert recording.probes[0].partial and "only some of the times" in recording.warnings[0]


def test_towers_and_routers_are_left_out_beside_bluetooth(tmp_path):
    recording = read(tmp_path / "anna.csv", HEAD + ROUTER + TOWER + HEADSET)
    towers, routers, _ = recording.warnings
    assert [row[2] for row in heard(recording)] == [Radio.CLASSIC]
    assert "cell towers" in towers
    assert "access points" in routers


def test_routers_alone_are_read_and_called_what_they_are(tmp_path):
    recording = read(tmp_path / "anna.csv", HEAD + ROUTER)
    assert [row[2] for row in heard(recording)] == [Radio.WIFI]
    assert "access points" in recording.warnings[0]


def test_towers_alone_are_refused(tmp_path):
    with pytest.raises(InputError, match="only rows that are neither Wi-Fi nor Bluetooth"):
        read(tmp_path / "anna.csv", HEAD + TOWER)


OLD_HEAD = (
    "WigleWifi-1.4,appRelease=2.5,model=Pixel\n"
    "MAC,SSID,AuthMode,FirstSeen,Channel,RSSI,CurrentLatitude,CurrentLongitude,AltitudeMeters,"
    "AccuracyMeters,Type\n"
)
OLD_HEADSET = "00:1b:63:84:45:02,,Misc [BT],2026-7-21 18:0:9,0,-80,46.4,6.2,400,4,BT\n"
SHORT_HEADSET = OLD_HEADSET.replace(",0,", ",0,7936,")


@pytest.mark.parametrize(
    "text",
    [
        HEAD + WATCH + SHORT_HEADSET,
        HEAD + WATCH + OLD_HEAD + OLD_HEADSET,
        HEAD + WATCH + OLD_HEADSET,
        OLD_HEAD + OLD_HEADSET + HEAD + WATCH,
        OLD_HEAD + OLD_HEADSET.rstrip() + HEAD + WATCH,
        HEAD + HEADSET.replace("2026-07-21", "2000-0-0") + HEADSET + WATCH,
    ],
    ids=["short row", "joined", "joined bare", "old first", "no line end", "no date at first"],
)
def test_short_rows_and_joined_versions_read_as_one_clean_export(tmp_path, text):
    clean = content(read(tmp_path / "anna.csv", HEAD + HEADSET + WATCH))
    assert content(read(tmp_path / "anna.csv", text))[1:] == clean[1:]


@given(names=st.lists(st.text('ab ,,""\n\r;-7é', max_size=12), min_size=3, max_size=3))
def test_no_name_changes_what_is_read(tmp_path, names):
    rows = (HEADSET, WATCH, HEADSET.replace("45:02", "45:04"))
    raw = "".join(row.replace(",,", f",{name},", 1) for row, name in zip(rows, names, strict=True))
    clean = content(read(tmp_path / "anna.csv", HEAD + "".join(rows)))
    assert content(read(tmp_path / "anna.csv", HEAD + raw)) == clean


def test_bt_rows_are_judged_by_their_bits_and_their_kind(tmp_path):
    kinds = {
        "5b": "Uncategorized;10",
        "58": "Uncategorized;10",
        "5c": "Headphones;10",
        "94": "Misc",
    }
    rows = [first + HEADSET[2:].replace("Misc [BT]", kind) for first, kind in kinds.items()]
    found = {row[3]: (row[2], row[4]) for row in heard(read(tmp_path / "a", HEAD + "".join(rows)))}
    assert found == {
        KEY.pseudonym(radio, bytes.fromhex(f"{first}1b63844502")): (radio, kind)
        for first, radio, kind in [
            ("5b", Radio.BLE, AddressClass.BLE_RESOLVABLE),
            ("58", Radio.CLASSIC, AddressClass.BLE_MAYBE_RESOLVABLE),
            ("5c", Radio.CLASSIC, AddressClass.CLASSIC),
            ("94", Radio.CLASSIC, AddressClass.CLASSIC),
        ]
    }


def test_rows_that_repeat_a_first_time_count_once_where_it_was(tmp_path):
    def row(device, step):
        minute = f"18:{3 * device:02}:"
        return HEADSET.replace(":02", f":1{device}").replace("18:00:", minute).replace("46.4", step)

    rows = [row(device, f"46.{device + later}") for device in range(4) for later in range(5)]
    recording = read(tmp_path / "anna.csv", HEAD + "".join(rows))
    assert recording.scans.lat.tolist() == [46.0, 46.1, 46.2, 46.3]
    assert "first heard" in recording.warnings[0]
    backwards = read(tmp_path / "anna.csv", HEAD + "".join(reversed(rows)))
    assert np.isnan(backwards.scans.lat).all() and heard(backwards) == heard(recording)


def test_a_merged_database_remembers_that_a_log_is_partial(tmp_path):
    merged = passerby.merge(save(tmp_path / "anna.csv", HEAD + HEADSET), tmp_path / "all.db")
    assert [probe.partial for probe in passerby.load(merged.out).probes] == [True]
