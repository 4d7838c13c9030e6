"""People at each kind of event, from the probes' files to the answer."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest

import passerby
from passerby_agent.store.records import Role
from tests.report.pages import Page

pytestmark = pytest.mark.slow


def holds(count, truth, within):
    assert count.low <= truth <= count.high
    assert count.estimate == pytest.approx(truth, rel=within)


def with_event(survey, **changes):
    return replace(survey, event=replace(survey.event, **changes))


def curve_error(survey, truth):
    points = [point for point in passerby.timeline(survey).timeline if point.people]
    present = np.interp([p.time.timestamp() for p in points], truth.time_s, truth.people_present)
    assert len(points) > 30
    return np.mean(abs([p.people.estimate for p in points] - present)) / present.max()


@pytest.mark.parametrize("layout", ["two-way", "one-way"])
def test_a_gate_and_hand_counts_give_people_with_no_lasting_address(simulated, layout):
    _, survey, truth = simulated(lasting_share=0, layout=layout)
    crowd = passerby.estimate(survey)
    assert crowd.size.estimate is None
    holds(crowd.attendance, truth.attendance, 0.12)
    holds(crowd.person_hours, truth.person_hours, 0.2)
    stay_min = 60 * crowd.person_hours.estimate / crowd.attendance.estimate
    assert crowd.mean_stay_min.estimate == pytest.approx(stay_min, rel=0.03)
    assert crowd.attendance.counts == "entries"
    assert any("counts entries" in warning for warning in crowd.warnings)
    assert curve_error(survey, truth) < 0.1


def test_those_who_come_back_count_once_where_addresses_last(simulated):
    _, survey, truth = simulated(lasting_share=0.15, re_entry_share=0.4, layout="one-way")
    crowd = passerby.estimate(survey)
    holds(crowd.attendance, truth.attendance, 0.12)
    holds(crowd.entries, truth.entries, 0.12)
    assert crowd.attendance.counts == "people"
    assert curve_error(survey, truth) < 0.1


def test_a_wild_hand_count_is_named_by_its_line_and_left_out(simulated):
    _, survey, truth = simulated(lasting_share=0, layout="two-way")
    first, wild, *rest = survey.event.hand_counts
    typed = with_event(survey, hand_counts=(first, replace(wild, people=10 * wild.people), *rest))
    crowd = passerby.estimate(typed)
    assert "line" in wild.where
    assert any(wild.where in warning for warning in crowd.warnings)
    holds(crowd.attendance, truth.attendance, 0.12)


def test_a_ratio_that_one_day_prints_counts_another(simulated, cli):
    folder, survey, truth = simulated(lasting_share=0, layout="two-way")
    ratio = passerby.estimate(survey).ratio
    assert ratio.low < truth.devices / truth.attendance < ratio.high
    assert (
        f"--ratio {ratio.value:.3g}"
        in cli("estimate", folder, "--event", folder / "event.toml", "--verbose").stdout
    )
    _, other, truth = simulated(lasting_share=0, layout="one-way")
    crowd = passerby.estimate(with_event(other.by(Role.AGENT), hand_counts=()), ratio=ratio)
    assert crowd.person_hours.low < truth.person_hours < crowd.person_hours.high
    device_hours = crowd.person_hours.estimate * ratio.value
    assert device_hours == pytest.approx(crowd.device_hours.estimate, rel=0.03)
    assert any("drifts" in warning for warning in crowd.warnings)


def test_two_lines_count_a_march_and_check_each_other(simulated, tmp_path):
    _, survey, truth = simulated(layout="march", hours=None, area_m2=None)
    report = passerby.write_report(survey, tmp_path / "march.html")
    crowd = report.estimate
    holds(crowd.attendance, truth.attendance, 0.1)
    assert (len(crowd.lines), crowd.grade) == (2, "sound")
    assert report.headline.endswith("people passed.")
    assert crowd.gates is None
    flow = sum(row.arrivals for row in crowd.flow if row.line == crowd.lines[0].name)
    assert flow == pytest.approx(crowd.lines[0].people.estimate, rel=0.05)

    # Two thirds of the column leave between the lines.
    last = survey.scans.probe[survey.sightings.scan] == survey.scans.probe.max()
    kept = ~last | (survey.sightings.device % 3 == 0)
    thinned = passerby.estimate(replace(survey, sightings=survey.sightings.take(kept)))
    assert thinned.grade == "doubtful"
    assert "lines disagree" in thinned.grade_reasons[0]


def test_one_probe_and_four_head_counts_count_a_room(simulated):
    _, survey, truth = simulated(layout="room", people=200, area_m2=None)
    holds(passerby.estimate(survey).person_hours, truth.person_hours, 0.15)
    assert curve_error(survey, truth) < 0.1
    counts = survey.event.head_counts
    few = passerby.estimate(with_event(survey, head_counts=counts[1:3]))
    assert any("too few to calibrate" in warning for warning in few.warnings)
    late = replace(counts[0], time_s=counts[0].time_s + 86_400)
    crowd = passerby.estimate(with_event(survey, head_counts=(*counts[1:], late)))
    assert any(late.where in warning for warning in crowd.warnings)


def test_a_room_with_its_own_head_counts_is_a_zone(simulated):
    _, survey, truth = simulated(layout="room", people=200, area_m2=None)
    counts = tuple(replace(count, zone="Hall") for count in survey.event.head_counts)
    rooms = {"Hall": (survey.probes[0].name,), "Foyer": ("nobody",)}
    answer = passerby.zones(with_event(survey, head_counts=counts, rooms=rooms, zones=()))
    (hall,) = answer.zones
    assert (hall.name, hall.counts, hall.method) == ("Hall", "people", "head-counts")
    assert hall.peak.estimate == pytest.approx(truth.people_present.max(), rel=0.25)
    assert "no count for Foyer" in answer.warnings[-1]


def test_zones_share_out_the_people_and_their_names_stay_text(simulated, cli, tmp_path):
    folder, survey, truth = simulated(lasting_share=0, layout="two-way")
    out = tmp_path / "zones.csv"
    result = cli("zones", folder, "--event", folder / "event.toml", "--json", "--out", out)
    zones = {zone["name"]: zone for zone in json.loads(result.stdout)["zones"]}
    step_h = json.loads(result.stdout)["step_s"] / 3600
    hours = [
        step_h * sum(p["estimate"] or 0 for p in zones[name]["timeline"]) for name in truth.zones
    ]
    true_hours = truth.zone_person_s.sum(axis=0) / 3600
    assert abs(hours - true_hours).sum() < 0.25 * true_hours.sum()
    with out.open(encoding="utf-8-sig", newline="") as file:
        assert sum(row["is_peak"] == "True" for row in csv.DictReader(file)) == len(zones)

    named = passerby.zones(with_event(survey, zones=(replace(survey.event.zones[0], name="=1+1"),)))
    named.write(out)
    assert out.read_text(encoding="utf-8-sig").splitlines()[1].startswith("'=1+1,")
    assert named.plot().get_legend().get_texts()[0].get_text() == "=1+1"
    with pytest.raises(passerby.InputError, match="has no zones"):
        passerby.zones(with_event(survey, zones=()))


def test_several_days_give_each_day_and_the_different_people(simulated, tmp_path):
    _, survey, truth = simulated(lasting_share=0.1, days=2, return_share=0.5, hours=3, people=1500)
    report = passerby.write_report(survey, tmp_path / "days.html", tables=tmp_path)
    crowd = report.estimate
    assert [day.date for day in crowd.days] == ["2026-07-21", "2026-07-22"]
    for day, people in zip(crowd.days, truth.daily_attendance, strict=True):
        holds(day.attendance, people, 0.15)
    holds(crowd.attendance, truth.attendance, 0.15)
    holds(crowd.came_back, 1 / 3, 0.35)
    assert "different people came over 2 days" in report.headline
    assert "admissions" in Page(report.out).text["days"]
    assert "2026-07-22,attendance" in (tmp_path / "days.csv").read_text(encoding="utf-8-sig")
    second = passerby.estimate(survey, start="2026-07-22 12:00")
    assert second.attendance.estimate == pytest.approx(crowd.days[1].attendance.estimate, rel=0.05)


def test_a_gate_that_hears_poorly_is_not_taken_for_a_missing_one(simulated):
    _, survey, truth = simulated(lasting_share=0.15, re_entry_share=0.4, layout="one-way")
    rows, scans = survey.sightings, survey.scans
    deaf = np.random.default_rng(0).random((len(survey.devices), len(survey.probes))) < 0.4
    missed = deaf[rows.device, scans.probe[rows.scan]] & survey.scans_by(Role.GATE)[rows.scan]
    crowd = passerby.estimate(replace(survey, sightings=rows.take(~missed)))
    holds(crowd.person_hours, truth.person_hours, 0.15)


def test_a_gate_that_hears_louder_on_one_day_counts_no_more_on_it(simulated):
    _, survey, _ = simulated(lasting_share=0.1, days=2, return_share=0.5, hours=3, people=1500)
    rows, scans = survey.sightings, survey.scans
    louder = (survey.scans_by(Role.GATE) & (scans.time_s > scans.time_s.mean()))[rows.scan]
    moved = replace(survey, sightings=replace(rows, rssi_dbm=rows.rssi_dbm + 6 * louder))
    before, after = (
        [day.person_hours.estimate for day in passerby.estimate(each).days]
        for each in (survey, moved)
    )
    assert after == pytest.approx(before, rel=0.05)
