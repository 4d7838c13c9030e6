from dataclasses import replace

import numpy as np
import pytest

import passerby
from passerby.answers.gates import compare_with_gates
from passerby.results import Estimate, utc
from passerby.survey.summaries.gate_visits import gate_stays
from passerby.survey.survey import Scans, Sightings
from passerby_agent.privacy.addresses import AddressClass
from passerby_agent.store.records import Role
from tests.survey.crowds import HOUR_S, START_S, Gateway, Kind, crowd

SIZE = Estimate("any", 2100, 1900, 2300)


def day(**gate):
    return crowd(Kind(2000), spots=250, gate=Gateway(**gate))


def test_misses_and_passers_by_are_measured_and_made_good():
    survey = day(heard=0.7, passers_by=600)
    gates, warnings = compare_with_gates(survey, SIZE)
    assert gates.heard > 2350
    assert gates.count.estimate == pytest.approx(2000, rel=0.05)
    assert gates.passers_by == pytest.approx(600, abs=100)
    assert gates.completeness == pytest.approx(1 - 0.3**2, abs=0.02)
    assert (gates.entries_heard, gates.exits_heard) == pytest.approx((0.7, 0.7), abs=0.04)
    assert gates.coverage == pytest.approx(len(survey.by(Role.AGENT).devices) / 2000, abs=0.03)
    assert gates.error == pytest.approx(2100 / gates.count.estimate - 1)
    assert not warnings


def test_those_who_passed_the_gates_outside_a_window_are_not_taken_for_missed():
    start, end = (utc(START_S + hours * HOUR_S) for hours in (2, 6))
    found = passerby.estimate(day(), start=start, end=end)
    assert found.gates.completeness > 0.95
    assert not any("entrance without a probe" in warning for warning in found.warnings)


def test_in_a_window_the_gates_count_those_who_were_there():
    kind, window_s = Kind(2000, stay_s=2 * HOUR_S), START_S + np.array([3, 4]) * HOUR_S
    stays = gate_stays(crowd(kind, gate=Gateway(heard=1)))
    truth = ((stays.arrival_s < window_s[1]) & (stays.departure_s >= window_s[0])).sum()
    survey = crowd(kind, gate=Gateway(heard=0.8))
    count = passerby.estimate(survey, start=utc(window_s[0]), end=utc(window_s[1])).gates.count
    assert count.low < truth < count.high < 1.25 * truth < 1500


def test_the_count_is_unbiased_and_its_interval_holds():
    days = [crowd(Kind(600), seed=n, hours=4, spots=120, gate=Gateway(0.8, 150)) for n in range(40)]
    counts = [compare_with_gates(survey, None)[0].count for survey in days]
    assert np.mean([count.estimate for count in counts]) == pytest.approx(600, rel=0.01)
    assert sum(count.low <= 600 <= count.high for count in counts) >= 36
    assert max(count.high / count.low for count in counts) < 1.25


def test_perfect_gates_count_exactly():
    gates, _ = compare_with_gates(day(heard=1.0), None)
    assert (gates.count.estimate, gates.passers_by, gates.completeness) == (2000, 0, 1)
    assert gates.error is None


def test_gates_alone_set_entries_against_exits():
    gates, _ = compare_with_gates(day(heard=0.8, passers_by=300).by(Role.GATE), None)
    assert gates.count.estimate == pytest.approx(2000, rel=0.04)
    assert gates.count.low < 2000 < gates.count.high
    assert gates.coverage is None


def test_without_exits_passers_by_are_unknown_and_it_says_so():
    gates, warnings = compare_with_gates(day(exits=False), SIZE)
    assert gates.count.estimate == pytest.approx(2000, rel=0.03)
    assert gates.passers_by is None
    assert gates.mean_departure is None
    assert "passers-by" in warnings[0]


def test_an_unwatched_entrance_and_a_wrong_estimate_get_warnings():
    _, warnings = compare_with_gates(day(watched=0.5), Estimate("any", 1000, 900, 1100))
    assert "entrance without a probe" in warnings[0]
    assert "disagree" in warnings[1]


def test_gates_that_hear_next_to_nobody_give_no_count():
    gates, warnings = compare_with_gates(day(heard=0.002, passers_by=300), SIZE)
    assert gates is None
    assert "hardly any" in warnings[0]


def test_a_device_that_comes_on_two_days_counts_once_and_stays_twice():
    once = day(heard=1.0)
    later = replace(once.scans, time_s=once.scans.time_s + 24 * HOUR_S)
    again = replace(once.sightings, scan=once.sightings.scan + len(once.scans))
    scans, sightings = (
        Scans.concatenate([once.scans, later]),
        Sightings.concatenate([once.sightings, again]),
    )
    survey = replace(once, scans=scans, sightings=sightings)
    assert compare_with_gates(survey, None)[0].count.estimate == 2000
    stays = gate_stays(survey)
    assert len(stays) == 4000
    assert (stays.departure_s - stays.arrival_s).max() < 8 * HOUR_S


def test_everyone_who_arrives_leaves():
    gates, _ = compare_with_gates(day(), SIZE)
    arrivals, departures = np.array([(f.arrivals, f.departures) for f in gates.flow]).T
    assert arrivals.sum() == pytest.approx(gates.count.estimate)
    assert departures.sum() == pytest.approx(gates.count.estimate)
    assert gates.mean_arrival.timestamp() == pytest.approx(START_S + 1.6 * HOUR_S, abs=300)
    assert gates.mean_departure.timestamp() == pytest.approx(START_S + 6.4 * HOUR_S, abs=300)


def test_stays_are_of_devices_heard_both_ways():
    stays = gate_stays(day(heard=0.8, passers_by=500))
    assert len(stays) == pytest.approx(2000 * 0.8**2, rel=0.05)
    assert (stays.departure_s - stays.arrival_s).min() > HOUR_S


def test_without_gates_or_lasting_addresses_there_is_no_count():
    assert compare_with_gates(crowd(Kind(50)), SIZE) == (None, ())
    assert not len(gate_stays(crowd(Kind(50))))
    phones = crowd(Kind(50, AddressClass.BLE_RESOLVABLE, (900, 900)), gate=Gateway())
    gates, warnings = compare_with_gates(phones, None)
    assert gates is None
    assert "no lasting address" in warnings[0]
