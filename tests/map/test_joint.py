import math

import numpy as np
import pytest
import shapely
from scipy import integrate, optimize, stats

from passerby.errors import NoAnswerError
from passerby.map.grid import square_cells
from passerby.map.joint import JointLikelihood, fit_joint, size_interval
from passerby.map.joint_shares import joint_shares
from passerby.size.papers.likelihood import from_contacts
from passerby.size.papers.poisson_gamma import fit_size
from passerby.size.papers.stays import Stays, always_present
from passerby.survey.coverage.map_projection import Plane
from passerby.survey.summaries.contacts import Bursts, Contacts, find_contacts
from tests.survey.builders import PERIOD_S, START_S, survey_of

TINY = {"a": [[1], [], [1, 2], [3], [], [1]], "b": [[2], [], [], [1], [3], []]}
STAYS = Stays(
    START_S + np.array([0.0, 100.0]), START_S + np.array([480.0, 430.0]), np.array([0.7, 0.3])
)


@pytest.fixture
def tiny():
    survey = survey_of(TINY)
    location = (survey.scans.time_s >= START_S + 3 * PERIOD_S).astype(np.int64)
    return find_contacts(survey), survey.scans, location


def brute_force(contacts, scans, location, shapes, rate_s, size):
    """The likelihood from the model's assumptions, with each Gamma integrated numerically."""

    def chance(counts):
        total = 0.0
        for arrival, departure, weight in zip(
            STAYS.arrival_s, STAYS.departure_s, STAYS.weight, strict=True
        ):
            ends = np.minimum(scans.time_s + scans.duty_s, departure)
            overlap = np.maximum(ends - np.maximum(scans.time_s, arrival), 0)
            for place, shape in enumerate(shapes):
                times = np.bincount(scans.probe, overlap * (location == place)) / rate_s

                def density(x, place=place, shape=shape, times=times):
                    gamma = x ** (shape - 1) * math.exp(-x) / math.gamma(shape)
                    return gamma * stats.poisson.pmf(counts[place], x * times).prod()

                weight = weight * integrate.quad(density, 0, 60)[0]
            total += weight
        return total

    bursts, counts = contacts.bursts, np.zeros((contacts.seen, 2, 2), int)
    np.add.at(counts, (bursts.device, location[bursts.first_scan], bursts.agent), 1)
    unseen = math.comb(size, contacts.seen) * chance(0 * counts[0]) ** (size - contacts.seen)
    return math.log(unseen * math.prod(map(chance, counts)))


def test_the_likelihood_matches_brute_force(tiny):
    value, _, _ = JointLikelihood(*tiny, STAYS)(np.log([1.0, 2.0, 700.0]), unseen=4)
    assert value == pytest.approx(brute_force(*tiny, [1.0, 2.0], 700.0, size=7), rel=1e-6)


@pytest.mark.parametrize("unseen", [None, 4.0])
def test_the_gradient_matches_finite_differences(tiny, unseen):
    likelihood, logs = JointLikelihood(*tiny, STAYS), np.log([0.3, 0.8, 900.0])
    numeric = optimize.approx_fprime(logs, lambda at: likelihood(at, unseen)[0], 1e-7)
    assert likelihood(logs, unseen)[1] == pytest.approx(numeric, abs=1e-5)


def drawn(rng, shapes, size, rate_s=4000.0):
    """Contacts from the model itself, with two agents who spend unequal times in the places."""
    survey = survey_of({name: [[0]] * 120 for name in "ab"})
    scans, duty = survey.scans, find_contacts(survey).duty
    attention = np.arange(1.0, len(shapes) + 1)
    location = rng.choice(len(shapes), len(scans), p=attention / attention.sum())
    rates = rng.gamma(shapes, 1 / rate_s, (size, len(shapes)))
    order = np.argsort(scans.probe, kind="stable")
    counts = rng.poisson(rates[:, location[order]] * PERIOD_S)
    counts = counts[counts.any(axis=1)]
    device, rank = (np.repeat(axis, counts[counts > 0]) for axis in np.nonzero(counts))
    scan = order[rank]
    bursts = Bursts(device, scans.probe[scan], scans.time_s[scan], scans.time_s[scan], scan)
    return (
        Contacts(("a", "b"), duty, len(counts), bursts),
        scans,
        location,
        always_present(duty.span_s),
    )


def test_it_recovers_the_size_and_the_density():
    shapes = np.array([0.8, 0.1, 0.4, 0.2, 0.0])
    fit = fit_joint(*drawn(np.random.default_rng(1), shapes, 5000))
    size = size_interval(fit)
    assert size.low < 5000 < size.high < 1.5 * size.low
    assert fit.shapes(5) / fit.shapes(5).sum() == pytest.approx(shapes / shapes.sum(), abs=0.02)


def test_with_one_location_it_is_equation_13():
    contacts, scans, location, stays = drawn(np.random.default_rng(2), np.array([0.7]), 800)
    plain = fit_size(from_contacts(contacts, stays, holding_sightings=False))
    assert fit_joint(contacts, scans, location, stays).size == pytest.approx(plain.size, rel=2e-3)


def test_the_interval_ends_where_the_profile_has_fallen_enough():
    fit = fit_joint(*drawn(np.random.default_rng(3), np.array([0.6, 0.3]), 600))
    size = size_interval(fit)
    for end in size.low, size.high:
        unseen = end - fit.likelihood.seen
        best = optimize.minimize(lambda at, n=unseen: -fit.likelihood(at, n)[0], fit.logs)
        assert fit.log_likelihood + best.fun == pytest.approx(1.92, abs=0.06)


def test_without_repeat_contacts_there_is_no_answer():
    survey = survey_of({"a": [[1], [2]], "b": [[3], [4]]})
    with pytest.raises(NoAnswerError, match="met twice"):
        fit_joint(find_contacts(survey), survey.scans, np.zeros(4, int), STAYS)


def test_one_contact_after_the_crowd_has_left_does_not_take_the_whole_map():
    survey = survey_of({"a": [[1, 2], [3], [1, 4], [2, 5], [6], [3, 7], [], [8]]})
    location = np.array([0, 0, 0, 1, 1, 1, 1, 2])
    ends_s = START_S + PERIOD_S * np.array([7.0, 8.0])
    stays = Stays(np.full(2, START_S), ends_s, np.array([0.999, 0.001]))
    fit = fit_joint(find_contacts(survey), survey.scans, location, stays)
    layout = square_cells(Plane(46, 6), shapely.box(0, 0, 45, 15), 15)
    assert fit.shapes(3).argmax() == 2
    assert joint_shares(fit, layout, 0).share[2] < 0.1
