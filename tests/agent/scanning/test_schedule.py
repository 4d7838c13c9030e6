"""On a pretend clock, so that whole days pass at once."""

import threading
from itertools import islice, pairwise
from types import SimpleNamespace

import pytest

from passerby_agent.privacy.addresses import Radio
from passerby_agent.scanning import schedule
from passerby_agent.scanning.scanner import Outcome
from passerby_agent.store.records import Clocks, Scan


@pytest.fixture
def radio(monkeypatch):
    clock = SimpleNamespace(now_s=0)

    def oversleep(deadline_s, stop):
        clock.now_s = max(clock.now_s, deadline_s) + 0.01

    monkeypatch.setattr(schedule, "monotonic_s", lambda: clock.now_s)
    monkeypatch.setattr(schedule, "wait_until", oversleep)

    def radio(scan_s, *, overruns_s=(), error=None):
        overruns_s = iter(overruns_s)

        def scan(duration_s, period_s):
            started = Clocks("boot", clock.now_s, 0)
            taken_s = 0 if error else duration_s + next(overruns_s, 0.3)
            clock.now_s += taken_s
            return Outcome(Scan(Radio.BLE, started, taken_s, period_s, error=error), set())

        return SimpleNamespace(scan=scan, recover=list, receiver=SimpleNamespace(scan_s=scan_s))

    return radio


def first(count, outcomes):
    return [outcome.scan for outcome in islice(outcomes, count)]


@pytest.mark.parametrize("scan_s", [10, 80])
def test_no_drift_in_13_hours(radio, scan_s):
    scans = first(585, schedule.periodic([radio(scan_s)], 80, threading.Event()))
    assert all(0 <= scan.started.monotonic_s - 80 * n < 0.5 for n, scan in enumerate(scans))


def test_missed_turns_are_skipped_and_the_grid_is_kept(radio):
    scans = first(3, schedule.periodic([radio(10, overruns_s=[290])], 80, threading.Event()))
    assert [round(scan.started.monotonic_s) for scan in scans] == [0, 320, 400]


def test_a_gate_never_rests_and_states_its_real_cycle(radio):
    scans = first(6, schedule.back_to_back([radio(5), radio(10)], threading.Event()))
    for scan, following in pairwise(scans):
        assert following.started.monotonic_s == scan.started.monotonic_s + scan.duration_s
    assert [scan.period_s for scan in scans[1:]] == pytest.approx([15.6] * 5)


def test_a_gate_does_not_spin_on_a_dead_radio(radio):
    scans = first(3, schedule.back_to_back([radio(5, error="gone")], threading.Event()))
    assert [round(scan.started.monotonic_s) for scan in scans] == [0, 5, 10]
