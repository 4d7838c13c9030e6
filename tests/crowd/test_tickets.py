"""Ticket scans at gates that have no probe."""

from dataclasses import replace

import numpy as np
import pytest

import passerby
from passerby.event import HandCount


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    folder = tmp_path_factory.mktemp("day")
    options = {"people": 1500, "hours": 3, "area_m2": 12_000, "lasting_share": 0.15, "agents": 5}
    truth = passerby.simulate(folder, preset="today", seed=2, gates=False, **options)
    return passerby.load(folder, event=folder / "event.toml"), truth


def scanned(survey, truth, *, exits):
    came, went = (x.sum(axis=1)[1:].reshape(-1, 15).sum(1) for x in (truth.came_in, truth.went_out))
    counts = tuple(
        HandCount(None, at_s, at_s + 900, int(n), int(out) if exits else None, 0, scanned=True)
        for at_s, n, out in zip(truth.time_s[:-1:15].tolist(), came, went, strict=True)
    )
    return replace(survey, event=replace(survey.event, hand_counts=counts))


@pytest.mark.parametrize(("exits", "error"), [(False, 0.1), (True, 0.04)])
def test_they_give_the_attendance_and_turn_the_agents_devices_into_people(day, exits, error):
    survey, truth = day
    crowd = passerby.estimate(scanned(survey, truth, exits=exits))
    assert crowd.attendance.estimate == pytest.approx(truth.attendance, rel=0.01)
    assert (crowd.attendance.method, crowd.attendance.counts) == ("tickets", "people")
    present = crowd.draws.present
    true = np.interp(present.time_s, truth.time_s, truth.people_present)
    assert abs(present.at(present.time_s)[0] - true).mean() < error * true.max()
