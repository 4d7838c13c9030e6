import json
from datetime import timedelta

import numpy as np
import pytest
import shapely

import passerby
from passerby.errors import UsageError
from passerby.planning.posts.places import REACH_M, enough_posts, spread_posts

SQUARE = {"area_m2": 6_000, "hours": 5, "people": 4_000}
MARKET = {"layout": "market", "people": 900, "hours": 2, "area_m2": 4_000}
EVENT = """
time_zone = "Europe/Zurich"
shortest_visit_min = 5
site = [[6.2, 46.4], [6.203, 46.4], [6.203, 46.4002], [6.2, 46.4002], [6.2, 46.4]]
[hours]
opens = 2026-07-25T09:00:00
closes = 2026-07-25T13:00:00
"""
SITES = {
    "square": shapely.box(0, 0, 80, 80),
    "slanting street": shapely.LineString([(0, 0), (230, 230)]).buffer(10),
    "round a church": shapely.box(0, 0, 100, 100) - shapely.box(20, 20, 80, 80),
    "two parts": shapely.box(0, 0, 40, 40) | shapely.box(200, 0, 280, 60),
}


@pytest.fixture
def event(tmp_path):
    (tmp_path / "event.toml").write_text(EVENT)
    return tmp_path / "event.toml"


@pytest.mark.parametrize("site", SITES.values(), ids=SITES)
def test_posts_stand_on_the_site_and_reach_nearly_all_of_it(site):
    posts = enough_posts(site)
    assert shapely.contains_xy(site, *posts.T).all()
    assert (shapely.MultiPoint(posts).buffer(REACH_M) & site).area > 0.88 * site.area


def test_a_street_needs_more_posts_than_a_square_of_its_area():
    assert len(enough_posts(shapely.box(0, 0, 320, 20))) > len(enough_posts(SITES["square"]))


def test_a_given_number_of_posts_share_the_ground_evenly():
    east_m = spread_posts(shapely.box(0, 0, 300, 20), 3)[:, 0]
    assert east_m == pytest.approx([50, 150, 250], abs=3)


def test_more_of_anything_narrows_the_visits():
    plan = passerby.plan_posts(**SQUARE)
    widths = np.reshape([row.visits for row in plan.table], (4, 4))
    assert (np.diff(widths, axis=0) < 0).all() and (np.diff(widths, axis=1) < 0).all()
    for more in ({"posts": 9}, {"ratio": 0.02}):
        assert passerby.plan_posts(**SQUARE, **more).table[0].visits < widths[0, 0]


def test_it_asks_no_more_work_than_the_precision_needs():
    plan = passerby.plan_posts(**SQUARE, precision=0.33)
    work = plan.counting
    less = [r for r in plan.table if r.asked <= work.asked and r.head_counts <= work.head_counts]
    assert [row for row in less if row.visits <= 0.33] == [work] and not plan.warnings


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"precision": 0.05}, "No likely amount of counting gives the visits within ±5%"),
        ({"posts": 1}, "one flat battery"),
        ({"area_m2": 1e9}, "Only 0% of the site"),
        ({"area_m2": 10, "people": 5, "hours": 0.1, "posts": 50}, "rough guide"),
    ],
)
def test_it_says_what_it_cannot_promise(options, words):
    assert words in " ".join(passerby.plan_posts(**SQUARE | options).warnings)


def test_an_event_file_gives_the_places_and_the_times(event):
    plan = passerby.plan_posts(event=event, people=3_000)
    assert (plan.hours, plan.area_m2) == (4, pytest.approx(5_130, rel=0.01))
    assert plan.posts == len(plan.places) >= 4
    assert all(46.4 < at.lat < 46.4002 and 6.2 < at.lon < 6.203 for at in plan.places)
    assert len(plan.count_times) == plan.counting.head_counts
    opens = {
        time - timedelta(minutes=after)
        for time, after in zip(plan.count_times, plan.count_after_min, strict=True)
    }
    assert [f"{time:%H:%M %Z}" for time in opens] == ["09:00 CEST"]


def test_the_command_plans_posts_for_an_open_site_and_draws_them(cli, event, tmp_path):
    arguments = "plan", "--event", event, "--people", 3000
    printed = cli(*arguments, "--posts", 3, "--plot", tmp_path / "plan.svg").stdout
    assert printed.startswith("Put up 3 posts") and "46.4001" in printed and "CEST" in printed
    assert "The posts, and" in (tmp_path / "plan.svg").read_text()
    assert json.loads(cli(*arguments, "--json").stdout)["count_times"][0].startswith("2026-07-25")


def test_an_earlier_market_gives_the_site_and_the_crowd(cli, simulated):
    folder, _, truth = simulated(**MARKET, asked=60)
    plan = json.loads(cli("plan", folder, "--event", folder / "event.toml", "--json").stdout)
    assert (plan["hours"], plan["area_m2"]) == (2, pytest.approx(4_000, rel=0.01))
    assert plan["people"] == pytest.approx(truth.attendance, rel=0.5)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"people": None}, "also needs: --people"),
        ({"posts": 0}, "from 1 to 50 posts"),
        ({"ratio": 1.5}, "share of the visitors"),
        ({"precision": 0}, "must lie between"),
        ({"hours": float("nan")}, "hours must be"),
    ],
)
def test_what_makes_no_sense_is_named(options, cause):
    with pytest.raises(UsageError, match=cause):
        passerby.plan_posts(**SQUARE | options)


def test_options_that_do_not_go_together_are_refused(cli, event):
    assert "takes no --shifts" in cli("plan", "--open-site", "--shifts", 4).stderr
    assert "leave out --area" in cli("plan", "--event", event, "--area", 500).stderr
