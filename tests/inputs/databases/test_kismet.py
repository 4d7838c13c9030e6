import gzip
import json
import sqlite3
from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from passerby.errors import InputError
from passerby_agent.privacy.addresses import AddressClass, Radio
from tests.agent.packets import address, probe_frame
from tests.inputs.reading import KEY, START_S, altered, heard, read, read_or_refusal, save

SCHEMA = """
PRAGMA page_size = 512;
CREATE TABLE KISMET (kismet_version TEXT, db_version INT, db_module TEXT);
CREATE TABLE packets (ts_sec INT, ts_usec INT, phyname TEXT, sourcemac TEXT, lat REAL, lon REAL,
    signal INT, dlt INT, packet BLOB, error INT);
CREATE TABLE data (ts_sec INT, ts_usec INT, phyname TEXT, devmac TEXT, lat REAL, lon REAL,
    type TEXT, json BLOB);
CREATE TABLE devices (first_time INT, last_time INT, phyname TEXT, devmac TEXT,
    strongest_signal INT, avg_lat REAL, avg_lon REAL, type TEXT);
"""
PHONE, ROUTER, HEADSET, WATCH = address(1), address(2), address(3), address(4, 0x40)


def mac(sender):
    return sender.hex(":").upper()


def log(*statements, version=8):
    wifi = "IEEE802.11"
    rows = {
        "KISMET": [("2023.07.R1", version, "kismetlog")],
        "packets": [
            (START_S + 1, 5, wifi, mac(PHONE), 46.4, 6.2, -60, 127, probe_frame(PHONE, -60), 0),
            (START_S + 90, 0, wifi, mac(ROUTER), 0, 0, -40, 127, probe_frame(ROUTER, kind=0x80), 0),
            (START_S + 3, 0, "Bluetooth", mac(HEADSET), 46.4, 6.2, -70, -1, "", 0),
        ],
        "data": [
            (
                START_S + 4,
                0,
                "Bluetooth",
                mac(WATCH),
                46.4,
                6.2,
                "linuxbthci",
                json.dumps({"type": 2}),
            ),
            (START_S + 5, 0, "RTL433", mac(bytes(6)), 0, 0, "RTL433", "{}"),
        ],
        "devices": [
            (START_S + 1, START_S + 200, wifi, mac(PHONE), -60, 46.4, 6.2, "Wi-Fi Client"),
            (START_S + 90, START_S + 90, wifi, mac(ROUTER), -40, 0, 0, "Wi-Fi AP"),
            (START_S + 3, START_S + 3, "Bluetooth", mac(HEADSET), -70, 46.4, 6.2, "BR/EDR"),
        ],
    }
    with closing(sqlite3.connect(":memory:")) as db:
        db.executescript(SCHEMA)
        for table, values in rows.items():
            db.executemany(f"INSERT INTO {table} VALUES ({','.join('?' * len(values[0]))})", values)
        db.executescript(";".join(statements))
        db.commit()
        return db.serialize()


LOG = log()
EXPECTED = {
    (START_S, "walk", radio, KEY.pseudonym(radio, sender), kind, rssi)
    for radio, sender, kind, rssi in [
        (Radio.WIFI, PHONE, AddressClass.WIFI_GLOBAL, -60),
        (Radio.CLASSIC, HEADSET, AddressClass.CLASSIC, -70),
        (Radio.BLE, WATCH, AddressClass.BLE_RESOLVABLE, -128),
    ]
}


@pytest.mark.parametrize("data", [LOG, gzip.compress(LOG)], ids=["plain", "gzip"])
def test_probe_requests_and_bluetooth_count_and_routers_do_not(tmp_path, data):
    path = save(tmp_path / "walk.kismet", data)
    recording = read(path)
    assert (heard(recording), recording.warnings) == (EXPECTED, ())
    assert str(recording.scans.lat.tolist()) == "[46.4, 46.4, 46.4, nan]"
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], data)


def test_old_logs_give_positions_in_hundred_thousandths(tmp_path):
    scaled = [f"UPDATE {t} SET lat = lat * 1e5, lon = lon * 1e5" for t in ("packets", "data")]
    scans = read(tmp_path / "walk.kismet", log(*scaled, version=4)).scans
    assert (scans.lat[0], scans.lon[0]) == pytest.approx((46.4, 6.2))


def test_a_log_stripped_of_its_frames_falls_back_on_their_senders(tmp_path):
    recording = read(tmp_path / "walk.kismet", log("UPDATE packets SET packet = ''"))
    assert heard(recording) == EXPECTED
    assert "lacks its frames' content" in recording.warnings[0]


def test_a_radio_without_packets_gives_its_devices_first_and_last_times(tmp_path):
    recording = read(tmp_path / "walk.kismet", log("DELETE FROM packets"))
    assert sorted(row[0] - START_S for row in heard(recording)) == [0, 0, 0, 160]
    assert "no classic or wifi sightings" in recording.warnings[0]


def test_a_frame_that_kismet_marks_as_bad_is_set_aside(tmp_path):
    recording = read(
        tmp_path / "walk.kismet", log("UPDATE packets SET error = 1 WHERE signal = -40")
    )
    assert len(recording.scans) == 3
    assert "1 damaged" in recording.warnings[0]


def test_another_programs_database_is_refused(tmp_path):
    with pytest.raises(InputError, match="neither Passerby's nor Kismet's"):
        read(tmp_path / "other.db", log("DROP TABLE KISMET", "DROP TABLE packets"))


@given(size=st.integers(0, len(LOG) - 1))
def test_a_cut_log_gives_no_device_that_was_not_there(tmp_path, size):
    if recording := read_or_refusal(tmp_path / "walk.kismet", LOG[:size]):
        assert {row[3] for row in heard(recording)} <= {row[3] for row in EXPECTED}


@given(data=altered(LOG))
def test_an_altered_log_is_read_or_refused(tmp_path, data):
    recording = read_or_refusal(tmp_path / "walk.kismet", data)
    assert recording is None or 0 < len(recording.sightings) <= 10
