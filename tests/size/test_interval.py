"""Each term of the default size's interval, in a crowd where that term does the work.

Taking a term out fails the test that is named after it.
"""

from itertools import product

import numpy as np

from passerby.size.robust.size import (
    robust_size,
    robust_size_from_frequencies,
    robust_size_from_histories,
    with_interval,
)
from tests.size.test_robust import fit, means
from tests.size.visits import HOUR_S, all_day, contacts_of, drawn_contacts


def from_histories(caught):
    return robust_size_from_histories(caught, tuple(map(str, range(caught.shape[1])))).size


def expected_histories(size, agents, chance, shape=2.7):
    """Every history as often as it is expected, so that no agent differs from another."""
    rates = np.random.default_rng(0).gamma(shape, 1 / shape, 20_000)
    missed = np.exp(rates * np.log1p(-chance))
    by_count = [np.mean((1 - missed) ** k * missed ** (agents - k)) for k in range(agents + 1)]
    rows = np.array(list(product([False, True], repeat=agents)))[1:]
    return rows.repeat(np.rint(size * np.take(by_count, rows.sum(axis=1))).astype(int), axis=0)


def holds(size, truth):
    return size.low <= truth <= size.high


def reach(size):
    """How far the interval goes down and up, on the log scale."""
    return np.log([size.estimate / size.low, size.high / size.estimate])


def test_leaving_out_agents_covers_a_team_that_falls_unevenly_among_circles():
    held = 0
    for seed in range(12):
        rng = np.random.default_rng(seed)
        own_circle = rng.integers(8, size=(3000, 1)) == rng.integers(8, size=10)
        rates = rng.gamma(2.7, 1 / 2.7, (3000, 1)) * np.where(own_circle, 1.2, 0.06)
        held += holds(from_histories(rng.poisson(rates) > 0), 3000)
    assert held >= 11


def test_few_recaptures_widen_it_even_where_the_agents_are_alike():
    caught = expected_histories(1000, 5, 0.04)
    recaptures = caught.sum() - len(caught)
    size = from_histories(caught)
    unseen = 1 - len(caught) / size.estimate
    assert reach(size)[0] > 1.96 * unseen / np.sqrt(recaptures)


def test_the_number_of_the_unseen_is_itself_a_matter_of_chance():
    caught = expected_histories(150, 3, 0.6)
    size = from_histories(caught)
    assert size.high - size.estimate > 3 * np.sqrt(size.estimate - len(caught))


def test_not_knowing_the_shape_covers_a_crowd_that_is_less_even_than_usual():
    assert holds(from_histories(expected_histories(6000, 3, 0.25, shape=1.3)), 6000)


def among_friends():
    rng = np.random.default_rng(2)
    counts = rng.poisson(means(rng, size=20_000, mean=0.15))
    friends = (counts > 0) * rng.poisson(3, counts.shape)
    return fit(counts + friends * (rng.random(counts.shape) < 0.4))


def test_the_two_views_disagreement_widens_it():
    result = among_friends()
    assert result.rivals is None
    assert reach(result.size)[0] > 0.07


def test_views_that_are_far_apart_take_the_low_end_down_to_the_second():
    rng = np.random.default_rng(5)
    home = rng.integers(8, size=(1000, 1)) == np.arange(8)
    result = fit(rng.poisson(np.where(home, 4, 0.02)))
    assert result.size.low <= result.rivals[1] + 0.01 < 1100 < result.size.estimate


def test_doubt_between_gamma_and_log_normal_rates_widens_it():
    rng = np.random.default_rng(4)
    caught = rng.poisson(rng.lognormal(-1.9, 1.0, (3000, 1)), (3000, 10)) > 0
    assert reach(from_histories(caught))[0] > 0.25


def test_the_allowance_on_the_unseen_covers_people_who_are_never_met():
    caught = expected_histories(100_000, 6, 0.2)
    assert holds(from_histories(caught), 104_000)


def test_the_allowance_grows_upwards_in_a_crowd_of_circles():
    down, up = reach(among_friends().size)
    assert up > 1.4 * down


def test_the_allowance_grows_upwards_where_some_stay_far_less_long_than_others():
    def size_with(stay_s):
        rng = np.random.default_rng(0)
        arrival_s = rng.random(len(stay_s)) * (10 * HOUR_S - stay_s)
        rows = drawn_contacts(arrival_s, arrival_s + stay_s, all_day(6), 20, 5000, rng)
        return robust_size(contacts_of(rows, all_day(6))).size

    down, up = reach(size_with(np.full(4000, 3 * HOUR_S)))
    assert up < 1.5 * down
    assert holds(size_with(HOUR_S * np.repeat([0.3, 2, 6], [800, 1600, 1600])), 4000)


def test_the_sliver_covers_a_few_who_are_missed_when_all_seem_to_be_seen():
    assert holds(from_histories(expected_histories(20_000, 6, 0.97)), 20_150)


def test_the_unseen_are_log_normal_upwards():
    size = with_interval(1010, 1000, 0.004**2)
    assert size.high - size.estimate > 1.25 * 1.96 * 1010 * np.hypot(0.004, 0.005)


def test_two_agents_cover_a_crowd_whose_unevenness_they_cannot_see():
    assert holds(from_histories(expected_histories(6000, 2, 0.35, shape=1.1)), 6000)


def test_a_frequency_table_covers_pairs_who_meet_again():
    rng = np.random.default_rng(7)
    met = rng.poisson(means(rng, size=600).sum(axis=1))
    times, count = np.unique(met + rng.binomial(met, 0.45), return_counts=True)
    assert holds(robust_size_from_frequencies(times[1:], count[1:]).size, 600)
