"""What the kernel's counters say of a scan: whether the link was full, and what it lost."""

from dataclasses import dataclass
from typing import Self

from passerby_agent.privacy.log_scrubbing import log
from passerby_agent.radios.base import OverloadError
from passerby_agent.radios.bluetooth import hci
from passerby_agent.radios.bluetooth.wiring import Wiring
from passerby_agent.scanning.ear import Ear

# Reports come at random and a controller holds only a few, so it drops some before the link is
# full: at this load, a queue of eight loses about 1%.
FULL_LOAD = 0.8
_COUNTER_RANGE = 2**32


@dataclass(frozen=True)
class Traffic:
    """What came from an adapter during one scan."""

    adapter: str
    wiring: Wiring
    duration_s: float
    events: int
    size_bytes: int
    errors: int

    @classmethod
    def between(
        cls, before: hci.ControllerState, after: hci.ControllerState, adapter: str, seconds: float
    ) -> Self:
        rises = (
            after.events - before.events,
            after.received_bytes - before.received_bytes,
            after.receive_errors - before.receive_errors,
        )
        return cls(adapter, hci.wiring(adapter), seconds, *(n % _COUNTER_RANGE for n in rises))

    def events_missing(self, read_events: int, read_bytes: int) -> int:
        """How many came over a UART and were never read.

        When a UART drops a byte, Linux throws away what follows until it finds the start of a
        packet. It counts no error for that, but it has counted the bytes.
        """
        # A connected device's data is in the count too, and cannot be told from a loss.
        if not (self.wiring.is_plain_uart and read_bytes) or self.wiring.has_connections:
            return 0
        return max(0, round((self.size_bytes - read_bytes) * read_events / read_bytes))

    def judge(self, ear: Ear) -> None:
        """Log the adapter and its load, and fail a scan that all but filled the link."""
        pace = self.wiring.pace
        load = pace.busy_s(self.events, self.size_bytes) / self.duration_s if pace else 0
        said = (
            f"{self.adapter} ({self.wiring.kind}) sent {self.events / self.duration_s:.0f} "
            "reports a second"
        )
        log.info("%s: %s%s", ear.radio, said, f", {load:.0%} of its link" if pace else "")
        if load > FULL_LOAD:
            # The log has the figures. Here they would make every scan a new problem to report.
            raise OverloadError(
                f"{self.adapter} sent about as many reports as its link carries, so it lost others",
                "Use an adapter with a faster link, such as the Pi's own, which is "
                f'`{ear.radio}.adapter = "built-in"`. For BLE, try `ble.filter_duplicates = true`.',
            )
