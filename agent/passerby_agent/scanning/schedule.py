"""When scans start. The scanners of one group share hardware, so they take turns."""

import math
import threading
from collections.abc import Iterator, Sequence
from dataclasses import replace

from passerby_agent.scanning.clocks import monotonic_s, wait_until
from passerby_agent.scanning.scanner import Outcome, Scanner


def periodic(
    scanners: Sequence[Scanner], period_s: float, stop: threading.Event
) -> Iterator[Outcome]:
    """An agent's scans, at whole periods from the first, so that delays never add up."""
    due_s = monotonic_s()
    while not wait_until(due_s, stop):
        due_s += period_s
        for scanner in scanners:
            if stop.is_set():
                return
            # A scan that fills the period gives up what it started late by.
            left_s = max(due_s - monotonic_s(), scanner.receiver.scan_s / 2)
            yield scanner.scan(min(scanner.receiver.scan_s, left_s), period_s)
            scanner.recover()
        # After a hang or a suspend, the missed turns are skipped, not made up in a burst.
        due_s += period_s * max(0, math.floor((monotonic_s() - due_s) / period_s + 0.5))


def back_to_back(scanners: Sequence[Scanner], stop: threading.Event) -> Iterator[Outcome]:
    """A gate's scans. Their period is the cycle as last measured, start-up costs included."""
    turns_s = [scanner.receiver.scan_s for scanner in scanners]
    while True:
        for index, scanner in enumerate(scanners):
            if stop.is_set():
                return
            started_s, scan_s = monotonic_s(), scanner.receiver.scan_s
            outcome = scanner.scan(scan_s, sum(turns_s))
            if not outcome.scan.error:
                turns_s[index] = outcome.scan.duration_s
                yield outcome._replace(scan=replace(outcome.scan, period_s=sum(turns_s)))
                continue
            yield outcome
            scanner.recover()
            # A radio that fails at once must not fill the card with failures.
            wait_until(started_s + scan_s, stop)
            turns_s[index] = monotonic_s() - started_s
