"""Scans back to back, and gathers the head counts that are made meanwhile."""

import time
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from operator import index
from typing import NamedTuple

from passerby.errors import InputError, UsageError
from passerby.trying import laptop
from passerby_agent.privacy.addresses import Radio
from passerby_agent.privacy.keys import EventKey
from passerby_agent.radios.base import OverloadError, RadioError, SilenceError
from passerby_agent.store.records import Clocks, Scan, Sighting

SCAN_S = 10.0
# The estimate moves in steps of a minute. Two counts in one would pass for two checks of it.
SAME_COUNT_S = 60.0
_ASKS = 5
_ASLEEP_AFTER_S = 60.0  # No scan overruns by so much while the laptop is awake.


class RoomHeard(NamedTuple):
    """The news after one scan."""

    left_s: float
    addresses: int
    problem: str | None  # With its remedy, if the scan failed.
    wants_count: bool


@dataclass
class Listened:
    key_fingerprint: str
    scans: list[Scan] = field(default_factory=list)
    head_counts: dict[float, int] = field(default_factory=dict)  # People, by Unix time.
    problems: list[str] = field(default_factory=list)  # One for each scan that failed.
    stopped_early: bool = False

    @property
    def good_scans(self) -> list[Scan]:
        return [scan for scan in self.scans if not scan.error]

    def add_count(self, people: int | None) -> None:
        """As of the last scan. Soon after another count, it is a correction of that one."""
        if people is None:
            return
        if index(people) < 0:
            raise UsageError(f"A head count cannot be {people}.")
        last = self.scans[-1]
        time_s = last.started.wall_s + last.duration_s / 2
        recent = (at_s for at_s in self.head_counts if time_s - at_s < SAME_COUNT_S)
        self.head_counts[next(recent, time_s)] = index(people)


def check_bluez() -> None:
    """Say that there is no Bluetooth, before the user is asked anything."""
    try:
        laptop.check_bluez()
    except RadioError as failure:
        raise InputError(_sentences(failure)) from failure


def listen(
    duration_s: float, head_count: Callable[[], int | None], watch: Callable[[RoomHeard], object]
) -> Listened:
    """Ctrl-C ends it early, with what was heard. The key of the pseudonyms ends with this call."""
    key, run, began_s = EventKey.generate(), uuid.uuid4().hex, time.time()
    listened, asked_s = Listened(key.fingerprint), None
    # Further apart than a correction, however slowly the last one was answered.
    between_asks_s = max(duration_s / _ASKS, SAME_COUNT_S + SCAN_S)
    try:
        while not listened.scans or time.time() + SCAN_S / 2 < began_s + duration_s:
            # The counts are on the same clock, so it is as true as it needs to be.
            clocks = Clocks(run, time.time() - began_s, time.time(), wall_synced=True)
            scan, problem = _scan(clocks, key, is_first=not listened.scans)
            listened.scans.append(scan)
            listened.problems += [problem] if problem else []
            listened.add_count(head_count())
            now_s = time.time()
            last_s = max(asked_s or 0, *listened.head_counts, 0)
            left_s = max(began_s + duration_s - now_s, 0)
            wants_count = not problem and now_s - last_s >= between_asks_s and left_s > SCAN_S
            asked_s = now_s if wants_count else asked_s
            watch(RoomHeard(left_s, len(scan.sightings), problem, wants_count))
    except KeyboardInterrupt:
        if not listened.good_scans:
            raise
        listened.stopped_early = True
    if not listened.good_scans:
        raise InputError(f"No scan worked. {listened.problems[-1]}")
    listened.add_count(head_count())
    return listened


def _scan(clocks: Clocks, key: EventKey, *, is_first: bool) -> tuple[Scan, str | None]:
    sightings: list[Sighting] = []
    error = None
    try:
        sightings = laptop.listen(SCAN_S, key)
    except RadioError as failure:
        # These two may pass. Any other, at the start, would waste the whole trial.
        if is_first and not isinstance(failure, OverloadError | SilenceError):
            raise InputError(_sentences(failure)) from failure
        error = failure
        time.sleep(min(max(clocks.wall_s + SCAN_S - time.time(), 0), SCAN_S))
    took_s = time.time() - clocks.wall_s
    if not 0 < took_s < SCAN_S + _ASLEEP_AFTER_S:
        error = RadioError("the laptop slept, or its clock was changed", "Keep its lid open.")
        took_s = SCAN_S
    scan = Scan(Radio.BLE, clocks, took_s, took_s, sightings=sightings)
    if error is None:
        return scan, None
    dropped = int(isinstance(error, OverloadError))
    return replace(scan, sightings=(), error=str(error), dropped=dropped), _sentences(error)


def _sentences(error: RadioError) -> str:
    problem = str(error)
    is_name = problem.startswith(("bluetoothd", "hci"))
    return f"{problem if is_name else problem[0].upper() + problem[1:]}. {error.remedy}"
