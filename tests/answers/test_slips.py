"""Everyday slips, from the probes' files to the answer."""

import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

import passerby
from benchmarks.accuracy.counted import walkers
from passerby.event import HandCount, HeadCount
from passerby.survey.survey import Scans, Sightings
from passerby_agent.store.records import Role


@pytest.fixture
def day(simulated):
    return simulated(lasting_share=0, layout="two-way")


def with_event(survey, **changes):
    return replace(survey, event=replace(survey.event, **changes))


def test_hand_counts_an_hour_late_are_put_right(day):
    survey = day[1]
    counts = survey.event.hand_counts
    late = tuple(replace(c, start_s=c.start_s + 3600, end_s=c.end_s + 3600) for c in counts)
    right, found = (passerby.estimate(with_event(survey, hand_counts=c)) for c in (counts, late))
    assert "if they are an hour earlier" in found.grade_reasons[0]
    assert (found.attendance, found.count_check) == (right.attendance, right.count_check)


def test_tickets_from_another_day_lower_only_the_figures_of_people(day):
    _, survey, truth = day
    tickets = HandCount(None, *survey.event.hours[0], 2 * truth.attendance, tickets=True)
    crowd = passerby.estimate(with_event(survey, hand_counts=(*survey.event.hand_counts, tickets)))
    assert (crowd.grade, crowd.peak_people.grade) == ("doubtful", "doubtful")
    assert crowd.peak_devices.grade == "sound"
    assert "ticket count of 4,000" in crowd.grade_reasons[0]
    assert [row.kind for row in crowd.count_check.counts if not row.used] == ["tickets"]


@pytest.mark.parametrize("with_gates", [False, True])
def test_head_counts_with_a_digit_too_many_are_not_averaged(day, with_gates):
    _, survey, truth = day
    top = truth.people_present.argmax()
    heads = [HeadCount(truth.time_s[top + n], int(truth.people_present[top + n])) for n in (0, 1)]
    heads[0] = replace(heads[0], people=10 * heads[0].people)
    if not with_gates:
        survey = with_event(survey.by(Role.AGENT), hand_counts=())
    crowd = passerby.estimate(with_event(survey, head_counts=tuple(heads)))
    assert crowd.grade == ("sound" if with_gates else "doubtful")
    assert (
        f"head count of {heads[not with_gates and crowd.count_check.counts[0].used].people:,}"
        in (crowd.grade_reasons[0])
    )
    if with_gates:
        assert crowd.peak_people.estimate == pytest.approx(heads[1].people, rel=0.1)


def test_two_gates_with_one_name_are_not_quotable(day, tmp_path):
    folder = shutil.copytree(day[0], tmp_path / "day")
    with closing(sqlite3.connect(folder / "gate-back.db")) as db, db:
        db.execute("UPDATE probe SET name = 'gate-main'")
    crowd = passerby.estimate(passerby.load(folder, event=folder / "event.toml"))
    assert crowd.grade == "doubtful"
    assert "Two gates have a probe named gate-main" in " ".join(crowd.grade_reasons)


def test_a_day_without_its_main_gate_is_filled_in_and_not_quotable(simulated):
    _, survey, truth = simulated(lasting_share=0.1, days=2, return_share=0.5, hours=3, people=1500)
    main = [probe.name for probe in survey.probes].index("gate-main")
    flat = (survey.scans.probe == main) & (survey.scans.time_s > survey.event.hours[1][0] + 600)
    crowd = passerby.estimate(survey.keep(scans=~flat))
    assert crowd.grade == "doubtful"
    assert crowd.days[1].attendance.estimate == pytest.approx(truth.daily_attendance[1], rel=0.4)


def test_lost_scans_are_made_good_but_a_long_gap_at_the_main_gate_is_not_quotable(day):
    survey = day[1]
    main = survey.scans.probe == [probe.name for probe in survey.probes].index("gate-main")
    late = survey.scans.time_s > np.quantile(survey.scans.time_s, 0.7)
    scattered = np.random.default_rng(0).random(len(main)) < 0.3
    grades = [
        passerby.estimate(survey.keep(scans=~(main & lost))).grade for lost in (scattered, late)
    ]
    assert grades == ["sound", "doubtful"]


def test_a_gate_that_recorded_nothing_is_a_way_in_that_nobody_watched(day):
    survey = day[1].by(Role.GATE)
    back = [probe.name for probe in survey.probes].index("gate-back")
    crowd = passerby.estimate(survey.keep(scans=survey.scans.probe != back))
    assert crowd.grade == "at-least"
    assert "Some entrances have no probe" in crowd.grade_reasons[0]


def test_an_unlabelled_ratio_means_the_same_whatever_the_crowd(simulated):
    for share in (0, 0.15):
        survey = simulated(lasting_share=share, re_entry_share=0.4, layout="one-way")[1]
        survey = with_event(survey.by(Role.AGENT), hand_counts=())
        crowd = passerby.estimate(survey, ratio=1.2)
        assert 1.2 * crowd.peak_people.estimate == pytest.approx(crowd.peak_devices.estimate, 0.05)


def two_rooms(simulated):
    _, room, truth = simulated(layout="room", people=200, area_m2=None)
    scans = Scans.concatenate([room.scans, replace(room.scans, probe=room.scans.probe + 1)])
    order = np.argsort(scans.time_s, kind="stable")
    rows, devices = room.sightings, room.devices
    other = Sightings(rows.scan + len(room.scans), rows.device + len(devices), rows.rssi_dbm)
    rows = Sightings.concatenate([rows, other])
    rows = replace(rows, scan=np.argsort(order)[rows.scan])
    counts = tuple(replace(c, zone=zone) for c in room.event.head_counts for zone in "AB")
    event = replace(room.event, zones=(), rooms={"A": ("a",), "B": ("b",)}, head_counts=counts)
    return truth, replace(
        room,
        probes=tuple(replace(room.probes[0], name=name) for name in "ab"),
        scans=scans.take(order),
        sightings=rows.take(np.argsort(rows.scan, kind="stable")),
        devices=type(devices).concatenate([devices, devices]),
        event=event,
    )


def test_two_rooms_add_up_to_the_site(simulated):
    truth, survey = two_rooms(simulated)
    crowd, zones = passerby.estimate(survey), passerby.zones(survey).zones
    assert crowd.grade == crowd.peak_people.grade != "doubtful"
    assert crowd.peak_people.low < 2 * truth.people_present.max() < crowd.peak_people.high
    assert crowd.peak_people.estimate == pytest.approx(sum(z.peak.estimate for z in zones), 0.01)
    one = with_event(survey, head_counts=survey.event.head_counts[::2])
    assert passerby.estimate(one).grade == "at-least"


def test_a_room_whose_probe_died_gives_only_a_low_end(simulated):
    _, survey, _ = simulated(layout="room", people=200, area_m2=None)
    crowd = passerby.estimate(survey.between(0, survey.event.head_counts[1].time_s + 60))
    assert crowd.grade == "at-least"
    assert "No probe covered" in crowd.grade_reasons[0]


@pytest.mark.parametrize("site", ["park", "station"])
def test_real_walkers_are_mostly_within_the_interval(real_data, site):
    tried = list(walkers(real_data, site, 12, np.random.default_rng(1)))
    assert {each.grade for each in tried} <= {"sound", "rough"}
    assert np.mean([each.score.holds for each in tried]) >= 0.75
