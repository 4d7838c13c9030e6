from dataclasses import replace

import numpy as np
import pytest

from benchmarks.situations.day import Situation, simulate
from passerby.survey.coverage.companions import find_teams
from tests.survey.builders import survey_of

PAIRS = (0, 0, 2, 2, 4, 4, 6, 6)


@pytest.mark.parametrize("today", [False, True])
@pytest.mark.parametrize("gps", [False, True])
def test_pairs_are_found_and_lone_agents_are_not(today, gps):
    pairs, alone = (
        simulate(Situation("market", "field", "long", walk, today=today, gps=gps), 0).survey
        for walk in ("four pairs", "roam")
    )
    assert alone.teams == ()
    assert set(pairs.team_of_scans()) == set(pairs.teams)
    # Without tracks, a pair that walks fast and scans out of turn may hear too little alike.
    assert pairs.teams == PAIRS or (pairs.teams and not gps)
    assert all(team in (probe, PAIRS[probe]) for probe, team in enumerate(pairs.teams))


def test_tracks_are_enough():
    survey = simulate(Situation("market", "field", "long", "four pairs"), 0).survey
    assert find_teams(survey.keep(devices=np.zeros(len(survey.devices), bool))) == PAIRS


def test_agents_who_each_hear_a_whole_room_are_not_companions():
    rng = np.random.default_rng(0)
    arrival = rng.integers(-20, 100, 200)

    def hears(scan):
        return np.flatnonzero((arrival <= scan) & (scan < arrival + 20) & (rng.random(200) < 0.7))

    assert find_teams(survey_of({name: [hears(s) for s in range(100)] for name in "abc"})) == ()


def test_a_short_time_together_is_left_alone():
    survey = simulate(Situation("market", "field", "long", "four pairs"), 0).survey
    brief = (survey.scans.probe != 1) | (survey.scans.time_s < survey.scans.time_s[0] + 2400)
    assert find_teams(replace(survey.keep(scans=brief), teams=()))[:2] == (0, 1)
