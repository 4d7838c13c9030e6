"""Over random surveys, no two figures of any commands contradict each other."""

from dataclasses import replace

import numpy as np
import pytest

import passerby
from passerby.event import HeadCount, Ratio
from passerby.results import to_json, utc
from passerby_agent.store.records import Role

LAYOUTS = ["two-way", "one-way", "some-gates", "march", "room", "no gates"]


def random_survey(seed, folder):
    rng, layout = np.random.default_rng(seed), LAYOUTS[seed % len(LAYOUTS)]
    options = {"people": 700, "hours": 2.5, "lasting_share": rng.choice([0, 0.1, 0.4])}
    options |= {"gates": False} if layout == "no gates" else {"layout": layout}
    if layout not in ("march", "room"):
        options |= {"agents": int(rng.integers(2, 5)), "area_m2": 8000, "days": 1 + (seed % 4 == 1)}
        options |= {"stay_hours": rng.choice([0.5, 2]), "re_entry_share": rng.choice([0, 0.3])}
    truth = passerby.simulate(folder, preset="today", seed=seed, untidy=seed % 5 == 2, **options)
    survey = passerby.load(folder, event=folder / "event.toml")
    event, ratio = survey.event, None
    if layout != "room" and (not event.hand_counts or rng.random() < 0.3):
        ratio = rng.choice([Ratio(1.2), Ratio(0.5, 0.45, 0.55), Ratio(0.1), None])
        event = replace(event, hand_counts=())
    if layout not in ("march", "room") and (rng.random() < 0.3 or not (ratio or event.hand_counts)):
        at = rng.choice(np.flatnonzero(truth.people_present > 10), 4)
        heads = (HeadCount(truth.time_s[n], int(truth.people_present[n])) for n in at)
        event = replace(event, head_counts=tuple(heads))
    if rng.random() < 0.3:  # A battery runs flat.
        scans = survey.scans
        flat = (scans.probe == scans.probe.max()) & (scans.time_s > np.quantile(scans.time_s, 0.4))
        survey = survey.keep(scans=~(flat & survey.scans_by(Role.GATE)))
    return replace(survey, event=event), ratio


def at_most(part, whole, slack=1.0):
    if part and whole and part.estimate is not None and whole.estimate is not None:
        assert part.estimate <= whole.estimate * slack + 0.11
        assert part.low <= whole.low * slack + 0.11


def estimates_in(value):
    if isinstance(value, dict):
        yield from [value] if {"method", "estimate"} <= value.keys() else []
        value = list(value.values())
    for each in value if isinstance(value, list) else ():
        yield from estimates_in(each)


@pytest.mark.parametrize("seed", range(12))
def test_no_two_figures_contradict_each_other(seed, tmp_path):
    survey, ratio = random_survey(seed, tmp_path / "day")
    report = passerby.write_report(survey, tmp_path / "report.html", ratio=ratio)
    crowd, timeline = report.estimate, passerby.timeline(survey, ratio=ratio)
    assert to_json(crowd) == to_json(passerby.estimate(survey, ratio=ratio))
    for each in estimates_in(to_json(crowd)):
        if each["estimate"] is not None:
            assert each["low"] <= each["estimate"] <= (each["high"] or np.inf)
            assert each["grade"] != "sound" or each["high"] <= 2 * each["low"]
            assert each["grade"]

    at_most(crowd.peak_people, crowd.attendance)
    at_most(crowd.attendance, crowd.admissions)
    at_most(crowd.attendance, crowd.entries)
    at_most(crowd.peak_devices, crowd.devices)
    at_most(crowd.size, crowd.devices)
    for peak, came in (crowd.peak_devices, crowd.devices), (crowd.peak_people, crowd.attendance):
        assert not (peak and came and peak.high and came.high) or peak.high <= came.high + 0.11
    for day in crowd.days:
        at_most(day.peak_people, day.attendance)
        for name in ("attendance", "person_hours", "peak_people", "devices"):
            at_most(getattr(day, name), getattr(crowd, name))
    if crowd.mean_stay_min:
        stays = crowd.mean_stay_min.estimate * (crowd.admissions or crowd.attendance).estimate
        assert stays / 60 == pytest.approx(crowd.person_hours.estimate, rel=0.1)
    carried = crowd.ratio or ratio
    if carried and carried.kind == "devices" and crowd.attendance and crowd.devices:
        carried_by_all = crowd.attendance.estimate * carried.value
        is_close = crowd.devices.estimate == pytest.approx(carried_by_all, rel=0.2)
        assert is_close or crowd.grade == "doubtful" or crowd.attendance.counts == "admissions"

    for name, time in (("people", crowd.peak_people_time), ("devices", crowd.peak_time)):
        if peak := getattr(crowd, f"peak_{name}"):
            for band in filter(None, timeline.bands(name)):
                assert band.estimate <= peak.estimate + 0.11
            if timeline.best_counts == name:
                band = getattr(timeline.peak, name)
                assert (band.estimate, band.low, band.high) == (peak.estimate, peak.low, peak.high)
                assert (timeline.peak.time, timeline.grade) == (time, peak.grade)
    if crowd.peak_people and survey.event.zones and crowd.device_hours:
        for zone in passerby.zones(survey, timeline=timeline).zones:
            assert not zone.peak or zone.peak.estimate <= crowd.peak_people.estimate + 0.11

    start, end = map(utc, np.quantile(survey.scans.time_s, [0.15, 0.45]))
    window = passerby.estimate(survey, ratio=ratio, start=start, end=end)
    at_most(window.peak_people, window.attendance)
    for name in ("attendance", "person_hours", "peak_people"):
        at_most(getattr(window, name), getattr(crowd, name))
