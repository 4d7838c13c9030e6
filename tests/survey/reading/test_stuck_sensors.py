"""A count that stands still is a gap if the sensor hung, and is kept if the place was empty."""

import numpy as np
import pytest

import passerby
from tests.inputs.reading import save
from tests.inputs.sensors.counts import iso, load, plain

DAY, STEP_S = 288, 300


def week(machines=0):
    """Devices every five minutes, in a room that fills and empties between 09:00 and 17:00."""
    hour = np.arange(7 * DAY) % DAY / 12
    people = 60 * np.sin(np.pi * np.clip((hour - 9) / 8, 0, 1))
    return machines + np.random.default_rng(0).poisson(people)


def table(devices):
    return plain([(STEP_S * (n + 1), count) for n, count in enumerate(devices)])


@pytest.mark.parametrize("machines", [0, 1, 30])
def test_nights_and_a_long_weekend_are_kept(tmp_path, machines):
    devices = week(machines)
    devices[2 * DAY : 6 * DAY] = machines
    survey = load(tmp_path / "t.csv", table(devices))
    assert (survey.sensed.tolist(), survey.warnings) == (devices.tolist(), ())


@pytest.mark.parametrize("value", [0, 70])
def test_a_count_that_hangs_at_noon_is_a_gap(tmp_path, value):
    devices, hung = week(machines=30), slice(3 * DAY + 150, 5 * DAY + 150)
    devices[hung] = value
    survey = load(tmp_path / "t.csv", table(devices))
    assert survey.sensed.tolist() == np.delete(devices, hung).tolist()
    assert "The sensor door seems to have hung" in survey.warnings[0]
    assert "48 hours" in survey.warnings[0]


def test_a_sensor_that_hung_adds_no_people(tmp_path):
    devices = week()
    counted = [day * DAY + row for day in (0, 1) for row in (100, 120, 156, 190)]
    heads = "".join(f"{iso(STEP_S * row)},{devices[row]}\n" for row in counted)
    event = {"head_counts": save(tmp_path / "heads.csv", f"time,people\n{heads}")}
    hung = 5 * DAY + 156
    true_hours = devices[:hung].sum() / 12
    devices[hung:] = devices[hung]
    crowd = passerby.estimate(load(tmp_path / "t.csv", table(devices), event=event))
    assert crowd.person_hours.estimate == pytest.approx(true_hours, rel=0.15)
