import numpy as np
import pytest

from passerby.errors import NoAnswerError
from passerby.results import Estimate
from passerby.size.presence.agents import _Model, devices_present, fitted_stays, present_at
from passerby.size.presence.numbers_heard import Walks
from passerby.survey.summaries.contacts import find_contacts
from tests.answers.visitors import day_heard
from tests.size.visits import HOUR_S, all_day, contacts_of, drawn_contacts, festival
from tests.survey.builders import START_S, survey_of

HOURS = (0.0, 10 * HOUR_S)
TIMES_S = np.linspace(*HOURS, 61)


def two_sittings(size, rng):
    arrival_s = (rng.choice([1.0, 6.0], size, p=[0.4, 0.6]) + rng.normal(0, 0.3, size)) * HOUR_S
    return arrival_s, arrival_s + rng.normal(3, 0.3, size) * HOUR_S


def street(size, rng):
    arrival_s = rng.beta(2, 2, size) * 9 * HOUR_S
    return arrival_s, arrival_s + rng.gamma(4, 0.25, size) * HOUR_S


def station(size, rng):
    rush = rng.random(size) < 0.5
    arrival_s = np.where(rush, rng.normal(3, 0.8, size), rng.uniform(0, 9.5, size)) * HOUR_S
    return arrival_s, arrival_s + rng.gamma(3, 120, size)


def closed(size, rng):
    return np.full(size, HOURS[0]), np.full(size, HOURS[1])


def met(stays, rng, contacts_each=3):
    rate_min = 3 * 6 * np.mean(stays[1] - stays[0]) / 60 / contacts_each
    return contacts_of(drawn_contacts(*stays, all_day(6), 3, rate_min, rng), all_day(6))


@pytest.mark.parametrize("crowd", [festival, two_sittings, street, station, closed])
def test_the_curve_follows_crowds_of_any_shape(crowd):
    rng = np.random.default_rng(0)
    stays = crowd(3000, rng)
    presence = devices_present(met(stays, rng), Estimate("", 3000, 2900, 3100), TIMES_S)
    truth = present_at(*stays, TIMES_S)
    assert np.abs(presence.estimate - truth).mean() < 0.08 * truth.max()
    assert np.mean((presence.low <= truth) & (truth <= presence.high)) > 0.9


def test_opening_hours_say_that_people_came_before_the_agents():
    rng = np.random.default_rng(0)
    stays = festival(3000, rng)
    shifts = HOUR_S * np.array([(2.5, 10), *[(4, 10)] * 7])
    contacts = contacts_of(drawn_contacts(*stays, shifts, 3, 2500, rng), shifts)
    size, start_s = Estimate("", 3000, 2900, 3100), np.array([2.5 * HOUR_S])
    blind, told = (
        devices_present(contacts, size, start_s, hours=h).estimate for h in (None, HOURS)
    )
    truth = present_at(*stays, start_s)
    assert abs(told - truth) < abs(blind - truth) / 2


@pytest.mark.parametrize("stretch", [1 / 50, 24])
def test_stretching_time_does_not_change_the_curve(stretch):
    rng = np.random.default_rng(5)
    rows = drawn_contacts(*street(400, rng), all_day(6), 3, 360, rng)
    curves = [
        devices_present(
            contacts_of(rows * [1, 1, by], all_day(6) * by),
            Estimate("", 400, 380, 420),
            TIMES_S * by,
        )
        for by in (1, stretch)
    ]
    assert curves[1].estimate == pytest.approx(curves[0].estimate, rel=0.01)
    assert curves[1].high == pytest.approx(curves[0].high, rel=0.01)


