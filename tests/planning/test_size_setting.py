from dataclasses import replace

import numpy as np
import pytest

from passerby.planning.size_setting import CONSTANTS, Setting

PALEO = Setting(size=3_326, hours=13.25, stay_hours=6.09)


def test_paleos_team_expects_to_see_what_it_did():
    assert PALEO.outlook(10, 6.41).coverage == pytest.approx(0.793, abs=0.03)


def test_coverage_matches_drawn_meetings():
    rng = np.random.default_rng(0)
    everyone_all_day = Setting(size=1_000, hours=5, stay_hours=50)
    rates = rng.gamma(CONSTANTS.shape, CONSTANTS.rate_per_h / CONSTANTS.shape, (200_000, 1))
    met = rng.poisson(rates * 5, (len(rates), 6)).any(axis=1)
    assert everyone_all_day.outlook(6, 5).coverage == pytest.approx(met.mean(), abs=0.004)


@pytest.mark.parametrize(
    ("better", "agents", "shift_hours"),
    [
        (PALEO, 11, 6),
        (PALEO, 10, 7),
        (PALEO.on_site(200_000), 10, 6),
        (replace(PALEO, stay_hours=8), 10, 6),
    ],
)
def test_more_time_together_sees_more_and_narrows_the_interval(better, agents, shift_hours):
    before, after = PALEO.outlook(10, 6), better.outlook(agents, shift_hours)
    assert after.coverage > before.coverage
    assert after.half_width < before.half_width


def test_without_recaptures_there_is_no_width():
    assert PALEO.outlook(1, 13).half_width is None
    assert replace(PALEO, size=10).outlook(3, 1).half_width is None


def test_matching_recovers_the_rate_and_the_shape():
    rng = np.random.default_rng(1)
    size = 400_000
    met = rng.poisson(rng.gamma(1.5, 0.08 / 1.5, (size, 1)) * 5, (size, 8)) > 0
    agents_met = met.sum(axis=1)
    seen, singles = (agents_met > 0).sum(), (agents_met == 1).sum()
    setting = Setting(size, hours=5, stay_hours=50).matching(8, 5, seen, singles, 0.07)
    assert setting.constants.rate_per_h == pytest.approx(0.08, rel=0.03)
    assert setting.constants.shape == pytest.approx(1.5, rel=0.05)
    assert setting.outlook(8, 5).half_width == pytest.approx(0.07, abs=1e-3)


def test_a_survey_that_saw_everyone_can_be_matched():
    setting = Setting(50, hours=8, stay_hours=4).matching(5, 8, 50, 0, 0.01)
    assert setting.outlook(6, 8).seen == 50
