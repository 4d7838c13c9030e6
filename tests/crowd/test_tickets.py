"""Ticket scans at gates that have no probe."""

from dataclasses import replace

import numpy as np
import pytest

import passerby
from passerby.event import HandCount
from passerby.inputs.event.event_file import read_event
from passerby.inputs.files.options import ReadOptions


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    folder = tmp_path_factory.mktemp("day")
    options = {"people": 1500, "hours": 3, "area_m2": 12_000, "lasting_share": 0.15, "agents": 5}
    truth = passerby.simulate(folder, preset="today", seed=2, gates=False, **options)
    return passerby.load(folder, event=folder / "event.toml"), truth


def scanned(survey, truth, *, exits):
    came, went = (x.sum(axis=1)[1:].reshape(-1, 15).sum(1) for x in (truth.came_in, truth.went_out))
    counts = tuple(
        HandCount(None, at_s, at_s + 900, int(n), int(out) if exits else None, 0, scanned=True)
        for at_s, n, out in zip(truth.time_s[:-1:15].tolist(), came, went, strict=True)
    )
    return replace(survey, event=replace(survey.event, hand_counts=counts))


@pytest.mark.parametrize(("exits", "error"), [(False, 0.1), (True, 0.04)])
def test_they_give_the_attendance_and_turn_the_agents_devices_into_people(day, exits, error):
    survey, truth = day
    crowd = passerby.estimate(scanned(survey, truth, exits=exits))
    assert crowd.attendance.estimate == pytest.approx(truth.attendance, rel=0.01)
    assert (crowd.attendance.method, crowd.attendance.counts) == ("tickets", "people")
    present = crowd.draws.present
    true = np.interp(present.time_s, truth.time_s, truth.people_present)
    assert abs(present.at(present.time_s)[0] - true).mean() < error * true.max()


def with_event(survey, **event):
    return passerby.estimate(replace(survey, event=replace(survey.event, **event)))


def test_a_gap_in_the_counts_makes_them_a_least(day):
    survey = scanned(*day, exits=False)
    counts = survey.event.hand_counts
    assert passerby.estimate(survey).attendance.grade == "sound"
    assert with_event(survey, hand_counts=counts[:2] + counts[4:]).attendance.grade == "at-least"


@pytest.mark.parametrize(
    ("empty", "grade"), [(-1, "sound"), (0, "at-least"), (11, "at-least"), (12, "sound")]
)
def test_so_does_an_empty_first_or_last_count_but_not_one_while_closed(day, tmp_path, empty, grade):
    survey, truth = day
    people = [0, *(count.people for count in scanned(*day, exits=False).event.hand_counts), 0]
    people[empty + 1] = ""
    rows = (f"{truth.opens_s + 900 * n:.0f},{k}\n" for n, k in enumerate(people, start=-1))
    (tmp_path / "turnstile.csv").write_text("start,entries\n" + "".join(rows))
    read = read_event({"tickets": tmp_path / "turnstile.csv"}, ReadOptions(), ())
    crowd = with_event(survey, hand_counts=read.hand_counts, uncounted=read.uncounted)
    assert crowd.attendance.grade == grade


def test_those_who_came_before_the_probes_are_counted_or_said_to_be_missing(day):
    truth = day[1]
    late = scanned(*day, exits=False).between(truth.opens_s + 5400, truth.closes_s)
    assert with_event(late).attendance.estimate == pytest.approx(truth.attendance, rel=0.01)
    crowd = with_event(late, hours=())
    assert crowd.attendance.grade == "at-least" and "opening hours" in crowd.grade_reasons[0]


@pytest.fixture(scope="module")
def few_last(tmp_path_factory):
    """Twenty-five visitors have a lasting address, and so have the tills."""
    folder = tmp_path_factory.mktemp("few")
    options = {"people": 2500, "hours": 4, "area_m2": 15_000, "lasting_share": 0.01, "vary": True}
    truth = passerby.simulate(folder, preset="today", seed=70_007, gates=False, **options)
    return passerby.load(folder, event=folder / "event.toml"), truth


def test_tills_do_not_pass_for_visitors_who_stay_all_day(few_last):
    survey, truth = few_last
    devices = passerby.estimate(survey).devices
    assert devices.low < truth.devices < devices.high
    crowd = passerby.estimate(scanned(survey, truth, exits=False))
    assert crowd.attendance.estimate == pytest.approx(truth.attendance, rel=0.01)
    assert crowd.peak_people is None
    assert any("do not show when people left" in warning for warning in crowd.warnings)


def test_no_people_are_given_where_more_would_be_present_than_have_come_in(tmp_path):
    """The neighbours have as many lasting addresses as the visitors, and stay all day."""
    options = {"people": 2500, "hours": 4, "area_m2": 15_000, "lasting_share": 0.02, "vary": True}
    truth = passerby.simulate(
        tmp_path, preset="today", seed=82_011, gates=False, untidy=True, **options
    )
    survey = passerby.load(tmp_path, event=tmp_path / "event.toml")
    crowd = passerby.estimate(scanned(survey, truth, exits=False))
    assert crowd.draws.devices.show_the_stay(crowd.size)
    assert (crowd.attendance.grade, crowd.person_hours, crowd.ratio) == ("sound", None, None)


def test_nor_does_a_given_ratio_turn_them_into_people_who_can_be_quoted(few_last):
    crowd = passerby.estimate(few_last[0], ratio=0.01)
    assert crowd.peak_people.grade == "doubtful" and "tills" in crowd.grade_reasons[0]
