"""Counts in a process of its own, so that neither a slow fit nor a crash holds up the probes."""

import logging
import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from passerby.live.counting.results import DaySoFar, Request

_SHORTEST_PAUSE_S, _LONGEST_PAUSE_S = 1.0, 15.0
_HUNG_S = 600.0  # A count that takes longer could not be shown as current anyway.
_CRASHED = "The count failed, and will be tried again. Scans are still being stored."
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class LatestCount:
    outlook: DaySoFar
    number: int = 0  # Rises with each new outlook.
    asked_s: float | None = None  # On the hub's clock. It holds every scan stored by then.
    asked_monotonic_s: float = 0.0


class Counter:
    def __init__(
        self, folder: Path, request: Callable[[], Request], *, of_sensors: bool = False
    ) -> None:
        self._arguments = [str(folder.absolute()), *["sensors"] * of_sensors]
        self._request = request
        self._worker: subprocess.Popen[bytes] | None = None
        self._stop, self._lock = threading.Event(), threading.Lock()
        self.latest = LatestCount(DaySoFar())

    def run(self) -> None:
        while not self._stop.is_set():
            try:
                request, began_s, latest = self._request(), time.monotonic(), self.latest
            except Exception:  # It must not end the day's counting.
                _log.exception("The hub could not start a count, and will try again.")
                self._stop.wait(_LONGEST_PAUSE_S)
                continue
            try:
                outlook = self._ask(request)
                pause_s = min(max(time.monotonic() - began_s, _SHORTEST_PAUSE_S), _LONGEST_PAUSE_S)
            except (OSError, EOFError, pickle.UnpicklingError):
                self._end_worker()
                outlook, pause_s = DaySoFar(warnings=(_CRASHED,)), _LONGEST_PAUSE_S
            number = latest.number + (outlook is not None)
            self.latest = LatestCount(outlook or latest.outlook, number, request.now_s, began_s)
            self._stop.wait(pause_s)
        self._end_worker()

    def stop(self) -> None:
        with self._lock:
            self._stop.set()
            if self._worker:
                self._worker.kill()

    def _ask(self, request: Request) -> DaySoFar | None:
        with self._lock:
            if self._stop.is_set():
                return None
            # Not multiprocessing, which would run the caller's script again.
            command = [sys.executable, "-P", "-m", "passerby.live.counting.worker"]
            self._worker = worker = self._worker or subprocess.Popen(
                [*command, *self._arguments],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env={"OPENBLAS_NUM_THREADS": "1", **os.environ, "PYTHONPATH": _path()},
            )
        assert worker.stdin and worker.stdout
        watchdog = threading.Timer(_HUNG_S, worker.kill)
        watchdog.daemon = True
        watchdog.start()
        try:
            pickle.dump(request, worker.stdin)
            worker.stdin.flush()
            outlook: DaySoFar | None = pickle.load(worker.stdout)
        finally:
            watchdog.cancel()
        return outlook

    def _end_worker(self) -> None:
        with self._lock:
            worker, self._worker = self._worker, None
        if worker:
            with suppress(OSError), worker:
                worker.kill()


def _path() -> str:
    """The worker must find the same Passerby as this process did."""
    return os.pathsep.join(filter(None, sys.path))
