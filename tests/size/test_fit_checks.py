import numpy as np
import pytest
from scipy import stats

from passerby.size.papers.fit_checks import count_fit, discovery
from passerby.size.papers.likelihood import from_contacts, from_frequencies
from passerby.size.papers.poisson_gamma import fit_size
from passerby.size.papers.stays import always_present, measured
from tests.size.visits import HOUR_S, all_day, contacts_of, drawn_contacts, festival


def fit_of(counts):
    likelihood = from_frequencies(*np.unique(counts[counts > 0], return_counts=True))
    return count_fit(likelihood, fit_size(likelihood))


def test_p_values_are_uniform_when_the_model_is_right():
    rng = np.random.default_rng(0)
    p_values = [fit_of(rng.negative_binomial(2, 0.4, 2000)).p_value for _ in range(80)]
    assert stats.kstest(p_values, "uniform").pvalue > 0.01


def test_classes_hold_every_device_and_quantiles_lie_on_the_diagonal():
    counts = np.random.default_rng(1).negative_binomial(2, 0.4, 3000)
    fit = fit_of(counts)
    assert sum(row.observed for row in fit.classes) == np.count_nonzero(counts)
    assert sum(row.expected for row in fit.classes) == pytest.approx(np.count_nonzero(counts))
    assert min(row.expected for row in fit.classes) >= 5
    assert fit.classes[-1].most is None
    assert all(abs(q.observed - q.expected) <= 1 for q in fit.quantiles if q.expected < 12)


def test_two_kinds_of_device_fail_the_test():
    assert fit_of(np.random.default_rng(2).poisson(np.repeat([3, 15], 1000))).p_value < 1e-9


def test_few_devices_give_no_test():
    assert fit_of(np.repeat([1, 2, 3], [6, 5, 2])).p_value is None


def test_discovery_tells_the_right_stays_from_the_wrong():
    rng = np.random.default_rng(3)
    truth = festival(3000, rng)
    contacts = contacts_of(drawn_contacts(*truth, all_day(5), 2, 1200, rng), all_day(5))
    right, wrong = (
        discovery(
            contacts, stays, fit_size(from_contacts(contacts, stays, holding_sightings=False))
        )
        for stays in (measured(*truth), always_present((0, 10 * HOUR_S)))
    )
    assert right.largest_gap < 0.03 < 0.3 < wrong.largest_gap
    assert right.curve[-1].expected == pytest.approx(contacts.seen, abs=1)
    assert (right.curve[0].observed, right.curve[-1].observed) == (0, contacts.seen)
