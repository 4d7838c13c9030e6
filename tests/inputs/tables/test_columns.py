"""A column's title and content give its meaning together, and what is in doubt is said."""

import json

import pandas as pd
import pytest
from click.testing import CliRunner

import passerby
from passerby.cli.main import passerby as command
from passerby.errors import InputError, NoDataError, UsageError
from tests.inputs.reading import START_S, content, read, save

CELLS = {
    "time": lambda n: START_S + 80 * (n // 6),
    "iso": lambda n: f"2026-07-21T19:{n:02}:00Z",
    "probe": lambda n: ["east", "west"][n % 2],
    "mac": lambda n: f"3c:1b:63:84:45:{n % 7:02x}",
    "bare": lambda n: f"3C1B638445{n % 7:02X}",
    "digits": lambda n: f"00112E0445{n % 7:02}",
    "other": lambda n: f"3c:1b:63:84:46:{n % 5:02x}",
    "own": lambda n: "3c:1b:63:84:47:ee",
    "label": lambda n: ["Watch", "", "Earbuds"][n % 3],
    "rssi": lambda n: -50 - n,
    "lat": lambda n: f"46.{4000 + n // 6}",
    "lon": lambda n: "6.2001",
    "radio": lambda n: "WiFi",
    "number": lambda n: n * 7 % 11,
    "code": lambda n: f"X{n * 7919}",
    "row": lambda n: n,
}


def table(**columns):
    """For each title, the kind of its cells."""
    rows = ([str(CELLS[kind](n)) for kind in columns.values()] for n in range(24))
    return "".join(",".join(row) + "\n" for row in (columns, *rows))


@pytest.fixture
def given(tmp_path):
    return lambda text, **options: read(tmp_path / "t.csv", text, **options)


CLEAN = table(
    time="time", probe="probe", device="mac", rssi="rssi", lat="lat", lon="lon", radio="radio"
)


@pytest.mark.parametrize(
    "titles",
    [
        "when,Sensor ID,transmitter,signalLevel,gps_lat,gps_lon,kind",
        "Zeit,node_name,Adresse,Pegel,Latitude (deg),Longitude (deg),Funk",
        "seen_at,gatewayId,id,rssi_value,position.latitude,position.longitude,technology",
    ],
)
def test_other_titles_give_the_clean_result(given, titles):
    recording = given(titles + CLEAN[CLEAN.index("\n") :])
    assert (content(recording), recording.warnings) == (content(given(CLEAN)), ())


@pytest.mark.parametrize(
    "others",
    [
        {"dst": "other"},
        {"bssid": "other"},
        {"adapter": "own"},
        {"tx_power": "rssi"},
        {"n": "number"},
    ],
)
def test_a_column_that_is_plainly_something_else_changes_nothing(given, others):
    recording = given(table(**others, time="time", probe="probe", who="bare"))
    clean = given(table(time="time", probe="probe", device="mac"))
    assert (content(recording), recording.warnings) == (content(clean), ())
    assert recording.read_as.unused == tuple(others)


@pytest.mark.parametrize("title", ["mac", "hw"])
def test_addresses_outweigh_names_under_the_title_device_and_both_are_told(given, title):
    text = table(time="time", probe="probe", device="label", **{title: "mac"})
    recording = given(text)
    assert len(set(recording.sightings.pseudonym)) == 7
    assert f"from the column '{title}'" in recording.warnings[0]
    assert "--columns device=device" in recording.warnings[0]
    chosen = given(text, columns={"device": "device"})
    assert (len(set(chosen.sightings.pseudonym)), chosen.warnings) == (2, ())


@pytest.mark.parametrize(
    ("columns", "meaning"),
    [
        ({"time": "time", "a": "mac", "b": "other"}, "device"),
        ({"a": "time", "b": "iso", "mac": "mac"}, "time"),
    ],
)
def test_two_equal_readings_are_a_question_that_the_option_settles(given, columns, meaning):
    with pytest.raises(InputError, match=f"--columns {meaning}=a or --columns {meaning}=b"):
        given(table(**columns))
    assert given(table(**columns), columns={meaning: "B"}).read_as.columns[meaning] == "b"


def test_unused_columns_that_may_hold_probes_or_positions_are_pointed_to(given):
    positions, probes = given(
        table(time="time", Room="probe", mac="mac", y="lat", x="lon")
    ).warnings
    assert "'y' and 'x' may hold one" in positions
    assert "--columns probe=Room" in probes


def test_a_column_of_the_gates_names_is_the_probe(given):
    recording = given(table(time="time", Where="probe", mac="mac"), gates=("east", "west"))
    assert [probe.name for probe in recording.probes] == ["east", "west"]


def test_a_scanners_own_address_is_not_kept_as_its_name(given):
    recording = given(table(time="time", scanner_mac="own", heard="mac"))
    assert [probe.name for probe in recording.probes] == ["probe-8447ee"]


def test_a_note_among_addresses_is_no_probe_and_is_not_quoted(given):
    text = table(time="time", probe="probe", mac="mac")
    recording = given(text * 5 + f"{START_S},Operator,Zoe Example\n" + text)
    assert [probe.name for probe in recording.probes] == ["east", "west"]
    assert "line 126" in recording.warnings[0] and "Zoe" not in recording.warnings[0]


@pytest.mark.parametrize(
    ("columns", "kind"),
    [
        ({"Time": "iso", "Order code": "code", "Secret": "code", "Device": "probe"}, "pretix"),
        ({"time": "time", "device": "probe", "heads": "number"}, "counts of devices"),
        ({"time": "time", "mac": "other", "count": "number"}, "counts of devices"),
        ({"time": "time", "device": "probe", "total": "number", "rssi": "rssi"}, "counts"),
        ({"time": "time", "device": "probe", "Einlasscode": "code"}, "ticket scans"),
    ],
)
def test_counts_and_ticket_scans_are_never_sightings_unless_the_user_says_so(given, columns, kind):
    with pytest.raises(NoDataError, match=f"holds .*{kind}.*not sightings") as caught:
        given(table(**columns))
    assert "X7919" not in str(caught.value)
    for title in columns.keys() & {"device", "mac"}:
        assert len(given(table(**columns), columns={"device": title}).sightings) == 24


def test_few_named_devices_are_still_sightings_beside_row_numbers_or_at_several_probes(given):
    assert len(given(table(n="row", time="time", device="probe")).sightings) == 24
    assert (
        len(given(table(time="time", sensor="probe", device="mac", count="number")).sightings) == 24
    )


def test_the_option_reaches_folders_frames_and_commands(tmp_path):
    path = save(tmp_path / "t.csv", table(s="row", who="probe", tag="code"))
    columns = {"time": "s", "probe": "who", "device": "tag"}
    for data in (path, tmp_path, pd.read_csv(path)):
        assert len(passerby.load(data, columns=columns).devices) == 24
    options = ["--columns", "time=s,probe=who", "--columns", "device=tag", "--json"]
    assert (
        json.loads(CliRunner().invoke(command, ["estimate", str(path), *options]).stdout)["seen"]
        == 24
    )


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ("devise=mac", "does not understand 'devise'"),
        ("mac", "does not understand"),
        ("probe=pi", "no table has"),
    ],
)
def test_a_slip_in_the_option_is_an_error(tmp_path, columns, message):
    with pytest.raises(UsageError, match=message):
        passerby.load(save(tmp_path / "t.csv", CLEAN), columns=columns)


