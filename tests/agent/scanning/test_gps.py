import json
import os
import shutil
import signal
import socket
import subprocess
from contextlib import contextmanager
from datetime import datetime

import pytest

from passerby_agent.config.settings import GpsConfig
from passerby_agent.scanning.clocks import monotonic_s
from passerby_agent.scanning.gps import NO_FIX, NO_RECEIVER, SILENT, Gps
from tests.agent.fake_gpsd import EPOCH_S
from tests.agent.probes import Scripted, await_scans, eventually, make_probe, running


def follow(port, max_age_s=0.5):
    return Gps(GpsConfig(True, "127.0.0.1", port, max_age_s))


def test_a_fix_and_the_time_at_a_given_instant(gpsd):
    with follow(gpsd.port) as gps:
        fix = eventually(gps.fix)
        instant_s = monotonic_s() - 100
        time_s = eventually(lambda: gps.time_at(instant_s))
    assert (fix.lat, fix.lon, fix.accuracy_m) == (46.4, 6.2, 6) and fix.age_s > 0
    assert time_s == pytest.approx(EPOCH_S + instant_s, abs=0.5)


@pytest.mark.parametrize(
    ("state", "problem"),
    [
        ("silent", SILENT),
        ("no-fix", NO_FIX),
        ("null-island", NO_FIX),
        ("unplugged", NO_RECEIVER),
        ("garbage", "gpsd does not answer"),
        ("frozen", "gpsd does not answer"),
        ("dead", "gpsd does not answer"),
    ],
)
def test_a_fault_gives_no_fix_and_then_recovers(gpsd, state, problem):
    with follow(gpsd.port) as gps:
        eventually(gps.fix)
        gpsd.state = state
        eventually(lambda: gps.condition.problem == problem and gps.fix() is None)
        assert gps.time_at(monotonic_s()) is None
        gpsd.state = "fix"
        eventually(lambda: gps.fix() and gps.condition.problem is None)


def test_an_old_fix_is_not_trusted_on_first_sight(gpsd):
    gpsd.state = "silent"
    with follow(gpsd.port, max_age_s=60) as gps:
        eventually(lambda: gpsd.polls > 5)
        assert gps.fix() is None


def test_a_gpsd_that_never_greets_is_given_up_on(gpsd):
    gpsd.state = "frozen"
    with follow(gpsd.port) as gps:
        eventually(lambda: gpsd.connections > 1)
        gpsd.state = "fix"
        eventually(gps.fix)


@pytest.mark.parametrize("state", ["frozen", "dead", "no-fix"])
def test_scans_go_on_without_a_position(tmp_path, gpsd, state):
    probe = make_probe(tmp_path, gps_port=gpsd.port)
    with running(probe, [Scripted(3)]):
        first = await_scans(probe, 1, "lat = 46.4 AND gps_s")[0]
        gpsd.state = state
        blind = await_scans(probe, 2, f"id > {first['id']} AND lat IS NULL")
    assert first["gps_s"] - first["monotonic_s"] == pytest.approx(EPOCH_S, abs=0.5)
    assert all(scan["heard"] == 3 and scan["error"] is None for scan in blind)


@contextmanager
def real_gpsd(log, port):
    """gpsfake feeds a real gpsd through a pseudo-terminal. Yields gpsfake's process id."""
    if not shutil.which("gpsfake"):
        pytest.skip("gpsfake is not installed")
    command = ["gpsfake", "-q", "-n", "-c", "0.03", "-P", str(port), log]
    with subprocess.Popen(command, start_new_session=True, stderr=subprocess.DEVNULL) as feeder:
        try:
            yield feeder.pid
        finally:
            # It lets both remove their control socket and shared memory.
            os.killpg(feeder.pid, signal.SIGTERM)
            os.killpg(feeder.pid, signal.SIGCONT)
            try:
                feeder.wait(2)
            except subprocess.TimeoutExpired:
                os.killpg(feeder.pid, signal.SIGKILL)


@pytest.fixture
def port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


@pytest.mark.parametrize(
    "name", ["neo-m8n", "bu353-glonass", "mtk-3301", "gp-320fw-2019-04-07-coldboot"]
)
def test_real_gpsd_gives_its_own_decoding(real_data, port, name):
    lines = (real_data / f"gps/{name}.log.chk").read_text().splitlines()
    reports = [json.loads(line) for line in lines if '"TPV"' in line and '"lat"' in line]
    with real_gpsd(real_data / f"gps/{name}.log", port), follow(port, 5) as gps:
        time_s = eventually(lambda: gps.time_at(monotonic_s()))
        fix = eventually(gps.fix)
    assert min(abs(r["lat"] - fix.lat) + abs(r["lon"] - fix.lon) for r in reports) < 1e-7
    times_s = [datetime.fromisoformat(r["time"]).timestamp() for r in reports if "time" in r]
    rollover_s = 1024 * 7 * 86400
    assert min(abs((time_s - each + 9) % rollover_s - 9) for each in times_s) < 6


def test_real_gpsd_silent_frozen_dead_and_back(real_data, port):
    log = real_data / "gps/neo-m8n.log"
    with follow(port, 1.5) as gps:
        with real_gpsd(log, port) as feeder:
            eventually(gps.fix)
            os.kill(feeder, signal.SIGSTOP)
            eventually(lambda: gps.condition.problem == SILENT)
            assert gps.fix() is None
            os.killpg(feeder, signal.SIGSTOP)
            eventually(lambda: gps.condition.problem == "gpsd does not answer")
        eventually(lambda: "cannot reach gpsd" in gps.condition.problem)
        with real_gpsd(log, port):
            eventually(gps.fix)
