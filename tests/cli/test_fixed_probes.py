"""Probes on posts and in rooms stand still, so nothing that is said of them has them walk."""

import re
from dataclasses import replace

import numpy as np
import pytest

import passerby
from passerby.live.counting.outlook import look
from passerby.live.probes.faults import FIXED, Trouble
from passerby.report.sections.method import method_paragraph
from passerby.survey.coverage.standing import all_fixed
from tests.report.pages import Page

pytestmark = pytest.mark.slow

OF_WALKERS = re.compile(
    r".*\b(agents?|shifts?|routes?|on duty|team|walking probe|(?<!who )(?<!only )walk(ed|ing)?"
    r"(?! (straight )?through\b(?! (every|the whole|it))))\b.*",
    re.IGNORECASE,
)
MARKET = {"layout": "market", "people": 900, "hours": 2, "area_m2": 4_000}
SITES = {
    "posts": MARKET | {"lasting_share": 0.1},
    "posts too far apart": MARKET | {"posts": 2, "area_m2": 150_000, "lasting_share": 0.2},
    "one post": MARKET | {"posts": 1, "lasting_share": 0},
    "room": {"layout": "room", "people": 200, "hours": 2, "area_m2": 2_000, "lasting_share": 0.3},
}


def said_of_walkers(text):
    return [found.group() for found in OF_WALKERS.finditer(text)]


@pytest.mark.parametrize("site", SITES)
def test_no_command_speaks_of_walkers(cli, simulated, tmp_path, site):
    folder, page = simulated(**SITES[site])[0], tmp_path / "report.html"
    commands = ["estimate", "--checks"], ["timeline"], ["density"], ["zones"], ["plan"]
    commands += ["estimate"], *([name, "--verbose"] for name in ("timeline", "density", "zones"))
    for command in (*commands, ["merge", "--out", tmp_path / "all.db"], ["report", "--out", page]):
        result = cli(*command, folder, "--event", folder / "event.toml")
        assert result.output and not said_of_walkers(result.output)
    assert not said_of_walkers("\n".join(Page(page).text.values()))


@pytest.mark.parametrize("site", SITES)
def test_nor_does_a_survey_with_no_counts_that_stopped_early(simulated, site):
    _, survey, truth = simulated(**SITES[site])
    early = survey.between(truth.opens_s, truth.opens_s + 3600)
    answer = passerby.timeline(replace(early, event=replace(survey.event, head_counts=())))
    said = (*answer.grade_reasons, *answer.warnings, answer.how)
    assert "The probes ran for only" in " ".join(said)
    assert not said_of_walkers("\n".join(said))


def test_the_hub_sends_nobody_anywhere(simulated):
    _, survey, truth = simulated(**SITES["posts"])
    day = look(survey, truth.closes_s)
    assert day.fixed_probes and day.map and not day.next_places
    assert not said_of_walkers("\n".join((*day.grade_reasons, *day.warnings)))


@pytest.mark.parametrize("trouble", Trouble)
def test_a_fault_of_a_fixed_probe_is_mended_where_it_stands(trouble):
    remedy = trouble.of(FIXED, radio="ble", error="", error_s=1, problem="").remedy
    assert not said_of_walkers(remedy) and "gate" not in remedy and "{" not in remedy


def test_posts_beside_agents_are_each_called_what_they_are(simulated):
    survey = simulated(**MARKET, posts=2, agents=3)[1]
    crowd = passerby.estimate(survey)
    assert not crowd.fixed_probes
    assert "3 walking probes and 2 fixed probes" in method_paragraph(crowd, survey)


def test_probes_with_no_fixes_stand_still_if_they_are_listed_in_rooms(simulated):
    survey = simulated(**SITES["posts"])[1]
    nowhere = np.full(len(survey.scans), np.nan)
    indoors = replace(survey, scans=replace(survey.scans, lat=nowhere, lon=nowhere))
    rooms = {"hall": tuple(probe.name for probe in survey.probes)}
    assert not all_fixed(indoors)
    assert all_fixed(replace(indoors, event=replace(survey.event, rooms=rooms)))
