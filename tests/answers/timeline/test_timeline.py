import json

import numpy as np
import pytest

import passerby
from passerby.event import Event
from passerby.results import to_json
from passerby.size.presence.agents import present_at
from tests.answers.visitors import SLOTS, day_heard, off_duty
from tests.survey.builders import START_S, survey_of

SIZE = 800


@pytest.fixture(scope="module")
def day():
    return day_heard(SIZE, np.random.default_rng(0), gate_hears=0.9)


def error(answer, stays, start_s=START_S):
    """The mean over the day's counted points, as a share of the size."""
    times_s, estimates = np.array(
        [(p.time.timestamp() - start_s, p.estimate) for p in answer.timeline if p.source]
    ).T
    today = (times_s >= 0) & (times_s <= 36_000)
    return np.abs(estimates - present_at(*stays, times_s))[today].mean() / len(stays[0])


def hours_without_a_count(answer):
    return [(p.time.timestamp() - START_S) / 3600 for p in answer.timeline if p.estimate is None]


def test_gates_are_used_unless_ignored(day):
    heard, stays = day
    survey = survey_of(heard, gates=["gate"])
    gated, alone = passerby.timeline(survey), passerby.timeline(survey, use_gates=False)
    assert (gated.peak.source, alone.peak.source) == ("gates", "agents")
    assert error(gated, stays) < 0.015 and error(alone, stays) < 0.05
    assert alone.peak.estimate <= alone.size.estimate == passerby.estimate(survey).size.estimate
    assert alone.peak.time.timestamp() - START_S == pytest.approx(5 * 3600, abs=3600)


def test_gates_alone_give_devices_and_people(day):
    answer = passerby.timeline(survey_of({"gate": day[0]["gate"]}, gates=["gate"]), ratio=0.1)
    assert error(answer, day[1]) < 0.02
    assert answer.peak.people.estimate == pytest.approx(10 * answer.peak.estimate, rel=0.01)


@pytest.mark.parametrize("slots", [range(300, SLOTS), range(120), range(100, 200)])
def test_gates_that_were_off_for_hours_are_not_used(day, slots):
    answer = passerby.timeline(survey_of(off_duty(day[0], slots, ["gate"]), gates=["gate"]))
    assert answer.peak.source == "agents"
    assert any("does not use the gates" in warning for warning in answer.warnings)


def test_gates_that_stopped_with_the_crowd_inside_are_not_used(day):
    answer = passerby.timeline(survey_of(off_duty(day[0], range(350, SLOTS)), gates=["gate"]))
    assert answer.timeline[-1].source == "agents"
    assert answer.timeline[-1].estimate > 0.2 * SIZE


def test_hours_without_agents_are_null_unless_gates_cover_them(day):
    heard = off_duty(day[0], range(180, 270), [name for name in day[0] if name != "gate"])
    survey = survey_of(heard, gates=["gate"], event=Event(hours=((START_S, START_S + 36_000),)))
    assert hours_without_a_count(passerby.timeline(survey)) == []
    alone = passerby.timeline(survey, use_gates=False)
    assert hours_without_a_count(alone) == pytest.approx(np.arange(25, 36) / 6)
    assert any("true peak may lie there" in warning for warning in alone.warnings)


def test_each_day_is_counted_on_its_own():
    (first, big), (second, small) = (day_heard(n, np.random.default_rng(n)) for n in (800, 400))
    heard = {name: [*first[name], *[None] * 630, *second[name]] for name in first}
    answer = passerby.timeline(survey_of(heard))
    assert error(answer, big) < 0.05 and error(answer, small, START_S + 86_400) < 0.07
    assert hours_without_a_count(answer) == pytest.approx(np.arange(41, 96) / 4)


def test_people_carry_the_ratios_uncertainty(day):
    survey = survey_of(day[0], gates=["gate"])
    answer = passerby.estimate(survey, ratio=(0.1, 0.08, 0.125))
    peak = passerby.timeline(survey, answer=answer).peak
    assert peak.people.estimate == pytest.approx(10 * peak.estimate, rel=0.01)
    assert peak.people.low < 8 * peak.estimate < 12.5 * peak.estimate < peak.people.high


def test_rotating_addresses_alone_give_a_relative_timeline(day):
    answer = passerby.timeline(survey_of(day[0], gates=["gate"], rotating=range(SIZE)))
    assert (answer.counts, answer.peak.estimate, answer.size.estimate) == ("relative", 1, None)
    assert answer.size.estimate is None and answer.peak.devices.estimate > 0
    truth = present_at(*day[1], np.array([p.time.timestamp() - START_S for p in answer.timeline]))
    assert np.corrcoef(truth, [p.estimate for p in answer.timeline])[0, 1] > 0.97


@pytest.mark.parametrize(
    ("lasting", "use_gates", "counts"),
    [(70, False, "relative"), (70, True, "size"), (180, False, "size")],
)
def test_a_sliver_of_lasting_addresses_is_counted_only_by_gates(day, lasting, use_gates, counts):
    survey = survey_of(day[0], gates=["gate"], rotating=range(lasting, SIZE))
    answer = passerby.timeline(survey, use_gates=use_gates)
    assert answer.size.estimate and answer.counts == counts
    assert answer.how.startswith("All devices present") == (counts == "relative")


def test_a_small_crowd_of_lasting_addresses_is_counted():
    assert passerby.timeline(survey_of(day_heard(70, np.random.default_rng(0))[0])).counts == "size"


@pytest.mark.parametrize(
    "heard",
    [
        {"a": [[1]]},
        {"a": [[], [], []], "b": [[], [], []]},
        {"a": [[1], [2]], "b": [[3], [4]]},
        {"a": [[1, 2, 5]], "b": [[1, 3]], "c": [[1, 2, 4]]},
        {
            "a": [[1, 2], [2], []],
            "b": [[3], [1], [4]],
            "c": [[], [4, 5], [2]],
            "gate": [[], [9], []],
        },
        {"gate": [[1], [], [1]]},
    ],
)
def test_tiny_surveys_give_orderly_points(heard):
    points = to_json(passerby.timeline(survey_of(heard, gates=["gate"])))["timeline"]
    assert json.dumps(points, allow_nan=False) != "[]"
    assert all(0 <= p["low"] <= p["estimate"] <= (p["high"] or np.inf) for p in points)


@pytest.mark.parametrize("step_s", [0, -60, 0.01, float("nan"), 1e9])
def test_a_step_that_makes_no_sense_is_refused(step_s):
    with pytest.raises(passerby.UsageError, match="step"):
        passerby.timeline(survey_of({"a": [[1]] * 20}), step_s=step_s)


def test_one_sniffer_in_a_lab_follows_its_head_count(real_data):
    answer = passerby.timeline(real_data / "wifi" / "brno_pos1_2023-03-16.pcap")
    assert answer.counts == "relative"
    *lesson, _, _, emptied = (point.estimate for point in answer.timeline)
    assert emptied < 0.5 * min(lesson)


def test_two_sniffers_in_a_lab_hear_too_few_lasting_addresses(real_data):
    answer = passerby.timeline(sorted((real_data / "wifi").glob("brno_pos?_2024-02-15.pcap")))
    assert answer.counts == "relative"
    assert any("too few to follow" in warning for warning in answer.warnings)
