"""What the hub says of a capacity, in its status, over MQTT and to Prometheus."""

import time
from dataclasses import replace

import pytest

import passerby
from passerby.grading.grade import Grade
from passerby.live.counting.outlook import look
from passerby.live.serving.metrics import metrics
from passerby.live.serving.publishing import messages
from tests.live.fullness import give_count
from tests.live.team import just_now, store


def published(hub):
    return dict(messages("fair", hub.status()))["fair/capacity"]


@pytest.mark.parametrize(
    ("people", "grade", "state", "near"),
    [
        ((50, 40, 60), Grade.SOUND, "below", False),
        ((80, 70, 92), Grade.SOUND, "near", True),
        ((104, 95, 115), Grade.SOUND, "over", True),
        ((40, 20, 95), Grade.ROUGH, "near", True),
        ((40, 20, None), Grade.ROUGH, "unknown", None),
        ((50, 40, 60), Grade.AT_LEAST, "unknown", None),
        ((95, 90, 99), Grade.AT_LEAST, "near", True),
        ((50, 40, 60), Grade.DOUBTFUL, "unknown", None),
    ],
)
def test_it_is_below_only_when_the_whole_interval_is(hub, people, grade, state, near):
    give_count(hub, *people, grade=grade)
    told = published(hub)
    assert (told["state"], told["near"], told["grade"]) == (state, near, grade)
    assert (told["used"] or {}).get("estimate") == (
        None if grade == "doubtful" else people[0] / 100
    )
    assert "not a safety system" in told["notice"]
    line = f'passerby_capacity_state{{state="{state}",unauthenticated="0",zone=""}} 1.0'
    assert line in metrics(hub.status()).decode()


def test_devices_and_no_count_at_all_are_unknown(hub):
    give_count(hub, 500, 400, 600, counts="devices")
    status = dict(messages("fair", hub.status()))
    site, room = status["fair/capacity"], status["fair/capacity/%3Cb%3EHall%2F1"]
    assert [(p["state"], p["used"]) for p in (site, room)] == [("unknown", None)] * 2
    assert ("never devices" in site["message"], "no count" in room["message"]) == (True, True)


@pytest.mark.parametrize("why", ["of long ago", "stuck", "probes silent"])
def test_an_old_count_is_unknown_and_says_what_it_was(hub, why):
    give_count(hub, 95, 90, 99, ago_s=700 * (why == "of long ago"), took_s=200 * (why == "stuck"))
    silent_s = 300 * (why == "probes silent")
    store(hub.folder / "p.db", [just_now(0, 0)])
    hub.watch.refresh(time.time())
    hub.now_s = lambda: time.time() + silent_s
    told = published(hub)
    assert [told[key] for key in ("state", "near", "used")] == ["unknown", None, None]
    assert (told["last_state"], "It was 95%" in told["message"]) == ("near", True)
    assert "passerby_capacity_used{" not in metrics(hub.status()).decode()


def test_a_zone_that_agents_walk_through_has_its_share_of_the_people(day):
    survey = passerby.load(day, event=day / "event.toml")
    zone = survey.event.zones[0].name
    survey = replace(survey, event=replace(survey.event, capacities={zone: 1000}))
    now_s = survey.event.hours[0][0] + 5400
    outlook = look(survey.between(0, now_s), now_s)
    own = outlook.places[zone].present
    assert (list(outlook.places), own.counts) == ([zone], "people")
    assert 0 <= own.low < own.estimate < outlook.present.estimate
    assert abs(own.time.timestamp() - now_s) < 600


@pytest.mark.parametrize(
    ("grade", "start"),
    [
        (Grade.SOUND, "50% (40% to 60%) of 100 people, graded sound."),
        (Grade.ROUGH, "40% to 60% of 100 people, graded rough."),
        (Grade.AT_LEAST, "At least 40% of 100 people, graded at least."),
        (Grade.DOUBTFUL, "The count is graded doubtful"),
    ],
)
def test_the_message_holds_its_grade_and_no_more_than_that_allows(hub, grade, start):
    give_count(hub, 50, 40, 60, grade=grade)
    assert published(hub)["message"].startswith(start)
