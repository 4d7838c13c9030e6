import subprocess
import sys

import numpy as np
import pytest

from passerby.errors import InputError
from passerby.inputs.contents.pseudonyms import own_pseudonyms
from passerby.inputs.contents.recording import NO_RSSI, RADIOS, Probe
from passerby.inputs.parsing import text
from passerby.inputs.parsing.rows import table as reader
from passerby_agent.privacy.addresses import AddressClass, Radio
from passerby_agent.store.records import Role
from tests.inputs.reading import KEY, START_S, content, heard, read, save

MAC = "00:1b:63:84:45:e6"


@pytest.fixture
def table(tmp_path):
    return lambda *lines, **options: read(tmp_path / "t.csv", "\n".join([*lines, ""]), **options)


def test_an_address_is_hashed_as_the_agent_does_and_other_text_as_utf8(table):
    recording = table("time,probe,device,radio,rssi", f"0,a,{MAC},Wi-Fi,-61", "0,a,Zoé,,")
    address = bytes.fromhex("001b638445e6")
    name = KEY.pseudonym(Radio.UNKNOWN, "Zoé".encode())
    assert heard(recording) == {
        (0, "a", Radio.WIFI, KEY.pseudonym(Radio.WIFI, address), AddressClass.WIFI_GLOBAL, -61),
        (0, "a", Radio.UNKNOWN, name, AddressClass.ASSUMED_LASTING, NO_RSSI),
    }
    assert recording.key_fingerprint == KEY.fingerprint
    assert set(recording.sightings.pseudonym) < set(own_pseudonyms([MAC.upper(), " Zoé"], KEY))


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("02:00:00:00:00:01,wifi,", AddressClass.WIFI_LOCAL),
        ("02:00:00:00:00:01,classic,", AddressClass.CLASSIC),
        ("40:00:00:00:00:01,ble,", AddressClass.BLE_MAYBE_RESOLVABLE),
        ("42:00:00:00:00:01,ble,", AddressClass.BLE_RESOLVABLE),
        ("11:00:00:00:00:01,ble,", AddressClass.BLE_NON_RESOLVABLE),
        ("aa:00:00:00:00:01,ble,", AddressClass.BLE_MAYBE_NON_RESOLVABLE),
        ("c3:00:00:00:00:01,ble,", AddressClass.BLE_MAYBE_STATIC),
        ("41:00:00:00:00:01,bt,", AddressClass.BLE_RESOLVABLE),
        ("41:00:00:00:00:01,classic,", AddressClass.CLASSIC),
        ("42:00:00:00:00:01,ble,Public", AddressClass.BLE_PUBLIC),
        ("40:00:00:00:00:01,ble,random", AddressClass.BLE_RESOLVABLE),
        ("c0:00:00:00:00:01,,random", AddressClass.BLE_STATIC),
        ("da:00:00:00:00:01,wifi,random", AddressClass.STATED_ROTATING),
        ("d17,ble,random", AddressClass.STATED_ROTATING),
        ("02:00:00:00:00:01,wifi,Lasting", AddressClass.STATED_LASTING),
        ("phone,ble,rotating", AddressClass.STATED_ROTATING),
    ],
)
def test_the_address_column_outweighs_the_bits(table, row, expected):
    recording = table("time,probe,device,radio,address", f"0,a,{row}")
    assert recording.sightings.address_class.tolist() == [expected]


def test_a_device_that_any_row_calls_rotating_is_rotating(table):
    recording = table("time,probe,device,address", "0,a,d,lasting", "9,a,d,rotating", "20,a,d,")
    assert set(recording.sightings.address_class) == {AddressClass.STATED_ROTATING}


def test_a_device_is_any_text(table):
    devices = ["7", "007", "7.0", "NA", "null", "nan", "#7", "d", "D", '"a,b"']
    recording = table("device,time,probe", *(f"{device},0,a" for device in devices))
    assert len(set(recording.sightings.pseudonym)) == len(devices)


def test_a_device_that_a_spreadsheet_rounded_gets_a_warning(table):
    (warning,) = table("time,probe,device", "0,a,d", "0,a,1.23457E+11").warnings
    assert "line 3: a spreadsheet seems to have rounded" in warning


def test_empty_scans_and_roles_are_each_probes_own(table):
    rows = ["0,a,d,", "80,a,,", "0,b,d,", "0,g,d,GATE", "5,g,d,", "0,h,d,"]
    recording = table("time,probe,device,role", *rows, gates=("h",))
    assert recording.probes == (
        Probe("a", Role.AGENT, logs_empty_scans=True),
        Probe("b", Role.AGENT, logs_empty_scans=False),
        Probe("g", Role.GATE, logs_empty_scans=False),
        Probe("h", Role.GATE, logs_empty_scans=False),
    )
    assert (len(recording.scans), len(recording.sightings)) == (6, 5)
    assert np.isnan(recording.scans.period_s).all()


def test_a_probe_has_one_role(table):
    with pytest.raises(InputError, match="line 3: the probe 'a' is both an agent and a gate"):
        table("time,probe,device,role", "0,a,d,agent", "9,a,d,gate")


def test_an_unknown_word_lists_the_known_ones(table):
    with pytest.raises(InputError, match="line 2: the radio 'lte' is not classic, ble or wifi"):
        table("time,probe,device,radio", "0,a,d,lte", "9,a,d,ble")


def test_agents_that_hear_each_other_are_own_devices(table):
    recording = table("time,probe,device", "0,11,12", "0,11,13", "0,12,11")
    own = np.isin(recording.sightings.pseudonym, recording.own_devices)
    assert own.tolist() == [True, False, True]


