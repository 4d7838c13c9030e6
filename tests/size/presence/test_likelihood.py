import numpy as np
import pytest

from passerby.size.presence.histories import BinnedDay, histories
from passerby.size.presence.likelihood import StayChances
from passerby.size.presence.prior import Prior
from tests.size.visits import all_day, contacts_of, drawn_contacts, festival


@pytest.fixture(scope="module")
def model():
    rng = np.random.default_rng(0)
    rows = drawn_contacts(*festival(60, rng), all_day(4), 3, 900, rng)
    contacts = contacts_of(rows, all_day(4))
    day = BinnedDay.of(contacts)
    sample = histories(contacts, day, 100)
    prior = Prior.of(day, sample, 60)
    return day, sample, prior, rng.normal(0, 0.3, len(prior.part))


def seen(stays, sample):
    value, gradient = stays.seen(sample)
    return value.sum(), (gradient - stays.mean_gradient()).sum(axis=0)


def unseen(stays, _):
    value, gradient = stays.unseen()
    return value[0], gradient[0] - stays.mean_gradient()


def present(stays, _):
    share, gradient = stays.present()
    return share[9], gradient[9]


@pytest.mark.parametrize("term", [seen, unseen, present])
def test_gradients_match_differences(model, term):
    day, sample, prior, point = model

    def at(point):
        return term(StayChances(day, prior.parameters(point)), sample)

    rng = np.random.default_rng(1)
    for part in range(prior.part.max() + 1):
        step = rng.normal(size=len(point)) * (prior.part == part)
        difference = (at(point + 0.005 * step)[0] - at(point - 0.005 * step)[0]) / 0.01
        slope = at(point)[1] @ prior.basis @ step
        assert slope == pytest.approx(difference, rel=0.01, abs=0.02 if term is seen else 1e-4)


def test_the_chance_of_going_unseen_is_that_of_devices_drawn_from_the_model(model):
    day, _, prior, point = model
    given, rng, draws = prior.parameters(point), np.random.default_rng(2), 100_000
    stays = StayChances(day, given)
    ends = np.divmod(rng.choice(stays.chance.size, draws, p=stays.chance.ravel()), len(day))
    so_far = np.append(0, np.cumsum(np.exp(given.mingling) * day.effort_s))
    arrival, departure = np.interp(ends + rng.random((2, draws)), np.arange(len(so_far)), so_far)
    shape = np.exp(given.laws[2])
    met = rng.poisson(rng.gamma(shape, 1 / shape, draws) * np.abs(departure - arrival))
    assert np.exp(stays.unseen().value[0]) == pytest.approx(np.mean(met == 0), rel=0.03)
