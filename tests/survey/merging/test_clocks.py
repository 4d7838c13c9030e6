import numpy as np
import pytest

import passerby
from tests.survey.builders import PERIOD_S, START_S, scan_at, write_probe

SLOTS = range(60)
ROLLOVER_S = 1024 * 7 * 86_400


def true_s(slot):
    return START_S + slot * PERIOD_S


CASES = {
    "wall clock in 1970": lambda s: scan_at(s, wall_error_s=-START_S),
    "wall clock jumps both ways": lambda s: scan_at(s, wall_error_s=[0, 5e4, -3e5][s // 20]),
    "GPS only late": lambda s: scan_at(s, wall_error_s=-9e4, gps_s=true_s(s) if s > 55 else None),
    "cold boot": lambda s: scan_at(s, wall_error_s=-9e4, gps_s=true_s(s) - 2e7 * (s < 9)),
    "rollover": lambda s: scan_at(s, wall_error_s=-START_S, gps_s=true_s(s) - ROLLOVER_S),
    "rollover forwards": lambda s: scan_at(s, gps_s=true_s(s) + ROLLOVER_S),
    "drift": lambda s: scan_at(s, wall_error_s=500, monotonic_s=s * PERIOD_S * 1.0005),
    "network late": lambda s: scan_at(
        s, gps_s=None, wall_error_s=-4e4 * (s < 50), wall_synced=s >= 50
    ),
    "reboot": lambda s: scan_at(
        s, boot=str(s // 30), monotonic_s=s % 30 * PERIOD_S, wall_error_s=-1e3 * s
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_true_times_come_back(tmp_path, case):
    survey = passerby.load(write_probe(tmp_path / "a.db", map(CASES[case], SLOTS)))
    np.testing.assert_allclose(survey.scans.time_s - START_S, np.array(SLOTS) * PERIOD_S, atol=0.01)
    assert survey.health[0].clock in ("gps", "network")


def test_a_cold_boot_that_outlasts_the_true_fix_is_outvoted_by_other_probes(tmp_path):
    write_probe(tmp_path / "a.db", [scan_at(s, gps_s=true_s(s) - 2e7 * (s < 40)) for s in SLOTS])
    write_probe(tmp_path / "b.db", map(scan_at, SLOTS))
    survey = passerby.load(tmp_path)
    assert len(survey.scans) == 120
    assert survey.scans.time_s.min() == START_S


def test_an_unverified_boot_follows_the_one_before_it(tmp_path):
    resumed = [scan_at(s, boot="2", gps_s=None, wall_error_s=-3000) for s in range(30, 60)]
    survey = passerby.load(write_probe(tmp_path / "a.db", [*map(scan_at, range(30)), *resumed]))
    assert len(survey.probes) == 1
    assert np.diff(survey.scans.time_s).min() >= PERIOD_S
    assert any("confirmed the clock of a" in warning for warning in survey.warnings)


def test_a_clock_that_was_never_set_is_set_aside_unless_its_offset_is_given(tmp_path):
    write_probe(tmp_path / "a.db", map(scan_at, SLOTS))
    write_probe(tmp_path / "b.db", [scan_at(s, gps_s=None, wall_error_s=-START_S) for s in SLOTS])
    assert "Set aside 60 scans by b" in passerby.load(tmp_path).warnings[0]
    (tmp_path / "event.toml").write_text(f"[clock_offsets_s]\nb = {START_S}\n")
    assert len(passerby.load(tmp_path, event=tmp_path / "event.toml").scans) == 120
