import math
from functools import cache

import numpy as np
import pytest
from pytest import approx

from passerby.classical import census
from passerby.classical.draws import Draws
from passerby.classical.summaries import Counts
from passerby.survey.summaries.occasions import Captures
from tests.classical.studies import counts


@cache
def stirling(k, r):
    if r in (0, k):
        return int(r == k)
    return r * stirling(k - 1, r) + stirling(k - 1, r - 1)


@pytest.mark.parametrize("k", [2, 3, 7, 40, 300])
def test_the_stirling_ratio_is_exact(k):
    for r in range(1, k):
        assert census.stirling_ratio(k, r) == approx(stirling(k, r) / stirling(k - 1, r), rel=1e-9)


def test_the_stirling_ratio_holds_at_a_million():
    assert census.stirling_ratio(10**6 + 1, 10**6) == approx(math.comb(10**6 + 1, 2), rel=1e-8)


@pytest.mark.parametrize("size", [12, 500, 10**5, 10**14])
def test_the_likelihood_is_equation_16(size):
    exact = math.log(math.perm(size, 12)) - 15 * math.log(size)
    assert census.log_likelihood(size, 12, 15) == approx(exact, abs=1e-9)


@pytest.mark.parametrize("table", [(8, 3, 1), (20, 1), (1, 1, 5), (0, 0, 0, 0, 2)])
def test_the_uniform_estimate_is_the_likeliest_whole_size(table):
    data = counts(*table)
    seen, draws = round(data.seen), round(data.draws)
    best = max(range(seen, 1000), key=lambda size: math.perm(size, seen) / size**draws)
    assert census.uniform(data).estimate == best


def test_the_direct_census_solves_equation_17():
    size = census.direct(counts(80, 10)).estimate
    assert (1 - 1 / size) ** 100 == approx(1 - 90 / size, rel=1e-12)


@pytest.mark.parametrize("scale", [1, 5000])
def test_the_inverse_census_has_the_variance_of_equation_26(scale):
    fit = census.inverse(counts(80 * scale, 10 * scale))
    found = np.arange(90 * scale)
    assert fit.se**2 == approx(fit.estimate / (found / (fit.estimate - found) ** 2).sum())


def test_the_birthday_estimate_counts_draws_to_the_first_repeat():
    captures = Captures.of_histories(np.eye(5, dtype=bool)[[0, 1, 2, 3, 0]].T)
    draws = Draws(Counts.of_times_seen(captures.times_seen()), captures)
    assert census.birthday(draws, np.random.default_rng(0)).estimate == 5**2 / 2
