import json
import shutil
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import passerby
from passerby import limits
from passerby.inputs.sensors.unauthenticated import HUB_TABLE
from passerby.live.sensors.intake import SensorIntake
from tests.live.sensors.venue import packed

NOW_S = 1_784_656_800  # 18:00 UTC.


def opened(folder, names=()):
    return SensorIntake(folder, names, lambda name: name == "agent-01")


def tell(intake, after_s=0, probe="door", devices=7, **more):
    content = json.dumps({"probe": probe, "devices": devices} | more).encode()
    intake.receive("counts", content, NOW_S + after_s)
    intake.save()


def rows(folder):
    return (folder / HUB_TABLE).read_text().splitlines()[1:]


def dropped(intake):
    return {why: number for why, number in intake.dropped.items() if number}


def test_each_kind_of_message_becomes_rows(tmp_path):
    things = {"end_device_ids": {"device_id": "pax-1"}, "received_at": "2026-07-21T17:59:58.1Z"}
    things["uplink_message"] = {"f_port": 1, "decoded_payload": {"wifi": 1, "ble": 2, "pax": 3}}
    mesh = {"from": 255, "timestamp": NOW_S - 5, "type": "paxcounter", "sender": "!00000001"}
    mesh["payload"] = {"ble_count": 4, "wifi_count": 3, "uptime": 60}
    intake = opened(tmp_path)
    intake.receive("v3/fair/devices/pax-1/up", json.dumps(things).encode(), NOW_S)
    for _ in range(2):  # By two gateways.
        intake.receive("msh/EU/2/json/x/!00000001", json.dumps(mesh).encode(), NOW_S)
    intake.receive("paxout/hall/1", packed(5, 6), NOW_S)
    intake.receive("paxout/hall/2", packed(9, 9), NOW_S)  # Its status.
    tell(intake, time="2030-01-01T00:00:00Z")
    assert [row[11:] for row in rows(tmp_path)] == [
        *("17:59:58Z,pax-1,1,wifi", "17:59:58Z,pax-1,2,ble"),
        *("17:59:55Z,!000000ff,3,wifi", "17:59:55Z,!000000ff,4,ble"),
        *("18:00:00Z,hall,5,wifi", "18:00:00Z,hall,6,ble", "18:00:00Z,door,7,"),
    ]
    assert len(passerby.load(tmp_path).probes) == 4


@pytest.mark.parametrize(
    ("message", "why"),
    [
        ({"probe": "=1+1"}, "malformed"),
        ({"probe": "a,9,ble\n2026"}, "malformed"),
        ({"probe": "x" * 65}, "malformed"),
        ({"devices": -1}, "malformed"),
        ({"devices": 10**8}, "malformed"),
        ({"probe": "agent-01"}, "probes_name"),
        ({"time": "2026-07-01T00:00:00Z"}, "too_old"),
    ],
)
def test_what_is_refused_is_counted_and_never_stored(tmp_path, message, why):
    tell(intake := opened(tmp_path), **message)
    assert (dropped(intake), intake.health(NOW_S), list(tmp_path.iterdir())) == ({why: 1}, [], [])


@given(
    st.binary(max_size=40)
    | st.dictionaries(
        st.sampled_from(["probe", "devices", "time", "radio", "wifi", "uptime", "from", "payload"]),
        st.none() | st.floats() | st.integers() | st.text(max_size=8) | st.lists(st.integers()),
    ).map(lambda content: json.dumps(content).encode())
)
def test_no_message_raises_or_stores_more_than_a_count_for_each_radio(tmp_path_factory, payload):
    intake = opened(tmp_path_factory.mktemp("hub"))
    intake.receive("paxout/1", payload, NOW_S)
    intake.save()
    assert intake.accepted + sum(intake.dropped.values()) <= 2


def test_a_flood_is_bounded_in_rows_and_names_also_after_a_restart(tmp_path):
    intake = opened(tmp_path)
    for n in range(600):
        intake.receive("paxout/hall/1", packed(1, 1), NOW_S + n / 10)
        intake.receive(f"paxout/s{n}/1", packed(1, 1), NOW_S + n / 10)
    intake.save()
    assert len(rows(tmp_path)) == 2 * (7 + limits.HUB_SENSORS.most - 1)
    intake = opened(tmp_path)
    tell(intake, 61, "another")
    tell(intake, 61, "hall", radio="ble")
    assert dropped(intake) == {"too_many": 1, "too_often": 1}
    tell(intake := opened(tmp_path, {"door"}), 62)
    tell(intake, 99, "hall")
    assert ([h.name for h in intake.health(NOW_S)], dropped(intake)) == (["door"], {"not_named": 1})


def test_a_full_table_or_disk_stops_the_counts_and_says_so(tmp_path, monkeypatch):
    tell(intake := opened(tmp_path))
    with monkeypatch.context() as patch:
        patch.setattr(limits, "HUB_SENSOR_BYTES", limits.Limit(10, "bytes"))
        tell(intake, 60)
        assert "is full" in intake.problem
        patch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=10**8))
        tell(intake, 120)
        assert "keeps what is left for the probes" in intake.problem
    tell(intake, 180)
    assert (len(rows(tmp_path)), intake.problem, dropped(intake)) == (2, None, {"not_saved": 2})


@pytest.mark.parametrize("torn", [b"2026-07-21T18:01:00Z,door,1", b"\0" * 5000])
def test_a_row_that_a_power_cut_tore_is_cut_off(tmp_path, torn):
    tell(opened(tmp_path))
    with (tmp_path / HUB_TABLE).open("ab") as file:
        file.write(torn)
    tell(opened(tmp_path), 120, devices=8)
    assert [row[11:] for row in rows(tmp_path)] == ["18:00:00Z,door,7,", "18:02:00Z,door,8,"]


def test_another_file_of_the_tables_name_is_left_alone(tmp_path):
    (tmp_path / HUB_TABLE).write_text("time;probe;devices;radio\n1;2;3;4")
    with pytest.raises(passerby.InputError, match="Move it away"):
        opened(tmp_path)
    assert rows(tmp_path) == ["1;2;3;4"]


@pytest.mark.parametrize("interval_s", [60, 900])
def test_a_sensor_is_silent_once_it_has_missed_two_of_its_own_intervals(tmp_path, interval_s):
    intake = opened(tmp_path, {"door", "never"})
    for n in -3, -1, 0:
        tell(intake, n * interval_s)
    for each in intake, opened(tmp_path, {"door", "never"}):
        states = [{h.name: h.state for h in each.health(NOW_S + n * interval_s)} for n in (2, 3)]
        assert states == [{"door": "ok", "never": "silent"}, {"door": "silent", "never": "silent"}]
