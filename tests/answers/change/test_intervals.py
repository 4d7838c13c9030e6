import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import stats

from passerby.answers.change.intervals import Ends, difference, quotient
from passerby.results import Z

AMOUNT = st.integers(0, 10_000).map(float)
ENDS = st.builds(
    lambda n, is_open: Ends(n[1], n[0], math.inf if is_open else n[2]),
    st.lists(AMOUNT, min_size=3, max_size=3).map(sorted),
    st.booleans(),
)


def log_normal(error):
    return lambda rng, truth: [
        Ends(best, best / math.exp(Z * error), best * math.exp(Z * error))
        for best in truth * np.exp(rng.normal(0, error, 4000))
    ]


def few_counted(rng, truth):
    """Scaled up from about eight, with the exact interval, which is very lopsided."""
    n = rng.poisson(8, 4000).clip(1)
    rows = np.c_[n, stats.gamma.ppf(0.025, n), stats.gamma.ppf(0.975, n + 1)] * truth / 8
    return [Ends(*row) for row in rows]


@pytest.mark.parametrize("growth", [1, 1.5])
@pytest.mark.parametrize(
    ("first", "second"),
    [
        (log_normal(0.05), log_normal(0.05)),
        (log_normal(0.5), log_normal(0.5)),
        (log_normal(0.03), log_normal(0.4)),
        (few_counted, log_normal(0.1)),
    ],
)
def test_both_intervals_hold_the_true_change_95_times_in_100(first, second, growth):
    rng = np.random.default_rng(0)
    pairs = list(zip(second(rng, 1000 * growth), first(rng, 1000), strict=True))
    for combine, truth in (difference, 1000 * (growth - 1)), (quotient, growth):
        held = np.mean([(ends := combine(*pair)).low <= truth <= ends.high for pair in pairs])
        assert 0.94 < held < 0.975


@given(ENDS, ENDS)
def test_the_difference_and_the_ratio_never_disagree(after, before):
    assume(before.best)
    moved, ratio = difference(after, before), quotient(after, before)
    assert ratio.low - 1e-6 <= ratio.best <= ratio.high + 1e-6
    assert abs(moved.low) < 1e-6 or (moved.low > 0) == (ratio.low > 1)
    assert abs(moved.high) < 1e-6 or (moved.high < 0) == (ratio.high < 1)
