import shutil
import time
from dataclasses import replace

import numpy as np
import pytest

import passerby
from passerby.event import HandCount, Ratio
from passerby.live.counting.outlook import look
from passerby.live.counting.results import Request
from passerby.live.counting.rounds import Rounds
from passerby.live.counting.sample import Sample, clear
from passerby_agent.store.records import Role
from tests.live.team import scan, store, tables


@pytest.fixture(scope="module")
def survey(day):
    return passerby.load(sorted(day.glob("*.db")), event=day / "event.toml")


@pytest.fixture(scope="module")
def midday_s(survey):
    return float(np.mean(survey.event.hours[0]))


def curve(outlook):
    return np.array([[m.estimate, m.low, m.high] for m in outlook.timeline], float)


def test_the_sample_follows_its_files_and_stays_within_its_budget(tmp_path):
    source, work = store(tmp_path / "p.db", [scan(0, 400)], own=[1]), tmp_path / ".work"
    sample = Sample(work, most_sightings=1000)
    [copy], others = sample.update([source, tmp_path / "gone.csv"])
    assert (tables(copy), others) == (tables(source), [tmp_path / "gone.csv"])
    for more in (range(1, 2), range(2, 9), range(9, 10)):
        store(source, [scan(n, 400) for n in more])
        [copy], _ = sample.update([source])
        wanted = [row for row in tables(source)["sightings"] if row[1] % sample.one_in == 0]
        assert tables(copy)["sightings"] == wanted
        assert sum(row[-2] for row in tables(copy)["scans"]) == len(wanted) <= 1000
    assert sample.one_in == 4
    store(tmp_path / "new", [scan(0, boot="other")]).replace(source)
    [copy], _ = sample.update([source])
    assert (tables(copy), list(work.iterdir())) == (tables(source), [copy])
    clear(work)
    assert not work.exists()


def test_it_is_the_reports_timeline_and_a_sample_agrees_with_it(day, survey, tmp_path):
    folder = shutil.copytree(day, tmp_path / "day")
    request = Request(time.time(), folder / "event.toml", None)
    rounds = Rounds(folder)
    whole = rounds.run(request)
    assert rounds.run(request) is None
    points = {p.time: p.people for p in passerby.timeline(survey, step_s=60).timeline}
    middle = whole.timeline[len(whole.timeline) // 2]
    assert middle.estimate == pytest.approx(points[middle.time].estimate, rel=0.02)
    assert sum(f["properties"]["share"] for f in whole.map["features"]) == pytest.approx(1)

    half = Rounds(folder, most_sightings=int(0.8 * len(survey.sightings))).run(request)
    assert (half.sampled_one_in, half.timeline_counts) == (2, "people")
    assert "one address in 2" in half.warnings[0]
    assert np.nanmean(curve(half)[:, 0]) == pytest.approx(np.nanmean(curve(whole)[:, 0]), rel=0.2)


@pytest.mark.parametrize("ratio", [None, Ratio(0.1, 0.09, 0.11)])
def test_a_samples_devices_are_scaled_back_with_a_wider_band(survey, midday_s, ratio):
    agents = survey.by(Role.AGENT)
    agents = replace(agents, event=replace(agents.event, hand_counts=(), ratio=ratio))
    plain, scaled = (curve(look(agents, midday_s + 3000, one_in))[-30] for one_in in (1, 4))
    assert scaled[0] == pytest.approx(4 * plain[0])
    assert scaled[1] < 4 * plain[1] < 4 * plain[2] < scaled[2]


def test_the_clickers_counts_turn_devices_into_people_and_count_once(survey, midday_s):
    now_s, counts = midday_s + 3000, survey.event.hand_counts
    bare = replace(survey, event=replace(survey.event, hand_counts=()))
    assert look(bare, now_s).present.counts != "people"
    typed, clicked = look(survey, now_s), look(bare, now_s, hand_counts=counts)
    assert clicked.present.counts == "people"
    assert clicked.present == typed.present
    assert abs(typed.present.time.timestamp() - now_s) <= 300
    again = [replace(count, end_s=count.end_s + 5) for count in counts]
    future = HandCount(None, now_s + 3600, now_s + 4000, 99_999)
    assert look(survey, now_s, hand_counts=[*again, future]).present == typed.present


def test_lanes_that_are_still_being_counted_are_used_up_to_the_last_scan(survey):
    first = max(survey.event.hand_counts, key=lambda count: count.people)
    bare = replace(survey, event=replace(survey.event, hand_counts=()))
    lanes = [replace(first, people=first.people // 2, lane=name) for name in "ab"]
    so_far = bare.between(0, first.end_s - 100)
    whole = replace(first, people=first.people // 2 * 2, lane="a")
    split, alone = (look(so_far, first.end_s, hand_counts=c).present for c in (lanes, [whole]))
    assert split.counts == "people"
    assert split.estimate == pytest.approx(alone.estimate, rel=0.05)


def test_the_first_minutes_are_doubtful(survey, midday_s):
    begun = replace(
        survey.between(midday_s, midday_s + 1500), event=replace(survey.event, hours=())
    )
    outlook = look(begun, midday_s + 1500)
    assert "has not settled" in outlook.grade_reasons[0]
    assert outlook.grade == "doubtful"


def test_agents_are_sent_to_the_side_that_they_have_left(survey, midday_s):
    scans = survey.scans
    north = np.nanmedian(scans.lat[survey.scans_by(Role.AGENT)])
    left = survey.keep(scans=~((scans.lat > north) & (scans.time_s > midday_s - 2400)))
    left = replace(left, event=replace(left.event, zones=()))
    places = look(left, midday_s).next_places
    assert any("north" in place.name for place in places)
    assert all(place.lat > north for place in places)
    assert places[0].observed_s == 0
    assert survey.event.site.contains(np.array([places[0].lat]), np.array([places[0].lon]))


def test_it_says_why_there_is_no_count_and_recovers(tmp_path):
    rounds, request = Rounds(tmp_path), Request(time.time(), tmp_path / "event.toml", None)
    assert rounds.run(replace(request, event=None)).warnings == ()
    (tmp_path / "event.toml").write_text("name = ")
    store(tmp_path / "p.db", [scan(0, fix=None)])
    assert "event.toml" in rounds.run(request).warnings[0]
    (tmp_path / "event.toml").write_text('name = "Mended"')
    outlook = rounds.run(request)
    assert (outlook.present, outlook.map) == (None, None)
    assert "There is no map" in outlook.warnings[-1]
