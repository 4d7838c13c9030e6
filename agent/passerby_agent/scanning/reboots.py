"""The last resort for a dead radio, and the limit that keeps it from looping."""

import os
from contextlib import suppress

from passerby_agent import systemd
from passerby_agent.config.settings import Config
from passerby_agent.privacy.addresses import Radio
from passerby_agent.privacy.log_scrubbing import Condition, reason
from passerby_agent.scanning.clocks import monotonic_s

MOST_REBOOTS = 3
PROVEN_AFTER_S = 3600


class Reboots:
    """A radio may ask for three. It earns them back by working for an hour, not by a date,
    since the wall clock cannot be trusted across a reboot."""

    def __init__(self, config: Config, radio: Radio) -> None:
        self._config = config.recovery
        self._tally = config.data_dir / f".reboots-{radio}"  # A byte for each.
        self._condition = Condition(f"Rebooting for {radio}")
        self._worked_s = self._failed_s = monotonic_s()
        self._asked = False

    def note(self, *, worked: bool) -> None:
        if worked:
            self._worked_s = monotonic_s()
        else:
            self._failed_s = monotonic_s()

    def restore_allowance(self) -> None:
        if self._worked_s - self._failed_s >= PROVEN_AFTER_S:
            self._asked = False
            with suppress(OSError):
                self._tally.unlink()

    def ask_if_due(self) -> None:
        is_due = self._failed_s - self._worked_s >= self._config.reboot_after_s
        if not (self._config.reboot and is_due) or self._asked:
            return
        self._asked = True
        try:
            if self._take_one():
                systemd.request("reboot")
            else:
                self._condition.report(f"{MOST_REBOOTS} did not help, so there will be no more")
        except OSError as error:
            self._condition.report(f"not possible: {reason(error)}")

    def _take_one(self) -> bool:
        """It is counted on the card first. A reboot that cannot be counted is not made."""
        with self._tally.open("ab", buffering=0) as tally:
            if tally.tell() >= MOST_REBOOTS:
                return False
            tally.write(b"|")
            os.fsync(tally.fileno())
        return True
