from dataclasses import replace

import numpy as np
import pytest

from passerby.event import Event
from passerby.survey.coverage.deafness import without_deaf_scans
from passerby_agent.privacy.addresses import AddressClass
from tests.survey.builders import survey_of
from tests.survey.crowds import START_S, Gateway, Kind, crowd

PHONES = Kind(1500, AddressClass.BLE_RESOLVABLE, (800, 1500))


def fair(seed, **options):
    return crowd(PHONES, seed=seed, agents=4, spots=10, hours=4, agent_dwell_s=240, **options)


def thinned(survey, probe, share, from_h, seed):
    """The survey, and the scans in which the probe keeps only this share of its sightings."""
    poor = (survey.scans.probe == probe) & (survey.scans.time_s >= START_S + 3600 * from_h)
    rows = survey.sightings
    kept = ~poor[rows.scan] | (np.random.default_rng(seed).random(len(rows)) < share)
    return replace(survey, sightings=rows.take(kept)), poor


@pytest.mark.parametrize("placed", [True, False])
@pytest.mark.parametrize("from_h", [0, 2])
@pytest.mark.parametrize("share", [0, 0.006])
def test_a_deaf_agent_is_named_and_set_aside(share, from_h, placed):
    for seed in range(3):
        survey, poor = thinned(fair(seed, placed=placed), 1, share, from_h, seed)
        found = without_deaf_scans(survey)
        assert [fault.probe for fault in found.faults] == ["agent-1"]
        assert len(found.scans) == pytest.approx((~poor).sum(), abs=2)


def test_a_gate_that_drops_most_reports_is_set_aside():
    for seed in range(3):
        survey, _ = thinned(fair(seed, gate=Gateway(scans=3)), 4, 0.01, 0, seed)
        assert [fault.probe for fault in without_deaf_scans(survey).faults] == ["gate"]


def test_a_poor_receiver_and_a_side_gate_are_not_deaf():
    for seed in range(5):
        survey, _ = thinned(fair(seed, gate=Gateway(watched=0.02, scans=3)), 1, 0.3, 0, seed)
        assert not without_deaf_scans(survey).faults


def passing(scans, first=0):
    """Thirty addresses a scan, each heard in three."""
    return [range(first + 10 * n, first + 10 * n + 30) for n in range(scans)]


def test_deaf_scans_are_no_time_on_duty():
    survey = survey_of({"a": passing(90), "b": passing(45) + [[]] * 45})
    _, health = without_deaf_scans(survey).health
    assert (health.counted, health.failed, health.deaf, health.hours_on_duty) == (45, 45, 45, 1)


def test_a_room_that_empties_is_not_deaf():
    heard = {"a": passing(90), "b": passing(45) + [[]] * 45}
    assert not without_deaf_scans(survey_of(heard, event=Event(rooms={"hall": ("b",)}))).faults


def test_probes_that_a_march_has_left_behind_are_not_deaf():
    heard = {str(n): [[]] * 20 * n + passing(30) + [[]] * (60 - 20 * n) for n in range(4)}
    assert not without_deaf_scans(survey_of(heard)).faults


def test_a_quiet_corner_is_not_deaf():
    corner = [[5000 + n // 4] for n in range(90)]
    assert not without_deaf_scans(survey_of({"a": passing(90), "b": corner})).faults
