"""The same frames as tshark, Wireshark, airodump-ng and small loggers write them."""

import shutil
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

from passerby.inputs.contents.recording import NO_RSSI
from passerby_agent.privacy.addresses import AddressClass, Radio
from tests.inputs.reading import KEY, START_S, altered, heard, read, read_or_refusal, save

FRAMES = [
    (5, "3c:1b:63:84:45:01", -61),
    (90, "da:1b:63:84:45:02", -72),
    (170, "3c:1b:63:84:45:01", -8),
]
ROUTER = "3c:1b:63:84:45:ee"
EXPECTED = {
    (
        START_S + later_s // 80 * 80,
        "anna",
        Radio.WIFI,
        KEY.pseudonym(Radio.WIFI, bytes.fromhex(mac.replace(":", ""))),
        AddressClass.WIFI_LOCAL if mac.startswith("da") else AddressClass.WIFI_GLOBAL,
        dbm,
    )
    for later_s, mac, dbm in FRAMES
}
AIRODUMP = (
    "LocalTime, GPSTime, ESSID, BSSID, Power, Security, Latitude, Longitude, Latitude Error, "
    f'Longitude Error, Type\r\n2026-07-21 20:00:01,1900-01-00 00:00:00,"Bar, tent,{ROUTER},-40,'
    " WPA2 ,0.000000,0.000000,0.000,0.000,AP\r\n"
)
# Each is what stands above the rows, and a row.
FORMS = {
    "tshark, antennas": (
        "frame.time_epoch\twlan.sa\tradiotap.dbm_antsignal\n",
        "{unix}\t{mac}\t{dbm},-90,0",
    ),
    "tshark, bare commas": (
        "frame.time,radiotap.dbm_antsignal,wlan.sa\n",
        "Jul 21, 2026 {clock}.000000000 CEST,{dbm},-90,-91,{mac}",
    ),
    "tshark, every frame": (
        f"frame.time_epoch,wlan.fc.type_subtype,wlan.sa,rssi\n{START_S},0x0008,{ROUTER},-40\n"
        f"{START_S},0x001d,,-40\n",
        "{unix},0x0004,{mac},{dbm}",
    ),
    "a script's lists": ("time,src,rssi\n", '{unix},{mac},"[{dbm}, -90]"'),
    "wireshark": (
        '"No.","Time","Source","Destination","Protocol","Length","RSSI","Info"\n'
        f'"1","2026-07-21 20:00:01,5","{ROUTER}","Broadcast","802.11","99","-40 dBm","Beacon"\n',
        '"2","2026-07-21 {clock},5","{mac}","Broadcast","802.11","99","{dbm} dBm",'
        '"Probe Request, SN=7, FN=0, SSID=""a, b"""',
    ),
    "airodump": (
        AIRODUMP,
        "2026-07-21 {clock},1900-01-00 00:00:00,,{mac},{dbm},,0.000000,0.000000,0,0,Client\r",
    ),
    "no header": ("", "{unix}\t{mac}\t{dbm},-90"),
    "no header, receiver first": (
        "",
        "Jul 21, 2026 {clock}.0 CEST\tff:ff:ff:ff:ff:ff\t{mac}\t{dbm}",
    ),
    "no header, names": (
        "Listening on wlan0mon\n",
        '2026-07-21T{clock},{mac},Acme, Inc.,"{names},{dbm}',
    ),
    "no header, spaces": ("", "[2026-07-21 {clock}] {mac} {names} {dbm}"),
    "no header, blank lines first": ("\n" * 300, "{unix},WiFi,{mac},{dbm}"),
    "no header, signal first": ("", "{dbm};{mac};{unix}"),
}


