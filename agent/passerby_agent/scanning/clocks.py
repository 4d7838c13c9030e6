"""The probe's clocks. Only the monotonic one is trusted to schedule anything."""

import ctypes
import sys
import threading
import time
import uuid
from functools import cache
from pathlib import Path

from passerby_agent.store.records import Clocks

# Unlike CLOCK_MONOTONIC, it counts through a suspend. Other systems can only replay.
_MONOTONIC = getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)
_TIME_ERROR = 5
_TIMEX_BYTES = 512  # More than struct timex takes on any architecture.


def monotonic_s() -> float:
    return time.clock_gettime(_MONOTONIC)


def wait_until(deadline_s: float, interrupt: threading.Event) -> bool:
    """Sleep until a monotonic time. True if the event cut the sleep short."""
    # In short steps, because a wait's own timer stands still during a suspend.
    while (left_s := deadline_s - monotonic_s()) > 0:
        if interrupt.wait(min(left_s, 1)):
            return True
    return interrupt.is_set()


@cache
def boot_id() -> str:
    try:
        return uuid.UUID(Path("/proc/sys/kernel/random/boot_id").read_text().strip()).hex
    except OSError:
        # Calling each run a boot is safe: it only claims less about the monotonic clock.
        return uuid.uuid4().hex


def wall_synced() -> bool:
    """Whether the kernel says that NTP keeps the wall clock right."""
    if sys.platform != "linux":
        return False
    # A zeroed struct timex reads the state and changes nothing.
    state: int = ctypes.CDLL(None).adjtimex(ctypes.create_string_buffer(_TIMEX_BYTES))
    if state < 0:  # A sandbox forbids the call.
        return Path("/run/systemd/timesync/synchronized").exists()
    return state != _TIME_ERROR


def read_clocks() -> Clocks:
    # The state first: read last, it could vouch for a time taken just before NTP's step.
    synced = wall_synced()
    return Clocks(boot_id(), monotonic_s(), time.time(), wall_synced=synced)
