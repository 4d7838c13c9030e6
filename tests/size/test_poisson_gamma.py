import numpy as np
import pytest
from scipy.optimize import minimize

from passerby.errors import NoAnswerError
from passerby.size.papers.likelihood import (
    discovery_probability,
    from_contacts,
    from_frequencies,
)
from passerby.size.papers.poisson_gamma import best_size, fit_size, size_interval
from passerby.size.papers.stays import measured
from tests.size.visits import HOUR_S, contacts_of, drawn_contacts, festival


def table(*counts):
    return from_frequencies(np.arange(1, len(counts) + 1), np.array(counts))


def test_the_paleo_arithmetic():
    chance = discovery_probability(1.583, 1670.5, np.array([3844.0]))[0]
    assert chance == pytest.approx(0.849, abs=5e-4)
    assert best_size(2637, chance) == pytest.approx(3106, abs=1)


def test_known_parameters_are_recovered():
    rng = np.random.default_rng(1)
    stays = festival(20_000, rng)
    shifts_s = HOUR_S * (np.arange(6)[:, None] + np.array([0, 5]))
    contacts = contacts_of(drawn_contacts(*stays, shifts_s, 1.9, 900, rng), shifts_s)
    likelihood = from_contacts(contacts, measured(*stays).coarsened(200), holding_sightings=False)
    fit = fit_size(likelihood)
    assert (fit.shape, fit.rate) == pytest.approx((1.9, 900), rel=0.08)
    low, high = size_interval(likelihood, fit)
    assert 19_000 < low < 20_000 < high < 21_000


def test_the_interval_holds_about_as_often_as_it_says():
    rng, held = np.random.default_rng(2), 0
    for _ in range(60):
        counts = rng.negative_binomial(2, 0.45, 800)
        likelihood = from_frequencies(*np.unique(counts[counts > 0], return_counts=True))
        low, high = size_interval(likelihood, fit_size(likelihood))
        held += low < 800 < high
    assert held >= 53


def test_the_limits_lie_on_the_chi_squared_bound():
    likelihood = table(120, 90, 55, 30, 15, 7, 3)
    fit = fit_size(likelihood)
    for size in size_interval(likelihood, fit):
        best = minimize(
            lambda x, size=size: -likelihood.log(size, *np.exp(x))[0], [0, 0], method="Nelder-Mead"
        )
        assert 2 * (fit.log_likelihood + best.fun) == pytest.approx(3.841, abs=0.01)


def test_the_size_is_never_below_those_seen():
    likelihood = from_frequencies(np.array([20, 21, 22]), np.array([5, 9, 4]))
    fit = fit_size(likelihood)
    low, high = size_interval(likelihood, fit)
    assert fit.size == low == 18
    assert high < 19


def test_thin_data_leave_the_interval_open():
    likelihood = table(12, 4, 2, 1)
    assert size_interval(likelihood, fit_size(likelihood))[1] is None


def test_no_recapture_has_no_answer():
    with pytest.raises(NoAnswerError, match="twice"):
        fit_size(table(50))


def test_a_collapsing_shape_has_no_answer():
    with pytest.raises(NoAnswerError, match="collapses"):
        fit_size(from_frequencies(np.array([1, 2, 40, 300]), np.array([500, 30, 10, 5])))
