import numpy as np
import pytest

from passerby.errors import NoAnswerError
from passerby.size.papers.stays import (
    Moments,
    always_present,
    measured,
    two_gaussians,
    uniform_arrival,
)
from passerby.survey.summaries.contacts import Duty

DAY = (0.0, 795 * 60.0)


def moments_of(arrival_s, departure_s):
    return arrival_s.mean(), arrival_s.std(), departure_s.mean(), departure_s.std()


def test_overlaps_leave_out_an_agents_breaks():
    duty = Duty((np.array([0.0, 100, 200, 300]), np.array([250.0, 400])))
    stays = measured(np.array([50.0, 120]), np.array([260.0, 180]))
    assert stays.overlaps_s(duty).tolist() == [[110, 0], [10, 0]]
    assert always_present((0, 400)).overlaps_s(duty).tolist() == [[200], [150]]


def test_two_gaussians_match_rejection_sampling():
    arrival_s, departure_s = (
        np.random.default_rng(0).normal([9e3, 3e4], [8e3, 12e3], (200_000, 2)).T
    )
    valid = (arrival_s > 0) & (arrival_s < departure_s) & (departure_s < DAY[1])
    moments = two_gaussians(DAY, Moments(9e3, 8e3, 3e4, 12e3)).moments()
    expected = moments_of(arrival_s[valid], departure_s[valid])
    assert tuple(vars(moments).values()) == pytest.approx(expected, abs=60)


def test_uniform_arrival_matches_rejection_sampling():
    rng = np.random.default_rng(0)
    arrival_s = rng.uniform(0, DAY[1] / 2, 200_000)
    departure_s = arrival_s + rng.normal(DAY[1] / 2, 7200, len(arrival_s))
    valid = (arrival_s < departure_s) & (departure_s < DAY[1])
    expected = moments_of(arrival_s[valid], departure_s[valid])
    assert tuple(vars(uniform_arrival(DAY).moments()).values()) == pytest.approx(expected, abs=60)


@pytest.mark.parametrize("most", [1, 10, 300])
def test_coarsening_keeps_the_means(most):
    arrival_s, departure_s = np.sort(np.random.default_rng(0).uniform(*DAY, (2, 5000)), axis=0)
    stays = measured(arrival_s, departure_s).coarsened(most)
    assert len(stays) <= most
    assert stays.weight.sum() == pytest.approx(1)
    assert stays.moments().arrival_s == pytest.approx(arrival_s.mean())
    assert stays.moments().departure_s == pytest.approx(departure_s.mean())


def test_moments_outside_the_event_have_no_answer():
    with pytest.raises(NoAnswerError, match="within the event"):
        two_gaussians(DAY, Moments(1e6, 600, 2e6, 600))