def test_a_pair_that_lingers_together_does_not_shorten_the_stays():
    rng = np.random.default_rng(6)
    stays = two_sittings(800, rng)
    rows = drawn_contacts(*stays, all_day(6), 3, 1000, rng)
    again = np.vstack([rows + np.array([0, 0, later_s]) for later_s in range(0, 1200, 100)])
    again = again[again[:, 2] < np.minimum(stays[1][again[:, 0].astype(int)], HOURS[1])]
    brief, lingering = (
        devices_present(contacts_of(each, all_day(6)), Estimate("", 800, 760, 840), TIMES_S)
        for each in (rows, again)
    )
    assert lingering.estimate.sum() == pytest.approx(brief.estimate.sum(), rel=0.1)


def strolled(background):
    """A festival's survey by agents with positions, who also hear this much on an empty site."""
    rng = np.random.default_rng(4)
    heard, stays = day_heard(1500, rng)
    survey = survey_of(heard)
    points_m = rng.uniform(0, 200, (len(survey.scans), 2))
    counts = survey.heard() + rng.poisson(background * survey.heard().mean(), len(survey.scans))
    size = Estimate("", 1500, 1450, 1550)
    walks = Walks(survey.scans, points_m, counts)
    presence = devices_present(find_contacts(survey), size, START_S + TIMES_S, walks)
    return presence, present_at(*stays, TIMES_S)


@pytest.mark.parametrize("background", [0, 0.3, 3])
def test_a_steady_background_does_not_flatten_the_curve(background):
    presence, truth = strolled(background)
    assert np.abs(presence.estimate - truth).mean() < 0.04 * truth.max()
    assert np.mean((presence.low <= truth) & (truth <= presence.high)) > 0.9


@pytest.mark.parametrize(("size", "contacts_each"), [(8, 3), (60, 2), (500, 200)])
def test_the_curve_lies_between_those_known_present_and_the_size(size, contacts_each):
    rng = np.random.default_rng(1)
    contacts = met(festival(size, rng), rng, contacts_each)
    presence = devices_present(contacts, Estimate("", size, size, 1.2 * size), TIMES_S)
    known = present_at(*contacts.first_and_last_s(), TIMES_S)
    ladder = [known, presence.low, presence.estimate, presence.high, np.full(61, 1.2 * size)]
    assert (np.diff(ladder, axis=0) >= 0).all()
    assert presence.estimate.max() <= size


def test_an_unbounded_size_leaves_the_band_open():
    rng = np.random.default_rng(2)
    contacts = met(festival(100, rng), rng)
    assert np.isnan(devices_present(contacts, Estimate("", 100, 90, None), TIMES_S).high).all()


@pytest.mark.parametrize("seed", [3, 4, 5])
def test_fitted_stays_recover_arrivals_and_departures(seed):
    rng = np.random.default_rng(seed)
    moments = fitted_stays(met(festival(4000, rng), rng), HOURS).moments()
    assert np.array([*vars(moments).values()]) / HOUR_S == pytest.approx([2.5, 1, 7.5, 1], abs=0.25)


def test_no_recapture_has_no_answer():
    with pytest.raises(NoAnswerError, match="twice"):
        fitted_stays(contacts_of([(0, 0, 50), (1, 1, 900)], all_day(2)), HOURS)


def test_a_device_that_keeps_meeting_one_agent_came_shortly_before_it_first_did():
    rng = np.random.default_rng(0)
    stays = street(2000, rng)
    anyone = drawn_contacts(*stays, all_day(6), 3, 600, rng)
    friend = drawn_contacts(*stays, all_day(1), 3, 15, rng)
    friend[:, 1] = friend[:, 0] % 6
    contacts = contacts_of(np.vstack([anyone, friend]), all_day(6))
    model = _Model.of(contacts, 2000, None, None)
    chances, bins = model.mode()[0].stays, len(model.day)
    early_s = [
        stays[0].mean() - found.gradient[:, :bins].mean(axis=0) @ model.day.middles_s
        for found in (chances.seen(model.histories, hindsight=h) for h in (False, True))
    ]
    assert abs(early_s[1]) < 0.7 * early_s[0]
