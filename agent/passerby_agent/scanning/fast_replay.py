"""Cuts a capture into the scans that a probe would have made, at the capture's own times."""

import hashlib
from collections.abc import Iterator

from passerby_agent.privacy.addresses import Radio
from passerby_agent.privacy.log_scrubbing import log
from passerby_agent.radios.replay.receiver import LONGEST_GAP_S, Frames
from passerby_agent.scanning.ear import Ear
from passerby_agent.scanning.probe import RunningProbe
from passerby_agent.store.records import Clocks, Scan


class _Stretch:
    """Frames with no jump in their times. Merging treats it as one boot of the probe."""

    def __init__(self, probe: RunningProbe, time_s: float, frame: bytes) -> None:
        self._probe, self._start_s = probe, time_s
        self._scan_s = probe.config.wifi.scan_s
        self._period_s = probe.config.period_s or self._scan_s
        # The same for the same capture, so that merging counts a second replay once.
        seed = f"{time_s} {self._period_s}".encode() + frame
        self._id = "replay-" + hashlib.blake2b(seed, key=probe.key.secret).hexdigest()[:16]
        self._turn = 0
        self.latest_s = time_s
        self._begin()

    def _begin(self) -> None:
        self.ear: Ear = self._probe.ear(Radio.WIFI)
        self._began_s = self._start_s + self._turn * self._period_s
        self.listens_until_s = self._began_s + self._scan_s
        self.next_scan_s = self._began_s + self._period_s

    def finish_scan(self, end_s: float) -> Scan:
        scan = Scan(
            radio=Radio.WIFI,
            started=Clocks(self._id, self._turn * self._period_s, self._began_s, wall_synced=True),
            duration_s=min(end_s, self.listens_until_s) - self._began_s,
            period_s=self._period_s,
            fix=self._probe.fix(),
            sightings=self.ear.sightings(self._probe.key),
            dropped=self.ear.dropped,
        )
        if self.ear.damaged_frames:
            log.info("wifi: left out %d damaged frames", self.ear.damaged_frames)
        self._turn += 1
        self._begin()
        return scan


def replayed_scans(frames: Frames, probe: RunningProbe) -> Iterator[Scan]:
    stretch = None
    for time_s, frame in frames:
        if stretch and abs(time_s - stretch.latest_s) > LONGEST_GAP_S:
            log.warning("The capture's time jumps by %+.0f s", time_s - stretch.latest_s)
            yield stretch.finish_scan(stretch.latest_s)
            stretch = None
        stretch = stretch or _Stretch(probe, time_s, frame)
        while time_s >= stretch.next_scan_s:
            yield stretch.finish_scan(time_s)
        if time_s > stretch.latest_s:
            stretch.latest_s = time_s
        if time_s < stretch.listens_until_s:
            stretch.ear.hear_frame(frame)
    if stretch:
        yield stretch.finish_scan(stretch.latest_s)
