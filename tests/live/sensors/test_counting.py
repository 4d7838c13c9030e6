"""From sensors' messages to people, on the hub and afterwards."""

import json
import time

import pytest
from paho.mqtt.publish import single

import passerby
from passerby.event import HeadCount
from passerby.inputs.sensors.unauthenticated import HUB_TABLE, UNAUTHENTICATED
from passerby.live.counting.results import Request
from passerby.live.counting.rounds import Rounds
from passerby.live.counting.sensor_rounds import SensorRounds
from passerby.live.sensors.intake import SensorIntake
from passerby.results import to_json, utc
from tests.agent.probes import eventually
from tests.live.clicker.entries import heads, send
from tests.live.fullness import give_count
from tests.live.mosquitto import overhearing, publishing
from tests.live.sensors import venue
from tests.live.team import just_now, store

END_S = 1_784_664_000


def write_table(folder, counts):
    rows = [f"{to_json(utc(time_s))},{sensor},{ble},ble\n" for time_s, sensor, _, ble in counts]
    (folder / HUB_TABLE).write_text("".join(["time,probe,devices,radio\n", *rows]))


def counted(folder, *, calibrated_s=END_S, **request):
    (folder / "event.toml").write_text(venue.EVENT)
    counts = tuple(
        HeadCount(t, people, room) for t, room, people in venue.head_counts(calibrated_s)
    )
    asked = Request(END_S, folder / "event.toml", None, head_counts=counts, **request)
    return SensorRounds(folder).run(asked)


def test_messages_and_the_clicker_give_people_and_near_now_and_afterwards(broker, tmp_path):
    now_s, event = int(time.time()), tmp_path / "event.toml"
    event.write_text('head_counts = "clicker-head-counts.csv"\n' + venue.EVENT)
    single("paxout/stale/1", venue.packed(9, 9), 1, True, "127.0.0.1", broker.port)
    settings = {"broker": broker.url, "sensors": "#", "publish": "venue", "port": 0}
    with (
        passerby.serve(tmp_path, **settings) as hub,
        publishing(broker.url) as publish,
        overhearing(broker.url, "venue/capacity/Hall") as heard,
    ):
        eventually(lambda: hub.sensor_link.connected)
        for time_s, sensor, _, ble in venue.counts(now_s):
            count = {"probe": sensor, "devices": ble, "time": to_json(utc(time_s))}
            publish("counts", json.dumps(count).encode())
        counts = enumerate(venue.head_counts(now_s))
        send(hub, *(heads(f"a{n}", people, room, start_s=t) for n, (t, room, people) in counts))
        eventually(lambda: heard and json.loads(heard[-1][1])["near"])
        assert json.loads(heard[-1][1])["unauthenticated"]
        status = hub.status()
    assert [probe["name"] for probe in status["probes"]] == ["foyer", "hall"]
    assert (status["present"]["counts"], status["unauthenticated"]) == ("people", True)
    assert status["present"]["estimate"] == pytest.approx(320, rel=0.15)
    crowd = passerby.estimate(passerby.load(tmp_path, event=event))
    assert crowd.capacity_used.estimate == pytest.approx(320 / 600, rel=0.15)
    passerby.merge(tmp_path, merged := tmp_path.with_suffix(".db"), event=event)
    for answer in crowd, passerby.estimate(merged), passerby.change(crowd, crowd):
        assert UNAUTHENTICATED in answer.warnings


def test_it_subscribes_to_no_sensor_unless_told_to(broker, tmp_path):
    with (
        passerby.serve(tmp_path, broker=broker.url, publish="venue", port=0) as hub,
        publishing(broker.url) as publish,
    ):
        eventually(lambda: hub.link.connected)
        publish("paxout/1", venue.packed(1, 2))
        assert (hub.sensor_link, hub.status()["sensor_messages"]) == (None, None)
    assert not (tmp_path / HUB_TABLE).exists()


def test_no_message_reaches_the_count_of_real_probes(hub):
    store(hub.folder / "p.db", [just_now(n, 3) for n in range(4)])
    hub.watch.refresh(time.time())
    rounds, request = Rounds(hub.folder), Request(time.time(), None, None, takes_sensors=True)
    alone = rounds.run(request)
    hub.sensors = SensorIntake(hub.folder, (), hub.watch.has_probe)
    for name in "p", "stranger":
        hub.sensors.receive(f"paxout/{name}/1", venue.packed(200, 200))
    hub.sensors.save()
    assert (rounds.run(request), Rounds(hub.folder).run(request)) == (None, alone)
    give_count(hub, 20, 15, 25)
    give_count(hub, 400, 350, 450, counter=hub.sensor_counter)
    status = hub.status()
    assert (status["present"]["estimate"], status["capacity"][0]["state"]) == (20, "below")
    marks = {probe["name"]: probe["unauthenticated"] for probe in status["probes"]}
    assert (marks, status["unauthenticated"]) == ({"p": False, "stranger": True}, False)


def test_a_silent_sensor_does_not_empty_its_room_or_the_site(tmp_path):
    write_table(
        tmp_path, (c for c in venue.counts(END_S) if c[1] == "foyer" or c[0] < END_S - 1200)
    )
    outlook = counted(tmp_path)
    assert END_S - outlook.places["Foyer"].present.time.timestamp() < 120
    for present in outlook.present, outlook.places["Hall"].present:
        assert (present.estimate > 200, END_S - present.time.timestamp() > 900) == (True, True)


def test_the_count_is_of_this_minute_months_after_the_cards_head_counts(tmp_path):
    venue.write_evening(tmp_path, earlier_s := END_S - 60 * 86_400)
    write_table(tmp_path, venue.counts(END_S))
    outlook = counted(tmp_path, calibrated_s=earlier_s)
    assert (outlook.present.counts, END_S - outlook.present.time.timestamp() < 120) == (
        "people",
        True,
    )
    assert outlook.present.estimate == pytest.approx(320, rel=0.25)
    assert END_S - outlook.timeline[0].time.timestamp() < 3 * 3600


def test_named_sensors_are_counted_without_a_stranger_who_is_in_the_table(tmp_path):
    rising = [(END_S - 60 * (20 - n), "stranger", 0, 1000 * n) for n in range(20)]
    write_table(tmp_path, [*venue.counts(END_S), *rising])
    assert "--cumulative" in counted(tmp_path).warnings[0]
    present = counted(tmp_path, sensor_names=("hall", "foyer")).present
    assert present.estimate == pytest.approx(320, rel=0.15)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--sensors paxout/#", "--sensors needs --broker"),
        ("--broker mqtt://127.0.0.1:1 --sensors paxout#", "is not an MQTT topic"),
        ("--sensor-names a", "--sensor-names needs --sensors"),
        (
            "--broker mqtt://127.0.0.1:1 --sensors a --sensor-names a,=b",
            "cannot be a sensor's name",
        ),
    ],
)
def test_slips_in_the_options_are_named(cli, tmp_path, options, message):
    result = cli("live", tmp_path, *options.split())
    assert (result.exit_code, message in result.stderr) == (2, True)
