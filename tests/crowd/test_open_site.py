"""Visits and stays on an open site. This crowd shares nothing with the simulator."""

from dataclasses import replace
from functools import cache

import numpy as np
import polars as pl
import pytest

import passerby
from passerby.event import HandCount, HeadCount
from passerby.results import to_json, utc

OPENS_S, DAY_S, SCAN_S = 1_784_620_800, 5 * 3600, 80
VISITS, PASSERS = 2500, 1000


@cache
def market(seed, mean_min=30, lasting=0.04):
    """Three posts, which hear a device in a third of their scans, and twenty neighbours."""
    rng = np.random.default_rng(seed)
    stay_s = np.r_[300 + rng.gamma(2, 30 * (mean_min - 5), VISITS), rng.uniform(60, 180, PASSERS)]
    came_s = rng.beta(2, 2, len(stay_s)) * (DAY_S - stay_s)
    begins_s, ends_s = np.r_[came_s, np.zeros(20)], np.r_[came_s + stay_s, np.full(20, DAY_S)]
    lasts = np.r_[rng.random(len(stay_s)) < lasting, np.full(20, True)]
    scan_s, tables = np.arange(0, DAY_S, SCAN_S), []
    there = (scan_s >= begins_s[:, None]) & (scan_s < ends_s[:, None])
    chance = rng.beta(1.5, 4, (len(there), 1))
    for post in range(3):
        who, scan = np.nonzero(there & (rng.random(there.shape) < chance))
        turn = np.where(lasts[who], 0, 1 + (scan_s[scan] + 37 * who) // 900)
        tables.append(
            pl.DataFrame(
                {
                    "time": OPENS_S + scan_s[scan],
                    "probe": f"post-{post}",
                    "device": [f"{a}-{b}" for a, b in zip(who, turn, strict=True)],
                    "address": np.where(lasts[who], "lasting", "rotating"),
                    "rssi": rng.integers(-90, -50, len(who)),
                }
            )
        )
    at_s = DAY_S * np.array([0.1, 0.37, 0.63, 0.9])
    present = ((came_s <= at_s[:, None]) & (came_s + stay_s > at_s[:, None])).sum(axis=1)
    survey = passerby.load(pl.concat(tables))
    heads = tuple(map(HeadCount, OPENS_S + at_s, present.tolist()))
    event = replace(survey.event, head_counts=heads, shortest_visit_min=5.0)
    return replace(survey, event=event), came_s, stay_s[:VISITS] / 60


def estimate(survey, **event):
    return passerby.estimate(replace(survey, event=replace(survey.event, **event)))


def entries(came_s, gate=None, share=1.0):
    starts_s = DAY_S * np.array([0.2, 0.4, 0.6, 0.75])
    counts = ((came_s >= starts_s[:, None]) & (came_s < starts_s[:, None] + 600)).sum(axis=1)
    return tuple(
        HandCount(gate, OPENS_S + at_s, OPENS_S + at_s + 600, round(share * people))
        for at_s, people in zip(starts_s.tolist(), counts.tolist(), strict=True)
    )


def holds(figure, truth):
    return figure.low <= truth <= figure.high


def test_lasting_addresses_give_the_stay_despite_neighbours_and_passers():
    means_min = [18, 30, 50] * 2
    days = [market(seed, mean_min) for seed, mean_min in enumerate(means_min)]
    found = [passerby.estimate(survey) for survey, *_ in days]
    errors = [c.mean_stay_min.estimate / m - 1 for c, m in zip(found, means_min, strict=True)]
    assert abs(np.mean(errors)) < 0.08 and max(np.abs(errors)) < 0.25
    assert sum(holds(crowd.attendance, VISITS) for crowd in found) >= 5
    assert sum(holds(crowd.passed_through, PASSERS) for crowd in found) >= 5
    assert {crowd.attendance.counts for crowd in found} == {"visits"}


def test_answers_give_the_stay_where_no_address_lasts():
    survey, _, stay_min = market(0, lasting=0)
    crowd = estimate(survey, stays_min=tuple(stay_min[:200].round()))
    assert crowd.attendance.estimate == pytest.approx(VISITS, rel=0.15)
    quartiles = [each.estimate for each in vars(crowd.stay_min).values()]
    assert quartiles == pytest.approx(np.quantile(stay_min, [0.25, 0.5, 0.75]), rel=0.15)
    assert crowd.passed_through is None and crowd.grade == "sound"
    hours = crowd.attendance.estimate * crowd.mean_stay_min.estimate / 60
    assert hours == pytest.approx(crowd.person_hours.estimate, rel=0.06)
    assert to_json(crowd)["stay_min"]["median"]["grade"] == "sound"


def test_with_only_the_neighbours_addresses_lasting_it_says_what_is_cheapest():
    crowd = passerby.estimate(market(0, lasting=0)[0])
    assert crowd.attendance is crowd.mean_stay_min is None and crowd.peak_people
    assert any("cheapest way is to ask" in warning for warning in crowd.warnings)


@pytest.mark.parametrize("seed", range(3))
def test_neighbours_who_are_heard_now_and_then_give_no_stay(seed):
    survey = market(0, lasting=0)[0]
    rng, rows = np.random.default_rng(seed), survey.sightings
    # Each is heard only in three spells of half an hour, and seldom even then.
    spell = (survey.scans.time_s[rows.scan] - OPENS_S).astype(int) // 1800
    heard = (rng.random((len(survey.devices), 10)).argsort() < 3)[rows.device, spell]
    heard &= rng.random(len(rows)) < 0.1
    kept = rows.take(heard | ~survey.devices.lasting[rows.device])
    assert passerby.estimate(replace(survey, sightings=kept)).mean_stay_min is None


def test_counts_at_the_ways_in_show_who_passed_through_once_the_stay_is_known():
    survey, came_s, stay_min = market(0, lasting=0)
    alone = estimate(survey, hand_counts=entries(came_s))
    both = estimate(survey, hand_counts=entries(came_s), stays_min=tuple(stay_min[:200]))
    assert alone.stay_min is None and any("a guess at their share" in w for w in alone.warnings)
    for crowd in alone, both:
        came = crowd.attendance.estimate + crowd.passed_through.estimate
        assert came == pytest.approx(VISITS + PASSERS, rel=0.15)
    assert both.attendance.high - both.attendance.low < alone.attendance.high - alone.attendance.low
    checks = [count for count in both.count_check.counts if count.kind == "hand"]
    assert len(checks) == 4 and sum(count.is_held for count in checks) >= 3


def test_counts_at_some_ways_in_are_scaled_to_all_of_them():
    survey, came_s, _ = market(0, lasting=0)
    north = entries(came_s, "north", 1 / 3)
    told, untold = (estimate(survey, hand_counts=north, entrances=n) for n in (3, None))
    assert holds(told.attendance, VISITS)
    assert any("taken to cover every way in" in warning for warning in untold.warnings)


def test_answers_that_contradict_the_addresses_are_named_and_spare_the_people_present():
    survey, _, stay_min = market(1)
    crowd = estimate(survey, stays_min=tuple(4 * stay_min[:60]))
    assert (crowd.grade, crowd.peak_people.grade) == ("doubtful", "sound")
    assert "by the visitors' answers" in crowd.grade_reasons[0]


def test_posts_that_are_called_gates_give_the_same_visits():
    survey = market(1)[0]
    gates = tuple(replace(probe, role=type(probe.role).GATE) for probe in survey.probes)
    as_gates = passerby.estimate(replace(survey, probes=gates)).attendance
    assert as_gates.estimate == pytest.approx(
        passerby.estimate(survey).attendance.estimate, rel=0.05
    )


def test_a_window_holds_those_who_were_there_at_any_time_in_it():
    survey, came_s, stay_min = market(1)
    start_s, end_s = 0.4 * DAY_S, 0.5 * DAY_S
    there = (came_s[:VISITS] < end_s) & (came_s[:VISITS] + 60 * stay_min > start_s)
    part = passerby.estimate(survey, start=utc(OPENS_S + start_s), end=utc(OPENS_S + end_s))
    assert part.attendance.estimate == pytest.approx(there.sum(), rel=0.15)


@pytest.mark.parametrize("with_event", [False, True])
def test_a_market_without_counts_is_asked_for_head_counts(simulated, with_event):
    folder, survey, _ = simulated(layout="market")
    survey = replace(survey, event=replace(survey.event, head_counts=(), hand_counts=()))
    said = " ".join(passerby.estimate(survey if with_event else folder).warnings)
    assert "list those as head counts" in said and "gate probe" not in said
