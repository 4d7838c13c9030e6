"""Checks of the radios, the GPS receiver and the clock."""

import threading
import time
from collections.abc import Iterator
from datetime import UTC, datetime

from passerby_agent.config.settings import Config
from passerby_agent.doctor.verdicts import Check, Verdict
from passerby_agent.privacy.addresses import Radio
from passerby_agent.privacy.keys import EventKey
from passerby_agent.privacy.opt_out import OptOutList
from passerby_agent.radios.registry import receiver_groups
from passerby_agent.scanning.clocks import monotonic_s, wall_synced
from passerby_agent.scanning.gps import NO_FIX, NO_RECEIVER, POLL_S, SILENT, Gps
from passerby_agent.scanning.probe import RunningProbe
from passerby_agent.scanning.scanner import Scanner
from passerby_agent.store.data_folder import DataFolderError
from passerby_agent.store.status import describe_fix, read_status

GPS_PATIENCE_S = 10.0
_LONGEST_TRIAL_S = 10
_CLOCK_TOLERANCE_S = 5
_GPS_REMEDIES = {
    NO_FIX: "Take the receiver under open sky and wait: a cold start can take 15 minutes.",
    NO_RECEIVER: "Plug the receiver in, and check DEVICES in /etc/default/gpsd.",
    SILENT: "Unplug the receiver and plug it in again.",
}


def try_radios(config: Config) -> Iterator[Check]:
    """One real scan on each radio, under a key that is thrown away. Nothing is stored."""
    probe = RunningProbe(config, EventKey.generate(), OptOutList(None), Gps(config.gps))
    for group in receiver_groups(config):
        for receiver in group:
            scanner = Scanner(receiver, probe, threading.Event())
            duration_s = min(receiver.scan_s, _LONGEST_TRIAL_S)
            try:
                scan, _, remedy = scanner.scan(duration_s, duration_s)
            finally:
                scanner.close()
            yield _judge(receiver.radio, len(scan.sightings), scan.error, remedy)


def judge_running_radios(config: Config) -> Iterator[Check]:
    """A second scan would spoil the running agent's, so its own last scans are the trial."""
    try:
        latest = {each.radio: each for each in read_status(config.database).radios}
    except DataFolderError:
        latest = {}
    for radio in (receiver.radio for group in receiver_groups(config) for receiver in group):
        last = latest.get(radio)
        if last is None or last.overdue:
            remedy = "If it has just started, wait a period. Otherwise read its log."
            yield Check(radio, Verdict.FAIL, "the running agent has stored no recent scan", remedy)
        else:
            remedy = "The agent's log has the remedy. Or stop the agent and run doctor again."
            yield _judge(radio, last.heard, last.error, remedy)


def _judge(radio: Radio, heard: int, error: str | None, remedy: str | None) -> Check:
    if error:
        return Check(radio, Verdict.FAIL, error, remedy)
    if heard:
        return Check(radio, Verdict.OK, f"heard {heard} address{'es' * (heard > 1)}")
    panel = "Wi-Fi list" if radio is Radio.WIFI else "Bluetooth settings"
    remedy = f"Open a phone's {panel} beside the probe, and try again."
    return Check(radio, Verdict.WARN, "it scans, but heard no device", remedy)


def check_gps(config: Config, gps: Gps) -> Check:
    if not config.gps.enabled:
        if config.position:
            return Check("gps", Verdict.OK, "not needed: the position is fixed")
        remedy = "Set `gps.enabled = true`, or carry a phone that logs a GPX track."
        return Check("gps", Verdict.WARN, "off, so scans will have no position", remedy)
    deadline_s = monotonic_s() + GPS_PATIENCE_S
    while (fix := gps.fix()) is None and monotonic_s() < deadline_s:
        time.sleep(POLL_S)
    if fix:
        return Check("gps", Verdict.OK, f"fix at {describe_fix(fix)}")
    problem = gps.condition.problem or SILENT
    remedy = _GPS_REMEDIES.get(problem, "Run `sudo systemctl restart gpsd`.")
    return Check("gps", Verdict.FAIL, problem, remedy)


def check_clock(gps: Gps) -> Check:
    wall_s, gps_s = time.time(), gps.time_at(monotonic_s())
    if wall_synced():
        return Check("clock", Verdict.OK, f"set by NTP to {_when(wall_s)}")
    if gps_s is None:
        remedy = (
            "Connect it to a network or a GPS receiver after its last boot. Otherwise compare "
            "that time with a watch: merging has nothing to repair it from."
        )
        return Check("clock", Verdict.WARN, f"nothing confirms that it is {_when(wall_s)}", remedy)
    if abs(gps_s - wall_s) <= _CLOCK_TOLERANCE_S:
        return Check("clock", Verdict.OK, f"agrees with GPS that it is {_when(gps_s)}")
    detail = f"it says {_when(wall_s)}, and GPS says {_when(gps_s)}"
    return Check("clock", Verdict.WARN, detail, "None, if GPS is right: merging uses its time.")


def _when(time_s: float) -> str:
    return f"{datetime.fromtimestamp(time_s, UTC):%Y-%m-%dT%H:%M:%SZ}"
