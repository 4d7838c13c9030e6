"""Hub folders and clicker tables. What phones keep is in live/serving/test_clicker_events.py."""

import shutil

import pytest

import passerby
from passerby.event import HandCount, HeadCount
from passerby.inputs.event.event_file import read_event
from passerby.inputs.files.options import ReadOptions
from passerby.inputs.sensors.unauthenticated import UNAUTHENTICATED
from passerby.live.sensors.intake import SensorIntake
from passerby.survey.summaries.lanes import whole_gates
from tests.formats.hubs import HUB_1, HUB_2, HUB_3, NOON_S, restore_hub_1
from tests.live.clicker.entries import in_tables, people_in_tables, running, send, taps

NORTH = [
    HandCount("-1 Nord", NOON_S + 300, NOON_S + 900, 4, 1),
    HandCount("-1 Nord", NOON_S + 900, NOON_S + 1200, 1),
]
SOUTH = HandCount("Süd", NOON_S + 2000, NOON_S + 2201, 2)
HEADS = (HeadCount(NOON_S + 1400, 75), HeadCount(NOON_S + 1300, 240, "Marché"))


def test_the_first_tables_open_whole():
    event = read_event(HUB_1 / "folder" / "event.toml", ReadOptions())
    assert (event.hand_counts, event.head_counts) == ((*NORTH, SOUTH), HEADS)


def test_the_first_saved_tables_are_lanes():
    event = read_event({"hand_counts": sorted((HUB_1 / "saved").iterdir())}, ReadOptions())
    assert whole_gates(event.hand_counts)[0][0].people == 4
    assert sum(count.people for count in event.hand_counts) == 9


@pytest.mark.parametrize("lost", ["", ".hub", "clicker-*"])
def test_the_first_folder_opens_whole_and_again(tmp_path, lost):
    restore_hub_1(tmp_path)
    for path in tmp_path.glob(lost) if lost else ():
        path.unlink()
    for _ in range(2):
        with running(tmp_path) as hub:
            send(hub, taps("a1", place="west"))
            assert hub.problems() == []
        event = in_tables(tmp_path)
        rows = [count for count in event.hand_counts if count.gate != "west"]
        assert sum(count.people for count in rows) == 7
        first, *_, last = whole_gates(rows)[0]
        assert (first.start_s, first.people, first.out, last) == (NOON_S + 300, 4, 1, SOUTH)
        assert event.head_counts == HEADS


def test_corrections_made_in_the_first_tables_are_kept(tmp_path):
    hands, heads = sorted(restore_hub_1(tmp_path).glob("*.csv"))
    hands.write_bytes(hands.read_bytes().replace(b",4,1", b",40,1"))
    heads.write_bytes(b"".join(heads.read_bytes().splitlines(keepends=True)[:2]))
    for _ in range(2):
        with running(tmp_path):
            assert people_in_tables(tmp_path) == ([40, 1, 2], [240])


def test_the_first_record_opens_whole_and_its_tables_are_known_again(tmp_path):
    shutil.copytree(HUB_2 / "folder", tmp_path, dirs_exist_ok=True)
    with running(tmp_path) as hub:
        assert hub.status()["clicker"] == {"in": 19, "out": 1, "head_counts": 1, "not_used": 0}
        assert (len(hub.desk.listing.counts), hub.problems()) == (5, [])
    assert people_in_tables(tmp_path) == ([12, 7], [300])


def test_a_hubs_sensor_counts_open_whole_and_are_added_to(tmp_path):
    shutil.copytree(HUB_3, tmp_path, dirs_exist_ok=True)
    intake = SensorIntake(tmp_path, (), lambda _: False)
    intake.receive("counts", b'{"probe": "door", "devices": 5}', NOON_S + 180)
    intake.save()
    assert {h.name: h.scans for h in intake.health(NOON_S)} == {"Salle été": 6, "door": 4}
    survey = passerby.load(tmp_path)
    assert sorted(survey.sensed) == [0, 5, 7, 8, 9, 11, 12, 21, 25, 30]
    assert UNAUTHENTICATED in survey.warnings
