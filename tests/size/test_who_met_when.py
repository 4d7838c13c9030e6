from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import approx_fprime

from passerby.size.robust import who_met_when
from passerby.size.robust.meetings import Meetings
from passerby.size.robust.size import PRIOR, robust_size
from tests.size.visits import HOUR_S, contacts_of, drawn_contacts

N = 1500
A_RUSH = [(0, 10)] * 2 + [(3, 6)] * 5
A_BREAK = [(0, 3.5)] * 4 + [(6.5, 10)] * 4


def hour_long_visits(shifts_h, arrival_h=None):
    rng, shifts_s = np.random.default_rng(0), np.array(shifts_h) * HOUR_S
    arrival_s = (rng.uniform(0, 9, N) if arrival_h is None else arrival_h) * HOUR_S
    rows = drawn_contacts(arrival_s, arrival_s + HOUR_S, shifts_s, 2.7, 250, rng)
    return contacts_of(rows, shifts_s)


def two_sessions(second_h):
    """Nobody is there, and nobody on duty, from the fourth hour until `second_h`."""
    arrival_h = np.linspace(0, 3, N) + second_h * (np.arange(N) % 2)
    return hour_long_visits([(0, 4)] * 4 + [(second_h, second_h + 4)] * 4, arrival_h)


def test_the_gradient_is_that_of_the_posterior():
    shifts = Meetings.of_contacts(hour_long_visits(A_RUSH)).shifts
    posterior = who_met_when._Posterior(shifts, np.linspace(0.05, 0.95, 12), PRIOR)
    point = np.r_[np.random.default_rng(0).normal(0, 0.3, 12 + len(shifts.duty)), -3, 1.2]
    by_steps = approx_fprime(point, lambda at: posterior.log_posterior(at)[0], 1e-6)
    np.testing.assert_allclose(posterior.log_posterior(point)[1], by_steps, atol=0.02)


@pytest.mark.parametrize(
    ("shifts_h", "matter"),
    [
        ([(0, 10)] * 5, False),
        ([(0, 5.1)] * 3 + [(4.9, 10)] * 3, False),
        (A_RUSH, True),
        (A_BREAK, True),
    ],
    ids=["all day", "two shifts", "a rush", "a break"],
)
def test_shifts_matter_only_where_the_team_changes_size(shifts_h, matter):
    assert (Meetings.of_contacts(hour_long_visits(shifts_h)).shifts is not None) == matter


def test_a_rush_of_agents_is_not_taken_for_devices_that_differ():
    fit = robust_size(hour_long_visits(A_RUSH))
    assert fit.size.estimate == pytest.approx(N, rel=0.07)
    assert fit.shape > 2


def test_the_crowd_is_carried_across_a_break_but_not_at_the_low_end():
    contacts = hour_long_visits(A_BREAK)
    fit = robust_size(contacts)
    assert fit.size.estimate == pytest.approx(N, rel=0.12)
    assert fit.size.low < 0.8 * fit.size.estimate
    assert "a guess at the times when none was" in fit.how


def test_nobody_is_guessed_at_overnight():
    assert robust_size(two_sessions(24)).size.estimate == pytest.approx(N, rel=0.07)


def test_nobody_is_guessed_at_while_the_event_is_closed():
    contacts = two_sessions(7)
    closed = replace(contacts, hours=((0, 4 * HOUR_S), (7 * HOUR_S, 11 * HOUR_S)))
    assert robust_size(closed).size.estimate == pytest.approx(N, rel=0.07)
    assert robust_size(contacts).size.estimate > 1.05 * robust_size(closed).size.estimate
