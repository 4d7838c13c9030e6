import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad
from scipy.optimize import approx_fprime
from scipy.special import comb

from passerby.size.papers.likelihood import from_contacts, from_frequencies
from passerby.size.papers.stays import Stays
from tests.size.visits import contacts_of

SHIFTS_S = [(0, 3000), (1800, 6000)]
ROWS = [(0, 0, 700), (0, 0, 2500), (0, 1, 2000), (1, 1, 5000), (2, 0, 2900), (2, 1, 4000)]
STAYS = Stays(np.array([0.0, 600, 2400]), np.array([6000.0, 2700, 5400]), np.array([0.2, 0.5, 0.3]))


def brute_force(size, shape, rate, holding_sightings):
    """Integrate the Poisson probabilities over the Gamma numerically, one stay at a time."""

    def chance(rows):
        counts = [sum(agent == j for _, agent, _ in rows) for j in range(len(SHIFTS_S))]
        total = 0
        for arrival, departure, weight in zip(*list(vars(STAYS).values())[:3], strict=True):
            if holding_sightings and not all(arrival < time < departure for *_, time in rows):
                continue
            minutes = (
                np.array([max(min(b, departure) - max(a, arrival), 0) for a, b in SHIFTS_S]) / 60
            )

            def density(x, minutes=minutes):
                prior = stats.gamma.pdf(x, shape, scale=1 / rate)
                return stats.poisson.pmf(counts, x * minutes).prod() * prior

            total += weight * quad(density, 0, 1)[0]
        return total

    seen = [chance([row for row in ROWS if row[0] == device]) for device in range(3)]
    return np.log(comb(size, 3) * chance([]) ** (size - 3) * np.prod(seen))


@pytest.mark.parametrize("holding_sightings", [False, True], ids=["2015", "2011"])
def test_likelihood_matches_brute_force(holding_sightings):
    contacts = contacts_of(ROWS, SHIFTS_S)
    likelihood = from_contacts(contacts, STAYS, holding_sightings=holding_sightings)
    expected = brute_force(7, 2.3, 90.0, holding_sightings)
    assert likelihood.log(7, 2.3, 90.0)[0] == pytest.approx(expected, abs=1e-6)


def test_frequencies_are_negative_binomial():
    likelihood = from_frequencies(np.array([1, 2, 5]), np.array([4, 2, 1]))
    counts = stats.nbinom(1.4, 0.6 / 1.6)
    expected = np.log(comb(12, 7)) + counts.logpmf([0, 1, 2, 5]) @ [5, 4, 2, 1]
    assert likelihood.log(12, 1.4, 0.6)[0] == pytest.approx(expected)


def test_gradient_matches_differences():
    likelihood = from_contacts(contacts_of(ROWS, SHIFTS_S), STAYS, holding_sightings=False)
    point = np.log([1.3, 70.0])
    differences = approx_fprime(point, lambda x: likelihood.log(9, *np.exp(x))[0])
    assert likelihood.log(9, 1.3, 70.0)[1] == pytest.approx(differences, abs=1e-5)


def test_a_device_that_fits_no_stay_is_counted_and_kept():
    early = Stays(np.array([0.0]), np.array([1500.0]), np.ones(1))
    contacts = contacts_of([(0, 0, 100), (0, 0, 900), (1, 1, 5000)], SHIFTS_S)
    likelihood = from_contacts(contacts, early, holding_sightings=False)
    assert (likelihood.misfits, likelihood.seen) == (1, 2)
    assert likelihood.log(3, 2.0, 50.0)[0] > -20
