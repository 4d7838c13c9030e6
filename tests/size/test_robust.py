from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import integrate, stats

from passerby.errors import NoAnswerError
from passerby.size.robust import rates, who_met_whom
from passerby.size.robust.shapes import SHAPES, ShapePrior, average_over_shapes
from passerby.size.robust.size import (
    robust_size,
    robust_size_from_frequencies,
    robust_size_from_histories,
)
from passerby.survey.summaries.contact_counts import chances_if_seen
from passerby.survey.summaries.contacts import Bursts, Contacts, Duty

N = 6000


def fit(counts, teams=()):
    counts = counts[counts.any(axis=1)]
    device, agent = (np.repeat(index, counts[counts > 0]) for index in np.nonzero(counts))
    zeros = np.zeros(len(device))
    names = tuple(f"agent-{j}" for j in range(counts.shape[1]))
    bursts = Bursts(device, agent, zeros, zeros, zeros)
    return robust_size(Contacts(names, Duty(()), len(counts), bursts, teams))


def means(rng, shape=3.0, size=N, agents=10, mean=0.22):
    return rng.gamma(shape, mean / shape, (size, 1)) * rng.uniform(0.6, 1.4, agents)


@pytest.mark.parametrize("index", [6, 10, 14])
def test_chances_of_agents_match_brute_force(index):
    shape, gain = SHAPES[index], np.array([0.2, 0.5, 0.9, 1.4])
    rate = stats.gamma(shape, scale=1 / shape)
    exact = np.zeros(4)
    for met in map(np.array, product([False, True], repeat=4)):

        def chance(share, met=met):
            missed = np.exp(-rate.ppf(share) * gain)
            return np.where(met, 1 - missed, missed).prod()

        exact[min(met.sum(), 3)] += integrate.quad(chance, 0, 1, epsabs=1e-6)[0]
    chances = who_met_whom._chances_if_seen(
        rates.GAMMA.rates, np.tile(gain, (1, len(SHAPES), 1)), 3
    )[0, index]
    np.testing.assert_allclose(chances, exact[1:] / exact[1:].sum(), atol=1e-4)


@pytest.mark.parametrize("gain", [1e-6, 0.3, 4.0])
def test_the_log_normal_hazard_matches_an_integral_and_inverts(gain):
    sigma = np.sqrt(np.log1p(1 / SHAPES[8]))
    rate = stats.lognorm(sigma, scale=np.exp(-(sigma**2) / 2))
    hazard = rates.LOG_NORMAL.hazard(np.full((1, len(SHAPES), 1), gain))
    met = gain * rate.expect(lambda r: -np.expm1(-r * gain) / gain)
    assert hazard[0, 8, 0] == pytest.approx(-np.log1p(-met), rel=2e-3)
    np.testing.assert_allclose(rates.LOG_NORMAL.gain(hazard), gain)


def test_agents_in_areas_of_their_own_are_pointed_out():
    rng = np.random.default_rng(5)
    home = rng.integers(8, size=(1000, 1)) == np.arange(8)
    result = fit(rng.poisson(np.where(home, 4, 0.02)))
    assert result.size.low < 1100
    assert result.rivals[0] > 1.5 * result.rivals[1]


def test_chances_of_contacts_match_the_negative_binomial():
    counts = stats.nbinom(SHAPES[:, None], (SHAPES / (SHAPES + 2.3))[:, None])
    exact = np.hstack([counts.pmf([1, 2, 3]), counts.sf(3)]) / counts.sf(0)
    chances = chances_if_seen(SHAPES, np.full((1, len(SHAPES)), 2.3), 4)[0]
    np.testing.assert_allclose(chances, exact, rtol=1e-9)


def test_a_sharp_likelihood_between_the_shapes_is_found():
    log_likelihood = -1e4 * np.log(SHAPES / 1.234) ** 2
    view = average_over_shapes(100 / SHAPES[None], log_likelihood[None], ShapePrior(2.5, 0.25))
    assert (view.shape[0], view.size[0]) == pytest.approx((1.234, 100 / 1.234), rel=1e-3)


@pytest.mark.parametrize("shape", [0.8, 1.6, 4.0])
def test_known_parameters_are_recovered(shape):
    rng = np.random.default_rng(1)
    result = fit(rng.poisson(means(rng, shape, size=30_000, mean=0.3)))
    assert result.size.estimate == pytest.approx(30_000, rel=0.02)
    assert result.shape == pytest.approx(shape, rel=0.12)


WRONG_MODELS = {
    "even": lambda rng: rng.poisson(means(rng, shape=1e6)),
    "log-normal": lambda rng: rng.poisson(rng.lognormal(-1.6, 0.9, (N, 1)), (N, 10)),
    "pairs meet again": lambda rng: (rng.poisson(means(rng)) > 0) * rng.geometric(0.4, (N, 10)),
    "friends": lambda rng: rng.poisson(means(rng) + 8 * (rng.random((N, 10)) < 0.03)),
    "never twice": lambda rng: np.minimum(rng.poisson(means(rng)), 1),
    "pair frailty": lambda rng: rng.poisson(means(rng, mean=0.4) * rng.gamma(0.3, 3.3, (N, 10))),
}


@pytest.mark.parametrize("name", WRONG_MODELS)
def test_a_wrong_model_stays_close_and_inside_its_interval(name):
    size = fit(WRONG_MODELS[name](np.random.default_rng(2))).size
    assert size.estimate == pytest.approx(N, rel=0.06)
    assert size.low < N < size.high


def test_agents_who_walked_together_count_as_one():
    rng = np.random.default_rng(3)
    counts = rng.poisson(means(rng, agents=5))
    shadow = counts[:, :1] * (rng.random((N, 1)) < 0.9)
    assert fit(np.hstack([counts, shadow]), teams=(0, 1, 2, 3, 4, 0)).size == fit(counts).size


@pytest.mark.parametrize(
    ("counts", "reason"), [([[3], [1], [2]], "one agent"), ([[2, 0], [0, 5]], "no recaptures")]
)
def test_no_number_without_support(counts, reason):
    with pytest.raises(NoAnswerError, match=reason):
        fit(np.array(counts))


def test_one_recapture_gives_a_wide_interval():
    caught = np.vstack([np.eye(3, dtype=bool).repeat(20, axis=0), [True, True, False]])
    result = robust_size_from_histories(caught, ("a", "b", "c"))
    assert result.recaptures == 1
    assert result.size.high is None or result.size.high > 5 * result.size.estimate


def test_frequencies_recover_their_size():
    rng = np.random.default_rng(4)
    times, count = np.unique(rng.poisson(rng.gamma(2, 1.2, N)), return_counts=True)
    size = robust_size_from_frequencies(times[1:], count[1:]).size
    assert size.low < N < size.high < 1.15 * N


@given(
    arrays(np.int64, st.tuples(st.integers(1, 30), st.integers(2, 6)), elements=st.integers(0, 9))
)
def test_any_counts_give_an_ordered_interval_or_a_reason(counts):
    seen = counts.any(axis=1).sum()
    try:
        size = fit(counts).size
    except NoAnswerError:
        assert (counts > 0).sum() == seen or counts.any(axis=0).sum() < 2
    else:
        assert seen <= size.low <= size.estimate < (size.high or np.inf)
