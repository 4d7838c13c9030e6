"""What the Pi's LED should show. deploy/light.sh reads it from a file, and drives the LED."""

from contextlib import suppress

from passerby_agent import systemd
from passerby_agent.replacing import replacing
from passerby_agent.scanning.probe import RunningProbe
from passerby_agent.store.records import Scan

SCANNING, NO_FIX, STANDBY, FAULT = "scanning", "no-fix", "standby", "fault"
_FAILURES_TO_SHOW = 2  # One failed scan is no reason to send a volunteer back.


class Light:
    def __init__(self, probe: RunningProbe) -> None:
        self._probe, self._folder = probe, systemd.runtime_folder()
        self._failures: dict[str, int] = {}
        self._shown: str | None = None

    def note(self, scan: Scan) -> None:
        self._failures[scan.radio] = self._failures.get(scan.radio, 0) + 1 if scan.error else 0

    def show(self, *, is_storing: bool, on_standby: bool = False) -> None:
        state = self._state(on_standby) if is_storing else FAULT
        if self._folder and state != self._shown:
            with suppress(OSError):  # The next call tries again.
                with replacing(self._folder / "light") as scratch:
                    scratch.write_text(state + "\n")
                self._shown = state

    def _state(self, on_standby: bool) -> str:
        if max(self._failures.values(), default=0) >= _FAILURES_TO_SHOW:
            return FAULT
        if on_standby:
            return STANDBY
        lacks_fix = self._probe.config.gps.enabled and self._probe.fix() is None
        # Until a scan has worked, it is still getting ready.
        return NO_FIX if lacks_fix or 0 not in self._failures.values() else SCANNING
