"""Fresh fixes from gpsd. This is the only module that touches gpsd-py3, and it guards it:

- It repeats the last fix after the receiver falls silent. So a report counts only when it differs
  from the one before on the same connection, and it ages by our own monotonic clock.
- It gives 0, 0 without a fix. So the mode and the position are both checked.
- It blocks for ever on a frozen gpsd. So it runs in its own thread, under timeouts.
- It never reconnects. So every error closes the connection, and the next poll opens another.
- It has one global socket. So a lock gives it to one thread at a time.
"""

import socket
import threading
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import Any, NamedTuple, Self

import gpsd

from passerby_agent.config.settings import GpsConfig
from passerby_agent.privacy.log_scrubbing import Condition, reason
from passerby_agent.scanning.clocks import monotonic_s
from passerby_agent.store.records import Fix

POLL_S = 0.5
TIMEOUT_S = 3.0
NO_FIX = "the receiver has no fix"
NO_RECEIVER = "gpsd has no receiver"
SILENT = "the receiver has fallen silent"

_FIX_2D = 2
_library_in_use = threading.Lock()


class _Report(NamedTuple):
    fix: Fix | None
    time_s: float | None


class _Heard(NamedTuple):
    """A report that gpsd received between two of our polls."""

    report: _Report
    after_s: float
    before_s: float


class Gps:
    """Follows gpsd in the background while it is entered. Asking it never blocks."""

    def __init__(self, config: GpsConfig) -> None:
        self._config = config
        self._latest: _Heard | None = None
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._follow, name="gps", daemon=True)
        self.condition = Condition("GPS")

    def __enter__(self) -> Self:
        if self._config.enabled:
            self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        if self._config.enabled:
            self._thread.join(TIMEOUT_S)

    def fix(self) -> Fix | None:
        heard = self._fresh()
        if heard is None or heard.report.fix is None:
            return None
        return replace(heard.report.fix, age_s=monotonic_s() - heard.after_s)

    def time_at(self, instant_s: float) -> float | None:
        """The receiver's time at a recent monotonic instant. Its date is not corrected."""
        heard = self._fresh()
        if heard is None or heard.report.time_s is None:
            return None
        return heard.report.time_s + instant_s - (heard.after_s + heard.before_s) / 2

    def _fresh(self) -> _Heard | None:
        heard = self._latest
        return heard if heard and monotonic_s() - heard.after_s <= self._config.max_age_s else None

    def _follow(self) -> None:
        with _library_in_use:
            while not self._closing.is_set():
                try:
                    _connect(self._config)
                    self._poll()
                except Exception as error:  # The library raises Exception itself.
                    self.condition.report(_explain(error))
                finally:
                    _disconnect()
                self._closing.wait(2 * POLL_S)

    def _poll(self) -> None:
        asked_s = changed_s = monotonic_s()
        previous = _report(gpsd.get_current())
        while not self._closing.wait(POLL_S):
            asked_before_s, asked_s = asked_s, monotonic_s()
            report = _report(gpsd.get_current())
            if report != previous:
                self._latest = _Heard(report, asked_before_s, monotonic_s())
                previous, changed_s = report, asked_s
            if report.fix is None:
                self.condition.report(NO_FIX)
            elif asked_s - changed_s > self._config.max_age_s:
                self.condition.report(SILENT)
            elif self._fresh():
                self.condition.report(None)


def _connect(config: GpsConfig) -> None:
    # connect() makes its socket and reads from it in one call, so no timeout can be set on it.
    alarm = threading.Timer(TIMEOUT_S, _hang_up)
    alarm.daemon = True
    alarm.start()
    try:
        gpsd.connect(config.host, config.port)
    finally:
        alarm.cancel()
    gpsd.gpsd_socket.settimeout(TIMEOUT_S)


def _hang_up() -> None:
    with suppress(OSError, AttributeError):
        gpsd.gpsd_socket.shutdown(socket.SHUT_RDWR)


def _disconnect() -> None:
    for resource in (gpsd.gpsd_stream, gpsd.gpsd_socket):
        with suppress(OSError, AttributeError):
            resource.close()


def _explain(error: Exception) -> str:
    if isinstance(error, UserWarning | IndexError):
        return NO_RECEIVER
    if isinstance(error, TimeoutError | ValueError):
        return "gpsd does not answer"
    return f"cannot reach gpsd: {reason(error)}"


def _report(response: Any) -> _Report:
    lat, lon = response.lat, response.lon
    if response.mode < _FIX_2D or lat == lon == 0 or not (abs(lat) <= 90 and abs(lon) <= 180):
        return _Report(None, None)
    accuracy_m = max(response.error["x"], response.error["y"]) or None  # 0 stands for unknown.
    time_s = datetime.fromisoformat(response.time).timestamp() if response.time else None
    return _Report(Fix(lat, lon, 0, accuracy_m), time_s)


# It would repeat "No gps devices found" at every attempt; our condition says so once.
gpsd.logger.disabled = True
