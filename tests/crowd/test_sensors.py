"""Sensors that only count."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

import passerby
from passerby.event import HeadCount

MONDAY_S, DAY_S = 1_783_296_000, 86_400


def venue(days, step_s=300, names=("hall",), yearly=1.0, seed=0):
    """Open from 10:00 to 18:00, and twice as full on Saturdays. Ten devices never leave."""
    rng, time_s = np.random.default_rng(seed), np.arange(step_s, days * DAY_S, step_s)
    day, hour = time_s // DAY_S, time_s % DAY_S / 3600
    people = 100 * np.sin(np.pi * np.clip((hour - 10) / 8, 0, 1)) * (1 + (day % 7 == 5))
    heard = 10 + 1.5 * people * yearly ** (day / 365)
    tables = (
        pl.DataFrame({"time": MONDAY_S + time_s, "probe": name, "devices": rng.poisson(heard)})
        for name in names
    )
    return pl.concat(tables), lambda at_s: float(np.interp(at_s, time_s, people))


def counted(table, people, days, zone=None):
    survey = passerby.load(table)
    at_s = [day * DAY_S + hour * 3600 for day in days for hour in (10.5, 12, 14, 17)]
    heads = tuple(HeadCount(MONDAY_S + t, round(people(t)), zone) for t in at_s)
    return replace(survey, event=replace(survey.event, head_counts=heads))


def test_with_no_head_count_they_give_devices_and_say_so():
    table, _ = venue(1)
    crowd = passerby.estimate(table)
    assert crowd.peak_devices.estimate == table["devices"].max()
    assert crowd.device_hours.estimate == pytest.approx(table["devices"].sum() / 12, rel=0.01)
    assert crowd.attendance is crowd.peak_people is None
    assert any("are not people" in warning for warning in crowd.warnings)
    assert passerby.timeline(table).peak.devices.estimate == crowd.peak_devices.estimate


def test_head_counts_of_one_day_give_the_usual_week():
    table, people = venue(15)
    crowd = passerby.estimate(counted(table, people, [1]))
    week = {(hour.weekday, hour.hour): hour for hour in crowd.usual_week}
    assert len(week) == 7 * 24 and week["Saturday", 13].days == 2
    assert week["Saturday", 13].present.estimate == pytest.approx(195, rel=0.15)
    assert week["Friday", 13].present.estimate == pytest.approx(97, rel=0.1)
    assert week["Friday", 3].present.estimate < 5
    assert not passerby.estimate(venue(3)[0]).usual_week


def test_a_gap_is_unknown_and_not_empty():
    table, people = venue(1)
    gap = pl.col("time").is_between(MONDAY_S + 12.5 * 3600, MONDAY_S + 13.75 * 3600)
    points = passerby.timeline(counted(table.filter(~gap), people, [0])).timeline
    hours = [(point.time.hour, point.people) for point in points if point.time.minute == 0]
    assert [hour for hour, band in hours if band is None] == [13]


def test_a_calibration_ages_and_later_counts_renew_it():
    table, people = venue(200, step_s=3600, yearly=2.0)
    old, renewed = (passerby.estimate(counted(table, people, d)) for d in ([1], [1, 99, 197]))
    assert any("too old" in warning for warning in old.warnings)
    assert not any("too old" in warning for warning in renewed.warnings)
    first, last = (old.days[day].peak_people for day in (2, 198))
    assert last.high / last.low > 1.5 * first.high / first.low
    assert last.low < 100 < 130 < last.estimate
    assert renewed.days[198].peak_people.estimate == pytest.approx(100, rel=0.12)


def test_a_site_is_never_emptier_than_its_room():
    table, people = venue(1, names=("hall", "bar"))
    survey = counted(table, people, [0], "hall")
    few = tuple(replace(c, zone=None, people=c.people // 3) for c in survey.event.head_counts)
    event = replace(survey.event, head_counts=(*survey.event.head_counts, *few))
    survey = replace(survey, event=event)
    crowd = passerby.estimate(survey)
    assert crowd.peak_people.estimate >= passerby.zones(survey).zones[0].peak.estimate
    assert crowd.grade == "doubtful" and "More people were in hall" in crowd.grade_reasons[0]


def test_the_report_speaks_of_sensors_and_shows_the_usual_week(tmp_path):
    passerby.write_report(counted(*venue(9, step_s=900), [1]), tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "counted with 1 counting sensor" in page and "on a Saturday" in page
    assert not any(words in page for words in ("heard nothing", "Carry a GPS", "agents met"))
