from dataclasses import replace

import numpy as np
import pytest

from passerby.results import Estimate
from passerby.size.presence.agents import devices_present, present_at
from passerby.size.robust.size import robust_size
from passerby.survey.summaries.long_stays import LongStays
from tests.size.visits import HOUR_S, all_day, contacts_of, drawn_contacts, festival

VISITORS, STAFF = 3000, 200


def market(rng):
    arrival_s = np.r_[np.zeros(STAFF), rng.uniform(0, 9.5, VISITORS)] * HOUR_S
    return arrival_s, arrival_s + np.r_[np.full(STAFF, 10), np.full(VISITORS, 0.5)] * HOUR_S


def rows_of(stays, rng, rate_min=500):
    return drawn_contacts(*stays, all_day(6), 3, rate_min, rng)


def test_staff_are_found_and_no_visitor_is():
    rng = np.random.default_rng(0)
    rows = rows_of(market(rng), rng)
    found = np.unique(rows[:, 0])[LongStays.of(contacts_of(rows, all_day(6))).devices]
    assert len(found) > 0.95 * STAFF
    assert found.max() < STAFF


def test_staff_do_not_inflate_the_size():
    rng = np.random.default_rng(0)
    fit = robust_size(contacts_of(rows_of(market(rng), rng), all_day(6)))
    assert fit.size.estimate == pytest.approx(VISITORS + STAFF, rel=0.06)
    assert fit.size.low < VISITORS + STAFF < fit.size.high
    assert "stayed far longer" in fit.how


def test_staff_do_not_lengthen_the_visits():
    rng = np.random.default_rng(0)
    stays, times_s = market(rng), np.linspace(0.2, 9.8, 49) * HOUR_S
    contacts = contacts_of(rows_of(stays, rng), all_day(6))
    found = devices_present(contacts, Estimate("", 3200, 3000, 3400), times_s)
    truth = present_at(*stays, times_s)
    assert found.estimate.mean() == pytest.approx(truth.mean(), rel=0.1)
    assert np.mean((found.low <= truth) & (truth <= found.high)) > 0.9


def test_nobody_stands_out_where_all_stay_long():
    rng = np.random.default_rng(0)
    contacts = contacts_of(rows_of(festival(2000, rng), rng, 2000), all_day(6))
    assert not LongStays.of(contacts).devices.any()


def test_a_visitor_who_returns_the_next_day_did_not_stay():
    rng = np.random.default_rng(0)
    one, other = (rows_of(market(rng), rng) for _ in range(2))
    other[:, 2] += 24 * HOUR_S
    rows, shifts_s = np.vstack([one, other]), np.hstack([all_day(6), all_day(6) + 24 * HOUR_S])
    long = LongStays.of(contacts_of(rows, shifts_s))
    assert np.unique(rows[:, 0])[long.devices].max() == STAFF - 1
    assert np.ptp(long.heard_s, axis=0).max() < 10 * HOUR_S


def test_companions_do_not_make_visits_look_short():
    rng = np.random.default_rng(0)
    rows = rows_of(festival(2000, rng), rng, 15_000)
    rows = np.vstack([rows, rows + np.array([0, 6, 30])])
    contacts = replace(contacts_of(rows, all_day(12)), teams=(*range(6), *range(6)))
    assert not LongStays.of(contacts).devices.any()


def test_those_seldom_met_are_not_taken_for_staff():
    """Agents who pass each other share devices for a moment, in a crowd that stays for hours."""
    rng = np.random.default_rng(0)
    rows = rows_of(festival(2000, rng), rng, 20_000)
    passing = np.column_stack([rows[:, 0], (rows[:, 1] + 1) % 6, rows[:, 2] + 60])
    assert not LongStays.of(contacts_of(np.vstack([rows, passing]), all_day(6))).devices.any()
