import numpy as np
import pytest

from passerby.answers.timeline.per_scan import heard_per_scan


def test_a_strong_probe_that_joins_is_not_a_crowd_arriving():
    scans = np.full((2, 40), 7.0)
    scans[1, :20] = 0
    level = heard_per_scan(scans * [[10], [40]], scans).estimate
    assert level[-1] == pytest.approx(level[0], rel=0.1)


@pytest.mark.parametrize("probes", [1, 2, 8])
def test_the_band_holds_a_noisy_level(probes):
    rng = np.random.default_rng(0)
    truth = 5 + 20 * np.sin(np.linspace(0, np.pi, 100))
    scans = np.full((probes, 100), 7.0)
    level = heard_per_scan(
        rng.poisson(scans * truth * rng.gamma(9, 1 / 9, scans.shape)) * 1.0, scans
    )
    assert np.mean((level.low < truth) & (truth < level.high)) > 0.85
    assert np.median((level.high - level.low) / truth) < 1.6 / np.sqrt(probes)


def test_no_scan_is_unknown_and_hearing_nothing_is_zero():
    level = heard_per_scan(np.array([[6.0, 0, 0]]), np.array([[3.0, 0, 3]]))
    assert level.estimate == pytest.approx([2, np.nan, 0], nan_ok=True)
    assert level.high[2] > 0
