"""The one model of counts, on made-up signals whose ratio drifts by a known amount."""

from dataclasses import replace

import numpy as np
import pytest

from passerby.crowd.against_counts import against_counts
from passerby.crowd.calibration import Level
from passerby.crowd.signal import Observed, Signal
from passerby.crowd.steps import Steps
from passerby.errors import NoAnswerError
from passerby.event import HandCount, HeadCount

STEPS = Steps(np.arange(0, 6 * 3600, 300.0), 300.0, np.zeros(72, np.int64))
HOURS = STEPS.time_s / 3600


def ratio(rng, drift):
    """Slow waves, which are not the process that the model assumes."""
    waves = [np.sin(2 * np.pi * HOURS / rng.uniform(2, 9) + rng.uniform(0, 7)) for _ in range(2)]
    return 1.3 * np.exp(drift * np.sum(waves, axis=0))


def flow(rng, drift=0.05, periods=(8, 16, 24, 36, 50)):
    people = rng.poisson(10 + 90 * np.exp(-((HOURS - 2) ** 2)))
    heard = 1.0 * rng.poisson(people * ratio(rng, drift))[None]
    place, on = np.zeros(1, np.int64), np.ones_like(heard)
    signal = Signal(STEPS, heard[None], np.zeros(1), heard, on, place)
    counts = [HandCount(None, 300 * n, 300 * (n + 3), people[n : n + 3].sum()) for n in periods]
    return signal, [Observed(count, count.people) for count in counts], people


def presence(rng, drift=0.05, moments=(7, 26, 45, 64)):
    people = np.round(200 * np.sin(np.pi * HOURS / 6) ** 2 + 5)
    heard = people * ratio(rng, drift) + rng.normal(0, np.sqrt(people) / 2)
    counts = [HeadCount(STEPS.time_s[n], int(people[n])) for n in moments]
    return Signal.of_presence(STEPS, heard[None]), [Observed(c, c.people) for c in counts], people


def ends(found):
    return np.quantile(found.people.sum(axis=(1, 2)), [0.025, 0.5, 0.975])


def changed(counts, row, **changes):
    count = replace(counts[row].count, **changes)
    return [*counts[:row], Observed(count, count.people), *counts[row + 1 :]]


def later(counts, by_s):
    hands = [replace(c.count, start_s=c.period[0] + by_s, end_s=c.period[1] + by_s) for c in counts]
    return [Observed(hand, hand.people) for hand in hands]


def grades(found):
    return [str(finding.grade) for finding in found.findings]


@pytest.mark.parametrize("made", [flow, presence])
def test_intervals_hold_and_widen_with_the_drift_that_the_counts_show(made):
    widths, rng = [], np.random.default_rng(0)
    for drift in (0.02, 0.1, 0.3):
        days = [made(rng, drift) for _ in range(40)]
        found = [(against_counts(signal, counts), people.sum()) for signal, counts, people in days]
        quoted = [(ends(each), total) for each, total in found if "doubtful" not in grades(each)]
        assert len(quoted) >= (38 if drift < 0.3 else 30)
        assert np.mean([low <= total <= high for (low, _, high), total in quoted]) >= 0.85
        assert np.mean([check.is_held for each, _ in found for check in each.checks]) >= 0.85
        widths.append(np.median([high / low for (low, _, high), _ in quoted]))
    assert widths[0] < widths[1] < widths[2]
    assert widths[0] < 1.35


@pytest.mark.parametrize("made", [flow, presence])
def test_a_count_has_no_part_in_its_own_prediction(made):
    signal, counts, _ = made(np.random.default_rng(1))
    more = changed(counts, 1, people=round(1.2 * counts[1].people))
    before, after = (against_counts(signal, each).checks for each in (counts, more))
    assert before[1].predicted == after[1].predicted
    assert before[2].predicted != after[2].predicted


