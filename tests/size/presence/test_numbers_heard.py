import numpy as np
import pytest
from scipy.optimize import approx_fprime

from passerby.size.presence.numbers_heard import LevelEvidence, Walks
from tests.survey.builders import PERIOD_S, START_S, survey_of

AGENTS, SLOTS = 4, 240
EDGES_S = START_S + np.linspace(0, SLOTS * PERIOD_S, 5)
SCANS = survey_of({str(agent): [[0]] * SLOTS for agent in range(AGENTS)}).scans
SINCE = (SCANS.time_s - START_S) / (SLOTS * PERIOD_S)


def strolls(rng, eastward=0.0):
    """Points on a lawn 300 m by 60 m. As time passes, `eastward` draws the agents east."""
    east = rng.random(len(SCANS)) ** (1 / (1 + eastward * SINCE))
    return np.column_stack([300 * east, rng.uniform(0, 60, len(SCANS))])


def most_likely(points_m, heard):
    """The level at each edge, against their geometric mean."""
    level = LevelEvidence.of(Walks(SCANS, points_m, heard), EDGES_S)
    return np.exp(np.linalg.pinv(level.precision, rcond=1e-6) @ level.score)


def test_a_growing_crowd_raises_the_level():
    rng = np.random.default_rng(0)
    found = most_likely(strolls(rng), rng.poisson(5 * 16**SINCE))
    assert found == pytest.approx([1 / 4, 1 / 2, 1, 2, 4], rel=0.15)


def test_agents_who_drift_to_a_busy_place_do_not():
    rng = np.random.default_rng(1)
    points_m = strolls(rng, eastward=4)
    heard = rng.poisson(3 * np.exp(points_m[:, 0] / 100))
    assert heard[SINCE > 0.9].mean() > 1.5 * heard[SINCE < 0.1].mean()
    assert most_likely(points_m, heard) == pytest.approx(1, rel=0.15)


def test_a_keener_radio_on_a_later_shift_does_not():
    rng = np.random.default_rng(2)
    points_m, keen = strolls(rng), SCANS.probe < 2
    points_m[keen & (SINCE < 0.4) | ~keen & (SINCE > 0.6)] = np.nan
    found = most_likely(points_m, rng.poisson(np.where(keen, 30, 20)))
    assert found == pytest.approx(1, rel=0.1)


def test_silence_wherever_the_place_is_known_is_no_evidence():
    points_m = strolls(np.random.default_rng(3))
    points_m[SINCE > 0.5] = np.nan
    assert LevelEvidence.of(Walks(SCANS, points_m, (SINCE > 0.5).astype(int)), EDGES_S) is None


def test_gradient_matches_differences():
    rng = np.random.default_rng(4)
    level = LevelEvidence.of(Walks(SCANS, strolls(rng), rng.poisson(5 + 10 * SINCE)), EDGES_S)
    share = rng.uniform(0.1, 0.9, 5)
    differences = approx_fprime(share, lambda x: level.evaluate(x)[0])
    assert level.evaluate(share)[1] == pytest.approx(differences, abs=1e-3)
