import numpy as np
from pytest import approx
from scipy.stats import binom

from passerby.inputs.contents.tallies import SchnabelSummary
from tests.classical.studies import row, two_samples

CAUGHT, RECAPTURED, MARKED = np.array([[20, 25, 30, 15], [0, 3, 6, 5], [0, 20, 42, 66]])
SUMMARY = SchnabelSummary(CAUGHT, RECAPTURED, CAUGHT)
SEEN = 76


def test_the_mle_solves_equation_32():
    size = row("schnabel-mle", SUMMARY).estimate
    assert ((CAUGHT - RECAPTURED) * MARKED / (size - MARKED)).sum() == approx(14)


def test_gazey_staley_matches_the_posterior_summed_size_by_size():
    sizes = np.arange(SEEN, 20_000)
    posterior = binom.pmf(RECAPTURED, CAUGHT, MARKED / sizes[:, None]).prod(axis=1)
    posterior /= posterior.sum()
    answer = row("gazey-staley", SUMMARY)
    assert answer.estimate == approx(posterior @ sizes, rel=1e-4)
    for point in answer.details["posterior"]:
        exact = sizes[np.searchsorted(posterior.cumsum(), point["percentile"] / 100)]
        assert point["size"] == approx(exact, abs=1)


def test_gazey_staley_refuses_a_posterior_with_no_mean():
    assert "needs 3 recaptures" in row("gazey-staley", two_samples(50, 50, 2)).error


def test_the_chance_that_someone_is_missing_is_equations_39_to_41():
    caught = np.array([18, 18, 18])
    summary = SchnabelSummary(caught, np.array([0, 16, 18]), caught)
    first = (18 * 18 + 18 * 20) / 34
    size = 20 / (1 - (1 - 18 / first) ** 3)
    answer = row("popovski", summary)
    assert answer.estimate == approx(size)
    missing = 1 - (1 - (1 - 18 / size) ** 3) ** size
    assert answer.details["probability_someone_missing"] == approx(missing)


def test_a_regression_that_fits_exactly_still_has_an_interval():
    caught = np.array([20, 20, 25])
    answer = row("schumacher-eschmeyer", SchnabelSummary(caught, np.array([0, 4, 9]), caught))
    assert answer.estimate == approx(100)
    assert answer.low < 80 < 150 < answer.high
