import tomllib
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from passerby import simulate
from passerby.errors import UsageError
from passerby.simulation.crowd import gather
from passerby.simulation.market.settings import Market
from passerby.simulation.market.stays import as_told_min, draw_stays_s
from passerby.simulation.options import make_scenario
from passerby.simulation.situation import Situation
from passerby.simulation.truth import Truth
from passerby.simulation.venues.square import Square

SMALL = {"preset": "today", "layout": "market", "people": 1200, "hours": 2, "area_m2": 4_000}


def varied(seed, **options):
    return make_scenario("today", None, np.random.default_rng(seed), Situation("market"), **options)


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    folder = tmp_path_factory.mktemp("market")
    truth = simulate(folder, **SMALL, posts=2, asked=300, entry_counts=3)
    return folder, truth, tomllib.loads((folder / "event.toml").read_text())


@pytest.mark.parametrize("law", ["lognormal", "gamma", "weibull", "two-kinds"])
@pytest.mark.parametrize("mean_min", [15, 60])
def test_every_law_of_stays_has_the_wanted_mean_and_varies_widely(law, mean_min):
    rng = np.random.default_rng(0)
    stay_min = draw_stays_s(Market(stay_law=law), 60 * mean_min, 18e3, rng.random(3000), rng) / 60
    assert stay_min.mean() == pytest.approx(mean_min, rel=0.02) and stay_min.min() >= 5
    assert 0.45 < stay_min.std() / mean_min < 1


def test_people_round_their_stay_and_misremember_it():
    told = np.array(as_told_min(Market(), np.full(2000, 37 * 60.0), np.random.default_rng(0)))
    assert not (told % 5).any() and told.std() > 5
    assert told.mean() == pytest.approx(37 * 1.05, rel=0.04)


def test_everyone_is_a_visit_or_passed_through(day):
    folder, truth, _ = day
    assert truth.attendance + truth.passed_through == truth.came_in.sum() == 1200
    assert truth.passed_through == pytest.approx(300, rel=0.15)
    assert truth.lower_quartile_stay_min < truth.median_stay_min < truth.mean_stay_min
    assert 0.95 < truth.attendance * truth.mean_stay_min / 60 / truth.person_hours < 1
    assert (truth.size, truth.agents) == (24, 0)
    assert Truth.read(folder).passed_through == truth.passed_through


def test_the_organiser_counts_heads_and_entries_and_asks_visitors(day):
    folder, truth, event = day

    def minute(time: datetime):
        return round((time.timestamp() - truth.opens_s) / 60)

    assert sorted(path.stem for path in folder.glob("*.db")) == ["post-1", "post-2"]
    assert event["shortest_visit_min"] == 5 and "gates" not in event
    assert (len(event["head_counts"]), len(event["hand_counts"])) == (4, 3)
    for count in event["head_counts"]:
        present = truth.people_present[minute(count["time"])]
        assert count["people"] == pytest.approx(present, rel=0.12)
    for count in event["hand_counts"]:
        came = truth.came_in[minute(count["start"]) + 1 : minute(count["end"]) + 1].sum()
        assert count["people"] == pytest.approx(came, rel=0.12)
    told = np.loadtxt(folder / event["stays"], skiprows=1)
    assert len(told) == 300 and told.mean() == pytest.approx(1.05 * truth.mean_stay_min, rel=0.15)


def test_the_same_crowd_comes_however_it_is_counted(day, tmp_path):
    other = simulate(tmp_path, **SMALL, posts=0, agents=1)
    assert np.array_equal(other.people_present, day[1].people_present)
    assert [path.stem for path in tmp_path.glob("*.db")] == ["agent-01"]


def test_varied_markets_cover_wide_ranges():
    days = [varied(seed) for seed in range(60)]
    assert {day.market.posts for day in days} == {2, 3, 4, 5, 6}
    assert len({day.market.stay_law for day in days}) == 4
    assert all(0.25 <= day.stay_hours <= 1 and 4 <= day.hours <= 6 for day in days)
    assert all(day.size == round(0.02 * day.people) for day in days)
    assert all(day.untidy.street_walkers_an_hour and not day.untidy.asleep_share for day in days)


def test_an_untidy_market_is_the_same_market_with_no_queues():
    tidy, untidy = varied(1), varied(1, untidy=True)
    assert replace(untidy, untidy=untidy.untidy.outsiders_only()) == tidy
    assert untidy.untidy.asleep_share and not untidy.untidy.queue_min


@pytest.mark.parametrize("seed", range(4))
def test_people_and_posts_keep_to_the_square_and_nobody_runs(seed):
    scenario, rng = varied(seed, people=400), np.random.default_rng(seed)
    square = Square(scenario, rng)
    crowd = gather(scenario, square, rng)
    legs, groups = crowd.on_site, crowd.groups
    assert (
        square.contains(0.999 * legs.at(legs.end_s)).all() and square.contains(square.posts).all()
    )
    assert abs(legs.velocity).max() < 2.5
    assert groups.arrival_s.min() >= 0 and groups.departure_s.max() <= scenario.length_s


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"preset": "paleo"}, "needs the today preset"),
        ({"posts": 0}, "needs agents"),
        ({"asked": -1}, "asked must be from 0"),
        ({"re_entry_share": 0.1}, "new visit"),
        ({"layout": "room", "posts": 2}, "Only the market layout takes posts"),
    ],
)
def test_a_market_that_cannot_be_says_why(tmp_path, options, cause):
    with pytest.raises(UsageError, match=cause):
        simulate(tmp_path, **SMALL | options)
