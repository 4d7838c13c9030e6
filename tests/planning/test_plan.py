import json
from dataclasses import replace

import numpy as np
import pytest

import passerby
from passerby.planning.effort import more_effort
from passerby.planning.size_setting import half_width
from tests.survey.builders import survey_of

EVENT = {"area_m2": 60_000, "size": 600, "hours": 6}
ARGUMENTS = ("plan", "--area", 60_000, "--hours", 6)


def simulated(folder, **options):
    truth = passerby.simulate(folder, agents=8, shift_hours=3, rotating_share=0, **EVENT, **options)
    return passerby.load(folder, event=folder / "event.toml"), truth


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    return simulated(tmp_path_factory.mktemp("day"))[0]


def test_the_plan_keeps_in_step_with_the_estimator(tmp_path):
    """If this fails, refit the constants with benchmarks.plan_constants.

    The median of so few days is itself a tenth out or more: the benchmark holds the plan to 25%.
    """
    days = [simulated(tmp_path / str(seed), seed=seed, gates=False) for seed in range(12)]
    widths = [half_width(passerby.estimate(survey).size) for survey, _ in days]
    (expected,) = passerby.plan(**EVENT, teams=[8], shifts_hours=[3]).table
    assert expected.half_width == pytest.approx(np.median(widths), rel=0.4)
    assert expected.seen == pytest.approx(np.mean([truth.seen for _, truth in days]), rel=0.07)


def test_the_team_is_the_fewest_agents_on_any_shift():
    plan = passerby.plan(**EVENT, precision=0.05)
    assert plan.team.half_width <= 0.05
    assert all(row.half_width > 0.05 for row in plan.table if row.agents < plan.team.agents)
    assert [team.shift_hours for team in plan.smallest_teams] == [2, 4, 6]


def test_people_count_only_through_a_ratio():
    by_people = passerby.plan(area_m2=60_000, hours=6, people=6_000, ratio=0.1)
    assert by_people.table == passerby.plan(**EVENT).table
    assert passerby.plan(area_m2=60_000, hours=6, people=6_000).size is None


def test_a_hopeless_plan_says_so():
    plan = passerby.plan(area_m2=5e7, size=200, hours=4, precision=0.01, shifts_hours=[1])
    assert plan.team is None
    assert "rough guide" in plan.warnings[0]
    assert "No team" in plan.warnings[-1]


def test_a_plan_starts_from_the_interval_that_the_survey_was_given(survey):
    with_tills = replace(survey, perhaps_equipment={survey.choose_radio(): 20})
    plain, wider = (half_width(passerby.estimate(each).size) for each in (survey, with_tills))
    assert wider > plain
    assert more_effort(with_tills).actual.half_width == pytest.approx(wider, abs=1e-4)


def test_a_survey_is_told_what_more_would_have_added(survey):
    effort, estimate = more_effort(survey), passerby.estimate(survey)
    assert (effort.actual.agents, effort.actual.seen) == (8, estimate.seen)
    assert effort.actual.shift_hours == pytest.approx(3, abs=0.1)
    assert effort.actual.half_width == pytest.approx(half_width(estimate.size), abs=1e-4)
    for more in (effort.one_more_agent, effort.one_more_hour):
        assert effort.actual.seen < more.seen < estimate.size.estimate
        assert 0.6 < more.half_width / effort.actual.half_width < 1


def test_agents_who_stayed_all_day_have_no_hour_to_add(tmp_path):
    passerby.simulate(tmp_path, agents=4, shift_hours=6, gates=False, **EVENT)
    assert (
        passerby.plan(passerby.load(tmp_path, event=tmp_path / "event.toml")).survey.one_more_hour
        is None
    )
    assert passerby.plan(tmp_path).survey.one_more_hour.shift_hours > 6


def test_a_plan_from_a_survey_follows_what_will_differ(survey):
    def outlook(**changes):
        return passerby.plan(survey, teams=[8], shifts_hours=[3], **changes).table[0]

    same = outlook()
    assert same.seen == pytest.approx(more_effort(survey).actual.seen, rel=0.02)
    assert outlook(area_m2=60_000).coverage == pytest.approx(same.coverage, abs=0.002)
    assert outlook(area_m2=120_000).coverage < same.coverage - 0.1
    assert outlook(size=6_000).half_width < same.half_width
    assert passerby.plan(survey, people=20_000).size == pytest.approx(20_000 * 0.082, rel=0.35)


def test_a_survey_without_a_size_cannot_guide_a_plan():
    with pytest.raises(passerby.InputError, match="cannot guide a plan"):
        passerby.plan(survey_of({"alone": [[1], [2]]}))


def test_the_command_prints_a_table_json_and_a_plot(cli, tmp_path):
    arguments = (*ARGUMENTS, "--size", 600, "--precision", "5%", "--agents", "5,9", "--shifts", 4)
    answer = json.loads(cli(*arguments, "--json").stdout)
    assert [(row["agents"], row["shift_hours"]) for row in answer["table"]] == [(5, 4), (9, 4)]
    text = cli(*arguments, "--plot", tmp_path / "plan.png").stdout
    assert f"team for ±5% is {answer['team']['agents']} agents for 4 hours" in text
    assert (tmp_path / "plan.png").read_bytes().startswith(b"\x89PNG")


def test_the_command_reads_a_survey(cli, survey):
    folder = next(path for path in survey.files if path.suffix == ".db").parent
    assert "One more agent" in cli("plan", folder).stdout
    result = cli("plan", folder, "--area", 1000)
    assert (result.exit_code, "outline" in result.stderr) == (2, True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "--people"),
        (("--size", 600, "--device-hours"), "no --ratio or --size"),
        (("--size", 600, "--people", 5), "crowd once"),
        (("--size", 600, "--ratio", 0.1), "needs --people"),
        (("--size", "nan"), "size must be"),
        (("--size", 600, "--shifts", 7), "shift of 7 hours does not fit"),
        (("--size", 600, "--stay-hours", 7), "stay of 7 hours does not fit"),
        (("--size", 600, "--teams", "many"), "expected numbers"),
        (("--size", 600, "--teams", 0), "from 1 to 500"),
        (("--size", 600, "--precision", "0%"), "precision"),
        (("--size", 600, "--plot", "plan.doc"), ".png"),
        (("--size", 600, "--event", "event.toml"), "for reading an INPUT"),
    ],
)
def test_wrong_usage_is_named(cli, arguments, message):
    result = cli(*ARGUMENTS, *arguments)
    assert result.exit_code == 2
    assert message in result.stderr


def test_the_smallest_team_is_the_first_to_reach_the_precision():
    team = passerby.plan(**EVENT, shifts_hours=[6], precision=0.05).team
    (fewer,) = passerby.plan(**EVENT, shifts_hours=[6], teams=[team.agents - 1]).table
    assert team.half_width <= 0.05 < fewer.half_width
