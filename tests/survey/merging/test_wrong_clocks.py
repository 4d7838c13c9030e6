import re
from dataclasses import replace

import numpy as np
import pytest

import passerby
from passerby.event import Direction, Event, Gate
from passerby.inputs.contents.recording import RADIOS, Probe, RawScans, RawSightings, Recording
from passerby.survey.load import survey_of
from passerby.survey.merging.clocks import NETWORK, Times, event_times
from passerby.survey.merging.offsets import both_ways
from passerby.survey.merging.wrong_clocks import check_clocks
from passerby_agent.privacy.addresses import AddressClass, Radio
from passerby_agent.store.records import Role
from tests.survey.crowds import START_S, Gateway, Kind, crowd

PHONES = Kind(900, AddressClass.BLE_RESOLVABLE, (800, 1500), stay_s=3600)
SEEDS = range(4)


def recorded(survey, event=None):
    scans, rows = survey.scans, survey.sightings
    raw = RawScans.at(scans.time_s, probe=scans.probe, radio=scans.radio, period_s=scans.duty_s)
    classes = survey.devices.address_class[rows.device]
    heard = RawSightings(rows.scan, rows.device.astype(np.int64), classes, rows.rssi_dbm)
    return Recording(survey.probes, raw, heard, None, event=event)


def fair(seed, kind=PHONES, agents=4, gate=Gateway(), event=None):  # noqa: B008
    survey = crowd(kind, seed=seed, agents=agents, spots=10, hours=4, agent_dwell_s=160, gate=gate)
    return recorded(survey, event)


def march(seed, lines_m, event=None):
    """People pass each line once, at their own pace, with addresses that last 25 minutes."""
    rng = np.random.default_rng(seed)
    start_s, pace, phase_s = rng.uniform([0, 0.9, 0], [3600, 1.3, 1500], (1500, 3)).T
    step = ((start_s + np.outer(lines_m, pace)) // 20).astype(int)[..., None] + np.arange(3)
    line, person, _ = np.indices(step.shape)
    address = person * 100 + (20 * step + phase_s[person]) // 1500
    steps = step.max() + 1
    scans = RawScans.at(
        np.tile(START_S + 20.0 * np.arange(steps), len(lines_m)),
        probe=np.arange(len(lines_m)).repeat(steps),
        radio=RADIOS.index(Radio.BLE),
        period_s=20,
    )
    same = np.ones(step.size, np.int8)
    heard = RawSightings(
        (line * steps + step).ravel().astype(np.int32),
        address.ravel().astype(np.int64),
        same * np.int8(AddressClass.BLE_RESOLVABLE),
        same * np.int8(-70),
    )
    probes = tuple(Probe(f"line-{n}", Role.GATE) for n in range(len(lines_m)))
    return Recording(probes, scans, heard, None, event=event)


def slipped(recording, name, by_s):
    scans = recording.scans
    own = np.array([probe.name == name for probe in recording.probes])[scans.probe]
    return replace(recording, scans=replace(scans, wall_s=scans.wall_s + by_s * own))


def checked(recording):
    return check_clocks(recording, event_times(recording))


@pytest.mark.parametrize("name", ["gate", "agent-1"])
@pytest.mark.parametrize("by_s", [-600, 3600, -86_400])
def test_a_wrong_clock_is_repaired(name, by_s):
    for seed in SEEDS:
        right = fair(seed)
        times, faults = checked(slipped(right, name, by_s))
        assert [(fault.probe, fault.mended) for fault in faults] == [(name, True)]
        assert abs(times.time_s - right.scans.wall_s).max() <= 120


def test_lasting_addresses_repair_a_gate_that_hears_them_come_and_go():
    for seed in SEEDS:
        right = fair(seed, Kind(400, dwell_s=300), agents=2)
        times, _ = checked(slipped(right, "gate", -600))
        assert abs(times.time_s - right.scans.wall_s).max() <= 120


@pytest.mark.parametrize("exits", [True, False])
def test_right_clocks_are_left_alone(exits):
    for seed in SEEDS:
        for kind in PHONES, Kind(400, stay_s=3600):
            assert not checked(fair(seed, kind, gate=Gateway(exits=exits)))[1]


@pytest.mark.parametrize("lines_m", [(0, 500), (0, 0, 600), (0, 500, 1000), (0, 100, 600, 1100)])
def test_the_time_between_the_lines_of_a_march_is_no_offset(lines_m):
    assert not any(checked(march(seed, lines_m))[1] for seed in SEEDS)


def test_a_line_an_hour_out_is_doubted_since_the_walk_is_unknown():
    for seed in SEEDS:
        wrong = slipped(march(seed, (0, 200, 400)), "line-2", 3600)
        times, faults = checked(wrong)
        assert [(fault.probe, fault.mended) for fault in faults] == [("line-2", False)]
        assert np.array_equal(times.time_s, wrong.scans.wall_s)


def test_a_line_is_set_by_the_probe_on_the_other_kerb():
    kerbs = {f"line-{n}": Gate(Direction.ONCE, (6.2, 46.4 + n * 1e-4)) for n in range(2)}
    right = march(0, (0, 0, 600), Event(gates=kerbs, clock_offsets_s={"line-0": 0}))
    times, _ = checked(slipped(right, "line-1", -600))
    assert abs(times.time_s - right.scans.wall_s).max() <= 20


def test_a_way_in_that_is_slow_is_doubted_until_its_offset_is_given():
    for seed in SEEDS:
        wrong = slipped(fair(seed, gate=Gateway(exits=False)), "gate", -600)
        assert [(fault.probe, fault.mended) for fault in checked(wrong)[1]] == [("gate", False)]
        assert not checked(replace(wrong, event=Event(clock_offsets_s={"gate": 0})))[1]


@pytest.mark.parametrize("wait_s", [500, 600, 900])
def test_a_queue_is_no_offset(wait_s):
    """The gate hears people all through their wait, and an agent meets them minutes later."""
    at_s, walk_s = np.random.default_rng(0).uniform(0, [14_400, wait_s - 100], (2000, 2)).T
    lags_s = np.column_stack([wait_s + walk_s, walk_s])
    assert both_ways(lags_s, at_s, at_gate=True) is None


@pytest.mark.parametrize(("by_s", "mended"), [(-600, []), (3600, [False])])
def test_a_synced_clock_is_doubted_only_if_it_is_far_out(by_s, mended):
    wrong = slipped(fair(0), "gate", by_s)
    times = event_times(wrong)
    faults = check_clocks(wrong, Times(times.time_s, np.full_like(times.source, NETWORK)))[1]
    assert [fault.mended for fault in faults] == mended


def test_of_two_probes_either_may_be_wrong():
    (fault,) = checked(slipped(fair(0, agents=2, gate=None), "agent-1", 3600))[1]
    assert not fault.mended and "agent-0" in fault.message and "agent-1" in fault.message


def test_an_offset_with_the_wrong_sign_is_not_overruled_but_lowers_the_grade():
    offsets_s = {"agent-0": 0, "agent-1": 0, "agent-2": 0, "agent-3": -1800}
    wrong = slipped(fair(0, gate=None, event=Event(clock_offsets_s=offsets_s)), "agent-3", -1800)
    found = passerby.estimate(survey_of(wrong))
    assert found.grade == "doubtful"
    assert any(
        re.search("agent-3 seems to be about (59|60|61) minutes slow", r)
        for r in found.grade_reasons
    )
