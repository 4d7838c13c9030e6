"""Each test of a survey, on small simulated days that should trip it and that should not."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import passerby
from benchmarks.situations.day import Situation, simulate
from benchmarks.situations.teams import TEAMS, roam
from passerby.grading.crowd import rotating_reached
from passerby.grading.evidence import evidence_of
from passerby.grading.survey import grade_survey
from passerby.inputs.contents.recording import PARTIAL
from passerby.size.methods import DEFAULT, size_by
from passerby_agent.privacy.addresses import Radio


@cache
def day(*situation, seed=2, **options):
    return simulate(Situation(*situation, **options), seed)


def size_and_grade(day):
    sized = size_by(DEFAULT, day.survey)
    graded = grade_survey(day.survey, "size", also=sized.findings)
    return sized.size, graded["grade"], " ".join(graded["grade_reasons"])


MARKET, ZONED = ("market", "field", "long"), ("zoned", "field", "long")
SEATED, MARCH = ("seated", "field", "whole"), ("march", "street", "whole")


@pytest.mark.parametrize("event_file", [True, False])
@pytest.mark.parametrize(
    "situation",
    [
        (*MARKET, "roam"),
        (*MARKET, "fixed probes"),
        ("market", "hall", "short", "two shifts"),
        (*ZONED, "roam"),
        (*SEATED, "aisles 25 m apart"),
        (*MARCH, "both kerbs"),
        (*MARCH, "up and down"),
    ],
    ids=" ".join,
)
def test_a_well_run_survey_is_sound_and_holds(situation, event_file):
    found = day(*situation, event_file=event_file)
    size, grade, reasons = size_and_grade(found)
    assert (grade, reasons) == ("sound", "No test of the survey found a fault.")
    assert size.low <= found.size <= size.high


@pytest.mark.parametrize(
    ("situation", "options", "grade", "words"),
    [
        ((*MARKET, "one group"), {}, "doubtful", "All the agents kept together"),
        ((*MARKET, "one group"), {"gps": False}, "doubtful", "All the agents kept together"),
        ((*MARKET, "trip home"), {"gps": False}, "doubtful", "agent-1 heard many devices"),
        ((*MARKET, "half the hours"), {}, "at-least", "only 45% of the opening hours"),
        ((*MARKET, "half the site"), {}, "at-least", "within reach of only"),
        ((*ZONED, "half the site"), {}, "at-least", "within reach of only"),
        ((*ZONED, "own zones"), {"gps": False}, "doubtful", "kept to one part of the crowd"),
        ((*SEATED, "aisles 50 m apart"), {}, "at-least", "kept to one place"),
        ((*SEATED, "aisles 50 m apart"), {"event_file": False}, "at-least", "between their paths"),
        ((*SEATED, "aisles 50 m apart"), {"gps": False}, "at-least", "the same neighbours"),
        ((*SEATED, "fixed probes"), {}, "doubtful", "heard only one part of the crowd"),
        ((*MARCH, "one kerb"), {}, "at-least", "filed past the probes"),
        ((*MARCH, "one kerb"), {"gps": False}, "at-least", "filed past the probes"),
        ((*MARCH, "keep their places"), {}, "doubtful", "kept to one part of the crowd"),
    ],
    ids=str,
)
def test_a_badly_run_survey_is_told_why(situation, options, grade, words):
    found = day(*situation, **options)
    size, given, reasons = size_and_grade(found)
    assert given == grade
    assert words in reasons
    assert grade == "doubtful" or size.low <= found.size


@pytest.mark.parametrize(
    ("situation", "grade", "words"),
    [
        ((*MARKET, "roam"), "sound", "No test"),
        (("market", "hall", "long", "fixed probes"), "sound", "No test"),
        ((*MARKET, "one group"), "doubtful", "only the devices within range"),
        ((*MARKET, "half the site"), "at-least", "within reach of only"),
        ((*ZONED, "own zones"), "doubtful", "kept to one part of the crowd"),
        ((*MARCH, "both kerbs"), "doubtful", 'direction = "once"'),
        ((*MARCH, "keep their places"), "doubtful", "kept to one part of the crowd"),
    ],
    ids=str,
)
def test_a_survey_is_graded_where_no_address_lasts(situation, grade, words):
    survey = day(*situation, today=True).survey
    graded = grade_survey(survey, "timeline")
    assert not survey.devices.lasting.any()
    assert graded["grade"] == grade
    assert words in " ".join(graded["grade_reasons"])


@pytest.mark.parametrize(
    ("situation", "options", "error"),
    [
        ((*MARKET, "four pairs"), {}, 0.03),
        ((*MARKET, "four pairs"), {"gps": False}, 0.03),
        ((*MARKET, "trip home"), {"event_file": False}, 0.03),
        ((*ZONED, "own zones"), {}, 0.05),
        ((*SEATED, "aisles 50 m apart"), {}, 0.15),
        ((*SEATED, "half the site"), {}, 0.1),
    ],
    ids=str,
)
def test_a_correction_finds_the_size_and_says_so(situation, options, error):
    found = day(*situation, **options)
    size, grade, reasons = size_and_grade(found)
    assert size.estimate == pytest.approx(found.size, rel=error)
    assert grade != "doubtful"
    assert "No test" not in reasons


def test_agents_on_beats_keep_only_half_of_the_unseen_at_the_low_end():
    found = day("market", "field", "short", "own zones", seed=163)
    size, _, _ = size_and_grade(found)
    assert size.low < found.size < 0.85 * size.estimate


def test_a_still_crowd_leaves_room_for_seats_just_out_of_reach():
    found = day(*SEATED, "aisles 25 m apart")
    assert size_and_grade(found)[0].high >= 1.05 * len(found.survey.devices)


def test_one_path_through_a_still_crowd_is_not_enough_without_an_outline():
    survey = day(*SEATED, "aisles 50 m apart", event_file=False).survey
    north_m = (survey.scans.lat - survey.scans.lat.min()) * 111_000
    graded = grade_survey(survey.keep(scans=north_m < 20), "size")
    assert graded["grade"] == "at-least"
    assert "kept to one path" in graded["grade_reasons"][0]


def test_each_answer_has_the_findings_that_bear_on_it():
    survey = day(*MARKET, "fixed probes").survey
    grades = [grade_survey(survey, answer)["grade"] for answer in ("size", "timeline", "density")]
    assert grades == ["sound", "sound", "doubtful"]
    assert grade_survey(day(*MARKET, "roam").survey, "density")["grade"] == "sound"


def test_a_gap_matters_only_if_visits_fit_in_it():
    def without_the_second_hour(visits):
        survey = day("market", "field", visits, "roam").survey
        hour = (survey.scans.time_s - survey.scans.time_s[0]) // 3600
        return grade_survey(survey.keep(scans=hour != 1), "size")["grade"]

    assert [without_the_second_hour(v) for v in ("short", "long")] == ["at-least", "sound"]


def test_overloaded_probes_give_a_lower_bound():
    survey = day(*MARKET, "roam").survey
    health = tuple(replace(own, overloaded=own.counted // 9) for own in survey.health)
    graded = grade_survey(replace(survey, health=health), "density")
    assert graded["grade"] == "at-least"
    assert "10% of their scans" in graded["grade_reasons"][0]


def test_a_log_that_leaves_out_hearings_serves_only_the_size():
    survey = day(*MARKET, "roam").survey
    survey = replace(survey, probes=tuple(replace(p, database_id=PARTIAL) for p in survey.probes))
    grades = [grade_survey(survey, answer)["grade"] for answer in ("size", "timeline", "density")]
    assert grades == ["sound", "doubtful", "doubtful"]


def test_the_evidence_is_gathered_once():
    survey = day(*MARKET, "roam").survey
    assert evidence_of(survey, survey.radios[0]) is evidence_of(survey, survey.radios[0])


def test_a_sample_keeps_every_sighting_of_the_addresses_in_it():
    survey = day(*MARKET, "roam", today=True).survey
    sample = survey.sample(np.ones(len(survey.scans), bool), None, 2000)
    counts = np.bincount(sample.device)
    assert len(sample) == pytest.approx(2000, rel=0.25)
    assert (counts == np.bincount(survey.sightings.device)[: len(counts)]).all()


def test_no_share_seen_is_claimed_unless_the_grade_is_sound():
    def claims(walk):
        found = day("market", "field", "short", walk)
        half = found.survey.keep(scans=found.survey.scans.time_s // 80 % 2 == 0)
        slow = replace(half, scans=replace(half.scans, duty_s=2 * half.scans.duty_s))
        crowd = passerby.estimate(slow)
        assert crowd.seen < crowd.size.estimate / 2
        return crowd.grade, any("were seen" in warning for warning in crowd.warnings)

    assert claims("roam") == ("sound", True)
    assert claims("half the hours") == ("at-least", False)


def test_another_method_is_doubted_where_the_default_had_to_correct():
    crowd = passerby.estimate(day(*MARKET, "four pairs").survey, method="jackknife-1")
    assert crowd.grade == "doubtful"
    assert "takes them to be independent" in " ".join(crowd.grade_reasons)


def test_the_timeline_shares_the_doubts_of_the_size():
    survey = day(*SEATED, "fixed probes").survey
    crowd = passerby.estimate(survey)
    assert crowd.grade_reasons[0] in passerby.timeline(survey, answer=crowd).grade_reasons


def test_agents_on_their_own_beats_who_miss_many_are_doubted():
    _, grade, reasons = size_and_grade(day("market", "field", "short", "own zones"))
    assert (grade, "shared few devices" in reasons) == ("doubtful", True)
    assert size_and_grade(day(*MARKET, "own zones"))[1] == "sound"


def test_agents_who_go_along_and_up_and_down_a_column_count_it():
    found = day(*MARCH, "up and down", today=True)
    crowd = passerby.estimate(found.survey)
    assert crowd.device_hours.grade == "sound"
    assert crowd.device_hours.low < found.device_hours < crowd.device_hours.high


def test_agents_whom_a_column_leaves_behind_give_a_lower_bound(monkeypatch):
    def near_the_start(ground, rng):
        return roam(replace(ground, corner=ground.corner - 800), rng)

    monkeypatch.setitem(TEAMS, "near the start", near_the_start)
    found = day(*MARCH, "near the start", today=True, event_file=False)
    crowd = passerby.estimate(found.survey)
    assert (crowd.grade, "as a column" in " ".join(crowd.grade_reasons)) == ("at-least", True)
    assert crowd.device_hours.high < found.device_hours


@pytest.mark.parametrize(("gps", "words"), [(True, "too far apart"), (False, "same neighbours")])
def test_wide_aisles_miss_the_weak_among_rotating_addresses(gps, words):
    found = day(*SEATED, "aisles 50 m apart", seed=12, today=True, gps=gps)
    crowd = passerby.estimate(found.survey)
    assert crowd.device_hours.estimate < 0.9 * found.device_hours
    assert (crowd.grade, words in crowd.grade_reasons[0]) == ("at-least", True)


def test_rotating_addresses_out_of_reach_are_counted_by_area_but_not_at_the_low_end():
    found = day(*SEATED, "half the site", today=True)
    crowd = passerby.estimate(found.survey)
    assert crowd.grade == "at-least"
    assert any("counted by area" in warning for warning in crowd.warnings)
    assert crowd.device_hours.estimate == pytest.approx(found.device_hours, rel=0.15)
    assert crowd.device_hours.low < 0.6 * found.device_hours
    assert crowd.peak_devices.estimate == pytest.approx(len(found.owner), rel=0.15)


def test_only_half_of_the_unwalked_ground_is_filled_where_the_crowd_moves_about():
    evidence = evidence_of(day(*MARKET, "half the site", today=True).survey, Radio.BLE)
    unreached = 1 / evidence.rotating.crowd_reached - 1
    assert unreached > 0.3
    assert 1 / rotating_reached(evidence) - 1 == pytest.approx(unreached / 2)


def test_seats_out_of_reach_are_not_taken_for_short_visits():
    found = day(*SEATED, "half the site")
    peak = passerby.timeline(found.survey).peak
    assert peak.estimate == pytest.approx(found.size, rel=0.1)
    assert peak.low < 0.6 * found.size


def test_a_group_with_no_positions_is_seen_to_walk_by_how_soon_it_loses_addresses():
    survey = day(*MARKET, "one group", today=True, gps=False).survey
    assert grade_survey(survey, "size")["grade"] == "doubtful"


def test_the_timeline_of_a_column_has_a_band_that_holds():
    found = day(*MARCH, "up and down")
    points = [p for p in passerby.timeline(found.survey).timeline if p.estimate is not None]
    truth = found.present(np.array([point.time.timestamp() for point in points]))
    assert np.mean([p.low <= n <= p.high for p, n in zip(points, truth, strict=True)]) > 0.9


@pytest.mark.parametrize("market", [("staffed", "field", "short"), MARKET], ids=" ".join)
def test_staff_are_told_from_long_visits_across_a_break(market):
    found = day(*market, "a long break")
    size, _, _ = size_and_grade(found)
    assert size.estimate == pytest.approx(found.size, rel=0.1)