def test_counting_everyone_leaves_only_the_counters_error():
    signal, _, people = flow(np.random.default_rng(2), 0.3)
    tickets = HandCount(None, 0, 6 * 3600, people.sum(), tickets=True)
    found = against_counts(signal, [Observed(tickets, tickets.people)])
    assert ends(found) == pytest.approx(people.sum(), rel=0.15)
    assert found.checks[0].predicted is None


@pytest.mark.parametrize("times", [10, 0.1])
def test_a_slip_in_a_digit_is_named_and_left_out(times):
    rng, caught = np.random.default_rng(3), 0
    for _ in range(20):
        signal, counts, people = flow(rng)
        slip = changed(counts, 2, people=round(times * counts[2].people), where="line 9")
        found = against_counts(signal, slip)
        caught += grades(found) == ["sound"] and "line 9" in found.findings[0].reason
        assert [check.used for check in found.checks] == [True, True, False, True, True]
        assert ends(found)[1] == pytest.approx(people.sum(), rel=0.2)
    assert caught >= 18


def test_two_counts_that_disagree_are_not_blended():
    signal, counts, people = presence(np.random.default_rng(4), moments=(33, 38))
    found = against_counts(signal, changed(counts, 0, people=10 * counts[0].people))
    assert grades(found) == ["doubtful"]
    assert min(abs(ends(found)[1] / people.sum() / times - 1) for times in (1, 10)) < 0.2


@pytest.mark.parametrize(("by_s", "said"), [(3600, "an hour earlier"), (-3600, "an hour later")])
def test_counts_in_the_wrong_time_zone_are_moved_back(by_s, said):
    rng, repaired = np.random.default_rng(5), 0
    for _ in range(10):
        signal, counts, _ = flow(rng, periods=(13, 19, 25, 36, 50))
        found = against_counts(signal, later(counts, by_s))
        assert said in found.findings[0].reason
        assert ends(found) == pytest.approx(ends(against_counts(signal, counts)))
        repaired += grades(found) == ["sound"]
    assert repaired >= 8


def test_tickets_of_another_day_are_left_out_and_nothing_is_quotable():
    signal, counts, people = flow(np.random.default_rng(6))
    for times, expected in ((1, []), (2, ["doubtful"])):
        tickets = HandCount(None, 0, 6 * 3600, times * people.sum(), tickets=True)
        found = against_counts(signal, [*counts, Observed(tickets, tickets.people)])
        assert grades(found) == expected
        assert ends(found)[1] == pytest.approx(people.sum(), rel=0.1)


def test_a_level_narrows_one_count_and_lets_it_be_checked():
    signal, counts, _ = flow(np.random.default_rng(7), periods=(50,))
    alone, helped = (
        against_counts(signal, counts, level) for level in (None, Level(1 / 1.3, 0.02))
    )
    assert np.ptp(ends(helped)) < np.ptp(ends(alone))
    assert helped.checks[0].is_held


def test_where_the_radios_do_not_follow_the_people_the_counts_alone_are_used():
    rng = np.random.default_rng(8)
    _, counts, people = presence(rng, moments=range(2, 72, 9))
    unrelated = Signal.of_presence(STEPS, 100 * np.exp(np.sin(HOURS * 5))[None])
    found = against_counts(unrelated, counts)
    assert "does not follow the head counts" in found.findings[0].reason
    lines = np.interp(np.arange(72), np.arange(2, 72, 9), people[2::9])
    errors = [abs(x - people).mean() for x in (np.median(found.people[:, 0], axis=0), lines)]
    assert errors[0] < errors[1] + 0.02 * people.max()


def test_counts_of_another_day_give_no_answer():
    signal, counts, _ = flow(np.random.default_rng(9))
    with pytest.raises(NoAnswerError, match="no probe was listening"):
        against_counts(signal, later(counts, 86_400))


def test_a_count_for_every_minute_is_sifted_too():
    signal, counts, people = presence(np.random.default_rng(10), moments=[*range(72)] * 4)
    found = against_counts(signal, changed(counts, 30, people=9000) + counts[:12])
    assert ends(found)[1] == pytest.approx(people.sum(), rel=0.03)
    assert "150 spread through them" in found.warnings[0]