@pytest.mark.parametrize(("name", "out"), [("merge", "all.db"), ("init", "event.toml")])
def test_merge_and_init_show_how_a_file_was_understood(tmp_path, name, out):
    rows = "".join(f"2026-07-21 20:0{n},anna,3c:1b:63:84:45:01,6\n" for n in range(4))
    path = save(tmp_path / "t.csv", "stamp,probe,tx,channel\n" + rows)
    arguments = [name, str(path), "--time-zone", "Europe/Rome", "--out", str(tmp_path / out)]
    assert CliRunner().invoke(command, arguments).stdout.splitlines()[:3] == [
        f"{path}: sightings table; times in Europe/Rome; a scan every 60 s",
        "  columns: time=stamp, device=tx, probe",
        "  not used: channel",
    ]
    (tmp_path / out).unlink()
    (shown,) = json.loads(CliRunner().invoke(command, [*arguments, "--json"]).stdout)["inputs"]
    assert (shown["file"], shown["period_s"], shown["columns"]["device"]) == (str(path), 60, "tx")


def test_of_two_titled_columns_of_addresses_the_one_with_more_is_the_device(given):
    recording = given(table(time="time", device="other", mac="mac"))
    assert recording.read_as.columns["device"] == "mac"
    assert "If that names the scanner, give --columns probe=device" in recording.warnings[0]


def test_a_probe_spelt_in_two_ways_is_one_if_they_look_alike_and_else_is_told(given):
    recording = given("time,probe,device\n0,Zo\u00e9,a\n9,Zoe\u0301,b\n")
    assert (len(recording.probes), recording.warnings) == (1, ())
    assert "spelt in two ways" in given("time,probe,device\n0,Ann,a\n9,ann,b\n").warnings[0]


def test_a_date_column_may_hold_a_spreadsheets_days(given):
    assert given("date,time,probe,device\n46224,18:00,a,d\n").scans.wall_s.tolist() == [START_S]


def test_bare_addresses_that_spell_numbers_are_addresses(given):
    assert given(table(time="time", probe="probe", a="digits")).read_as.columns["device"] == "a"
