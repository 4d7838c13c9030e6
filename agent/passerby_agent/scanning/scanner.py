"""Makes a Scan of whatever a receiver does: work, raise, hang or go deaf.

A failed scan is stored with its cause, and merging does not count it as time on duty. Remedies grow
with the failures in a row. At two the radio is reset. At three, or at once if the reset failed, its
service is restarted. Both come round again every eighth failure. From four on, `Reboots` decides.
"""

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from passerby_agent.privacy.log_scrubbing import Condition, log, reason
from passerby_agent.radios.base import OverloadError, RadioError, Receiver
from passerby_agent.radios.wifi.monitor import wifi_addresses
from passerby_agent.scanning.clocks import monotonic_s, read_clocks, wait_until
from passerby_agent.scanning.ear import Ear
from passerby_agent.scanning.probe import RunningProbe
from passerby_agent.scanning.reboots import Reboots
from passerby_agent.store.records import Fix, Scan

GRACE_S = 20.0  # How long a receiver may overrun before it counts as hung.
STOP_GRACE_S = 3.0
_MOST_HUNG_CALLS = 4
_FAILURES_BEFORE_RESET = 2
_FAILURES_BEFORE_REBOOT = 4  # By then the gentler remedies have been tried.
_FAILURES_BETWEEN_RESETS = 8
# Losing a share of the reports at random loses at most that share of the addresses.
_TOLERATED_LOSS = 0.01
_CROWD = 10  # So many addresses do not all leave between one scan and the next.
_REPLUG = "Unplug the adapter and plug it in again, or reboot."


class Outcome(NamedTuple):
    scan: Scan
    own_devices: set[int]
    remedy: str | None = None


class _Call(threading.Thread):
    """A call that can be abandoned, since a thread stuck in a driver cannot be killed."""

    def __init__(self, action: Callable[[], None]) -> None:
        super().__init__(daemon=True)
        self._action = action
        self.done = threading.Event()
        self.error: Exception | None = None
        self.start()

    def run(self) -> None:
        try:
            self._action()
        except BaseException as error:  # asyncio's CancelledError is not an Exception.
            self.error = error if isinstance(error, Exception) else RuntimeError(repr(error))
        finally:
            self.done.set()


class Scanner:
    def __init__(self, receiver: Receiver, probe: RunningProbe, stop: threading.Event) -> None:
        self.receiver, self._probe, self._stop = receiver, probe, stop
        self._condition = Condition(receiver.radio)
        self._hung: list[_Call] = []
        self._failures = 0
        self._in_crowd = self._has_restarted = False
        self._reboots = Reboots(probe.config, receiver.radio)

    def scan(self, duration_s: float, period_s: float) -> Outcome:
        probe, radio = self._probe, self.receiver.radio
        ear = probe.ear(radio)
        started = read_clocks()
        gps_s = probe.gps.time_at(started.monotonic_s)
        fix, error = self._listen(duration_s, ear)
        elapsed_s = monotonic_s() - started.monotonic_s
        if error is None and elapsed_s > duration_s + 2 * GRACE_S:
            error = RadioError("the probe was suspended during the scan", "Turn sleep off.")
        sightings = ear.sightings(probe.key)
        error = error or self._check_hearing(ear, len(sightings)) or _check_loss(ear)
        is_overloaded = isinstance(error, OverloadError)
        # An overloaded radio is alive, and no reset would thin the crowd.
        is_alive = error is None or (is_overloaded and ear.heard_anything)
        self._failures = 0 if is_alive else self._failures + 1
        self._reboots.note(worked=is_alive)
        scan = Scan(
            radio=radio,
            started=replace(started, gps_s=gps_s or probe.gps.time_at(started.monotonic_s)),
            duration_s=elapsed_s,
            period_s=period_s,
            fix=fix,
            sightings=sightings,
            error=reason(error) if error else None,
            dropped=max(ear.dropped + ear.lost_reports, int(is_overloaded)),
        )
        remedy = getattr(error, "remedy", _REPLUG) if error else None
        self._condition.report(scan.error and f"{scan.error}. {remedy}")
        if ear.damaged_frames:
            log.info("%s: left out %d damaged frames", radio, ear.damaged_frames)
        return Outcome(scan, probe.own_pseudonyms(ear.own_addresses | wifi_addresses()), remedy)

    def recover(self) -> None:
        """Try ever stronger remedies on a radio that keeps failing, with time to settle between."""
        step = self._failures % _FAILURES_BETWEEN_RESETS - _FAILURES_BEFORE_RESET
        restart = step == 1 and not self._has_restarted
        if step == 0:
            self._in_crowd = False
            log.info("%s: resetting the radio", self.receiver.radio)
            restart = self._has_restarted = not self._attempt("reset", self.receiver.reset)
        if restart and not self._stop.is_set():
            self._attempt("restart", self.receiver.restart_service)
        if self._failures >= _FAILURES_BEFORE_REBOOT and not self._stop.is_set():
            self._reboots.ask_if_due()
        self._reboots.restore_allowance()

    def close(self) -> None:
        self._attempt("restore", self.receiver.close)

    def _listen(self, duration_s: float, ear: Ear) -> tuple[Fix | None, Exception | None]:
        self._hung = [call for call in self._hung if call.is_alive()]
        first_fix, started_s = self._probe.fix(), monotonic_s()
        if len(self._hung) >= _MOST_HUNG_CALLS:
            return first_fix, RadioError("the radio is still hung", _REPLUG)
        call = _Call(lambda: self.receiver.listen(duration_s, ear))
        # Halfway is the best single position for what a walker hears during the scan.
        self._wait(call, started_s + duration_s / 2)
        middle_fix = self._probe.fix()
        self._wait(call, started_s + duration_s + GRACE_S)
        fix = middle_fix or self._probe.fix() or first_fix
        ear.closed.set()
        if self._stop.is_set():
            call.done.wait(STOP_GRACE_S)
        if call.done.is_set():
            return fix, call.error
        self._hung.append(call)
        return fix, RadioError("the radio hung", _REPLUG)

    def _wait(self, call: _Call, deadline_s: float) -> None:
        while monotonic_s() < deadline_s and not self._stop.is_set():
            if wait_until(min(deadline_s, monotonic_s() + 0.1), call.done):
                return

    def _check_hearing(self, ear: Ear, heard: int) -> RadioError | None:
        if self._in_crowd and not ear.heard_anything:
            return RadioError("fell silent in a crowd, so the radio may be deaf", _REPLUG)
        self._in_crowd = heard >= _CROWD
        return None

    def _attempt(self, verb: str, action: Callable[[], None]) -> bool:
        if sum(call.is_alive() for call in self._hung) >= 2 * _MOST_HUNG_CALLS:
            return False
        call = _Call(action)
        if not call.done.wait(GRACE_S):
            self._hung.append(call)
            log.warning("%s: the attempt to %s the radio hung", self.receiver.radio, verb)
            return False
        if call.error:
            log.info("%s: cannot %s the radio: %s", self.receiver.radio, verb, reason(call.error))
        return call.error is None


def _check_loss(ear: Ear) -> OverloadError | None:
    if ear.lost_reports <= _TOLERATED_LOSS * (ear.reports + ear.lost_reports):
        return None
    return OverloadError(
        f"over {_TOLERATED_LOSS:.0%} of the reports were lost or garbled",
        "Stop other programs, or use a faster Pi or another adapter. "
        "For BLE, try `ble.filter_duplicates = true`.",
    )