def written(form):
    above, row = FORMS[form]
    return above + "".join(
        row.format(
            unix=f"{START_S + s}.25",
            clock=f"20:{s // 60:02}:{s % 60:02}",
            mac=mac,
            dbm=dbm,
            names="a, b " * (s // 60),
        )
        + "\n"
        for s, mac, dbm in FRAMES
    )


@pytest.mark.parametrize("form", FORMS)
def test_a_form_gives_the_same_sightings(tmp_path, form):
    recording = read(tmp_path / "anna.log.csv", written(form), time_zone="Europe/Zurich")
    assert heard(recording) == EXPECTED
    assert ["no header" in w for w in recording.warnings] == [True] * form.startswith("no header")


@given(data=st.data())
def test_an_altered_table_is_read_or_refused(tmp_path, data):
    original = written(data.draw(st.sampled_from(list(FORMS)))).encode()
    recording = read_or_refusal(tmp_path / "anna", data.draw(altered(original)))
    assert recording is None or len(recording.sightings) <= len(FRAMES) + 2


def test_airodumps_list_gives_each_stations_first_and_last_time(tmp_path):
    text = (
        "\r\nBSSID, First time seen, Last time seen, channel, Speed, ESSID, Key\r\n"
        + f"{ROUTER}, 2026-07-21 18:00:00, 2026-07-21 18:09:00, 6, 54, Bar, \r\n" * 120
        + "\r\nStation MAC, First time seen, Last time seen, Power, # packets, BSSID, "
        + "Probed ESSIDs\r\n"
        + f'{FRAMES[0][1]}, 2026-07-21 18:00:05, 2026-07-21 18:02:50, -8, 9, {ROUTER}, a,"b,c\r\n'
        + f"{FRAMES[1][1]}, 2026-07-21 18:01:30, 2026-07-21 18:01:30, -1, 1, (not associated) ,\r\n"
    )
    recording = read(tmp_path / "anna.csv", text)
    assert heard(recording) == {(*row[:5], -8 if row[5] == -8 else NO_RSSI) for row in EXPECTED}
    assert recording.probes[0].partial and recording.no_zone_at


def test_wiresharks_default_columns_are_read_with_warnings(tmp_path):
    rows = [("0.0", "Apple_84:45:01"), ("81.5", "Google_84:45:02"), ("82", "Apple_84:45:01")]
    text = "No.,Time,Source,Destination,Protocol,Length,Info\n"
    text += "".join(
        f'1,{time},{name},Broadcast,802.11,9,"Probe Request, SN=1"\n' for time, name in rows
    )
    recording = read(tmp_path / "anna.csv", text)
    assert sorted((row[0], row[4].name) for row in heard(recording)) == [
        (0, "ASSUMED_LASTING"),
        (80, "ASSUMED_LASTING"),
        (80, "STATED_ROTATING"),
    ]
    names, times = recording.warnings
    assert "maker's name" in names and "start of the capture" in times


def test_a_log_without_a_header_may_name_its_probes_or_be_of_ble(tmp_path):
    named = read(tmp_path / "log", f"{START_S},anna,{ROUTER}\n{START_S},bob,{ROUTER}\n")
    assert [probe.name for probe in named.probes] == ["anna", "bob"]
    ble = read(tmp_path / "log", "".join(f"{START_S} {n:02x}{ROUTER[2:]}\n" for n in range(64, 72)))
    assert {row[2] for row in heard(ble)} == {Radio.BLE}


def test_a_misspelt_header_is_not_taken_for_none(tmp_path):
    recording = read(tmp_path / "log", f"time,probe,devise\n{START_S},anna,{ROUTER}\n")
    assert (recording.read_as.columns["device"], recording.warnings) == ("devise", ())


@pytest.mark.skipif(not shutil.which("tshark"), reason="Wireshark's tools are not installed")
def test_tsharks_own_local_times_without_a_header_read_as_the_capture(real_data, tmp_path):
    capture = real_data / "wifi" / "brno_pos1_2022-11-24.pcap"
    fields = ["-eframe.time", "-ewlan.sa", "-ewlan.ssid", "-eradiotap.dbm_antsignal"]
    command = [shutil.which("tshark"), "-r", capture, "-Tfields", "-Eseparator=,", *fields]
    listing = subprocess.run(command, capture_output=True, env={"TZ": "America/Denver"}).stdout
    assert heard(read(save(tmp_path / f"{capture.stem}.txt", listing))) == heard(read(capture))
