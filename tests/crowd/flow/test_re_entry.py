import numpy as np
import pytest

from passerby.crowd.flow.re_entry import find_breaks
from passerby.planning.counting_time import half_width, minutes_of_counting
from passerby.survey.summaries.gate_passes import Passes


def day(breaks, wanderers, unheard, visits=500):
    """These shares of the visits have two passes in the middle. Wanderers' are 8 dB fainter."""
    rng, rows = np.random.default_rng(0), []
    for device, chance in enumerate(rng.random(visits)):
        rows.append((device, 0, rng.normal(-70, 5), False, True, False))
        if chance < breaks + wanderers:
            is_break = chance < breaks
            silent = is_break or rng.random() < unheard
            for time_s in 4000, 4000 + rng.uniform(400, 3000):
                strength = rng.normal(-70 if is_break else -78, 5)
                rows.append((device, time_s, strength, True, True, silent and time_s == 4000))
        rows.append((device, 12_000, rng.normal(-70, 5), True, False, False))
    device, time_s, dbm, before, after, silent = map(np.array, zip(*rows, strict=True))
    yes, usual = np.ones(len(rows), bool), np.full(len(rows), unheard)
    return Passes(
        device,
        yes,
        0 * device,
        time_s,
        dbm.round(),
        time_s,
        0 * time_s,
        before,
        after,
        silent,
        usual,
        yes,
        yes,
    )


@pytest.mark.parametrize("unheard", [0.2, 0.7])
@pytest.mark.parametrize(("breaks", "wanderers"), [(0, 0), (0, 0.5), (0.4, 0), (0.4, 0.5)])
def test_breaks_are_told_from_those_who_wander_by_the_gate(breaks, wanderers, unheard):
    found = find_breaks([day(breaks, wanderers, unheard)])
    assert found.a_visit == pytest.approx(breaks, abs=0.1)
    low, high = np.quantile(found.draws, [0.025, 0.975])
    assert low <= breaks <= high < breaks + 0.2


@pytest.mark.parametrize("breaks", [0.2, 0.4])
def test_the_crowds_spells_settle_what_a_few_visits_leave_open(breaks):
    found = find_breaks([day(breaks, 0.5, 0.7, visits=60)])
    spell_s = (12_000 - breaks * 1700) / (1 + breaks)
    settled = found.given_spells(np.random.default_rng(0).normal(spell_s, 200, 600))
    assert settled.a_visit == pytest.approx(breaks, abs=0.03)
    assert settled.draws.std() < found.draws.std() / 2


def test_short_spells_alone_do_not_make_breaks():
    found = find_breaks([day(0, 0.5, 0.2)])
    assert found.given_spells(np.random.default_rng(0).normal(9000, 200, 600)).a_visit < 0.05


def test_a_few_visits_cannot_show_re_entry():
    assert find_breaks([day(0.4, 0, 0.5, visits=15)]) is None


def test_the_minutes_to_count_are_the_fewest_that_reach_the_precision():
    minutes = minutes_of_counting(0.15, 4000, 8)
    assert half_width(minutes, 4000, 8) <= 0.15 < half_width(minutes - 5, 4000, 8)
    assert minutes_of_counting(0.15, 40_000, 8) < minutes < minutes_of_counting(0.01, 4000, 8) < 480
