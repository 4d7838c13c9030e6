"""Each tool's file gives the same counts."""

import base64
import json
import struct

import pandas as pd
import pytest

import passerby
from passerby.errors import InputError
from tests.inputs.reading import START_S, save
from tests.inputs.sensors.counts import counts, iso, load, plain

ROWS = [(60, 11, 25), (120, 0, 31), (180, 14, 9)]
WIFI = [(0, 60, 11), (60, 120, 0), (120, 180, 14)]
BLE = [(0, 60, 25), (60, 120, 31), (120, 180, 9)]


def lines(header, row):
    return header + "".join(row(*cells) + "\n" for cells in ROWS)


def uplink(s, wifi, ble, *, layout=None, port=1):
    gateways = [
        {"gateway_ids": {"gateway_id": g}, "received_at": iso(s + len(g))} for g in ("a", "bc")
    ]
    message = {"f_port": port, "f_cnt": s, "received_at": iso(s), "rx_metadata": gateways}
    message["frm_payload"] = base64.b64encode(struct.pack(layout or "<HH", wifi, ble)).decode()
    if not layout:
        message["decoded_payload"] = {"wifi": wifi, "ble": ble, "pax": wifi + ble}
    ids = {"device_id": "hall", "dev_eui": "70B3D57ED0000001"}
    return {"end_device_ids": ids, "received_at": iso(s), "uplink_message": message}


def mesh(s, wifi, ble, *, late_s=0, uptime=None):
    payload = {"wifi_count": wifi, "ble_count": ble, "uptime": uptime or s}
    envelope = {"from": 0xA1B2, "id": s, "rssi": -80, "sender": f"!{late_s:08x}"}
    return envelope | {"payload": payload, "timestamp": START_S + s + late_s, "type": "paxcounter"}


def mesh_client(s, wifi, ble):
    found = {name: n for name, n in (("wifi", wifi), ("ble", ble)) if n}
    decoded = {"portnum": "PAXCOUNTER_APP", "paxcounter": found}
    return {"from": 0xA1B2, "id": s, "rxTime": START_S + s, "decoded": decoded}


def log(*makers):
    return "".join(json.dumps(make(*row)) + "\n" for row in ROWS for make in makers)


def influx(field, place, *, swapped=False):
    header = ["_time", "_value", "_field", "_measurement", "device_id"]
    rows = [header, *([iso(row[0]), str(row[place]), field, "up", "hall"] for row in ROWS)]
    rows = [["", "result", *(row[::-1] if swapped else row)] for row in rows]
    notes = "#group,false,false,false,true,true,true\n#default,_result,,,,,\n"
    return notes + "".join(",".join(row) + "\n" for row in rows) + "\n"


