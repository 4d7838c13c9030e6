import json

import pytest

import passerby
from passerby.errors import UsageError
from passerby_agent.privacy.addresses import AddressClass
from tests.survey.crowds import Kind, crowd

EVENT = {"area_m2": 60_000, "hours": 8, "people": 10_000}


def test_people_alone_plan_for_device_hours(cli, tmp_path):
    arguments = "plan", "--area", 60_000, "--hours", 8, "--people", 10_000
    answer = json.loads(cli(*arguments, "--json").stdout)
    assert (answer["counts"], answer["size"]) == ("device_hours", None)
    assert answer["team"]["half_width"] <= 0.1
    assert "device-hours" in cli(*arguments, "--plot", tmp_path / "plan.svg").stdout


@pytest.mark.parametrize("more", [{"area_m2": 150_000}, {"people": 20_000}, {"precision": 0.08}])
def test_a_harder_task_needs_more_agents(more):
    assert passerby.plan(**EVENT | more).team.agents > passerby.plan(**EVENT).team.agents


def test_shifts_that_leave_an_agent_alone_give_no_interval():
    alone, together = passerby.plan(**EVENT, teams=[4], shifts_hours=[2, 8]).table
    assert alone.half_width is None and together.half_width


def test_a_small_survey_predicts_what_a_larger_team_hears():
    phones = Kind(1500, AddressClass.BLE_RESOLVABLE, (600, 1200), throughout=True)
    survey = crowd(phones, agents=10, hours=4, agent_dwell_s=160, spots=25)
    few = survey.keep(scans=survey.scans.probe < 5)
    (planned,) = passerby.plan(few, teams=[10], shifts_hours=[4]).table
    assert planned.coverage == pytest.approx(passerby.plan(survey).survey.actual.coverage, abs=0.12)
    with pytest.raises(UsageError, match="counted no people"):
        passerby.plan(few, people=5000)


def test_a_plan_for_people_says_how_long_to_count_by_hand(cli):
    described = {"area_m2": 50_000, "hours": 6}
    hands = passerby.plan(people=8000, precision=0.15, **described).hand_counting
    assert 30 <= hands.minutes < 120 and hands.half_width <= 0.15
    assert passerby.plan(size=500, **described).hand_counting is None
    options = "--area 50000 --hours 6 --people 8000 --precision 15%"
    assert f"for {hands.minutes} minutes" in cli("plan", *options.split()).stdout


def test_a_survey_of_todays_crowd_plans_for_what_its_estimate_rests_on(simulated):
    _, survey, _ = simulated()
    assert passerby.estimate(survey).size.estimate
    plan = passerby.plan(survey, people=3000, shifts_hours=[4])
    assert plan == passerby.plan(survey, people=3000, shifts_hours=[4], device_hours=True)
    assert (plan.counts, plan.hours) == ("device_hours", 4)
    assert passerby.plan(survey, stay_hours=1).stay_hours == 1
    for lasting in {"size": 90}, {"people": 3000, "ratio": 0.03}:
        assert passerby.plan(survey, **lasting).size == 90


def test_a_survey_whose_people_follow_from_lasting_addresses_plans_for_those(tmp_path):
    passerby.simulate(tmp_path, size=500, hours=5, area_m2=50_000)
    for event in None, tmp_path / "event.toml":
        survey = passerby.load(tmp_path, event=event)
        assert not survey.devices.lasting.all() and passerby.plan(survey).counts == "size"
