import numpy as np
import pytest

from passerby.errors import NoAnswerError
from passerby.models.presence.agents import devices_present, fitted_stays, present_at
from passerby.models.presence.place_effects import Walks
from passerby.results import Estimate
from passerby.survey.summaries.contacts import find_contacts
from tests.answers.visitors import day_heard
from tests.models.visits import HOUR_S, all_day, contacts_of, drawn_contacts, festival
from tests.survey.builders import START_S, survey_of

HOURS = (0.0, 10 * HOUR_S)
TIMES_S = np.linspace(*HOURS, 61)


def two_sittings(size, rng):
    arrival_s = (rng.choice([1.0, 6.0], size, p=[0.4, 0.6]) + rng.normal(0, 0.3, size)) * HOUR_S
    return arrival_s, arrival_s + rng.normal(3, 0.3, size) * HOUR_S


def street(size, rng):
    arrival_s = rng.beta(2, 2, size) * 9 * HOUR_S
    return arrival_s, arrival_s + rng.gamma(4, 0.25, size) * HOUR_S


def closed(size, rng):
    return np.full(size, HOURS[0]), np.full(size, HOURS[1])


def met(stays, rng, contacts_each=3):
    rate_min = 3 * 6 * np.mean(stays[1] - stays[0]) / 60 / contacts_each
    return contacts_of(drawn_contacts(*stays, all_day(6), 3, rate_min, rng), all_day(6))


@pytest.mark.parametrize("crowd", [festival, two_sittings, street, closed])
def test_the_curve_follows_crowds_of_any_shape(crowd):
    rng = np.random.default_rng(0)
    stays = crowd(3000, rng)
    presence = devices_present(met(stays, rng), Estimate("", 3000, 2900, 3100), HOURS, TIMES_S)
    truth = present_at(*stays, TIMES_S)
    assert np.abs(presence.estimate - truth).mean() < 0.08 * truth.max()
    assert np.mean((presence.low <= truth) & (truth <= presence.high)) > 0.9


def strolled(background):
    """A festival's survey by agents with positions, who also hear this much on an empty site."""
    rng = np.random.default_rng(4)
    heard, stays = day_heard(1500, rng)
    survey = survey_of(heard)
    points_m = rng.uniform(0, 200, (len(survey.scans), 2))
    counts = survey.heard() + rng.poisson(background * survey.heard().mean(), len(survey.scans))
    size, hours = Estimate("", 1500, 1450, 1550), (START_S, START_S + HOURS[1])
    walks = Walks(survey.scans, points_m, counts)
    presence = devices_present(find_contacts(survey), size, hours, START_S + TIMES_S, walks)
    return presence, present_at(*stays, TIMES_S)


@pytest.mark.parametrize("background", [0, 0.3, 3])
def test_a_steady_background_does_not_flatten_the_curve(background):
    presence, truth = strolled(background)
    assert np.abs(presence.estimate - truth).mean() < 0.03 * truth.max()
    assert np.mean((presence.low <= truth) & (truth <= presence.high)) > 0.9


@pytest.mark.parametrize(("size", "contacts_each"), [(8, 3), (60, 2), (500, 200)])
def test_the_curve_lies_between_those_known_present_and_the_size(size, contacts_each):
    rng = np.random.default_rng(1)
    contacts = met(festival(size, rng), rng, contacts_each)
    presence = devices_present(contacts, Estimate("", size, size, 1.2 * size), HOURS, TIMES_S)
    known = present_at(*contacts.first_and_last_s(), TIMES_S)
    ladder = [known, presence.low, presence.estimate, presence.high, np.full(61, 1.2 * size)]
    assert (np.diff(ladder, axis=0) >= 0).all()
    assert presence.estimate.max() <= size


def test_an_unbounded_size_leaves_the_band_open():
    rng = np.random.default_rng(2)
    contacts = met(festival(100, rng), rng)
    assert np.isnan(
        devices_present(contacts, Estimate("", 100, 90, None), HOURS, TIMES_S).high
    ).all()


def test_fitted_stays_recover_arrivals_and_departures():
    rng = np.random.default_rng(3)
    moments = fitted_stays(met(festival(4000, rng), rng), HOURS).moments()
    assert np.array([*vars(moments).values()]) / HOUR_S == pytest.approx([2.5, 1, 7.5, 1], abs=0.25)


def test_no_recapture_has_no_answer():
    with pytest.raises(NoAnswerError, match="twice"):
        fitted_stays(contacts_of([(0, 0, 50), (1, 1, 900)], all_day(2)), HOURS)
