import numpy as np
import pytest

import passerby
from tests.survey.builders import START_S


@pytest.fixture
def load_rows(tmp_path):
    def load(rows, header="time,probe,device"):
        lines = [",".join(map(str, (START_S + row[0], *row[1:]))) for row in rows]
        (tmp_path / "rows.csv").write_text("\n".join([header, *lines]))
        return passerby.load(tmp_path / "rows.csv")

    return load


@pytest.mark.parametrize("period_s", [20, 80, 300])
def test_the_period_is_read_from_sparse_jittered_times(load_rows, period_s):
    rng = np.random.default_rng(0)
    slots = np.unique([0, 599, *rng.integers(600, size=150)])
    survey = load_rows([(s * period_s + rng.uniform(-1, 1), "a", f"d{s}") for s in slots])
    assert survey.health[0].period_s == pytest.approx(period_s, abs=1)
    assert len(survey.scans) == pytest.approx(600, abs=5)
    assert survey.scans.duty_s.sum() == pytest.approx(600 * period_s, abs=3)


def test_a_probe_with_few_rows_takes_the_others_period(load_rows):
    rows = [(20 * s, "a", "x") for s in range(50)] + [(0, "b", "x"), (600, "b", "y")]
    assert [(h.period_s, h.scans) for h in load_rows(rows).health] == [(20, 50), (20, 31)]


def test_with_empty_rows_a_gap_is_time_off_duty(load_rows):
    rows = [(0, "a", "x"), (80, "a", ""), (160, "a", "x"), (4000, "a", "y")]
    assert len(load_rows(rows).scans) == 4


def test_an_empty_row_without_a_radio_stands_for_each_radio(load_rows):
    rows = [(0, "a", "x", "ble"), (0, "a", "y", "classic"), (80, "a", "", "")]
    survey = load_rows(rows, "time,probe,device,radio")
    assert [(h.radio, h.scans) for h in survey.health] == [("classic", 2), ("ble", 2)]


def test_rows_timed_within_a_scan_are_one_scan(load_rows):
    survey = load_rows([(60 * s + d * 1.7, "a", f"d{d}") for s in range(30) for d in range(5)])
    assert (len(survey.scans), survey.health[0].period_s) == (30, 60)


def test_a_stream_of_packets_is_cut_into_scans(load_rows):
    times_s = np.random.default_rng(0).uniform(0, 1600, 2000)
    survey = load_rows([(t, "a", "x") for t in times_s])
    assert (len(survey.scans), len(survey.sightings)) == (20, 20)


@pytest.mark.parametrize("stray_s", [-START_S, 3 * 86_400, 40 * 365 * 86_400])
def test_a_stray_time_is_reported_and_changes_nothing(load_rows, stray_s):
    survey = load_rows([(80 * s, "a", f"d{s}") for s in range(50)] + [(stray_s, "a", "stray")])
    assert (len(survey.scans), len(survey.devices)) == (50, 50)
    assert "Set aside 1 scan by a" in survey.warnings[0]


def test_the_night_between_two_days_is_not_duty(load_rows):
    survey = load_rows([(day * 86_400 + 80 * s, "a", "x") for day in (0, 1) for s in range(50)])
    assert (len(survey.scans), survey.warnings) == (100, ())


def test_two_events_years_apart_are_refused(load_rows):
    with pytest.raises(passerby.InputError, match="366 days"):
        load_rows([(year * 4e7 + 80 * s, "a", "x") for year in (0, 1) for s in range(50)])
