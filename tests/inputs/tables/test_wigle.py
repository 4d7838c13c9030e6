import pytest

from passerby.errors import InputError
from passerby_agent.privacy.addresses import AddressClass, Radio
from tests.inputs.reading import KEY, START_S, heard, read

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
    with pytest.raises(InputError, match="no row of type WIFI, BT, BLE"):
        read(tmp_path / "anna.csv", HEAD + TOWER)
