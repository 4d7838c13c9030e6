"""A capture file in place of the Wi-Fi radio."""

import gzip
import threading
from collections import Counter
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from passerby_agent.privacy.addresses import Radio
from passerby_agent.privacy.log_scrubbing import log
from passerby_agent.radios.base import Receiver
from passerby_agent.radios.replay.pcap_files import CaptureError, read_packets
from passerby_agent.radios.wifi.frames import LINK_TYPE_RADIOTAP
from passerby_agent.scanning.clocks import monotonic_s, wait_until
from passerby_agent.scanning.ear import Ear

# After a longer silence, or as long a step back, the sniffer was off or its clock was set.
LONGEST_GAP_S = 600
_LATEST_TIME_S = 2**32

Frames = Iterator[tuple[float, bytes]]


def read_frames(path: Path) -> Frames:
    """The time and bytes of each radiotap frame. Raises CaptureError at once if there are none."""
    frames = _frames(path)
    return chain([next(frames)], frames)


def _frames(path: Path) -> Frames:
    skipped: Counter[str] = Counter()
    found = False
    try:
        with path.open("rb") as raw:
            file = gzip.GzipFile(fileobj=raw) if raw.peek(2)[:2] == b"\x1f\x8b" else raw
            for time_s, link_type, data in read_packets(file):
                if link_type != LINK_TYPE_RADIOTAP:
                    skipped[f"have link type {link_type}, not radiotap"] += 1
                elif time_s is None or not 0 <= time_s < _LATEST_TIME_S:
                    skipped["have no usable time"] += 1
                else:
                    found = True
                    yield time_s, data
    except OSError as error:
        raise CaptureError(f"cannot read {path}: {error.strerror}") from error
    except CaptureError as error:
        if not found:
            raise CaptureError(f"{path}: {error}") from error
        log.warning("%s: %s. Everything before that was replayed.", path, error)
    notes = "; ".join(f"{count} packets {why}" for why, count in skipped.most_common(3))
    if not found:
        raise CaptureError(f"{path} has no Wi-Fi frames to replay: {notes or 'it is empty'}")
    if notes:
        log.warning("%s: left out: %s", path, notes)


class ReplayReceiver(Receiver):
    """Plays frames at the pace at which they were captured, and sets `finished` after the last."""

    def __init__(self, frames: Frames, scan_s: float, finished: threading.Event) -> None:
        super().__init__(Radio.WIFI, scan_s)
        self._finished = finished
        self._schedule = _paced(frames)
        self._next: tuple[float, bytes] | None = None

    def listen(self, duration_s: float, ear: Ear) -> None:
        started_s = monotonic_s()
        deadline_s = started_s + duration_s
        while frame := self._next or next(self._schedule, None):
            self._next = due_s, data = frame
            if wait_until(min(due_s, deadline_s), ear.closed) or due_s > deadline_s:
                return
            self._next = None
            # Like a radio, it misses what is sent between scans, but not in the moment that
            # back-to-back scans take to change over.
            if due_s > started_s - 1:
                ear.hear_frame(data)
        self._finished.set()


def _paced(frames: Frames) -> Frames:
    """Give each frame the monotonic time at which it is due, leaving out the long gaps."""
    due_s, previous_s = monotonic_s(), None
    for time_s, data in frames:
        if previous_s is not None and abs(time_s - previous_s) <= LONGEST_GAP_S:
            due_s += time_s - previous_s
        previous_s = time_s
        yield due_s, data