def test_probes_and_devices_that_are_merely_numbered_alike_all_count(table):
    assert not len(table("time,probe,device", "0,1,1", "0,1,2", "0,2,3").own_devices)


def test_a_scan_has_one_position_in_any_row_order(table):
    rows = ["0,a,d,0,0", "0,a,e,46.1,6.3", "0,a,f,46.2,6.2", "0,a,g,46.3,6.1", "0,a,h,,"]
    for ordered in (rows, rows[::-1], rows + rows[1:2] * 3):
        scans = table("time,probe,device,lat,lon", *ordered).scans
        assert (scans.lat[0], scans.lon[0]) == (46.2, 6.2)


def test_a_bad_position_costs_the_position_and_not_the_sighting(table):
    recording = table("time,probe,device,lat,lon", "0,a,d,NA,NA", "9,a,d,146,6", "20,a,d,46 S,6°W")
    np.testing.assert_equal(recording.scans.lon, [np.nan, np.nan, -6])
    (warning,) = recording.warnings
    assert "line 3: the lat '146' is not a number from -90 to 90" in warning


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("time,probe,device,adress", "--columns address=adress"),
        ("time,probe,device,Device", "only the first column named 'Device'"),
        ("time,probe,device,lat", "no lon column"),
        ("time,who,device,x", "no probe column"),
    ],
)
def test_a_doubtful_header_gets_a_warning(table, header, expected):
    assert expected in table(header, "0,a,d,1").warnings[0]


def test_a_time_without_a_zone_is_marked_for_the_loader(table):
    rows = ["time,probe,device", "2026-07-21 18:00,a,d"]
    assert table(*rows).no_zone_at.endswith("t.csv, line 2")
    assert table(*rows, time_zone="UTC").no_zone_at is None


@pytest.mark.parametrize(
    ("title", "offset_s"), [("time_utc", 0), ("Time (UTC+2)", 7200), ("Time [UTC ISO]", 0)]
)
def test_a_header_can_give_the_zone(table, title, offset_s):
    recording = table(f"{title},probe,device", "2026-07-21 18:00,a,d", time_zone="Asia/Tokyo")
    assert recording.scans.wall_s[0] == START_S - offset_s


def test_dates_without_times_of_day_are_refused(table):
    with pytest.raises(InputError, match="line 2: '2026-07-21' has no time of day"):
        table("time,probe,device", "2026-07-21,a,d", "2026-07-21,b,e")


def test_both_engines_agree_on_thousands_of_devices(table, monkeypatch):
    values = np.random.default_rng(1).integers(0, (300, 9, 3000), (8000, 3))
    rows = ["time,probe,device", *(f"{t},p{p},d{d}" for t, p, d in values)]
    expected = content(table(*rows))
    monkeypatch.setattr(reader, "MANY_LINES", 0)
    monkeypatch.setattr(text, "_BLOCK_BYTES", 5000)
    assert content(table(*rows)) == expected


def test_a_small_table_imports_no_large_library(tmp_path):
    path = save(tmp_path / "t.csv", "time,probe,device\n0,a,d\n")
    script = (
        "import sys; from passerby.inputs.formats import Path, ReadOptions, read_file;"
        "read_file(Path(sys.argv[1]), ReadOptions());"
        "print({'polars', 'openpyxl', 'shapely', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script, path], text=True) == "set()\n"


def test_hashes_of_twelve_digits_are_not_classified_by_their_bits(table):
    hashes = table("time,probe,device", *(f"0,a,{first:02x}1b638445e6" for first in range(40)))
    assert set(hashes.sightings.address_class) == {AddressClass.ASSUMED_LASTING}
    assert "look like hashes" in hashes.warnings[0]
    real = table("time,probe,device", *(f"0,a,{first:02x}1b638445e6" for first in range(0, 80, 2)))
    assert np.count_nonzero(real.sightings.address_class == AddressClass.WIFI_LOCAL) == 20
    assert not real.warnings


def test_a_device_is_not_taken_for_an_agent_in_silence(table):
    recording = table("time,probe,device", "0,1,2", "0,2,7")
    assert "named like an agent, such as '2'" in recording.warnings[0]


def test_random_ble_addresses_cast_no_doubt_on_the_wifi_rows(table):
    ble = (f"0,a,{first:02x}1b638445e6,ble" for first in range(40))
    recording = table("time,probe,device,radio", *ble, "0,a,02:00:00:00:00:01,wifi")
    assert AddressClass.WIFI_LOCAL in recording.sightings.address_class
    assert not recording.warnings


def test_public_and_random_without_a_radio_are_ble_unless_the_bits_say_wifi(table):
    def rows(*firsts):
        return table(
            "time,probe,device,address_type", *(f"0,a,{f}1b638445e6,random" for f in firsts)
        )

    ble, wifi = rows("5c", "f1"), rows("5a", "f2", "a6")
    assert RADIOS[ble.scans.radio[0]] is Radio.BLE
    assert set(ble.sightings.address_class) == {
        AddressClass.BLE_RESOLVABLE,
        AddressClass.BLE_STATIC,
    }
    assert set(wifi.sightings.address_class) == {AddressClass.STATED_ROTATING}


@pytest.mark.parametrize("radio", ["ble", ""])
def test_ble_addresses_are_told_from_hashes_by_their_top_bits(table, radio):
    def classes(firsts):
        rows = (f"0,a,{first:02x}1b638445e6,{radio}" for first in firsts)
        return table("time,probe,device,radio", *rows).sightings.address_class.tolist()

    assert set(classes(range(0, 256, 3))) == {AddressClass.ASSUMED_LASTING}
    assert classes(range(0x40, 0x80)).count(AddressClass.BLE_RESOLVABLE) == 48
