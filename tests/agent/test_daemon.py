import asyncio
import socket
import threading
import time
from itertools import pairwise

import pytest

from passerby_agent.daemon import scan_until_stopped
from passerby_agent.privacy.addresses import Radio
from passerby_agent.radios.base import RadioError
from passerby_agent.scanning import ear as hearing
from passerby_agent.scanning import scanner
from tests.agent.packets import address
from tests.agent.probes import GATE, KEY, Scripted, await_scans, make_probe, query, running


@pytest.fixture
def probe(tmp_path):
    return make_probe(tmp_path)


@pytest.fixture
def hang(monkeypatch):
    monkeypatch.setattr(scanner, "GRACE_S", 0.5)
    released = threading.Event()
    yield released
    released.set()


def outcomes(scans):
    return [scan["error"] or scan["heard"] for scan in scans]


def test_a_hung_radio_fails_returns_and_never_stops_the_others(probe, hang):
    ble = Scripted(lambda ear: hang.wait(), 2)
    classic, wifi = Scripted(1, radio=Radio.CLASSIC), Scripted(3, radio=Radio.WIFI)
    with running(probe, [ble, classic], [wifi]):
        assert outcomes(await_scans(probe, 2, "radio = 'ble'"))[:2] == ["the radio hung", 2]
    assert outcomes(await_scans(probe, 1, "radio = 'classic'"))[0] == 1
    assert await_scans(probe, 1)[0]["radio"] == "wifi"
    assert ble.closed and classic.closed and wifi.closed


def test_a_radio_that_stays_hung_does_not_pile_up_threads(probe, hang, monkeypatch):
    monkeypatch.setattr(scanner, "GRACE_S", 0.02)
    calls = []
    with running(probe, [Scripted(lambda ear: (calls.append(1), hang.wait()))]):
        await_scans(probe, 2, "error = 'the radio is still hung'")
        assert len(calls) <= 4
        hang.set()
        await_scans(probe, 1, "error IS NULL")


@pytest.mark.parametrize(
    ("error", "text"),
    [
        (RadioError("gone", "Plug it in."), "gone"),
        (KeyError(), "KeyError"),
        (asyncio.CancelledError(), "CancelledError()"),
    ],
)
def test_a_failure_is_not_an_empty_scan_and_leads_to_a_reset(probe, error, text):
    radio = Scripted(0, error, error, error, 2)
    with running(probe, [radio]):
        assert outcomes(await_scans(probe, 5))[:5] == [0, text, text, text, 2]
    assert radio.resets == 1


def test_sudden_silence_in_a_crowd_is_believed_only_after_a_reset(probe):
    radio = Scripted(30, 0, radio=Radio.CLASSIC)
    with running(probe, [radio]):
        crowd, first, second, third = outcomes(await_scans(probe, 4))[:4]
    assert (crowd, third, radio.resets) == (30, 0, 1) and "deaf" in first and first == second


@pytest.mark.parametrize("jump_s", [-1e9, 1e8])
def test_a_clock_jump_is_recorded_and_leaves_the_schedule_alone(probe, monkeypatch, jump_s):
    true_time = time.time

    def jump(ear):
        monkeypatch.setattr(time, "time", lambda: true_time() + jump_s)

    with running(probe, [Scripted(1, jump, 1)]):
        scans = await_scans(probe, 5)[:5]
    steps_s = [after["monotonic_s"] - before["monotonic_s"] for before, after in pairwise(scans)]
    assert all(0.02 <= step_s < 60 for step_s in steps_s)
    assert scans[2]["wall_s"] - scans[1]["wall_s"] == pytest.approx(jump_s, abs=60)
    assert len({scan["boot_id"] for scan in scans}) == 1


def test_a_scan_that_spans_a_suspend_is_failed(probe, monkeypatch):
    true_clock = time.clock_gettime

    def suspend(ear):
        monkeypatch.setattr(time, "clock_gettime", lambda clock: true_clock(clock) + 3600)

    with running(probe, [Scripted(suspend, 1)]):
        slept, awake = await_scans(probe, 2)[:2]
    assert slept["error"] and awake["error"] is None
    assert awake["monotonic_s"] - slept["monotonic_s"] >= 3600


def test_a_bug_in_one_lane_ends_the_process_so_that_it_is_restarted(probe, monkeypatch):
    monkeypatch.setattr(scanner.Scanner, "recover", lambda self: 1 / 0)
    radio = Scripted(1)
    with pytest.raises(ZeroDivisionError):
        scan_until_stopped(probe, [[radio]], threading.Event())
    assert radio.closed and len(await_scans(probe, 1)) == 1


def test_a_flood_is_bounded_counted_and_spares_lasting_addresses(probe):
    def flood(ear):
        for number in [*range(30_000)] * 2:
            ear.hear(address(number, first=0x3E), -80)
        ear.hear(address(1), -50)

    with running(probe, [Scripted(flood, 1, radio=Radio.WIFI)]):
        scan = await_scans(probe, 2)[0]
    assert scan["heard"] == hearing.MOST_ADDRESSES + 1
    assert scan["dropped"] == pytest.approx(30_000 - hearing.MOST_ADDRESSES, rel=0.02)
    lasting = "SELECT pseudonym FROM sightings WHERE scan_id = 1 AND address_class = 6"
    assert query(probe.config.database, lasting) == [
        {"pseudonym": KEY.pseudonym(Radio.WIFI, address(1))}
    ]


def test_a_gate_has_its_fixed_position_and_its_own_cycle(tmp_path):
    probe = make_probe(tmp_path, GATE, period_s=3600)
    with running(probe, [Scripted(1), Scripted(1, radio=Radio.CLASSIC)]):
        ble, classic, again = await_scans(probe, 3)[:3]
    assert (again["radio"], again["lat"], again["lon"]) == ("ble", 46.4, 6.2)
    assert classic["period_s"] == pytest.approx(ble["duration_s"] + classic["duration_s"])


def test_configured_devices_are_own_on_every_radio(tmp_path):
    probe = make_probe(tmp_path, f'own_devices = ["{address(5).hex("-")}"]')
    with running(probe, [Scripted(1)]):
        await_scans(probe, 1)
    own = {row["pseudonym"] for row in query(probe.config.database, "SELECT * FROM own_devices")}
    assert own == {KEY.pseudonym(radio, address(5)) for radio in Radio}


def test_systemd_is_told(probe, monkeypatch):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind("")  # The kernel picks an abstract name.
        systemd.settimeout(30)
        monkeypatch.setenv("NOTIFY_SOCKET", "@" + systemd.getsockname()[1:].decode())
        with running(probe, [Scripted(2)]):
            messages = [systemd.recv(999)]
            while not messages[-1].startswith(b"STATUS"):
                messages.append(systemd.recv(999))
    assert messages[:2] == [b"READY=1", b"WATCHDOG=1"]
    assert messages[-1] == b"STATUS=ble heard 2, no position"