FORMS = {
    "plain": lines(
        "time,probe,devices,radio\n",
        lambda s, w, b: f"{iso(s)},hall,{w},wifi\n{iso(s)},hall,{b},BLE",
    ),
    "card": lines("timestamp,wifi,ble,voltage\n", lambda s, w, b: f"{iso(s)},{w},{b},4100"),
    "card with dust": lines(
        "timestamp,wifi,ble, PM10,PM25\n", lambda s, w, b: f"{iso(s)},{w},{b},  5.1, 3.0"
    ),
    "old card": lines(
        "date, time, wifi, bluet\n", lambda s, w, b: f"21.07.2026,20:{s // 60:02}:00,{w},{b}"
    ),
    "uplinks": log(uplink, lambda s, w, b: uplink(s + 5, 900, 900, port=2)),
    "stored uplinks": log(lambda *row: {"result": uplink(*row)}),
    "console events": json.dumps([{"name": "up", "data": uplink(*r)} for r in ROWS], indent=2),
    "packed bytes": log(lambda *row: uplink(*row, layout="<HH")),
    "plain bytes": log(lambda *row: uplink(*row, layout=">HH")),
    "first stack": log(
        lambda s, w, b: {
            "dev_id": "hall",
            "port": 1,
            "payload_raw": "",
            "payload_fields": {"wifi": w, "ble": b},
            "metadata": {"time": iso(s), "gateways": [{"time": iso(s + 1)}]},
        }
    ),
    "mesh": log(
        mesh,
        lambda *row: mesh(*row, late_s=7),
        lambda *row: mesh(*row, late_s=9) | {"type": "text", "payload": {"text": "Hi"}, "id": 1},
    ),
    "mesh client": log(mesh_client),
    "mesh logger": lines(
        "Time,NodeID,WiFi Count,BLE Count,Uptime (s)\n",
        lambda s, w, b: f"2026-07-21T20:{s // 60:02}:00,hall,{w},{b},{s}",
    ),
    "home assistant": lines(
        "entity_id,state,last_changed\n",
        lambda s, w, b: "\n".join(
            f"sensor.hall_{name},{state},{iso(s)}"
            for name, state in (("wifi_count", w), ("ble", b), ("pax", w + b), ("wifi_signal", -70))
        ),
    ),
    "grafana": lines(
        '"Time","hall wifi","hall BLE","hall battery"\n',
        lambda s, w, b: f"2026-07-21 20:{s // 60:02}:00,{w} devices,{b},3.9",
    ),
    "old grafana": lines(
        "sep=;\nSeries;Time;Value\n", lambda s, w, b: f"wifi;{iso(s)};{w}\nble;{iso(s)};{b}"
    ),
    "influx": influx("wifi", 1) + influx("voltage", 0) + influx("ble", 2, swapped=True),
    "influx 1": lines(
        "name,time,ble,device_id,wifi\n", lambda s, w, b: f"up,{START_S + s}000000000,{b},hall,{w}"
    ),
    "json": log(lambda s, w, b: {"time": iso(s), "probe": "hall", "wifi": w, "ble": b}),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_counts(tmp_path, form):
    survey = load(tmp_path / "hall.txt", FORMS[form], time_zone="Europe/Zurich")
    name = "!0000a1b2" if form in ("mesh", "mesh client") else "hall"
    assert counts(survey) == {(name, "wifi"): WIFI, (name, "ble"): BLE}
    assert len(survey.warnings) == ("bytes" in form)


def test_a_frame_is_read_as_its_table(tmp_path):
    frame = pd.read_csv(save(tmp_path / "t.csv", FORMS["plain"]))
    assert counts(passerby.load(frame))["hall", "wifi"] == WIFI


def test_grafanas_columns_are_sensors_and_an_empty_cell_is_no_zero(tmp_path):
    text = lines('"Time","Hall A","Foyer"\n', lambda s, w, b: f"{START_S + s}000,{w or ''},{b}")
    survey = load(tmp_path / "t.csv", text, period_s=60)
    assert counts(survey) == {("Hall A", "unknown"): WIFI[::2], ("Foyer", "unknown"): BLE}
    assert "'Hall A', 'Foyer' are taken as counts of devices" in survey.warnings[0]
    with pytest.raises(InputError, match="--columns devices=all"):
        load(tmp_path / "t.csv", text.replace('"', ""))
    survey = load(tmp_path / "t.csv", text.replace('"', ""), columns="devices=all")
    assert counts(survey)["Foyer", "unknown"] == BLE


def test_a_count_with_another_title_is_named_by_the_user(tmp_path):
    text = lines("time,sensor,count\n", lambda s, w, b: f"{iso(s)},hall,{b}")
    with pytest.raises(InputError, match="--columns devices=TITLE"):
        load(tmp_path / "t.csv", text)
    assert counts(load(tmp_path / "t.csv", text, columns="devices=count"))["hall", "unknown"] == BLE


def test_home_assistants_state_holds_for_an_hour_at_most_and_not_while_unavailable(tmp_path):
    states = [(60, 5), (120, 6), (180, 7), (360, 8), (420, "unavailable"), (600, 9), (9000, 4)]
    text = "entity_id,state,last_changed\n" + "".join(
        f"sensor.pax,{n},{iso(s)}\n" for s, n in states
    )
    found = counts(load(tmp_path / "history.csv", text))["pax", "unknown"]
    assert [(end, n) for _, end, n in found] == [
        *[(60, 5), (120, 6), (180, 7), (240, 7), (300, 7), (360, 8), (600, 9), (9000, 4)]
    ]


def test_a_sensors_address_is_not_kept_as_its_name(tmp_path):
    text = lines("time,device,wifi,ble\n", lambda s, w, b: f"{iso(s)},3C:1B:63:84:47:EE,{w},{b}")
    assert [probe.name for probe in load(tmp_path / "t.csv", text).probes] == ["probe-8447ee"]


def test_a_radio_that_never_counted_was_off(tmp_path):
    survey = load(
        tmp_path / "hall.csv", lines("time,wifi,ble\n", lambda s, w, b: f"{iso(s)},0,{b}")
    )
    assert counts(survey) == {("hall", "ble"): BLE}
    assert "never counted a device on wifi" in survey.warnings[0]


def test_another_sensors_messages_are_not_counts(tmp_path):
    messages = [uplink(*row) for row in ROWS]
    for message in messages:
        message["uplink_message"]["decoded_payload"] = {"temperature": 21}
    with pytest.raises(InputError, match="none has wifi, ble or pax"):
        load(tmp_path / "up.json", json.dumps(messages))


def test_thousands_and_decimals_are_told_apart(tmp_path):
    def devices(*cells):
        text = plain((60 * n, cell) for n, cell in enumerate(cells))
        return load(tmp_path / "t.csv", text).sensed.tolist()

    assert devices(998, '"1,204"') == [998, 1204]
    assert devices(1.5, 1.125) == [1.5, 1.125]
    with pytest.raises(InputError, match="line 3: the count 'many' is not a number"):
        devices(1, "many", 3, 4)


def test_a_restart_shows_in_the_uptime(tmp_path):
    rows = [(60, 10, 5000), (120, 30, 5060), (180, 35, 20), (240, 41, 80)]
    text = "\n".join(json.dumps(mesh(s, n, 0, uptime=up)) for s, n, up in rows)
    found = counts(load(tmp_path / "mesh.json", text, cumulative=True))
    assert found["!0000a1b2", "wifi"] == [(60, 120, 20), (180, 240, 6)]
