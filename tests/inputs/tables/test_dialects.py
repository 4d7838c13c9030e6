"""The same hearings as phones' apps, BlueZ's tools and scripts log them."""

import json
from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

import passerby
from passerby.errors import InputError
from passerby_agent.privacy.addresses import ROTATING_CLASSES, Radio
from tests.inputs.reading import KEY, START_S, altered, heard, read, read_or_refusal, save

HEARINGS = [
    (START_S, "3C:1B:63:84:45:01", -61),
    (START_S + 80, "5B:1B:63:84:45:02", -72),
    (START_S + 160, "3C:1B:63:84:45:01", -83),
]
OTHER = "3C:1B:63:84:45:EE"


def lines(above, row):
    return above + "".join(
        row.format(t=t, mac=mac, dbm=dbm, at=datetime.fromtimestamp(t, UTC)) + "\n"
        for t, mac, dbm in HEARINGS
    )


def sensor_logger(device=str):
    def record(sensor, time_s, **values):
        return {"sensor": sensor, "time": f"{time_s}000000000", "seconds_elapsed": "1", **values}

    return [
        *(record("Gravity", START_S, z="9.8") for _ in range(3)),
        record("BluetoothMetadata", START_S, id=OTHER, name="Kettle"),
        *(record("Bluetooth", t, id=device(mac), rssi=str(dbm)) for t, mac, dbm in HEARINGS),
        *(record("Location", START_S + s, latitude="46.4", longitude="6.2") for s in (0, 240)),
    ]


