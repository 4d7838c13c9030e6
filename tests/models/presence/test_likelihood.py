from itertools import product

import numpy as np
import pytest
from scipy.optimize import approx_fprime

from passerby.models.presence.likelihood import RATES, evaluate, summarise
from passerby.models.presence.prior import StayPrior

EFFORT = np.array([0, 0.5, 1.1, 0.2, 0.8, 0.4, 0])
BINS = len(EFFORT)
SHARES = np.random.default_rng(0).dirichlet(np.ones(len(RATES)))
STAY = np.triu(np.random.default_rng(1).random((BINS, BINS)))
STAY /= STAY.sum()
EVERY_HISTORY = np.pad(np.array(list(product([False, True], repeat=BINS - 2))), ((0, 0), (1, 1)))


def brute_force(history, rest):
    """The chance of what is counted of a history, bin by bin for every rate and stay."""
    total = 0
    for (rate, share), (a, d) in product(zip(RATES, SHARES, strict=True), np.argwhere(STAY)):
        chance, resting = share * STAY[a, d], 0
        for now, contacted in enumerate(history):
            met = -np.expm1(-rate * EFFORT[now] / (2 if now in (a, d) else 1)) * (a <= now <= d)
            if a == d == now and met:
                met **= 2
                met /= -np.expm1(-rate * EFFORT[now])
            chance *= 1 if resting else met if contacted else 1 - met
            resting = resting - 1 if resting else rest * contacted
        total += chance
    return total


@pytest.mark.parametrize("rest", [0, 1, 2])
def test_likelihood_matches_brute_force(rest):
    seen = EVERY_HISTORY[[1, 4, 4, 9, 13, 17, 22, 31]]
    expected = sum(np.log(brute_force(history, rest)) for history in seen)
    never = brute_force(EVERY_HISTORY[0], rest)
    histories = summarise(seen, rest)
    with_size = evaluate(histories, 3.0, SHARES, EFFORT, STAY)
    assert with_size.value == pytest.approx(expected + 3 * np.log(never))
    assert (with_size.seen_stays.sum(), with_size.unseen_stays.sum()) == pytest.approx((8, 3))
    without = evaluate(histories, None, SHARES, EFFORT, STAY)
    assert without.value == pytest.approx(expected - 8 * np.log1p(-never))


@pytest.mark.parametrize("rest", [0, 1, 2])
def test_the_chances_of_all_counted_histories_sum_to_one(rest):
    counted = summarise(EVERY_HISTORY[1:], rest).contacted > 0
    values = [evaluate(summarise(row[None], rest), None, SHARES, EFFORT, STAY) for row in counted]
    assert sum(np.exp(each.value) for each in values) == pytest.approx(1)


@pytest.mark.parametrize("unseen", [None, 12.0])
@pytest.mark.parametrize("rest", [0, 2])
def test_gradient_matches_differences(unseen, rest):
    histories = summarise(EVERY_HISTORY[1:], rest)
    prior = StayPrior(3 * EFFORT, EFFORT, np.array([2.0, 1.0]), placed=0.5, cliquishness=0.1)

    def at(point):
        given = prior.parameters(point)
        return given, evaluate(histories, unseen, given.shares, given.effort, given.stay)

    point = np.random.default_rng(2).normal(0, 0.5, prior.dimensions)
    differences = approx_fprime(point, lambda x: at(x)[1].value)
    assert prior.gradient(*at(point)) == pytest.approx(differences, abs=1e-4)