SENSOR_LOGGER = lines("time,seconds_elapsed,id,rssi\n", "{t}000000000,1,{mac},{dbm}")
FORMS = {
    "Sensor Logger": SENSOR_LOGGER,
    "Sensor Logger, JSON": json.dumps(sensor_logger()),
    "Sensor Logger, pushed": lines(
        "",
        '{{"sessionId":"s","payload":[{{"name":"bluetooth","time":{t}000000000,'
        '"values":{{"id":"{mac}","rssi":{dbm}}}}}]}}',
    ),
    "Network Survey": lines(
        "# CSV Version=0.4.0\ndeviceTime,sourceAddress,destinationAddress,signalStrength,txPower,"
        "supportedTechnologies,otaDeviceName,addressType\n",
        "{at:%FT%T%z},{mac},,{dbm}.0,-7.0,UNKNOWN,Tom, Ann,UNKNOWN",
    ),
    "NeoStumbler": lines(
        "timestamp,macAddress,bluetoothScanAge,signalStrength\n", "{t}000,{mac},20,{dbm}"
    ),
    "NeoStumbler, JSON": json.dumps(
        {
            "items": [
                {
                    "timestamp": 1000 * t,
                    "wifiAccessPoints": [{"macAddress": OTHER, "signalStrength": -40}],
                    "bluetoothBeacons": [{"macAddress": mac, "signalStrength": dbm}],
                }
                for t, mac, dbm in HEARINGS
            ]
        },
        indent=1,
    ),
    "bluetoothctl": lines(
        f"{START_S} [NEW] Device {OTHER} Paired mouse\n{START_S} Discovery started\n",
        "{t} \x1b[0;94m[bluetooth]\x1b[0m# \r"
        "\x1b[K[\x01\x1b[0;93m\x02CHG\x01\x1b[0m\x02] Device {mac} RSSI: 0xffffffc3 ({dbm})\n"
        f"{{t}} [CHG] Device {OTHER} RSSI is nil\n{{t}} [DEL] Device {OTHER} Gone",
    ),
    "btmon": lines(
        f"< HCI Command: LE Set Random Address (0x08|0x0005) plen 6\n        Address: {OTHER}\n",
        "> HCI Event: LE Meta Event (0x3e) plen 26    #4 [hci0] {at:%F %T}.000000\n"
        "      LE Extended Advertising Report (0x0d)\n          Address: {mac} (Static)\n"
        "          TX power: 127 dBm\n          RSSI: {dbm} dBm (0xc3)\n"
        f"          Direct address: {OTHER}\n@ MGMT Event: Device Found (0x0012) plen 14\n"
        f"        Address: {OTHER}\n        RSSI: -40 dBm (0xd8)",
    ),
    "sightings table, JSON lines": lines(
        "",
        '{{"at":{t},"sensor":{{"id":"anna"}},"type":"ble","seen":[{{"addr":"{mac}","rssi":{dbm}}}]}}',
    ),
    "sightings table, JSON by radio": lines(
        "", '{{"id":7,"time":{t},"wifi":[],"ble":[{{"address":"{mac}","rssi":{dbm}}}]}}'
    ),
    "sightings table, JSON by address": lines(
        "", '{{"time":{t},"radio":"ble","found":{{"{mac}":{dbm}}}}}'
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_tools_log_gives_the_hearings_and_nothing_else(tmp_path, form):
    recording = read(tmp_path / "anna.log", FORMS[form], time_zone="UTC")
    assert recording.read_as.format == form.split(",")[0]
    assert {(*row[:4], row[5]) for row in heard(recording)} == {
        (t, "anna", Radio.BLE, KEY.pseudonym(Radio.BLE, bytes.fromhex(mac.replace(":", ""))), dbm)
        for t, mac, dbm in HEARINGS
    }


@given(data=st.data())
def test_an_altered_log_is_read_or_refused(tmp_path, data):
    original = FORMS[data.draw(st.sampled_from(list(FORMS)))].encode()
    recording = read_or_refusal(tmp_path / "anna", data.draw(altered(original)))
    assert recording is None or len(recording.sightings) <= 3 * len(HEARINGS)


def test_sensor_loggers_json_places_its_hearings_however_late_they_come(tmp_path):
    records = sensor_logger()
    save(tmp_path / "anna.json", json.dumps(records[:1] * 4000 + records, indent=2))
    survey = passerby.load(tmp_path)
    assert (len(survey.sightings), set(survey.scans.lat)) == (3, {46.4})


def test_each_phones_folder_is_a_probe_with_its_own_track(tmp_path):
    for name, lat in (("anna", 46.4), ("bob", 46.401)):
        (folder := tmp_path / name).mkdir()
        save(folder / "Bluetooth.csv", SENSOR_LOGGER)
        fixes = "".join(f"{START_S + s}000000000,{s},6.2,{lat}\n" for s in (0, 240))
        save(folder / "Location.csv", "time,seconds_elapsed,longitude,latitude\n" + fixes)
        save(
            folder / "BluetoothMetadata.csv",
            f"time,seconds_elapsed,id,localName\n{START_S},0,{OTHER},a\n",
        )
        save(
            folder / "WiFi.csv", f"time,seconds_elapsed,bssid,capabilities\n{START_S},0,{OTHER},a\n"
        )
    survey = passerby.load(tmp_path)
    assert [probe.name for probe in survey.probes] == ["anna", "bob"]
    assert set(zip(survey.scans.probe, survey.scans.lat, strict=True)) == {(0, 46.4), (1, 46.401)}
    assert all(word in " ".join(survey.warnings) for word in ("access points", "no hearings"))


def test_an_iphones_names_are_never_taken_to_last(tmp_path):
    records = sensor_logger(lambda mac: f"7E57AB1E-0000-4000-8000-0000000000{mac[-2:]}")
    recording = read(tmp_path / "anna.json", json.dumps(records))
    assert (
        len(recording.sightings) == 3 and set(recording.sightings.address_class) <= ROTATING_CLASSES
    )
    assert "iPhone" in recording.warnings[0]


def test_a_scan_that_lists_nobody_is_an_empty_scan(tmp_path):
    scans = [
        {"cellphones": [{"mac": OTHER, "rssi": -70.0}] * n, "time": START_S + 61.5 * n}
        for n in (0, 1)
    ]
    recording = read(tmp_path / "anna.json", "\n".join(map(json.dumps, scans)))
    assert (len(recording.scans), [row[2] for row in heard(recording)]) == (2, [Radio.WIFI])


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        (f"[NEW] Device {OTHER} Kettle\n", "ts %FT%T%z"),
        (FORMS["btmon"].replace("2026-07-21 18:", ""), "btmon -w"),
    ],
    ids=["bluetoothctl", "btmon"],
)
def test_a_log_without_dates_is_refused_with_the_way_to_record_it(tmp_path, text, remedy):
    with pytest.raises(InputError, match=remedy):
        read(tmp_path / "anna.log", text)
